"""A class map's accuracy, and its classes' true areas (Olofsson and others 2014; Stehman 2014)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array
from .sampling import Estimate, SamplingDesign

# The papers' limits are 1.96 standard errors.
_NORMAL = 1e9


@dataclass(frozen=True)
class Accuracy:
    """`counts` of sites and `shares` of the area are (mapped class, true class). The lists go by class."""

    counts: Array
    shares: Array
    overall: Estimate
    areas: list[Estimate]
    users: list[Estimate]
    producers: list[Estimate]


def assess_accuracy(
    sampling: SamplingDesign, mapped: Array, truth: Array, class_count: int
) -> Accuracy:
    """Every figure is a ratio of two totals, so the strata need not be the map's classes. Areas are shares."""

    def ratio(above: Array, below: Array) -> Estimate:
        return replace(sampling.ratio(above.astype(float), below.astype(float)), freedom=_NORMAL)

    counts, shares = (
        np.bincount(mapped * class_count + truth, weights, class_count**2).reshape(
            class_count, class_count
        )
        for weights in (None, sampling.weights / sampling.weights.sum())
    )
    everywhere, is_right, classes = np.ones(len(truth)), mapped == truth, range(class_count)
    return Accuracy(
        counts,
        shares,
        ratio(is_right, everywhere),
        [ratio(truth == one, everywhere) for one in classes],
        [ratio(is_right & (mapped == one), mapped == one) for one in classes],
        [ratio(is_right & (truth == one), truth == one) for one in classes],
    )


def accuracy_rows(
    accuracy: Accuracy, names: list[str], mapped_areas: Array, area: float
) -> list[dict[str, object]]:
    """A row for each class, and a last for the whole map. `area` is that of the ground which the sample stands for."""

    def columns(name: str, share: Estimate, sites: int) -> dict[str, object]:
        keys = (name, f"{name}_se", f"{name}_low", f"{name}_high")
        return dict(zip(keys, (share.value, share.error, *share.share_limits(sites))))

    rows: list[dict[str, object]] = []
    on_map, in_field, sites = (
        accuracy.counts.sum(axis=1),
        accuracy.counts.sum(axis=0),
        int(accuracy.counts.sum()),
    )
    for at, (name, share) in enumerate(zip(names, accuracy.areas)):
        # With no confusion seen, the standard error says nothing of the errors that were missed.
        is_confused = on_map[at] + in_field[at] > 2 * accuracy.counts[at, at] and share.error > 1e-9
        low, high = (
            np.clip(
                share.limits() if is_confused else replace(share, error=0).share_limits(sites), 0, 1
            )
            * area
        )
        rows.append(
            {
                "class": name,
                "n_mapped": int(on_map[at]),
                "n_true": int(in_field[at]),
                "mapped_ha": mapped_areas[at],
            }
            | {
                "area_ha": share.value * area,
                "area_se": share.error * area,
                "area_low": low,
                "area_high": high,
            }
            | columns("user", accuracy.users[at], on_map[at])
            | columns("prod", accuracy.producers[at], in_field[at])
        )
    whole = {
        "class": "all",
        "n_mapped": sites,
        "n_true": sites,
        "mapped_ha": mapped_areas.sum(),
        "area_ha": area,
    }
    return [
        *rows,
        whole | columns("user", accuracy.overall, sites) | columns("prod", accuracy.overall, sites),
    ]
