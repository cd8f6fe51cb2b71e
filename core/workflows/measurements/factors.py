"""The factors of a table of several elements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError, KeywordError, about
from ...geostatistics.samples import Samples
from ...io.layouts.ground import Ground
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...transforms.associations import Factors, element_factors
from ...transforms.neighbours import chosen_neighbours
from ...words import by_count
from .samples import Measurements


@dataclass(frozen=True)
class FactorSettings:
    """Which factors are found. With `n_factors` of 0 their number is automatic."""

    method: str
    n_factors: int
    noise: str
    log_ratios: bool
    factor_distance: float | None
    factor_direction: float | None
    factor_tolerance: float


def find_factors(
    table: Measurements, ground: Ground | None, settings: FactorSettings, progress: Progress
) -> tuple[Samples, Factors]:
    """The rows that have every field, and their factors. Without a ground they have no places."""
    if settings.log_ratios and not table.is_log:
        raise KeywordError(
            "log_ratios", "They are made from logarithms, so switch those on too (LOG)."
        )
    _check_gaps(table, progress)
    if ground is None:
        samples = table.rows().subset(np.isfinite(table.values).all(axis=0))
        points = None
        neighbours = None
    else:
        samples = table.on_ground(ground, progress, complete=True)
        points = samples.points
        neighbours = _neighbours(samples, settings, progress)
    factors = element_factors(
        samples.names,
        samples.values,
        count=settings.n_factors,
        method=settings.method,
        points=points,
        noise=settings.noise,
        neighbours=neighbours,
        log_ratios=settings.log_ratios,
    )
    return samples, factors


def loadings_table(names: Sequence[str], factors: Factors) -> Features:
    """A row for each field, and a column for each factor."""
    columns: dict[str, Any] = {"field": list(names)}
    for number, loadings in enumerate(factors.transform.loadings.T, 1):
        columns[f"factor_{number}"] = loadings
    return Features.from_table(columns)


def _check_gaps(table: Measurements, progress: Progress) -> None:
    """Only rows with every field are scored, so one poor field can cost most of the survey."""
    is_known = np.isfinite(table.values)
    row_count = is_known.shape[1]
    complete = np.count_nonzero(is_known.all(axis=0))
    if complete >= 0.9 * row_count:
        return
    value_counts = is_known.sum(axis=1)
    poorest = table.names[value_counts.argmin()]
    cause = (
        f"Only {complete:,} of {row_count:,} rows {by_count(complete, 'has', 'have')} every "
        f"field; '{poorest}' has the fewest values, {value_counts.min():,}."
    )
    if complete <= len(table.names):
        raise InputError(f"{cause} Leave out the fields with many gaps.")
    progress.warn(f"{cause} The other rows get no scores.")


def _neighbours(samples: Samples, settings: FactorSettings, progress: Progress) -> Array | None:
    """Those within the user's distance and direction, or None for the method's own."""
    distance = settings.factor_distance
    direction = settings.factor_direction
    if distance is None and direction is None:
        return None
    if settings.method not in ("MAF", "MNF"):
        progress.warn(
            f"The neighbours' distance and direction are for MAF and MNF. {settings.method} "
            "ignores them."
        )
        return None
    with about("factor_direction" if distance is None else "factor_distance"):
        neighbours = chosen_neighbours(
            samples.points, distance, direction, settings.factor_tolerance
        )
        count = np.count_nonzero(neighbours[:, 0] >= 0)
        shortage = (
            f"Only {count:,} of {len(neighbours):,} samples {by_count(count, 'has', 'have')} such "
            "a neighbour"
        )
        if count <= 2 * len(samples.names):
            raise InputError(f"{shortage}. Allow a longer distance or a wider tolerance.")
    if count < len(neighbours) / 2:
        progress.warn(f"{shortage}, so the factors are ordered by that part of the survey alone.")
    return neighbours
