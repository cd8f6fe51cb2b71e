"""Sharing sites among strata, and placing them there (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...design.annealing import Search
from ...design.backups import DesignGoal
from ...design.coverage import CoverageGoal
from ...design.draws import ZoneDraw, random_priorities
from ...design.insides import InsideGoal
from ...design.layout import Layout
from ...design.stratified import (
    MeanErrors,
    StratifiedDesign,
    mean_errors,
    probability_design,
    stratified_design,
)
from ...io.layouts.areas import NamedAreas
from ...io.layouts.strata import stratum_moments
from ...io.rasters.cubes import Cube
from ...io.rasters.indices import check_quantities
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ...report.sections import RunRecord
from ...report.strata import SampledStrata, StrataFindings, stratified_report
from ...segmentation.boundaries import exposure
from ...segmentation.strata import ClassMoments, Strata
from ...sites import fields, kinds
from ...words import listed
from ..calling.runs import Run
from ..pipeline.constraints import SamplingFrame, warn_of_unreached
from ..pipeline.draws import middle_field, middles_of, warn_of_closed_ground
from ..pipeline.outlines import outlines_of
from ..pipeline.placement import Placement, Reserves, SitesInOrder, SitesOnCells
from ..pipeline.steps import FinishedDesign, make_design
from .allocating import AllocationSettings
from .grounds import Classes, StratifiedGround, ground_of_cells, ground_of_polygons
from .insides import find_insides, warn_of_boundary_sites
from .picturing import picture_segmentation
from .reading import sampled_strata
from .segmenting import Stratification

PATCHES_LEFT_OUT = (
    "Small patches were left out of the strata, so estimates are unbiased only for the rest of "
    "the ground. Set MIN_PATCH to 0, also where the strata were made."
)
# A mean of two million cells errs by a hundredth of what one of 200 sites does.
_MOST_CHECKED_CELLS = 2_000_000
_MOST_LOGGED = 60


@dataclass(frozen=True)
class StrataPlan:
    """What a stratified design is to do, and the call that it is the result of."""

    frame: SamplingFrame
    settings: AllocationSettings
    search: Search
    run: Run


def design_in_strata(
    plan: StrataPlan,
    stratification: Stratification,
    progress: Progress,
    polygons: NamedAreas | None = None,
) -> FinishedDesign[StratifiedDesign]:
    """A design on the cells of a grid of classes, which may have been burnt from `polygons`."""
    stage = progress.stages(moments=15, layout=7, design=63, checking=10, pictures=3, report=2)
    frame = plan.frame
    settings = plan.settings
    cube = stratification.cube
    bands = stratification.bands
    all_labels = stratification.all_labels()
    strata = sampled_strata(stratification.strata, frame, settings.skip_classes)
    if polygons is None:
        frame.warn_of_gaps(all_labels >= 0, progress)
    if settings.is_random:
        rasters = [] if cube is None else [cube.raster]
        warn_of_unreached(frame, all_labels >= 0, rasters, progress)
    moments = _moments(plan, replace(stratification, strata=strata), stage.moments)
    classes = Classes(strata.names, strata.legend, None if moments is None else moments.variances)
    ground = ground_of_cells(frame, strata, classes, polygons, settings, stage.layout)

    def describe(placement: Placement[StratifiedDesign], record: RunRecord) -> str:
        errors = []
        wavelengths = None
        if cube is not None and bands is not None:
            errors = _errors_of_means(cube, bands, placement, plan.search.seed, stage.checking)
            wavelengths = cube.wavelengths(bands)
        pictures = None
        if cube is not None and stratification.segmentation is not None:
            pictures = picture_segmentation(stratification, frame.ground, stage.pictures)
        findings = StrataFindings(
            strata=strata,
            moments=moments,
            wavelengths=wavelengths,
            segmentation=stratification.segmentation,
            pictures=pictures,
        )
        site_cells = placement.layout.cells[placement.details.design.sites]
        site_exposure = exposure(all_labels).ravel()[site_cells]
        sampled = replace(_sampled(ground, placement), site_exposure=site_exposure, errors=errors)
        return stratified_report(placement.layout, findings, sampled, record)

    return make_design(
        frame,
        lambda _progress: ground.layout,
        place=lambda layout, span: _place(plan, ground, layout, classes, all_labels, span),
        describe=describe,
        run=plan.run,
        progress=stage.design,
    )


def design_in_polygons(
    plan: StrataPlan, polygons: NamedAreas, image: Stratification | None, progress: Progress
) -> FinishedDesign[StratifiedDesign]:
    """A design on polygons themselves. With an `image`, their classes are also on its grid."""
    stage = progress.stages(moments=10, layout=25, design=60, report=5)
    moments = _moments(plan, image, stage.moments)
    classes = Classes(polygons.names, {}, None if moments is None else moments.variances)
    ground = ground_of_polygons(
        plan.frame, polygons, classes, plan.settings, plan.search.seed, stage.layout
    )

    def describe(placement: Placement[StratifiedDesign], record: RunRecord) -> str:
        wavelengths = None
        if image is not None and image.cube is not None and image.bands is not None:
            wavelengths = image.cube.wavelengths(image.bands)
        findings = StrataFindings(
            strata=Strata(np.full((1, 1), -1, np.int16), polygons.names),
            moments=moments,
            wavelengths=wavelengths,
            segmentation=None,
            pictures=None,
        )
        return stratified_report(placement.layout, findings, _sampled(ground, placement), record)

    return make_design(
        plan.frame,
        lambda _progress: ground.layout,
        place=lambda layout, span: _place(plan, ground, layout, classes, None, span),
        describe=describe,
        run=plan.run,
        progress=stage.design,
    )


def _moments(
    plan: StrataPlan, image: Stratification | None, progress: Progress
) -> ClassMoments | None:
    if image is None or image.cube is None:
        if plan.settings.allocation == "variance" and not plan.frame.has_unit_numbers:
            progress.info("There is no image to give variances, so sites are shared by area.")
        return None
    grid = plan.frame.ground.grid
    return stratum_moments(image.cube.image(image.bands), image.strata, grid, progress)


def _place(
    plan: StrataPlan,
    ground: StratifiedGround,
    layout: Layout,
    classes: Classes,
    all_labels: Array | None,
    progress: Progress,
) -> Placement[StratifiedDesign]:
    """Draw the sites, or optimise them. `all_labels` is the grid of classes, if there is one."""
    settings = plan.settings
    region = layout.region
    generator = plan.frame.phase.generator(plan.search.seed)
    insides = None
    if settings.is_random:
        warn_of_closed_ground(layout, progress)
        stratified = probability_design(
            region, ground.titles, ground.sharing, settings.repeats, generator, progress
        )
    else:
        if settings.keeps_inside and all_labels is not None:
            insides = find_insides(layout, all_labels)
        stratified = stratified_design(
            region,
            ground.titles,
            ground.sharing,
            plan.search,
            progress,
            insides,
            ground.parcels is not None,
        )
    new_sites = [f"{title}: {new}" for title, new in zip(ground.titles, stratified.new) if new]
    progress.info(f"New sites by stratum: {listed(new_sites, _MOST_LOGGED)}")

    indices = stratified.design.sites
    strata = region.labels()[indices]
    columns = _site_fields(plan.frame, ground, classes, stratified)
    sites: SitesOnCells | SitesInOrder
    kind = kinds.OPTIMISED
    if stratified.draw is None:
        goal: DesignGoal = CoverageGoal(region)
        if insides is not None and stratified.narrowed is not None:
            warn_of_boundary_sites(layout, insides, stratified, ground.titles, progress)
            goal = InsideGoal(region, stratified.narrowed)
        sites = SitesOnCells(indices, goal, settings.backup_distance)
        # Optimised sites stand for closed ground too.
        middles = middles_of(layout, region.labels(), np.ones(len(region.points), bool))
    else:
        kind = kinds.RANDOM
        # On polygons, it is the chance of a square metre.
        columns[fields.INCLUSION] = np.minimum(1 / stratified.site_cells, 1)
        if settings.composites:
            kind = kinds.COMPOSITE
            is_equal = settings.allocation == "equal" and not plan.frame.has_unit_numbers
            columns.update(_composite_fields(layout, strata, stratified.draw, is_equal, progress))
        columns["priority"] = random_priorities(region.points[indices], strata, generator)
        reserves = Reserves(stratified.draw.reserves, indices)
        sites = SitesInOrder.on(layout, indices, lambda: reserves)
        if ground.parcels is None:
            middles = middles_of(layout, region.labels(), region.allowed)
        else:
            middles = ground.parcels.open_middles()
        if settings.backup_distance is not None:
            progress.warn(
                "BACKUP_DISTANCE has no effect: a probability sample's reserves are drawn."
            )
    columns.update(middle_field(plan.frame, middles, strata))
    return Placement(
        layout=layout,
        sites=sites,
        columns=columns,
        objective=stratified.design.value,
        details=stratified,
        kinds=kind,
    )


def _counted_hectares(ground: StratifiedGround, stratified: StratifiedDesign) -> Array:
    """The ground that each stratum's sites stand for: all, or what could be drawn."""
    region = ground.layout.region
    weights = sum_by(region.labels(), len(ground.titles), region.weights)
    return np.asarray(ground.hectares * stratified.sizes / np.maximum(weights, 1e-300))


