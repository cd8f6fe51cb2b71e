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
    """One criterion for the optimised design and for each random and grid design that fitted the constraints."""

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
    """Score up to `draws` random designs and half as many grids. `score` takes indices into the region."""
    stage = progress.stages(drawing=3, scoring=7)
    drawn, grid = baseline_designs(region, count, draws, seed, stage.drawing, curve)
    scores = np.array(list(run_ahead(score, drawn + grid, stage.scoring)))
    return Comparison(optimised, scores[: len(drawn)], scores[len(drawn) :])


def baseline_designs(
    region: Region,
    count: int,
    draws: int,
    seed: int,
    progress: Progress,
    curve: Curve | None = None,
) -> tuple[list[Array], list[Array]]:
    """Random designs and square grids of `count` sites on the open cells, regardless of weights and strata."""
    stage = progress.stages(sorting=2, listing=1, random=3, grids=4)
    curve = curve or trace_curve(region.points, None, 1, stage.sorting)
    stage.listing.update(0.0)
    candidates = list_candidates(region, curve, np.array([count]))
    generator = np.random.default_rng(seed)
    grids = _Grids(candidates)

    def collect(draw: Callable[[], Array | None], wanted: int, span: Progress) -> list[Array]:
        designs: list[Array] = []
        for attempt in span.each(range(wanted)):
            if (design := draw()) is not None:
                designs.append(candidates.cells[design])
            elif (
                attempt >= 4 and not designs
            ):  # The constraints are too tight for this kind of design.
                break
        return designs

    return (
        collect(lambda: random_design(candidates, generator), draws, stage.random),
        collect(lambda: grids.draw(generator), draws // 2, stage.grids),
    )


class _Grids:
    """Square grids from a random origin, whose nodes count where they fall on an open cell."""

    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        # Along the curve, only every 4th, 16th, ... cell makes a square lattice.
        self.stride = 4 ** max(
            int(np.ceil(np.log2(len(candidates.cells) / _MOST_GRID_CELLS) / 2)), 0
        )
        self.tree = cKDTree(candidates.points[:: self.stride], balanced_tree=False)
        self.cell_size = candidates.cell_size * np.sqrt(self.stride)
        # Beside a ragged edge that lattice slips a little.
        self.reach = (0.71 if self.stride == 1 else 1.0) * self.cell_size
        self.count = len(candidates.site_strata)
        self.spacing = self.cell_size * np.sqrt(self.tree.n / self.count)

    def draw(self, generator: np.random.Generator) -> Array | None:
        shift, spacing = generator.random(2), 1.15 * self.spacing
        low, high = self.tree.mins - self.cell_size / 2, self.tree.maxes + self.cell_size / 2
        while spacing >= max(self.candidates.spacing, 0.5 * self.cell_size):
            axes = [
                np.arange(start + part * spacing, end, spacing)
                for start, end, part in zip(low, high, shift)
            ]
            if len(axes[0]) * len(axes[1]) > _MOST_GRID_NODES:
                break
            nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
            found = self.tree.query(nodes, distance_upper_bound=self.reach)[1]
            found = np.unique(found[found < self.tree.n]) * self.stride
            if len(found) >= self.count:
                design = spaced_subset(self.candidates, generator.permutation(found))
                if len(design) == self.count:
                    return (
                        design if self.candidates.cost(design) <= self.candidates.budget else None
                    )
            spacing *= 0.98
        return None
