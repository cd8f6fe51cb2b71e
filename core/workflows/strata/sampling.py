"""Sharing sites among strata, and placing them there (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.allocation import allocation_shares
from ...design.annealing import Search
from ...design.backups import DesignGoal
from ...design.coverage import CoverageGoal
from ...design.insides import InsideGoal, Insides
from ...design.layout import Layout
from ...design.region import Region
from ...design.stratified import (
    MeanErrors,
    StratifiedDesign,
    composite_design,
    mean_errors,
    probability_design,
    stratified_design,
)
from ...io.layouts.ground import Ground
from ...io.layouts.strata import stratum_moments
from ...io.rasters.cubes import Cube
from ...io.rasters.indices import check_quantities
from ...numerics.arrays import Array
from ...progress import Progress
from ...report.sections import RunRecord
from ...report.strata import StrataFindings, stratified_report
from ...segmentation.boundaries import exposure
from ...segmentation.strata import Strata
from ..calling.runs import Run
from ..pipeline.constraints import SamplingFrame, warn_of_unreached
from ..pipeline.placement import Placement, SitesOnCells, StrataToSample
from ..pipeline.steps import FinishedDesign, make_design
from .insides import find_insides, warn_of_boundary_sites
from .picturing import picture_strata
from .reading import sampled_strata
from .segmenting import Stratification

PATCHES_LEFT_OUT = (
    "Small patches were left out of the strata, so estimates are unbiased only for the rest of "
    "the ground. Set MIN_PATCH to 0, also where the strata were made."
)
# A mean of two million cells errs by a hundredth of what one of 200 sites does.
_MOST_CHECKED_CELLS = 2_000_000


@dataclass(frozen=True)
class AllocationSettings:
    """How sites are shared among strata, and placed in them.

    With an `edge_margin` of None, optimised sites keep to the inside of each stratum that has one.
    """

    min_per_class: int
    skip_classes: str
    allocation: str
    edge_margin: float | None
    probability: bool
    backup_distance: float | None
    composites: int

    @property
    def is_random(self) -> bool:
        """Whether the sites are drawn, and not optimised."""
        return self.probability or self.composites > 0

    @property
    def keeps_inside(self) -> bool:
        """A random sample must be able to reach the boundaries too."""
        return self.edge_margin is None and not self.is_random


def design_in_strata(
    frame: SamplingFrame,
    stratification: Stratification,
    count: int,
    settings: AllocationSettings,
    *,
    search: Search,
    run: Run,
    progress: Progress,
) -> FinishedDesign[StratifiedDesign]:
    """A design of `count` sites in which every stratum has its share."""
    stage = progress.stages(moments=15, design=70, checking=10, pictures=3, report=2)
    ground = frame.ground
    cube = stratification.cube
    bands = stratification.bands
    strata = sampled_strata(stratification.strata, frame, settings.skip_classes)
    frame.warn_of_gaps(stratification.all_labels() >= 0, progress)
    if settings.is_random:
        rasters = [] if cube is None else [cube.raster]
        warn_of_unreached(frame, stratification.all_labels() >= 0, rasters, progress)

    moments = None
    variances = None
    if cube is not None:
        moments = stratum_moments(cube.image(bands), strata, ground.grid, stage.moments)
        variances = moments.variances
    elif settings.allocation == "variance":
        progress.info("There is no image to give variances, so sites are shared by area.")
    shares = allocation_shares(settings.allocation, strata.sizes(), variances)

    def place(layout: Layout, progress: Progress) -> Placement[StratifiedDesign]:
        insides = None
        if settings.keeps_inside:
            insides = find_insides(layout, stratification.all_labels())
        stratified = _place_sites(
            layout.region, strata, count, shares, settings, insides, search, progress
        )
        goal: DesignGoal = CoverageGoal(layout.region)
        if insides is not None and stratified.narrowed is not None:
            warn_of_boundary_sites(layout, insides, stratified, strata.titles(), progress)
            goal = InsideGoal(layout.region, stratified.narrowed)
        sites = SitesOnCells(
            indices=stratified.design.sites,
            goal=goal,
            backup_distance=settings.backup_distance,
            are_random=settings.is_random,
        )
        columns = _site_fields(ground, layout, strata, stratified, settings)
        return Placement(
            layout=layout,
            sites=sites,
            columns=columns,
            objective=stratified.design.value,
            details=stratified,
        )

    def describe(placement: Placement[StratifiedDesign], record: RunRecord) -> str:
        errors = []
        wavelengths = None
        if cube is not None and bands is not None:
            errors = _errors_of_means(cube, bands, placement, search.seed, stage.checking)
            wavelengths = cube.wavelengths(bands)
        pictures = None
        if cube is not None and stratification.segmentation is not None:
            pictures = picture_strata(cube, stratification.strata, ground, stage.pictures)
        findings = StrataFindings(
            strata=strata,
            moments=moments,
            wavelengths=wavelengths,
            segmentation=stratification.segmentation,
            pictures=pictures,
        )
        layout = placement.layout
        stratified = placement.details
        site_cells = layout.cells[stratified.design.sites]
        site_exposure = exposure(stratification.all_labels()).ravel()[site_cells]
        return stratified_report(layout, findings, stratified, site_exposure, errors, record)

    return make_design(
        frame,
        StrataToSample(strata, settings.edge_margin or 0.0),
        place=place,
        describe=describe,
        run=run,
        progress=stage.design,
    )


def _place_sites(
    region: Region,
    strata: Strata,
    count: int,
    shares: Array,
    settings: AllocationSettings,
    insides: Insides | None,
    search: Search,
    progress: Progress,
) -> StratifiedDesign:
    titles = strata.titles()
    least = settings.min_per_class
    if settings.composites:
        stratified = composite_design(
            region, titles, count, shares, least, settings.composites, search.seed, progress
        )
    elif settings.probability:
        stratified = probability_design(region, titles, count, shares, least, search, progress)
    else:
        stratified = stratified_design(
            region, titles, count, shares, least, search, progress, insides
        )
    new_sites = [f"{title}: {new}" for title, new in zip(titles, stratified.new) if new]
    progress.info(f"New sites by stratum: {', '.join(new_sites)}")
    return stratified


def _site_fields(
    ground: Ground,
    layout: Layout,
    strata: Strata,
    stratified: StratifiedDesign,
    settings: AllocationSettings,
) -> dict[str, Array]:
    """Each site's stratum, and the ground that it stands for."""
    sites = stratified.design.sites
    labels = layout.region.labels()[sites]
    columns = {
        "stratum": np.array(strata.names)[labels],
        "area_weight": stratified.site_cells * ground.cell_areas(layout.cells[sites]) / 1e4,
    }
    if strata.legend:
        columns["class_name"] = np.array(
            [strata.legend.get(name, "") for name in columns["stratum"]]
        )
    class_hectares = ground.class_hectares(strata.labels, len(strata.names))
    hectares_per_cell = class_hectares / np.maximum(strata.sizes(), 1)
    columns["stratum_ha"] = (stratified.sizes * hectares_per_cell)[labels]
    if settings.is_random:
        columns["inclusion"] = 1 / stratified.site_cells
    if stratified.zones is not None and stratified.draws is not None:
        # Each draw of each stratum is one composite. They are numbered without gaps.
        keys = labels.astype(int) * settings.composites + stratified.draws
        _, composites = np.unique(keys, return_inverse=True)
        columns["zone"] = stratified.zones + 1
        columns["composite"] = composites + 1
    return columns


def _errors_of_means(
    cube: Cube, bands: Array, placement: Placement[StratifiedDesign], seed: int, progress: Progress
) -> list[MeanErrors]:
    """How well the sites, and random ones, give the means of quantities that the image shows."""
    stage = progress.stages(quantities=5, errors=8)
    stratified = placement.details
    layout, sites = placement.layout.thinned(stratified.design.sites, _MOST_CHECKED_CELLS)
    on_fewer_cells = replace(stratified, design=replace(stratified.design, sites=sites))
    quantities = check_quantities(cube, bands, layout, stage.quantities)
    return mean_errors(layout.region, on_fewer_cells, quantities, seed, stage.errors)
