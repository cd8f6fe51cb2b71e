"""Covariates as one image, and the cells of it that a design works on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..design.layout import Layout
from ..errors import InputError
from ..imagery.blocks import Image, read_cells, stream
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import by_count
from .pool import CellPool, draw_pool
from .space import CovariateCells, measure_space


@dataclass(frozen=True)
class CovariateStack:
    """An image with a layer for each of `names`. The first are continuous, and the rest classes."""

    image: Image
    names: list[str]
    continuous_count: int


def cells_with_covariates(
    stack: CovariateStack, inside: Array, needs_all: bool, progress: Progress
) -> Array:
    """The cells `inside` that have every covariate, or if not `needs_all`, any."""
    has_all = inside.copy()
    has_any = inside.copy()
    cell_counts = np.zeros(len(stack.names), int)
    for window, block in stream(stack.image, progress):
        is_known = np.isfinite(block) & inside[window]
        has_all[window] = is_known.all(axis=0)
        has_any[window] = is_known.any(axis=0)
        cell_counts += is_known.sum(axis=(1, 2))

    poorest = stack.names[cell_counts.argmin()]
    if cell_counts.min() == 0 or (needs_all and not has_all.any()):
        raise InputError(
            f"No cell of the study area has data in every covariate. '{poorest}' has data in "
            f"{cell_counts.min():,}."
        )
    if not needs_all:
        return has_any
    gaps = np.count_nonzero(has_any & ~has_all)
    if gaps:
        lack = by_count(gaps, "lacks a covariate, and is", "lack a covariate, and are")
        progress.warn(
            f"{gaps:,} of {has_any.sum():,} cells {lack} neither sampled nor represented. "
            f"'{poorest}' has the most gaps."
        )
    return has_all


def covariates_of(
    stack: CovariateStack, layout: Layout, cells: Array, progress: Progress | None = None
) -> CovariateCells:
    """The covariates and ground points of some `cells` of the layout's region."""
    values = read_cells(stack.image, layout.cells[cells], progress)
    return CovariateCells(values, layout.region.points[cells])


def make_pool(
    stack: CovariateStack, layout: Layout, ground_weight: float, seed: int, progress: Progress
) -> tuple[CellPool, Array]:
    """The cells that a design works on, and which cells of the region its options are."""
    region = layout.region_by_unit()
    representatives, options = draw_pool(region, np.random.default_rng(seed))
    if len(options) == 0:
        raise InputError("No cell can take a site under the constraints. Relax them.")
    # Both are read in one pass over the image.
    cells = covariates_of(stack, layout, np.append(representatives, options), progress)
    ground_cells = cells[: len(representatives)]
    option_cells = cells[len(representatives) :]
    existing = _existing_sites(stack, layout, progress)
    space = measure_space(
        ground_cells, stack.names, stack.continuous_count, ground_weight, progress
    )
    # Thinned cells lie further apart, which a grid design must allow for.
    thinning = max(np.count_nonzero(region.allowed) / len(options), 1.0)
    option_region = replace(region.part(options), cell_size=region.cell_size * np.sqrt(thinning))
    pool = CellPool(
        space=space,
        ground=ground_cells,
        options=option_cells,
        existing=existing,
        region=option_region,
    )
    return pool, options


def _existing_sites(stack: CovariateStack, layout: Layout, progress: Progress) -> CovariateCells:
    """Those that have every covariate."""
    cells = layout.grid.cells_at(layout.existing)
    is_on_grid = cells >= 0
    existing = CovariateCells(
        read_cells(stack.image, cells[is_on_grid]), layout.region.existing[is_on_grid]
    )
    existing = existing[np.isfinite(existing.values).all(axis=1)]
    lacking = len(cells) - len(existing.points)
    if lacking:
        have = by_count(
            lacking, "has no covariates, so it covers", "have no covariates, so they cover"
        )
        progress.warn(f"{lacking:,} of the existing sites {have} none of their values.")
    return existing
