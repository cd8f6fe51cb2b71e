"""Sites on soil lines, which are walked line by line and station by station."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import Array

if TYPE_CHECKING:
    from .itinerary import Stop

_NUMBER = re.compile(r"((?:^-)?\d+(?:\.\d+)?)")


def line_order(sites: Sequence[Stop]) -> list[int] | None:
    """The positions of the sites along their lines, to and fro. It is None if there are no lines.

    A site that is on no line is visited between two lines, where that is the least detour.
    """
    by_line: dict[tuple[str, str], list[int]] = {}
    others = []
    for position, site in enumerate(sites):
        if site.text("line") and site.text("station"):
            by_line.setdefault((site.text("design_id"), site.text("line")), []).append(position)
        else:
            others.append(position)
    if not by_line:
        return None

    points = np.array([site.point for site in sites])
    on_lines = [sites[position] for line in by_line.values() for position in line]
    if all(site.text("design") == "lines" and site.key.isdecimal() for site in on_lines):
        lines = _as_designed(list(by_line.values()), sites)
    else:
        lines = []
        for name in sorted(by_line, key=lambda name: (name[0], _in_number_order(name[1]))):
            stations = {at: _in_number_order(sites[at].text("station")) for at in by_line[name]}
            lines.append(sorted(stations, key=stations.__getitem__))
        lines = _to_and_fro(lines, points)
    for position in others:
        lines.insert(_least_detour(lines, points[position], points), [position])
    return [position for line in lines for position in line]


def from_nearer_end(order: Sequence[int], from_start: Array) -> list[int]:
    """The order, or its reverse if the last site is nearer. `from_start` is by position."""
    if from_start[order[-1]] < from_start[order[0]]:
        return list(reversed(order))
    return list(order)


def _as_designed(lines: list[list[int]], sites: Sequence[Stop]) -> list[list[int]]:
    """A design of lines numbers its sites in the order of the walk."""

    def site_id(position: int) -> int:
        return int(sites[position].key)

    ordered = [sorted(line, key=site_id) for line in lines]
    return sorted(ordered, key=lambda line: site_id(line[0]))


def _in_number_order(name: str) -> list[object]:
    """What sorts L2 before L10.

    >>> sorted(["L10", "L2", "50", "-50", "-100"], key=_in_number_order)
    ['-100', '-50', '50', 'L2', 'L10']
    """
    parts = _NUMBER.split(name)
    # Splitting leaves the numbers at the odd positions.
    return [float(part) if position % 2 else part for position, part in enumerate(parts)]


def _to_and_fro(lines: list[list[int]], points: Array) -> list[list[int]]:
    """Each line from the end that is nearer to where the one before it ended."""
    walks = []
    for first_line in (lines[0], lines[0][::-1]):
        walk = [first_line]
        for line in lines[1:]:
            distances = np.linalg.norm(points - points[walk[-1][-1]], axis=1)
            walk.append(from_nearer_end(line, distances))
        walks.append(walk)

    def length(walk: list[list[int]]) -> float:
        steps = np.diff(points[np.concatenate(walk)], axis=0)
        # Rounding must not choose between two walks that are equally long.
        return round(float(np.linalg.norm(steps, axis=1).sum()), 1)

    return min(walks, key=length)


def _least_detour(lines: list[list[int]], point: Array, points: Array) -> int:
    """Before which of the lines a point is best visited. The count of them means after the last."""
    heads = points[[line[0] for line in lines]]
    tails = points[[line[-1] for line in lines]]
    ways_on = np.linalg.norm(heads - point, axis=1)
    ways_there = np.linalg.norm(tails - point, axis=1)
    direct = np.linalg.norm(heads[1:] - tails[:-1], axis=1)
    between = ways_there[:-1] + ways_on[1:] - direct
    return int(np.argmin([ways_on[0], *between, ways_there[-1]]))
