"""The cells to predict or design on, and the drift over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from ...errors import InputError, about
from ...geostatistics.drift import Drift, fit_drift
from ...geostatistics.samples import Samples
from ...geostatistics.strays import OFF_THE_MAP, without_strays
from ...io.layouts.covariates import covariate_cells, with_covariates
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import together
from ...io.layouts.new_grids import grid_over
from ...io.rasters.reader import RasterBand, pair_bands, without_unmixing_extras
from ...numerics.arrays import Array
from ..calling import Progress, RasterSource, ShapeSource
from ..calling.sources import open_layer, open_raster, open_rasters
from .samples import SampleTable
from .sites import cells_in


@dataclass(frozen=True)
class Area:
    """The cells of a ground that are used, and the covariates there as (cells, covariates)."""

    ground: Ground
    mask: Array
    covariates: Array

    def to_grid(self, values: Array | float) -> Array:
        spread = np.full(self.mask.shape, np.nan, np.float32)
        spread[self.mask] = values
        return spread

    def points(self) -> Array:
        return self.ground.of_cells(np.flatnonzero(self.mask))

    def block_covariates(self, size: float) -> Array:
        """Their means over the part of a square of `size` metres round each cell that is in the area."""
        halves = size / 2 / np.linalg.norm(self.ground.cell_vectors, axis=0)[::-1]

        def total(values: Array | float) -> Array:
            spread = np.nan_to_num(self.to_grid(values).astype(float))
            for axis, half in enumerate(halves):
                steps = np.arange(-(reach := min(int(half + 0.5), spread.shape[axis])), reach + 1)
                spread = convolve1d(
                    spread, np.clip(half + 0.5 - np.abs(steps), 0, 1), axis, mode="constant"
                )
            return np.asarray(spread[self.mask])

        return (
            np.reshape([total(own) for own in self.covariates.T], self.covariates.shape[::-1]).T
            / total(1.0)[:, None]
        )

    def check_overlap(self, places: Array, progress: Progress) -> None:
        columns, rows = self.ground.grid.from_map(places)
        if any(
            own.max() < 0 or own.min() > side for own, side in zip((rows, columns), self.mask.shape)
        ):
            progress.warn(
                "The samples do not overlap the grid: every cell is extrapolated. Check the CRS of both."
            )


@dataclass(frozen=True)
class Extent:
    """The cells of a raster, else of the first covariate, else of a new grid over the study area or the samples."""

    grid: RasterSource | None = None
    cell_size: float | None = None
    study_area: ShapeSource | None = None

    def area(
        self,
        covariates: list[RasterBand],
        table: SampleTable | None,
        progress: Progress,
        usual_cells: int = 100_000,
        units: ShapeSource | None = None,
    ) -> Area:
        """A new grid over the samples also takes in any `units`."""
        template, size = None if self.grid is None else open_raster(self.grid), self.cell_size
        if (
            base := template.grid if template else covariates[0].raster.grid if covariates else None
        ) is not None:
            grid = base if size is None else grid_over(base.corners(), base.crs, size, progress)
        elif self.study_area is not None:
            outline = open_layer(self.study_area)
            outline = (
                outline.in_crs(table.layer.crs, progress) if table and table.layer.crs else outline
            )
            grid = grid_over(outline.shapes().vertices(), outline.crs, size, progress, usual_cells)
        elif table is not None:
            places = table.places(table.layer.crs, progress)
            places = without_strays(
                together(places[np.isfinite(places[:, 0])], table.layer.crs), OFF_THE_MAP
            )
            if units is not None:
                shapes = open_layer(units).in_crs(table.layer.crs, progress).shapes()
                with about("units"):
                    shapes.require_near(table.own_ground(progress), 0.0, "units")
                places = np.vstack([places, shapes.vertices()])
            grid = grid_over(places, table.layer.crs, size, progress, usual_cells, margin=0.5)
        else:
            raise InputError(
                "Say where to sample: give covariate rasters (COVARIATES), or a study area (STUDY_AREA)."
            )
        inside = cells_in(self.study_area, grid, progress)
        if template is not None:
            inside = covariate_cells(
                [RasterBand(template, 0)], grid, inside, progress.redirected()
            )[0]
        ground = Ground(grid, progress)
        ground.warn_of_unequal_cells(progress)
        return Area(ground, *covariate_cells(covariates, grid, inside, progress))


def covariate_bands(
    rasters: Sequence[RasterSource], bands: str, progress: Progress
) -> list[RasterBand]:
    """Every band unless `bands` says otherwise, but not what 'Unmix' adds to its abundances."""
    with about("bands"):
        sources = pair_bands(open_rasters(rasters), bands, every_band=True)
    if sources := sources if bands else without_unmixing_extras(sources, 2):
        progress.info(f"Covariates: {', '.join(source.name for source in sources)}.")
    return sources


def with_drift(
    samples: Samples, covariates: list[RasterBand], trend: str, ground: Ground, progress: Progress
) -> tuple[Samples, Drift, Array]:
    """The samples that lie on the covariates, the drift that they can support, and its terms at them."""
    samples = with_covariates(samples, covariates, ground.grid.crs, progress)
    drift = fit_drift(
        samples.points, samples.covariates, [source.name for source in covariates], trend, progress
    )
    return samples, drift, drift.terms(samples.points, samples.covariates)
