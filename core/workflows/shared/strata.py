"""Making or reading strata, and sampling them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.allocation import allocation_shares
from ...design.annealing import Search
from ...design.coverage import CoverageGoal
from ...design.stratified import (
    composite_design,
    mean_errors,
    probability_design,
    stratified_design,
)
from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.new_grids import grid_over
from ...io.layouts.strata import lay_out_strata, strata_from_polygons, stratum_moments
from ...io.rasters.cubes import Cube
from ...io.rasters.indices import check_quantities
from ...io.rasters.memory import NO_CLASS, ArrayRaster
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import DROPPED_CELLS, class_band, class_legend
from ...io.rasters.scratch import quick_copy
from ...io.tables.typed import parse_class_list
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.strata import StrataFindings, stratified_report
from ...segmentation.icm import IcmSettings, Segmentation, segment
from ...segmentation.strata import Strata, strata_from_values
from ..calling import DEFAULT, MapSource, Progress, RunRecord
from ..calling.sources import open_layer
from .sites import Placement, SiteDesign, Terrain

BIASED = (
    "Small patches were left out of the strata, so estimates are unbiased only for the rest of the ground. Set "
    "MIN_PATCH to 0, also where the strata were made."
)


@dataclass(frozen=True)
class Stratification:
    """Strata, any cube and bands that give their variances, and the segmentation if that made them."""

    strata: Strata
    imagery: tuple[Cube, Array] | None = None
    segmentation: Segmentation | None = None

    def class_map(self, grid: Grid) -> ArrayRaster:
        """Numbered from 1."""
        labels, segmented = self.strata.labels, (self.segmentation or self.strata).labels
        band = class_band(
            "Stratum",
            {},
            {DROPPED_CELLS: np.count_nonzero(segmented >= 0) - np.count_nonzero(labels >= 0)},
        )
        return ArrayRaster(
            grid, np.where(labels >= 0, labels + 1, NO_CLASS).astype(np.int16, copy=False), [band]
        )


@dataclass(frozen=True)
class Classing:
    """How an image is divided into classes. With `n_classes` of 0, BIC chooses their number."""

    n_classes: int = DEFAULT
    beta: float = DEFAULT
    min_patch: int = DEFAULT
    max_classes: int = DEFAULT
    iterations: int = DEFAULT

    def segment(
        self, cube: Cube, bands: Array, inside: Array, seed: int, progress: Progress
    ) -> Stratification:
        stage = progress.stages(reading=2, segmenting=17, patches=1)
        settings = IcmSettings(
            self.n_classes,
            self.beta,
            seed,
            self.max_classes,
            self.iterations,
            int(np.count_nonzero(inside)),
        )
        with quick_copy(cube.image(bands), inside, stage.reading) as image:
            found = segment(image, settings, stage.segmenting)
        strata = Strata(found.labels, tuple(range(1, found.class_count + 1)))
        return Stratification(
            strata.without_small_patches(self.min_patch, stage.patches), (cube, bands), found
        )


@dataclass(frozen=True)
class Sharing:
    """How sites are shared among strata, and placed in them."""

    min_per_class: int = DEFAULT
    skip_classes: str = ""
    allocation: str = DEFAULT
    edge_margin: float = DEFAULT
    probability: bool = DEFAULT
    backup_distance: float | None = None
    composites: int = DEFAULT

    @property
    def is_drawn(self) -> bool:
        return self.probability or self.composites > 0

    def sample(
        self,
        terrain: Terrain,
        found: Stratification,
        count: int,
        search: Search,
        progress: Progress,
    ) -> SiteDesign:
        stage = progress.stages(
            moments=15, layout=10, search=57, sites=3, quantities=5, errors=8, report=2
        )
        ground, imagery, moments = terrain.ground, found.imagery, None
        strata = sampled_strata(found.strata, terrain, self.skip_classes)
        if self.is_drawn:
            own = found.segmentation or found.strata
            terrain.warn_of_unreached(
                own.labels >= 0, [imagery[0].raster] if imagery else [], progress
            )
        if imagery is not None:
            moments = stratum_moments(
                imagery[0].image(imagery[1]), strata, ground.grid, stage.moments
            )
        elif self.allocation == "variance":
            progress.info("There is no image to give variances, so sites are shared by area.")
        shares = allocation_shares(
            self.allocation, strata.sizes(), moments.variances if moments else None
        )
        layout = lay_out_strata(ground, strata, terrain.constraints, self.edge_margin, stage.layout)
        region, place = layout.region, probability_design if self.probability else stratified_design
        wishes = region, strata.titles(), count, shares, self.min_per_class
        if self.composites:
            result = composite_design(*wishes, self.composites, search.seed, stage.search)
        else:
            result = place(*wishes, search, stage.search)
        progress.info(
            "New sites by stratum: "
            + ", ".join(f"{name}: {new}" for name, new in zip(strata.titles(), result.new) if new)
        )
        sites = result.design.sites
        hectares = result.site_cells * ground.cell_areas(layout.cells[sites]) / 1e4
        columns = {
            "stratum": np.array(strata.names)[region.labels()[sites]],
            "area_weight": hectares,
        }
        if strata.legend:
            columns["class_name"] = np.array(
                [strata.legend.get(name, "") for name in columns["stratum"]]
            )
        hectares_a_cell = ground.class_hectares(strata.labels, len(strata.names)) / np.maximum(
            strata.sizes(), 1
        )
        columns["stratum_ha"] = (result.sizes * hectares_a_cell)[region.labels()[sites]]
        columns |= {"inclusion": 1 / result.site_cells} if self.is_drawn else {}
        if result.zones is not None and result.draws is not None:
            composites = np.unique(
                region.labels()[sites].astype(int) * self.composites + result.draws,
                return_inverse=True,
            )[1]
            columns |= {"zone": result.zones + 1, "composite": composites + 1}
        layers = Placement(ground, layout, CoverageGoal(region), sites).layers(
            columns, self.backup_distance, stage.sites
        )

        def backups() -> Features:
            if self.is_drawn:
                progress.warn(
                    "Backups are chosen, not drawn at random: an estimate that uses one is no longer unbiased."
                )
            return layers.backups()

        def page(record: RunRecord) -> str:
            errors, wavelengths = [], None
            if imagery is not None:
                # A mean of two million cells errs by a hundredth of what one of 200 sites does.
                part, own = layout.thinned(sites, 2_000_000)
                quantities = check_quantities(*imagery, part, stage.quantities)
                errors = mean_errors(
                    part.region,
                    replace(result, design=replace(result.design, sites=own)),
                    quantities,
                    search.seed,
                    stage.errors,
                )
                wavelengths = imagery[0].wavelengths(imagery[1])
            classes = StrataFindings(strata, moments, wavelengths, found.segmentation)
            return stratified_report(layout, classes, result, errors, record)

        return SiteDesign(page, layers.output, backups, layers.total_cost, result.design.value)


def sampled_strata(strata: Strata, terrain: Terrain, skip_classes: str) -> Strata:
    strata = strata.within(terrain.inside())
    with about("skip_classes"):
        return strata.skipping(parse_class_list(skip_classes, strata.names))


def read_strata(
    source: MapSource,
    field: str,
    grid: Grid | None,
    cell_size: float | None,
    progress: Progress,
    usual_cells: int = 100_000,
) -> tuple[Strata, Grid]:
    """A class raster on its own grid, or polygons on `grid`, or else on a new one."""
    if isinstance(source, Raster):
        strata = strata_from_values(source.read_band(0, progress), source.name)
        return replace(strata, legend=class_legend(source)), source.grid
    layer = open_layer(source) if grid is None else open_layer(source).on(grid, progress)
    with about("strata"):
        classes = layer.column(field) if field else range(1, len(layer.geometries) + 1)
    if not (shapes := layer.shapes()).polygons:
        raise InputError(f"The strata '{layer.name}' must be a class raster or polygons.")
    if grid is None or cell_size is not None:
        grid = grid_over(shapes.vertices(), layer.crs, cell_size, progress, usual_cells)
    return strata_from_polygons(
        layer.name, layer.on(grid, progress).geometries, classes, grid, progress
    ), grid
