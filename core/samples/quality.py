"""Quality control: duplicates, blanks, standards, high detection limits and far outliers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .labels import first_rows, group_numbers, rows_by_group
from .replicates import relative_percent_difference, replicate_groups
from .table import SampleKind, SampleTable, State

# The relative percent differences that are usually allowed for soil.
FIELD_TOLERANCE = 50.0
LABORATORY_TOLERANCE = 30.0
# Nearer to the detection limit than so many times, a difference says little.
TIMES_THE_LIMIT = 5.0
FEWEST_FIELD_DUPLICATES = 8
# Ramsey (1998): with more of the variance than this, measurement hides the ground's pattern.
FIT_FOR_MAPPING = 0.2
# Tukey's far fences, in interquartile ranges.
_FAR_FENCE = 3.0
_FEWEST_FOR_OUTLIERS = 8
# A standard that is further than this share from its median is out of line.
STANDARD_TOLERANCE = 0.2


@dataclass(frozen=True)
class DuplicatePairs:
    """The positions of each original and its duplicate, and their relative percent difference.

    A pair is judged only if both are detected well above the limit. One whose other half is not
    detected at all fails.
    """

    originals: Array
    duplicates: Array
    is_field: Array
    differences: Array
    is_judged: Array
    has_failed: Array


@dataclass(frozen=True)
class StandardRun:
    """The positions of one standard's results in run order, and which are out of line."""

    name: str
    rows: Array
    median: float
    is_out_of_line: Array


@dataclass(frozen=True)
class AnalyteQuality:
    """The checks of one analyte in one unit. Arrays are positions in its `results`.

    `high_limits` are non-detects whose limit is above the median detection. `measurement_share` is
    that of the variance, or None without enough field duplicates.
    """

    results: SampleTable
    pairs: DuplicatePairs
    measurement_share: float | None
    blanks: Array
    detected_blanks: Array
    standards: list[StandardRun]
    high_limits: Array
    outliers: Array

    @property
    def name(self) -> str:
        """The analyte, with any basis."""
        basis = self.results.bases.at(0)
        analyte = self.results.analytes.at(0)
        return f"{analyte} ({basis})" if basis else analyte

    @property
    def unit(self) -> str:
        """The unit of all its results."""
        return self.results.units.at(0)

    @property
    def detections(self) -> Array:
        """The values that were detected in the ground."""
        return np.asarray(self.results.values[_is_detected_ground(self.results)])


def check_quality(table: SampleTable) -> list[AnalyteQuality]:
    """The checks of each analyte, basis and unit. Samples with no site each need a site number."""
    groups = group_numbers(table.analytes.codes, table.bases.codes, table.units.codes)
    return [_check_analyte(table.subset(rows)) for rows in rows_by_group(groups)]


def _check_analyte(results: SampleTable) -> AnalyteQuality:
    is_detected = _is_detected_ground(results)
    is_blank = (results.kinds == SampleKind.BLANK) & (results.states < State.REJECTED)
    is_found = (results.states != State.BELOW_LIMIT) & (results.values > 0)
    is_found &= ~(results.values < results.limits)
    is_high_limit = np.zeros(len(results), bool)
    if is_detected.any():
        is_undetected = (results.states == State.BELOW_LIMIT) & ~results.is_control
        is_high_limit = is_undetected & (results.limits > np.median(results.values[is_detected]))
    pairs = _pair_duplicates(results)
    return AnalyteQuality(
        results=results,
        pairs=pairs,
        measurement_share=_measurement_share(results, pairs),
        blanks=np.flatnonzero(is_blank),
        detected_blanks=np.flatnonzero(is_blank & is_found),
        standards=_standard_runs(results),
        high_limits=np.flatnonzero(is_high_limit),
        outliers=_far_outliers(results),
    )


def _is_detected_ground(results: SampleTable) -> Array:
    return np.asarray((results.states == State.DETECTED) & ~results.is_control)


