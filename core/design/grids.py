"""Triangular and square grids from a random origin, by spacing, number or the chance of a hit."""

from __future__ import annotations

from collections.abc import Callable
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
    """A grid's `points` on the ground, row by row. Each stands for `node_area` square metres."""

    points: Array
    spacing: float
    node_area: float


@dataclass(frozen=True)
class GridGround:
    """A pattern of grid, and the ground that it is to be laid on."""

    steps: Array  # The two steps of a grid of unit spacing, as rows.
    corners: Array  # Points that lie round the ground.
    open_area: float  # The square metres that can take a site.
    is_open: Callable[[Array], Array]  # Says of points whether they can.

    def laid(self, spacing: float, shift: Array) -> LaidGrid:
        """The open nodes of a grid whose origin is shifted by these fractions of its two steps."""
        steps = spacing * self.steps
        centre = self.corners.mean(axis=0)
        node_area = float(abs(np.linalg.det(steps)))
        corners_in_steps = (self.corners - centre) @ np.linalg.inv(steps) - shift
        low = np.floor(corners_in_steps.min(axis=0))
        high = np.ceil(corners_in_steps.max(axis=0))
        site_count = self.open_area / node_area
        node_count = np.prod(high - low + 1)
        if site_count > 1.1 * MOST_SITES or node_count > _MOST_NODES:
            raise InputError(
                f"A spacing of {spacing:.3g} m gives about {counted(np.round(site_count), 'site')} "
                f"among {node_count:,.0f} nodes, and the limits are {MOST_SITES:,} and "
                f"{_MOST_NODES:,}. Use a wider spacing, or take parts that lie far apart one at a "
                "time."
            )
        columns = np.arange(low[0], high[0] + 1)
        rows = np.arange(low[1], high[1] + 1)
        nodes = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
        points = centre + (nodes + shift) @ steps
        return LaidGrid(points[self.is_open(points)], spacing, node_area)

    def by_number(
        self, count: int, least: float, generator: np.random.Generator, progress: Progress
    ) -> LaidGrid:
        """A grid of `count` sites, at `least` so far apart.

        Origins are drawn until one gives just so many, with an ever freer spacing if none does.
        """
        usual_spacing = np.sqrt(self.open_area / count / abs(np.linalg.det(self.steps)))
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
        kept = np.sort(generator.choice(len(best.points), count, replace=False))
        return LaidGrid(best.points[kept], best.spacing, best.node_area * len(best.points) / count)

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
