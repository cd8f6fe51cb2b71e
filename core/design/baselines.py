"""Random and grid designs to set beside an optimised one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_ahead
from .candidates import Candidates, list_candidates
from .curve import Curve, trace_curve
from .region import Region
from .starts import random_design, spaced_subset

_MOST_GRID_CELLS = 300_000
_MOST_GRID_NODES = 300_000


@dataclass(frozen=True)
class Comparison:
    """A criterion for the optimised design, and for each random and grid design that fitted."""

    optimised: float
    random: Array
    grid: Array


def compare_designs(
    region: Region,
    count: int,
    optimised: float,
    score: Callable[[Array], float],
    seed: int,
    progress: Progress,
    curve: Curve | None = None,
    draws: int = 100,
) -> Comparison:
    """Score up to `draws` random designs, and half as many grids.

    `score` takes indices into the region.
    """
    spans = progress.stages(drawing=3, scoring=7)
    random_designs, grids = baseline_designs(region, count, draws, seed, spans.drawing, curve)
    scores = np.array(list(run_ahead(score, random_designs + grids, spans.scoring)))
    random_count = len(random_designs)
    return Comparison(optimised, random=scores[:random_count], grid=scores[random_count:])


def baseline_designs(
    region: Region,
    count: int,
    draws: int,
    seed: int,
    progress: Progress,
    curve: Curve | None = None,
) -> tuple[list[Array], list[Array]]:
    """Random designs and square grids on the open cells, regardless of weights and strata."""
    spans = progress.stages(sorting=2, listing=1, random=3, grids=4)
    curve = curve or trace_curve(region.points, None, 1, spans.sorting)
    spans.listing.update(0.0)
    candidates = list_candidates(region, curve, np.array([count]))
    generator = np.random.default_rng(seed)
    grids = _SquareGrids(candidates)

    def collect(draw: Callable[[], Array | None], wanted: int, span: Progress) -> list[Array]:
        designs: list[Array] = []
        for attempt in span.each(range(wanted)):
            design = draw()
            if design is not None:
                designs.append(candidates.cells[design])
            elif attempt >= 4 and not designs:
                break  # The constraints are too tight for this kind of design.
        return designs

    random_designs = collect(lambda: random_design(candidates, generator), draws, spans.random)
    grid_designs = collect(lambda: grids.draw(generator), draws // 2, spans.grids)
    return random_designs, grid_designs


class _SquareGrids:
    """Square grids from a random origin, whose nodes count where they fall on an open cell."""

    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        # Along the curve, only every 4th, 16th, ... cell makes a square lattice.
        quarterings = int(np.ceil(np.log2(len(candidates.cells) / _MOST_GRID_CELLS) / 2))
        self.stride = 4 ** max(quarterings, 0)
        self.tree = cKDTree(candidates.points[:: self.stride], balanced_tree=False)
        self.cell_size = candidates.cell_size * np.sqrt(self.stride)
        if self.stride == 1:
            self.reach = 0.71 * self.cell_size  # Half a cell's diagonal.
        else:
            self.reach = self.cell_size  # Beside a ragged edge that lattice slips a little.
        self.count = len(candidates.site_strata)
        self.spacing = self.cell_size * np.sqrt(self.tree.n / self.count)

    def draw(self, generator: np.random.Generator) -> Array | None:
        """The candidates of one grid, which is tightened until it holds enough; or None."""
        shift = generator.random(2)
        spacing = 1.15 * self.spacing
        low = self.tree.mins - self.cell_size / 2
        high = self.tree.maxes + self.cell_size / 2
        while spacing >= max(self.candidates.spacing, 0.5 * self.cell_size):
            x = np.arange(low[0] + shift[0] * spacing, high[0], spacing)
            y = np.arange(low[1] + shift[1] * spacing, high[1], spacing)
            if len(x) * len(y) > _MOST_GRID_NODES:
                break
            nodes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
            _, nearest = self.tree.query(nodes, distance_upper_bound=self.reach)
            on_nodes = np.unique(nearest[nearest < self.tree.n]) * self.stride
            if len(on_nodes) >= self.count:
                design = spaced_subset(self.candidates, generator.permutation(on_nodes))
                if len(design) == self.count:
                    is_affordable = self.candidates.cost(design) <= self.candidates.budget
                    return design if is_affordable else None
            spacing *= 0.98
        return None
