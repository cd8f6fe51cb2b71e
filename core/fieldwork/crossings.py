"""Walking times between all of a campaign's stops, without a whole search from each."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ..numerics.arrays import Array
from ..progress import Progress
from .walking import PathSearch

# Cells that the searches from the stops may visit in all.
_MOST_WORK = 1.2e7
# Up to so many stops are searched from in full in any case.
_FEW_STOPS = 9
# A search that may reach only some of the stops is not made for fewer than these.
_FEWEST_NEIGHBOURS = 6


class Crossings:
    """The walking times between the stops at some `cells`.

    `seconds` is (from, to), and infinite for stops that the first cannot reach.

    Times to and from the first stop are exact. So are all the others if there are few stops or few
    cells; otherwise a far stop is timed by way of nearer ones, which is never too quick.
    """

    def __init__(self, walk: PathSearch, cells: Array, progress: Progress) -> None:
        self._walk = walk
        self._cells = cells
        self.seconds = np.full((len(cells), len(cells)), np.inf)
        stage = progress.stages(out=1, back=1, between=4)

        walk.search(cells[:1], stage.out, targets=cells)
        self.seconds[0] = walk.seconds[cells]
        self._outward_arrivals = walk.arrivals.copy()

        walk.search(cells[:1], stage.back, is_reversed=True, targets=cells)
        self.seconds[:, 0] = walk.seconds[cells]
        self._homeward_arrivals = walk.arrivals.copy()

        self._time_other_stops(stage.between)

    def _time_other_stops(self, progress: Progress) -> None:
        """Fill in the times between the stops after the first."""
        walk = self._walk
        cells = self._cells
        reached = np.flatnonzero(np.isfinite(self.seconds[0]))
        neighbours = len(reached)
        if len(reached) > _FEW_STOPS:
            neighbours = min(int(_MOST_WORK / len(walk.seconds)), len(reached))
        is_exact = neighbours == len(reached)
        searches_from_each = is_exact or neighbours >= _FEWEST_NEIGHBOURS
        stage = progress.stages(borders=0 if is_exact else 1, near=1 if searches_from_each else 0)

        if not is_exact:
            outward, homeward = stage.borders.split(2)
            self._time_across_borders(reached[1:], False, outward)
            self._time_across_borders(reached[1:], True, homeward)
        if searches_from_each:
            for stop in stage.near.each(list(reached[1:])):
                walk.search(
                    cells[[stop]], progress.redirected(), targets=cells[reached], enough=neighbours
                )
                self.seconds[stop] = np.minimum(self.seconds[stop], walk.seconds[cells])
        share_a_cell = cells == cells[:, None]
        self.seconds[share_a_cell] = 0.0
        if not is_exact:
            self.seconds = dijkstra(csgraph_from_dense(self.seconds, null_value=np.inf))

    def _time_across_borders(self, stops: Array, is_reversed: bool, progress: Progress) -> None:
        """Time a way between any two stops whose ground meets, by one search from or to them all.

        A stop's ground is the cells that it owns, which are nearer to it than to any other.
        """
        walk = self._walk
        owners = np.full(len(walk.seconds), -1, np.int32)
        owners[self._cells[stops]] = stops
        walk.search(self._cells[stops], progress, is_reversed, owners=owners)

        first, second, directions = self._border_steps(owners)
        there = walk.step_seconds(first, directions)
        back = walk.step_seconds(first, directions, is_reversed=True)
        order = np.argsort(walk.seconds[first] + walk.seconds[second] + (there + back) / 2)
        # Each pair of stops gets one number, whichever way round it is.
        pairs = np.minimum(owners[first], owners[second]) * len(self._cells)
        pairs += np.maximum(owners[first], owners[second])
        _, quickest = np.unique(pairs[order], return_index=True)
        for step in progress.checking(order[quickest]):
            way = np.append(walk.trace(first[step])[::-1], walk.trace(second[step]))
            origin = owners[first[step]]
            destination = owners[second[step]]
            self._keep_if_quicker(origin, destination, way)
            self._keep_if_quicker(destination, origin, way[::-1])

    def _border_steps(self, owners: Array) -> Array:
        """The steps between cells of different owners, as rows of starts, ends and directions."""
        walk = self._walk
        steps = []
        # The other four directions are the same steps, backwards.
        for direction, offset in enumerate(walk.offsets[:4]):
            is_border = owners != np.roll(owners, -offset)
            is_border &= owners >= 0
            is_border &= (walk.links & (1 << direction)) > 0
            cells = np.flatnonzero(is_border)
            steps.append(np.array([cells, cells + offset, np.full_like(cells, direction)]))
        return np.hstack(steps)

    def _keep_if_quicker(self, origin: int, destination: int, way: Array) -> None:
        step_seconds, _, _ = self._walk.along(way)
        known = self.seconds[origin, destination]
        self.seconds[origin, destination] = min(known, step_seconds.sum())

    def path(self, origin: int, destination: int, progress: Progress) -> Array:
        """The cells of the quickest way from one stop to another."""
        walk = self._walk
        cells = self._cells
        if destination == 0:
            return walk.trace(cells[origin], self._homeward_arrivals)
        if origin == 0:
            return walk.trace(cells[destination], self._outward_arrivals)[::-1]
        walk.search(cells[[origin]], progress, targets=cells[[destination]])
        return walk.trace(cells[destination])[::-1]
