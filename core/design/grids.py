"""Triangular and square grids from a random origin, by spacing, by number, or by the chance of a hit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .hot_spots import HotSpot, chance_on_endless_grid

MOST_SITES = 100_000
_MOST_NODES = 4_000_000
# A grid is tightened this far, at most, to make up for edges and closed ground. That doubles its sites.
_TIGHTEST = 0.7


@dataclass(frozen=True)
class LaidGrid:
    """`points` are on the ground, row by row, and each stands for `node_area` square metres."""

    points: Array
    spacing: float
    node_area: float


@dataclass(frozen=True)
class GridGround:
    """`steps` are those of a grid of unit spacing, as rows. `corners` lie round the ground, of which `open_area` square
    metres can take a site. `is_open` says that of points.
    """

    steps: Array
    corners: Array
    open_area: float
    is_open: Callable[[Array], Array]

    def laid(self, spacing: float, shift: Array) -> LaidGrid:
        steps, centre = spacing * self.steps, self.corners.mean(axis=0)
        places, area = (
            (self.corners - centre) @ np.linalg.inv(steps) - shift,
            float(abs(np.linalg.det(steps))),
        )
        low, high = np.floor(places.min(axis=0)), np.ceil(places.max(axis=0))
        if self.open_area / area > 1.1 * MOST_SITES or np.prod(high - low + 1) > _MOST_NODES:
            raise InputError(
                f"A spacing of {spacing:.3g} m gives about {self.open_area / area:,.0f} sites among "
                f"{np.prod(high - low + 1):,.0f} nodes, and the limits are {MOST_SITES:,} and {_MOST_NODES:,}. Use a "
                "wider spacing, or take parts that lie far apart one at a time."
            )
        nodes = np.stack(np.meshgrid(*map(np.arange, low, high + 1)), axis=-1).reshape(-1, 2)
        points = centre + (nodes + shift) @ steps
        return LaidGrid(points[self.is_open(points)], spacing, area)

    def by_number(
        self, count: int, least: float, generator: np.random.Generator, progress: Progress
    ) -> LaidGrid:
        """Origins are drawn until one gives just so many, with an ever freer spacing if none does."""
        usual, best = np.sqrt(self.open_area / count / abs(np.linalg.det(self.steps))), None
        tries = int(np.clip(3e6 / count, 60, 600))
        for attempt in progress.each(range(tries)):
            spacing = max(
                usual * np.exp(generator.uniform(-0.3, 0.3) * (attempt / tries) ** 3), least
            )
            grid = self.laid(float(spacing), generator.random(2))
            if len(grid.points) == count:
                return grid
            if count < len(grid.points) and (best is None or len(grid.points) < len(best.points)):
                best = grid
        if best is None:
            raise InputError(
                f"No grid of {count:,} sites fits the ground under the constraints and the least spacing. Ask for "
                "fewer sites, or relax the constraints."
            )
        progress.info(
            f"No grid has just {count:,} nodes here, so {len(best.points) - count:,} are dropped at random."
        )
        kept = np.sort(generator.choice(len(best.points), count, replace=False))
        return LaidGrid(best.points[kept], best.spacing, best.node_area * len(best.points) / count)

    def endless_spacing(self, spot: HotSpot, confidence: float) -> float:
        """The widest at which a grid with no edges has this chance of a hit."""
        low, high = spot.shape * spot.radius, 20 * spot.radius
        for _ in range(13):
            middle = float(np.sqrt(low * high))
            is_enough = chance_on_endless_grid(spot, middle * self.steps) >= confidence
            low, high = (middle, high) if is_enough else (low, middle)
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
            if (
                spacing >= least
                and len((grid := self.laid(float(spacing), shift)).points)
                and is_enough(grid.points)
            ):
                return grid
        return None


def grid_steps(pattern: str, angle: float) -> Array:
    """Along a row, which runs `angle` degrees from north, and to the next row."""
    turns = np.radians([angle, angle + (60 if pattern == "triangular" else 90)])
    return np.column_stack([np.sin(turns), np.cos(turns)]).round(15)
