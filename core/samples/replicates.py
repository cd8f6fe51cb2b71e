"""One value from several results: the mean of replicates, and the mean over depths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .labels import Labels, first_rows, group_numbers
from .table import SampleTable, State


def replicate_groups(table: SampleTable) -> Array:
    """A number for each result. Replicates have the same site, depth, date, analyte and basis."""
    return group_numbers(
        table.sites,
        table.depths.codes,
        table.dates.codes,
        table.analytes.codes,
        table.bases.codes,
    )


def are_superseded(table: SampleTable, groups: Array) -> Array:
    """Which results were over range, and have been measured again above that limit."""
    highest = _by_group(np.fmax, table.values, groups, table.states == State.DETECTED)
    return np.asarray((table.states == State.OVER_RANGE) & (highest[groups] >= table.values))


def mean_of_replicates(table: SampleTable, groups: Array, is_geometric: bool) -> SampleTable:
    """A result for each group of usable results: the mean of its detections, or its lowest limit.

    A mean that holds a value over range is itself over range.
    """
    is_over = (table.states == State.OVER_RANGE) & ~are_superseded(table, groups)
    is_counted = (table.states == State.DETECTED) | is_over
    counts = np.bincount(groups, is_counted)
    means = _weighted_mean(table.values, is_counted, groups)
    if is_geometric:
        is_positive = is_counted & (table.values > 0)
        logarithms = np.log(np.where(is_positive, table.values, 1.0))
        geometric_means = np.exp(_weighted_mean(logarithms, is_positive, groups))
        has_several = (counts > 1) & np.isfinite(geometric_means)
        means = np.where(has_several, geometric_means, means)
    lowest_limits = _by_group(np.fmin, table.values, groups, ~is_counted)

    states = np.where(counts > 0, State.DETECTED, State.BELOW_LIMIT)
    states[groups[is_over]] = State.OVER_RANGE
    values = np.where(counts > 0, means, lowest_limits)
    return replace(table.subset(first_rows(groups)), values=values, states=states)


def mean_over_depths(table: SampleTable, thicknesses: Array, below_limit: float) -> SampleTable:
    """A result for each site, from one for each of its depths, weighted by their `thicknesses`.

    Beside a detection, a non-detect enters as the share `below_limit` of its limit.
    """
    groups = group_numbers(table.sites)
    is_below = table.states == State.BELOW_LIMIT
    is_undetected = np.bincount(groups, ~is_below) == 0
    is_replaced = is_below & ~is_undetected[groups]
    values = np.where(is_replaced, below_limit * table.values, table.values)

    states = np.where(is_undetected, State.BELOW_LIMIT, State.DETECTED)
    states[groups[table.states == State.OVER_RANGE]] = State.OVER_RANGE
    return replace(
        table.subset(first_rows(groups)),
        depths=Labels.repeated("", len(states)),
        values=_weighted_mean(values, thicknesses, groups),
        states=states,
    )


def relative_percent_difference(first: Array, second: Array) -> Array:
    """The difference between two results, as a percentage of their mean.

    >>> float(relative_percent_difference(np.array(90.0), np.array(110.0)))
    20.0
    """
    total = np.abs(first) + np.abs(second)
    return np.asarray(200 * np.abs(first - second) / np.where(total > 0, total, 1.0))


def widest_differences(table: SampleTable, groups: Array) -> Array:
    """For each group, the relative percent difference of its highest and lowest detections."""
    is_detected = table.states == State.DETECTED
    highest = _by_group(np.fmax, table.values, groups, is_detected)
    lowest = _by_group(np.fmin, table.values, groups, is_detected)
    return relative_percent_difference(highest, lowest)


def _weighted_mean(values: Array, weights: Array, groups: Array) -> Array:
    """By group, and NaN for one with no weight."""
    total_weights = np.bincount(groups, weights)
    totals = np.bincount(groups, weights * values)
    return np.asarray(totals / np.where(total_weights > 0, total_weights, np.nan))


def _by_group(extreme: np.ufunc, values: Array, groups: Array, is_counted: Array) -> Array:
    """The least or the greatest of each group's counted values, and NaN if it has none."""
    found = np.full(groups.max(initial=-1) + 1, np.nan)
    extreme.at(found, groups[is_counted], values[is_counted])
    return found