def _site_fields(
    frame: SamplingFrame, ground: StratifiedGround, classes: Classes, stratified: StratifiedDesign
) -> dict[str, Any]:
    """Each site's stratum, and the ground that it stands for."""
    layout = ground.layout
    sites = stratified.design.sites
    labels = layout.region.labels()[sites]
    hectares = _counted_hectares(ground, stratified)
    weights = stratified.site_cells * hectares[labels] / stratified.sizes[labels]
    if ground.parcels is None and frame.ground.has_own_plane:
        # Cells in degrees differ in area, and each is drawn with the same chance.
        areas = sum_by(layout.region.labels(), len(hectares), frame.ground.cell_areas(layout.cells))
        mean_areas = areas / np.maximum(sum_by(layout.region.labels(), len(hectares)), 1)
        weights *= frame.ground.cell_areas(layout.cells[sites]) / mean_areas[labels]

    names = [None if label < 0 else classes.names[label] for label in ground.classes[labels]]
    columns: dict[str, Any] = {fields.STRATUM: np.array(names), fields.AREA_WEIGHT: weights}
    if classes.legend:
        titles = ["" if name is None else classes.legend.get(name, "") for name in names]
        columns["class_name"] = np.array(titles)
    columns[fields.STRATUM_HECTARES] = hectares[labels]
    whole = frame.wanted_hectares(ground.hectares, ground.sharing.units)
    columns[fields.DESIGN_HECTARES] = np.full(len(sites), whole)
    return columns


def _composite_fields(
    layout: Layout, strata: Array, draw: ZoneDraw, should_be_equal: bool, progress: Progress
) -> dict[str, Array]:
    """Each draw of each stratum is one composite. No earlier phase has had their numbers."""
    keys = strata.astype(int) * (draw.repeats.max() + 1) + draw.repeats
    _, composites, cores = np.unique(keys, return_inverse=True, return_counts=True)
    if should_be_equal and cores.min() < cores.max():
        progress.warn(
            f"The composites have from {cores.min()} to {cores.max()} cores. "
            f"{len(cores) * cores.max():,} sites would give {cores.max()} to each that has room."
        )
    return {"zone": draw.zones + 1, fields.COMPOSITE: composites + layout.first_number}


def _sampled(ground: StratifiedGround, placement: Placement[StratifiedDesign]) -> SampledStrata:
    return SampledStrata(
        result=placement.details,
        titles=ground.titles,
        classes=ground.classes,
        hectares=_counted_hectares(ground, placement.details),
        outlines=None if ground.parcels is None else outlines_of(ground.parcels),
        are_composites=fields.COMPOSITE in placement.columns,
    )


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
