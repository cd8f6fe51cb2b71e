"""Covariate rasters as one image on one grid, and the cells that a design from them works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from ...covariates.pool import CellPool, draw_pool
from ...covariates.space import CovariateCells, measure_space
from ...design.layout import Layout
from ...errors import InputError, about
from ...imagery.blocks import BLOCK_VALUES, ArrayImage, Image, read_cells, stream
from ...imagery.grid import Grid
from ...imagery.views import Stack, masked
from ...io.layouts.longitudes import to_grid
from ...io.rasters.alignment import aligned_image
from ...io.rasters.cubes import open_cube
from ...io.rasters.reader import RasterBand, pair_bands, without_unmixing_extras
from ...numerics.arrays import Array
from ...transforms.components import LEAST_SIGNAL_TO_NOISE, component_image, fit_components
from ..calling import DEFAULT, Progress, RasterSource
from ..calling.sources import open_rasters
from .images import numbered

# A raster of more bands than this is a cube.
_MOST_BANDS = 12
_USUAL_COMPONENTS = 5


@dataclass(frozen=True)
class CovariateImage:
    """The first so many layers are `continuous`, and the rest hold classes."""

    image: Image
    names: list[str]
    continuous: int

    def usable_cells(self, inside: Array, needs_all: bool, progress: Progress) -> Array:
        has_all, has_any, counts = inside.copy(), inside.copy(), np.zeros(len(self.names), int)
        for window, block in stream(self.image, progress):
            is_known = np.isfinite(block) & inside[window]
            has_all[window], has_any[window] = is_known.all(axis=0), is_known.any(axis=0)
            counts += is_known.sum(axis=(1, 2))
        poorest = self.names[counts.argmin()]
        if not (has_all if needs_all else counts.min()).any():
            raise InputError(
                f"No cell of the study area has data in every covariate. '{poorest}' has data in {counts.min():,}."
            )
        if needs_all and (gaps := np.count_nonzero(has_any & ~has_all)):
            progress.warn(
                f"{gaps:,} of {has_any.sum():,} cells lack a covariate, and are neither sampled nor represented. "
                f"'{poorest}' has the most gaps."
            )
        return has_all if needs_all else has_any

    def at(self, layout: Layout, cells: Array, progress: Progress | None = None) -> CovariateCells:
        """`cells` are of the layout's region."""
        return CovariateCells(
            read_cells(self.image, layout.cells[cells], progress), layout.region.points[cells]
        )

    def pool(
        self, layout: Layout, ground_weight: float, seed: int, progress: Progress
    ) -> tuple[CellPool, Array]:
        """With the cells of the region that are its options."""
        region, (even, options) = (
            layout.region,
            draw_pool(layout.region, np.random.default_rng(seed)),
        )
        if not len(options):
            raise InputError("No cell can take a site under the constraints. Relax them.")
        found, held = (
            self.at(layout, np.append(even, options), progress),
            layout.grid.cells_at(layout.existing),
        )
        existing = CovariateCells(
            read_cells(self.image, held[held >= 0]), region.existing[held >= 0]
        )
        existing = existing[np.isfinite(existing.values).all(axis=1)]
        if lacking := len(held) - len(existing.points):
            progress.warn(
                f"{lacking:,} of the existing sites have no covariates, so they cover none of their values."
            )
        space = measure_space(
            found[: len(even)], self.names, self.continuous, ground_weight, progress
        )
        # Thinned cells lie further apart, which a grid design must allow for.
        spread = region.cell_size * np.sqrt(
            max(np.count_nonzero(region.allowed) / len(options), 1.0)
        )
        own = replace(region.part(options), cell_size=spread)
        return CellPool(space, found[: len(even)], found[len(even) :], existing, own), options


@dataclass(frozen=True)
class CovariateChoice:
    """Class maps, the bands to use, and the components to keep of a cube. With `n_components` of 0, up to five."""

    categorical: Sequence[RasterSource] = ()
    bands: str = ""
    n_components: int = DEFAULT

    def sources(
        self, covariates: Sequence[RasterSource]
    ) -> tuple[list[RasterBand], list[RasterBand]]:
        classes = [RasterBand(raster, 0) for raster in open_rasters(self.categorical)]
        with about("bands"):
            bands = pair_bands(open_rasters(covariates), self.bands, every_band=True)
        bands = bands if self.bands else without_unmixing_extras(bands, 2)
        if not bands and not classes:
            raise InputError("Give some rasters: COVARIATES, or class maps as CATEGORICAL.")
        taken = {(one.raster.source, one.band) for one in classes if one.raster.files}
        return [one for one in bands if (one.raster.source, one.band) not in taken], classes

    def stack(
        self,
        bands: list[RasterBand],
        classes: list[RasterBand],
        grid: Grid,
        inside: Array,
        progress: Progress,
    ) -> CovariateImage:
        images, names, budget = list[Image](), list[str](), BLOCK_VALUES // len(bands + classes)

        def aligned(source: RasterBand, is_class: bool = False) -> Image:
            return aligned_image(
                replace(source.raster.image([source.band]), budget=budget), grid, progress, is_class
            )

        for source in bands + classes:
            own_grid = source.raster.grid
            places = grid.from_map(to_grid(own_grid.corners(), own_grid.crs, grid))
            if (
                inside.all()
                and np.isfinite(places).all()
                and np.ptp(places, axis=1).prod() > 1.5 * grid.size
            ):
                progress.warn(
                    "The design covers only the first raster's extent, and another raster reaches well beyond it."
                )
        groups = [list(own) for _, own in groupby(bands, lambda one: id(one.raster))]
        for own, span in zip(groups, progress.split(len(groups))):
            if len(own) <= (self.n_components or _MOST_BANDS):
                images += map(aligned, own)
                names += [one.name for one in own]
                continue
            cube = open_cube(own[0].raster, None, span.redirected())
            usable = [one.band for one in own if cube.bands.usable[one.band]]
            image = aligned_image(
                replace(cube.image(usable), budget=budget * len(usable)), grid, span
            )
            transform = fit_components(
                masked(image, ArrayImage(inside[None])), "MNF", progress=span.quiet()
            )
            signal = np.clip(
                np.count_nonzero(transform.figures >= LEAST_SIGNAL_TO_NOISE), 1, _USUAL_COMPONENTS
            )
            with about("n_components"):
                kept = transform.first(self.n_components or int(signal))
            progress.info(
                f"The {len(usable)} bands of '{cube.raster.name}' are reduced to {len(kept.figures)} MNF components."
            )
            images.append(component_image(image, kept))
            names += numbered(f"{Path(cube.raster.name).stem} MNF", len(kept.figures))
        image = Stack(images + [aligned(one, True) for one in classes], keeps_gaps=True)
        return CovariateImage(image, names + [one.name for one in classes], len(names))
