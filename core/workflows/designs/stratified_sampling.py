"""Sites over given strata (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...design.annealing import Search
from ...design.stratified import StratifiedDesign
from ...errors import InputError, KeywordError
from ...imagery.grid import Grid
from ...io.layouts.areas import NamedAreas
from ...io.layouts.ground import Ground
from ...io.layouts.left_out import warn_of_area_beyond
from ...io.layouts.new_grids import grid_over
from ...io.rasters.cubes import Cube
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import DROPPED_CELLS, STRAY_PATCH, class_note
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.stratified_sampling import STRATIFIED_SAMPLING
from ...progress import Progress
from ...segmentation.strata import Strata
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..images.cubes import BandSettings, choose_bands, read_cube
from ..pipeline.constraints import ConstraintLayers, sampling_frame
from ..pipeline.results import SiteDesign
from ..pipeline.steps import FinishedDesign
from ..pipeline.units import UnitRules
from ..strata.allocating import AllocationSettings
from ..strata.reading import polygon_strata, read_strata, sampled_polygons
from ..strata.sampling import PATCHES_LEFT_OUT, StrataPlan, design_in_polygons, design_in_strata
from ..strata.segmenting import Stratification

# Cells of our own choosing serve polygons only if these are few, and each piece has many cells.
_MOST_STRATA_ON_CELLS = 100
_LEAST_CELLS = 400


@workflow(STRATIFIED_SAMPLING, returns=SiteDesign)
def stratified_sampling(
    strata: Raster | Features | None,
    *,
    strata_field: str,
    polygons: Features | None,
    class_field: str,
    input: Raster | None,
    cell_size: float | None,
    min_patch: int,
    wavelength_file: Path | None,
    band_settings: BandSettings = group(BandSettings),
    allocation: AllocationSettings = group(AllocationSettings),
    unit_settings: UnitRules = group(UnitRules),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> SiteDesign:
    """Spread sites over a class raster, over polygons classed by `strata_field`, or over `units`.

    `polygons` and `class_field` are the same again, for a dialog to list the fields. With an image
    as `input`, the strata that vary more in it get more sites.

    References
    ----------
    Debba (2006), section 2.3.2.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> design = stratified_sampling("fields.gpkg", strata_field="crop", n_samples=20)
    >>> design.sites.shape
    (20, 2)
    """
    stage = progress.stages(reading=8, patches=2, design=90)
    source = _one_source(strata, polygons, unit_settings.units, strata_field, class_field)
    cube = None if input is None else read_cube(input, wavelength_file, progress)
    bands = None if cube is None else choose_bands(cube, band_settings, progress)

    def plan_on(grid: Grid) -> StrataPlan:
        ground = Ground(grid, progress)
        frame = sampling_frame(
            ground,
            constraints,
            progress,
            unit_settings,
            allocation.repeats,
            has_raster=isinstance(source, Raster),
        )
        return StrataPlan(frame, allocation, search, run)

    if isinstance(source, Raster):
        classes, grid = read_strata(source, "", stage.reading)
        min_patch = _least_patch(source, min_patch, allocation.is_random, progress)
        classes = classes.without_small_patches(min_patch, stage.patches)
        design = design_in_strata(plan_on(grid), Stratification(classes, cube, bands), stage.design)
    else:
        plan = plan_on(_grid_for(source, cube, cell_size, progress))
        if strata is None and polygons is None and plan.frame.units is not None:
            areas = plan.frame.units.areas
        else:
            field = class_field or strata_field
            areas = polygon_strata(source, field, plan.frame.ground, stage.reading)
        image = None if cube is None or bands is None else (cube, bands)
        design = _design_for_polygons(plan, areas, image, cell_size, min_patch, stage.design)
    return SiteDesign(**design.common, backups=design.backups)


def _one_source(
    strata: Raster | Features | None,
    polygons: Features | None,
    units: Features | None,
    strata_field: str,
    class_field: str,
) -> Raster | Features:
    """What gives the strata. If nothing else does, the units are the strata."""
    has_two_layers = strata is not None and polygons is not None
    has_two_fields = bool(strata_field and class_field) and class_field != strata_field
    if has_two_layers or has_two_fields:
        raise InputError(
            "Give the strata once: as STRATA with STRATA_FIELD, or as POLYGONS with CLASS_FIELD."
        )
    source = polygons if strata is None else strata
    if source is not None:
        return source
    if units is None or strata_field or class_field:
        raise KeywordError(
            "strata", "It is required, unless the strata are given as POLYGONS, or are the UNITS."
        )
    return units


def _least_patch(raster: Raster, min_patch: int, is_random: bool, progress: Progress) -> int:
    if is_random:
        if min_patch > 1 or class_note(raster, DROPPED_CELLS):
            progress.warn(PATCHES_LEFT_OUT)
        return min_patch
    # A mineral map notes the size of a stray patch, each of which would claim sites.
    return min_patch or class_note(raster, STRAY_PATCH)


def _grid_for(
    layer: Features, cube: Cube | None, cell_size: float | None, progress: Progress
) -> Grid:
    """The image's grid, or one over the polygons. It may serve only to frame them."""
    if cube is not None:
        if cell_size is None:
            return cube.grid
        layer = layer.on(cube.grid, progress)
    shapes = layer.shapes()
    if not shapes.polygons:
        raise InputError(f"The strata '{layer.name}' must be a class raster or polygons.")
    return grid_over(shapes.vertices(), layer.crs, cell_size, progress.quiet())


