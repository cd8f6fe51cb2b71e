"""Triangular and square grids from a random origin, by spacing, number or the chance of a hit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import counted
from .hot_spots import HotSpot, chance_on_endless_grid

MOST_SITES = 100_000
_MOST_NODES = 4_000_000
# A grid is tightened this far, at most, to make up for edges and closed ground. That doubles its
# sites.
_TIGHTEST = 0.7


@dataclass(frozen=True)
class LaidGrid:
    """A grid's `points` on the ground, row by row. Each stands for `node_area` square metres.

    `nodes` count each one's steps along its row, and from row to row.
    """

    points: Array
    spacing: float
    node_area: float
    nodes: Array

    def thinned(self, count: int, generator: np.random.Generator) -> LaidGrid:
        """With any nodes over `count` dropped at random."""
        if len(self.points) <= count:
            return self
        kept = np.sort(generator.choice(len(self.points), count, replace=False))
        node_area = self.node_area * len(self.points) / count
        return LaidGrid(self.points[kept], self.spacing, node_area, self.nodes[kept])


@dataclass(frozen=True)
class GridGround:
    """A pattern of grid, and the ground that it is to be laid on."""

    steps: Array  # The two steps of a grid of unit spacing, as rows.
    corners: Array  # Points that lie round the ground.
    open_area: float  # The square metres that can take a site.
    is_open: Callable[[Array], Array]  # Says of points whether they can.
    # The corners round each of the ground's parts, if the nodes between those need not be tried.
    boxes: Sequence[Array] = ()

    def laid(self, spacing: float, shift: Array) -> LaidGrid:
        """The open nodes of a grid whose origin is shifted by these fractions of its two steps."""
        steps = spacing * self.steps
        centre = self.corners.mean(axis=0)
        node_area = float(abs(np.linalg.det(steps)))
        boxes = np.array(self.boxes or [self.corners])
        corners_in_steps = (boxes - centre) @ np.linalg.inv(steps) - shift
        lows = np.floor(corners_in_steps.min(axis=1))
        highs = np.ceil(corners_in_steps.max(axis=1))
        site_count = self.open_area / node_area
        node_count = np.prod(highs - lows + 1, axis=1).sum()
        if site_count > 1.1 * MOST_SITES or node_count > _MOST_NODES:
            raise InputError(
                f"A spacing of {spacing:.3g} m gives about {counted(np.round(site_count), 'site')} "
                f"among {node_count:,.0f} nodes, and the limits are {MOST_SITES:,} and "
                f"{_MOST_NODES:,}. Use a wider spacing, or take parts that lie far apart one at a "
                "time."
            )
        parts = []
        for low, high in zip(lows, highs):
            columns = np.arange(low[0], high[0] + 1)
            rows = np.arange(low[1], high[1] + 1)
            parts.append(np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2))
        nodes = np.vstack(parts)
        if len(parts) > 1:
            # Boxes overlap. The nodes are sorted row by row.
            nodes = np.unique(nodes[:, ::-1], axis=0)[:, ::-1]
        points = centre + (nodes + shift) @ steps
        is_open = self.is_open(points)
        return LaidGrid(points[is_open], spacing, node_area, nodes[is_open].astype(np.int64))

    def usual_spacing(self, count: int) -> float:
        """The spacing at which the open ground holds so many nodes, on average."""
        return float(np.sqrt(self.open_area / count / abs(np.linalg.det(self.steps))))

    def fullest(self, count: int, least: float, generator: np.random.Generator) -> LaidGrid:
        """Where no grid of `count` sites was found: that with the most, up to so many."""
        spacing = max(0.5 * self.usual_spacing(count), least)
        grids = [self.laid(spacing, generator.random(2)) for _ in range(60)]
        return max(grids, key=lambda grid: len(grid.points)).thinned(count, generator)

    def by_number(
        self, count: int, least: float, generator: np.random.Generator, progress: Progress
    ) -> LaidGrid:
        """A grid of `count` sites, at `least` so far apart.

        Origins are drawn until one gives just so many, with an ever freer spacing if none does.
        """
        usual_spacing = self.usual_spacing(count)
        best = None
        tries = int(np.clip(3e6 / count, 60, 600))
        for attempt in progress.each(range(tries)):
            freedom = (attempt / tries) ** 3
            spacing = max(usual_spacing * np.exp(generator.uniform(-0.3, 0.3) * freedom), least)
            grid = self.laid(float(spacing), generator.random(2))
            if len(grid.points) == count:
                return grid
            if count < len(grid.points) and (best is None or len(grid.points) < len(best.points)):
                best = grid
        if best is None:
            raise InputError(
                f"No grid of {counted(count, 'site')} fits the ground under the constraints and "
                "the least spacing. Ask for fewer sites, or relax the constraints."
            )
        surplus = len(best.points) - count
        progress.info(
            f"No grid has just {counted(count, 'node')} here, so {counted(surplus, 'is', 'are')} "
            "dropped at random."
        )
        return best.thinned(count, generator)

    def endless_spacing(self, spot: HotSpot, confidence: float) -> float:
        """The widest spacing at which a grid with no edges has this chance of a hit."""
        low = spot.shape * spot.radius
        high = 20 * spot.radius
        for _ in range(13):
            middle = float(np.sqrt(low * high))
            if chance_on_endless_grid(spot, middle * self.steps) >= confidence:
                low = middle
            else:
                high = middle
        return low

    def by_chance(
        self,
        widest: float,
        least: float,
        is_enough: Callable[[Array], bool],
        shift: Array,
        progress: Progress,
    ) -> LaidGrid | None:
        """The first grid that `is_enough` as the spacing shrinks, or None."""
        for spacing in progress.each(list(widest * np.geomspace(1, _TIGHTEST, 37))):
            if spacing < least:
                continue
            grid = self.laid(float(spacing), shift)
            if len(grid.points) and is_enough(grid.points):
                return grid
        return None


def grid_steps(pattern: str, angle: float) -> Array:
    """The unit steps along a row, which runs `angle` degrees from north, and to the next row."""
    between_steps = 60 if pattern == "triangular" else 90
    bearings = np.radians([angle, angle + between_steps])
    return np.column_stack([np.sin(bearings), np.cos(bearings)]).round(15)
