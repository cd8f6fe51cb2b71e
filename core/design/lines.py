"""Soil lines: stations close together, along parallel lines that are far apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array


@dataclass(frozen=True)
class LineWalk:
    """The `order` in which stations are walked, and then each one's line and station, from 1."""

    order: Array
    lines: Array
    stations: Array


def walk_lines(nodes: Array, blocks: Array) -> LineWalk:
    """Go up one line and down the next, in one of the `blocks` of ground after another.

    `nodes` count each station's steps along the lines and across them. Stations that are abreast
    have one number, so a gap in a line's numbers is ground that it could not sample.

    >>> nodes = np.array([[4, 7], [5, 7], [3, 8], [4, 8], [5, 8]])
    >>> walk = walk_lines(nodes, np.zeros(5, int))
    >>> walk.lines.tolist(), walk.stations.tolist()
    ([1, 1, 2, 2, 2], [2, 3, 3, 2, 1])
    """
    along, across = nodes.T
    across = across - across.min()
    _, lines = np.unique(blocks * (across.max() + 1) + across, return_inverse=True)
    first_steps = np.full(blocks.max() + 1, along.max())
    np.minimum.at(first_steps, blocks, along)
    stations = along - first_steps[blocks] + 1
    order = np.lexsort((np.where(lines % 2, -stations, stations), lines))
    return LineWalk(order, lines[order] + 1, stations[order])
