"""A class map's accuracy, and its classes' true areas (Olofsson and others 2014; Stehman 2014)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array
from .sampling import Estimate, SamplingDesign

# The papers' limits are 1.96 standard errors, as Student's are with this many degrees of freedom.
_NORMAL_FREEDOM = 1e9


@dataclass(frozen=True)
class Accuracy:
    """A map's confusion matrices, and the estimates that follow from them.

    `counts` of sites and `shares` of the area are (mapped class, true class). The lists go by
    class.
    """

    counts: Array
    shares: Array
    overall: Estimate
    areas: list[Estimate]
    users: list[Estimate]
    producers: list[Estimate]


def assess_accuracy(
    sampling: SamplingDesign, mapped: Array, truth: Array, class_count: int
) -> Accuracy:
    """Estimate the accuracies, and each class's share of the area.

    Every figure is a ratio of two totals, so the strata need not be the map's classes.
    """

    def ratio(numerator: Array, denominator: Array) -> Estimate:
        estimate = sampling.ratio(numerator.astype(float), denominator.astype(float))
        return replace(estimate, freedom=_NORMAL_FREEDOM)

    def confusion_matrix(weights: Array | None) -> Array:
        entries = np.bincount(mapped * class_count + truth, weights, minlength=class_count**2)
        return entries.reshape(class_count, class_count)

    everywhere = np.ones(len(truth))
    is_right = mapped == truth
    areas = []
    users = []
    producers = []
    for label in range(class_count):
        is_mapped = mapped == label
        is_true = truth == label
        areas.append(ratio(is_true, everywhere))
        users.append(ratio(is_right & is_mapped, is_mapped))
        producers.append(ratio(is_right & is_true, is_true))
    return Accuracy(
        counts=confusion_matrix(None),
        shares=confusion_matrix(sampling.weights / sampling.weights.sum()),
        overall=ratio(is_right, everywhere),
        areas=areas,
        users=users,
        producers=producers,
    )


def accuracy_rows(
    accuracy: Accuracy, names: list[str], mapped_areas: Array, area: float
) -> list[dict[str, object]]:
    """A row for each class, and a last for the whole map.

    `area` is that of the ground which the sample stands for.
    """
    mapped_counts = accuracy.counts.sum(axis=1)
    true_counts = accuracy.counts.sum(axis=0)
    site_count = int(accuracy.counts.sum())
    rows: list[dict[str, object]] = []
    for label, (name, share) in enumerate(zip(names, accuracy.areas)):
        is_confused = mapped_counts[label] + true_counts[label] > 2 * accuracy.counts[label, label]
        if is_confused and share.error > 1e-9:
            limits = share.limits()
        else:
            # With no confusion seen, the standard error says nothing of the errors that were
            # missed.
            limits = replace(share, error=0).share_limits(site_count)
        low, high = np.clip(limits, 0, 1) * area
        rows.append(
            {
                "class": name,
                "n_mapped": int(mapped_counts[label]),
                "n_true": int(true_counts[label]),
                "mapped_ha": mapped_areas[label],
                "area_ha": share.value * area,
                "area_se": share.error * area,
                "area_low": low,
                "area_high": high,
                **accuracy.users[label].share_columns("user", mapped_counts[label]),
                **accuracy.producers[label].share_columns("prod", true_counts[label]),
            }
        )
    rows.append(
        {
            "class": "all",
            "n_mapped": site_count,
            "n_true": site_count,
            "mapped_ha": mapped_areas.sum(),
            "area_ha": area,
            **accuracy.overall.share_columns("user", site_count),
            **accuracy.overall.share_columns("prod", site_count),
        }
    )
    return rows
