"""Walking times between all of a campaign's stops, without a whole search from each."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ..numerics.arrays import Array
from ..progress import Progress
from .walking import PathSearch

# Cells that the searches from the stops may visit in all. Up to `_FEW` stops are searched from in full in any case.
_MOST_WORK, _FEW = 1.2e7, 9


class Crossings:
    """`seconds` is (from, to) among the stops' `cells`, and infinite for those that the first cannot reach.

    Times to and from the first stop are exact. So are all the others if there are few stops or few cells; otherwise a
    far stop is timed by way of nearer ones, which is never too quick.
    """

    def __init__(self, walk: PathSearch, cells: Array, progress: Progress) -> None:
        self._walk, self._cells, self._trees = walk, cells, []
        self.seconds, stage = (
            np.full((len(cells), len(cells)), np.inf),
            progress.stages(out=1, back=1, between=4),
        )
        for span, own in ((stage.out, self.seconds[0]), (stage.back, self.seconds[:, 0])):
            walk.search(cells[:1], span, span is stage.back, cells)
            own[:] = walk.seconds[cells]
            self._trees.append(walk.arrivals.copy())
        reached = np.flatnonzero(np.isfinite(self.seconds[0]))
        near = (
            len(reached)
            if len(reached) <= _FEW
            else min(int(_MOST_WORK / len(walk.seconds)), len(reached))
        )
        stage = stage.between.stages(
            borders=near < len(reached), near=near > 5 or near == len(reached)
        )
        if near < len(reached):
            for is_reversed, span in zip((False, True), stage.borders.split(2)):
                self._by_borders(reached[1:], is_reversed, span)
        for stop in stage.near.each(list(reached[1:]) if near > 5 or near == len(reached) else []):
            walk.search(cells[[stop]], progress.redirected(), False, cells[reached], near)
            self.seconds[stop] = np.minimum(self.seconds[stop], walk.seconds[cells])
        self.seconds[cells == cells[:, None]] = 0.0
        if near < len(reached):
            self.seconds = dijkstra(csgraph_from_dense(self.seconds, null_value=np.inf))

    def _by_borders(self, stops: Array, is_reversed: bool, progress: Progress) -> None:
        """One search from or to all the stops at once gives a way between any two whose ground meets."""
        walk, owners, count = (
            self._walk,
            np.full(len(self._walk.seconds), -1, np.int32),
            len(self._cells),
        )
        owners[self._cells[stops]] = stops
        walk.search(self._cells[stops], progress, is_reversed, owners=owners)
        steps = []
        for direction, offset in enumerate(walk.offsets[:4]):
            is_border = (
                (owners != np.roll(owners, -offset))
                & (owners >= 0)
                & (walk.links & (1 << direction) > 0)
            )
            cells = np.flatnonzero(is_border)
            steps.append(np.array([cells, cells + offset, 0 * cells + direction]))
        first, second, directions = np.hstack(steps)
        crossing = walk.step_seconds(first, directions) + walk.step_seconds(first, directions, True)
        order = np.argsort(walk.seconds[first] + walk.seconds[second] + crossing / 2)
        pairs = np.minimum(owners[first], owners[second]) * count + np.maximum(
            owners[first], owners[second]
        )
        for at in progress.checking(order[np.unique(pairs[order], return_index=True)[1]]):
            way, ends = (
                np.append(walk.trace(first[at])[::-1], walk.trace(second[at])),
                owners[[first[at], second[at]]],
            )
            for own, pair in ((way, tuple(ends)), (way[::-1], tuple(ends[::-1]))):
                self.seconds[pair] = min(self.seconds[pair], walk.along(own)[0].sum())

    def path(self, origin: int, destination: int, progress: Progress) -> Array:
        """The cells of the quickest way from one stop to another."""
        walk, cells = self._walk, self._cells
        if destination == 0:
            return walk.trace(cells[origin], self._trees[1])
        if origin != 0:
            walk.search(cells[[origin]], progress, False, cells[[destination]])
        return walk.trace(cells[destination], None if origin else self._trees[0])[::-1]