def _design_for_polygons(
    plan: StrataPlan,
    areas: NamedAreas,
    image: tuple[Cube, Array] | None,
    cell_size: float | None,
    min_patch: int,
    progress: Progress,
) -> FinishedDesign[StratifiedDesign]:
    """On the grid's cells where those show the polygons well, and otherwise on the polygons."""
    frame = plan.frame
    settings = plan.settings
    cube, bands = image or (None, None)
    areas = sampled_polygons(areas, frame, settings.skip_classes, progress)
    has_chosen_cells = cube is not None or cell_size is not None
    is_plain = frame.units is None and not settings.edge_margin
    may_suit = has_chosen_cells or min_patch > 1 or (is_plain and _are_large(areas))
    # Only on the polygons can a draw reach all of their ground, or any site go beyond the image.
    is_on_grid = frame.holds(areas)
    if may_suit and (min_patch > 1 or (is_on_grid and not settings.is_random)):
        burnt = _burnt(areas)
        if min_patch > 1 or (burnt.sizes()[np.unique(areas.labels)] > 0).all():
            if settings.is_random:
                progress.warn(PATCHES_LEFT_OUT)
            if cube is None or cell_size is not None:
                progress.info(f"Using cells of {frame.ground.cell_size:.3g} m.")
            warn_of_area_beyond(areas.shapes(), frame.ground.grid, progress)
            # Where ground is dropped, the polygons' areas do not hold.
            is_whole = min_patch <= 1
            plan = replace(
                plan, frame=frame.with_edges(areas), settings=replace(settings, skip_classes="")
            )
            stratification = Stratification(
                burnt.without_small_patches(min_patch, progress.redirected()), cube, bands
            )
            return design_in_strata(plan, stratification, progress, areas if is_whole else None)

    if cube is not None and not is_on_grid:
        progress.warn(
            f"'{areas.layer_name}' reaches beyond the image. All of it is sampled, but variances "
            "are from the part on the image."
        )
    if cell_size is not None:
        progress.note("The sites are placed in the polygons themselves, and not on cells.")
    seen = None if cube is None else Stratification(_burnt(areas), cube, bands)
    return design_in_polygons(plan, areas, seen, progress)


def _are_large(areas: NamedAreas) -> bool:
    if len(areas.names) > _MOST_STRATA_ON_CELLS:
        return False
    cells = areas.piece_areas / areas.ground.cell_area
    in_small_pieces = np.bincount(areas.labels, np.where(cells < _LEAST_CELLS, cells, 0))
    return bool((in_small_pieces <= 0.01 * np.bincount(areas.labels, cells)).all())


def _burnt(areas: NamedAreas) -> Strata:
    return Strata(areas.on_grid(areas.ground.grid), areas.names)
