"""The results of one depth, or of one date."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .dates import is_in_period, is_standard
from .depths import SAME_DEPTH, Interval, depth_base, depth_top, likely_unit, read_interval
from .labels import Labels, first_rows, folded, group_numbers
from .table import SampleKind, SampleTable


def matching_depths(wanted: str, depths: list[str]) -> list[str]:
    """Those of a table's `depths` that are the one `wanted`, or failing that lie within it.

    >>> depths = ["0-0.15", "0.15-0.5", "0.6", "fill"]
    >>> matching_depths("0-15", depths), matching_depths("0.1-1 m", depths)
    (['0-0.15'], ['0.15-0.5', '0.6'])
    >>> matching_depths("0.2", depths), matching_depths("Fill", depths)
    (['0.15-0.5'], ['fill'])
    """
    written = read_interval(wanted)
    if written is None:
        return [depth for depth in depths if folded(depth) == folded(wanted)]
    same = same_depths(wanted, depths)
    if same:
        return same
    intervals = {depth: found for depth in depths if (found := read_interval(depth))}
    asked = written.in_metres(likely_unit([written]))
    if asked.top == asked.base:
        return [depth for depth, interval in intervals.items() if _passes(interval, asked.top)]
    return [depth for depth, interval in intervals.items() if interval.lies_within(asked)]


def same_depths(wanted: str, depths: list[str]) -> list[str]:
    """Those that are the one `wanted`, which may be typed in whatever unit the table had."""
    written = read_interval(wanted)
    if written is None:
        return []
    intervals = {depth: found for depth in depths if (found := read_interval(depth))}
    for unit in ("m", "cm", "ft", "in"):
        asked = written.in_metres(unit)
        same = [depth for depth, interval in intervals.items() if interval.is_same_as(asked)]
        if same:
            return same
    return []


def _passes(interval: Interval, depth: float) -> bool:
    return interval.top - SAME_DEPTH < depth < interval.base - SAME_DEPTH


def part_within(depth: str, wanted: str) -> str:
    """The part of one of a table's depths that lies in the range `wanted`, or a blank.

    >>> part_within("0.2-0.6", "0-50 cm"), part_within("0.5-0.6", "0-0.5")
    ('0.2-0.5', '')
    """
    written = read_interval(wanted)
    interval = read_interval(depth)
    if written is None or interval is None:
        return ""
    asked = written.in_metres(likely_unit([written]))
    if interval.lies_within(asked):
        return depth
    part = Interval(max(interval.top, asked.top), min(interval.base, asked.base))
    return part.text() if part.base - part.top > SAME_DEPTH else ""


def are_in_period(table: SampleTable, period: str) -> Array:
    """Which results are of a year, a month, a day or a range of those."""
    return table.dates.each(lambda date: bool(date) and is_in_period(date, period))


def are_of_one_visit(table: SampleTable, is_latest: bool) -> Array:
    """Which results are of the first date at their site, or of the latest."""
    ordered = sorted(filter(is_standard, table.dates.names), reverse=not is_latest)
    ranks = {date: rank for rank, date in enumerate(ordered, 1)}
    own_ranks = table.dates.each(lambda date: ranks.get(date, 0), int)
    groups = group_numbers(table.sites)
    best = np.zeros(len(groups), int)
    np.maximum.at(best, groups, own_ranks)
    return np.asarray(own_ranks == best[groups])


def overlapping_sites(table: SampleTable) -> Array:
    """The sites that have two results whose depths overlap. Replicates must be merged first."""
    tops = table.depths.each(depth_top, float)
    bases = table.depths.each(depth_base, float)
    order = np.lexsort((bases, tops, table.sites))
    sites = table.sites[order]
    overlaps = (sites[1:] == sites[:-1]) & (tops[order][1:] < bases[order][:-1] - SAME_DEPTH)
    return np.unique(sites[1:][overlaps])


def as_their_originals(table: SampleTable, labels: Labels, *keys: Array) -> Labels:
    """The `labels`, with that of the original for each duplicate that has none.

    The originals are the routine results of its site with the same `keys`, and they must agree.
    """
    is_routine = table.kinds == SampleKind.ROUTINE
    is_bare = ~is_routine & ~labels.is_given & (table.sites >= 0)
    if not is_bare.any() or not labels.is_given.any():
        return labels
    groups = group_numbers(table.sites, *keys)
    originals = np.flatnonzero(is_routine)
    originals = originals[first_rows(group_numbers(groups[originals], labels.codes[originals]))]
    by_group = np.full(groups.max() + 1, -1)
    by_group[groups[originals]] = originals
    by_group[np.bincount(groups[originals], minlength=len(by_group)) != 1] = -1
    return labels.taken(by_group[groups]).where(is_bare, labels)