def _pair_duplicates(results: SampleTable) -> DuplicatePairs:
    """Pair each later result of a site, depth and date with the first routine one."""
    rows = np.flatnonzero(results.is_usable & ~results.is_control & (results.sites >= 0))
    rows = rows[np.argsort(results.kinds[rows], kind="stable")]
    groups = replicate_groups(results.subset(rows))
    originals = rows[first_rows(groups)][groups]
    duplicates = rows[rows != originals]
    originals = originals[rows != originals]

    # A second bag from the site is a field duplicate, and a second result of one bag a repeat.
    numbers = results.sample_numbers.codes
    is_other_bag = numbers[duplicates] != numbers[originals]
    is_field = results.kinds[duplicates] == SampleKind.FIELD_DUPLICATE
    is_field |= (results.kinds[duplicates] == SampleKind.ROUTINE) & is_other_bag

    # Where a result has no limit of its own, the lowest that the table gives stands in.
    usual_limit = np.fmin.reduce(results.limits, initial=np.inf)
    limits = np.where(np.isfinite(results.limits), results.limits, usual_limit)
    limits = np.where(np.isfinite(limits), limits, 0.0)
    is_clear = (results.states == State.DETECTED) & (results.values > TIMES_THE_LIMIT * limits)
    is_below = results.states == State.BELOW_LIMIT
    differences = relative_percent_difference(results.values[originals], results.values[duplicates])
    is_half_missed = is_clear[originals] & is_below[duplicates]
    is_half_missed |= is_below[originals] & is_clear[duplicates]
    is_judged = (is_clear[originals] & is_clear[duplicates]) | is_half_missed
    tolerances = np.where(is_field, FIELD_TOLERANCE, LABORATORY_TOLERANCE)
    return DuplicatePairs(
        originals=originals,
        duplicates=duplicates,
        is_field=is_field,
        differences=differences,
        is_judged=is_judged,
        has_failed=is_judged & (differences > tolerances),
    )


def _measurement_share(results: SampleTable, pairs: DuplicatePairs) -> float | None:
    """The variance within field duplicates, over that among all samples of the same depth.

    Both are of logarithms, since the error of a concentration grows with it.
    """
    is_positive = _is_detected_ground(results) & (results.values > 0)
    is_used = pairs.is_field & is_positive[pairs.originals] & is_positive[pairs.duplicates]
    if is_used.sum() < FEWEST_FIELD_DUPLICATES:
        return None
    logarithms = np.log(np.where(is_positive, results.values, 1.0))
    differences = logarithms[pairs.originals[is_used]] - logarithms[pairs.duplicates[is_used]]
    measurement_variance = np.mean(differences**2) / 2

    is_positive[pairs.duplicates] = False
    depths = group_numbers(results.depths.codes[is_positive])
    values = logarithms[is_positive]
    depth_means = np.bincount(depths, values) / np.bincount(depths)
    degrees_of_freedom = len(values) - len(depth_means)
    sum_of_squares = float(np.sum((values - depth_means[depths]) ** 2))
    if degrees_of_freedom < 1 or sum_of_squares == 0:
        return None
    return min(float(measurement_variance * degrees_of_freedom / sum_of_squares), 1.0)


def _standard_runs(results: SampleTable) -> list[StandardRun]:
    is_standard = (results.kinds == SampleKind.STANDARD) & (results.states == State.DETECTED)
    rows = np.flatnonzero(is_standard)
    runs = []
    for members in rows_by_group(group_numbers(results.sample_numbers.codes[rows])):
        run = rows[members]
        values = results.values[run]
        median = float(np.median(values))
        is_out_of_line = np.abs(values - median) > STANDARD_TOLERANCE * abs(median)
        runs.append(StandardRun(results.sample_numbers.at(run[0]), run, median, is_out_of_line))
    return runs


def _far_outliers(results: SampleTable) -> Array:
    """The detections beyond Tukey's far fences, among the results of their own depth.

    The fences are on logarithms where all values are positive, and non-detects count at their
    limits.
    """
    rows = np.flatnonzero(results.is_usable & ~results.is_control)
    depths = results.depths.codes[rows]
    # Depths with too few samples are judged together.
    depths = np.where(np.bincount(depths)[depths] < _FEWEST_FOR_OUTLIERS, -1, depths)
    outliers = [np.empty(0, int)]
    for members in rows_by_group(depths):
        values = results.values[rows[members]]
        if len(values) < _FEWEST_FOR_OUTLIERS:
            continue
        is_logged = (values > 0).all()
        if is_logged:
            values = np.log(values)
        lower, upper = np.percentile(values, [25, 75])
        reach = _FAR_FENCE * (upper - lower)
        if is_logged:
            # Where most values are alike, a far one is still at least threefold.
            reach = max(reach, np.log(3.0))
        is_far = (values > upper + reach) | (values < lower - reach)
        is_far &= results.states[rows[members]] != State.BELOW_LIMIT
        # Where most results are non-detects, the fences say nothing of the detections.
        detections = values[results.states[rows[members]] != State.BELOW_LIMIT]
        if 2 < len(detections) <= len(values) / 2:
            is_far &= values > np.median(detections) + reach
        if reach > 0:
            outliers.append(rows[members][is_far])
    return np.sort(np.concatenate(outliers))
