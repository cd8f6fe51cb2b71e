"""The sampling frame: a grid's ground, with the user's constraints put on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...design.layout import Layout
from ...fieldwork.records import DONE, UNREACHABLE, is_backup
from ...imagery.grid import Grid
from ...io.layouts.constraints import GridConstraints, check_constraints, lay_out, study_cells
from ...io.layouts.ground import Ground
from ...io.layouts.layers import shapes_on
from ...io.layouts.left_out import (
    reaches_beyond,
    warn_of_area_beyond,
    warn_of_gaps,
    warn_of_gaps_in,
)
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import counted


@dataclass(frozen=True)
class ConstraintLayers:
    """The constraints as a workflow receives them: open, and each in its own CRS."""

    study_area: Features | None
    existing: Features | None
    exclude: Features | None
    exclude_buffer: float
    access: Features | None
    access_distance: float
    min_distance: float
    cost: Raster | None
    budget: float | None


@dataclass(frozen=True)
class SamplingFrame:
    """A grid's ground, with the constraints in its CRS."""

    ground: Ground
    constraints: GridConstraints

    def inside(self) -> Array:
        """Whether each cell is in the study area."""
        return study_cells(self.constraints.study_area, self.ground.grid)

    def lay_out(self, weights: Array, progress: Progress) -> Layout:
        """The cells of positive weight, and which of them can take a site."""
        layout = lay_out(self.ground, weights, self.constraints, progress)
        if self.constraints.study_area is not None:
            warn_of_gaps(np.count_nonzero(self.inside()), layout.valid_count, layout.grid, progress)
        return layout

    def warn_of_gaps(self, has_data: Array, progress: Progress) -> None:
        """Say how much of any study area has no data, for a design that `lay_out` does not see."""
        if self.constraints.study_area is not None:
            warn_of_gaps_in(self.inside(), has_data, self.ground.grid, progress)


def sampling_frame(
    ground: Ground, constraints: ConstraintLayers, progress: Progress
) -> SamplingFrame:
    """Every design's first step. It is quick, so that a misplaced layer is refused at once."""
    on_grid = constraints_on(ground.grid, constraints, progress)
    check_constraints(on_grid, ground)
    warn_of_area_beyond(on_grid.study_area, ground.grid, progress)
    return SamplingFrame(ground, on_grid)


def constraints_on(
    grid: Grid, constraints: ConstraintLayers, progress: Progress
) -> GridConstraints:
    """The constraints with their layers in the grid's CRS."""
    study_area = shapes_on(constraints.study_area, grid, progress)
    existing = None
    if constraints.existing is not None:
        existing = sampled_places(constraints.existing, grid, progress)
    return GridConstraints(
        study_area=study_area,
        existing=existing,
        exclude=shapes_on(constraints.exclude, grid, progress),
        exclude_buffer=constraints.exclude_buffer,
        access=shapes_on(constraints.access, grid, progress),
        access_distance=constraints.access_distance,
        min_distance=constraints.min_distance,
        cost=constraints.cost,
        budget=constraints.budget,
    )


def sampled_places(sites: Features, grid: Grid, progress: Progress) -> Shapes:
    """Places that count as sampled, with a warning if some were never visited."""
    sites = sites.on(grid, progress)
    rows = sites.records()
    unused_backups = sum(is_backup(row) and row.get("status") != DONE for row in rows)
    if unused_backups:
        progress.warn(
            f"'{sites.name}' marks {unused_backups:,} of its points as backups. They count as "
            "sites: remove any that should not."
        )
    unreachable = sum(row.get("status") == UNREACHABLE for row in rows)
    if unreachable:
        progress.warn(
            f"'{sites.name}' marks {unreachable:,} of its points as unreachable. They count as "
            "sites: for those that were done alone, run 'Update sites'."
        )
    return sites.shapes()


def warn_of_unreached(
    frame: SamplingFrame, can_be_drawn: Array, rasters: Sequence[Raster], progress: Progress
) -> None:
    """A probability sample says nothing of the ground that it cannot reach."""
    grid = frame.ground.grid
    study_area = frame.constraints.study_area
    missed = np.flatnonzero(frame.inside() & ~can_be_drawn)
    if study_area is not None and reaches_beyond(study_area.vertices(), grid):
        progress.warn(
            "The study area reaches beyond the raster, so estimates are unbiased only for the "
            "part on it."
        )
    if len(missed) == 0:
        return
    # Without a study area, a raster's blank margin is no ground. A few cells tell that from gaps.
    tried = missed[:: len(missed) // 30 + 1]
    if study_area is not None or any(_has_some_data(raster, grid, tried) for raster in rasters):
        progress.warn(
            f"{counted(len(missed), 'cell lacks', 'cells lack')} data and cannot be drawn, so "
            "estimates are unbiased only for the rest."
        )


def _has_some_data(raster: Raster, grid: Grid, cells: Array) -> bool:
    """In any band, at any of a few cells."""
    if raster.grid != grid:
        return False
    bands = np.flatnonzero(~raster.is_alpha)
    rows, columns = np.divmod(cells, grid.columns)
    for row, column in zip(rows, columns):
        pixel = raster.read(bands, (slice(row, row + 1), slice(column, column + 1)))
        if (np.isfinite(pixel) & ~raster.is_stored_zero(pixel, bands)).any():
            return True
    return False
