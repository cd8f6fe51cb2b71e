"""Sites over given strata (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from pathlib import Path

from ...design.annealing import Search
from ...errors import InputError, KeywordError
from ...io.layouts.ground import Ground
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import DROPPED_CELLS, STRAY_PATCH, class_note
from ...io.vectors.features import Features
from ...options.tools.stratified_sampling import STRATIFIED_SAMPLING
from ...progress import Progress
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..images.cubes import BandSettings, choose_bands, read_cube
from ..pipeline.constraints import ConstraintLayers, sampling_frame
from ..pipeline.results import SiteDesign
from ..strata.reading import read_strata
from ..strata.sampling import PATCHES_LEFT_OUT, AllocationSettings, design_in_strata
from ..strata.segmenting import Stratification


@workflow(STRATIFIED_SAMPLING, returns=SiteDesign)
def stratified_sampling(
    strata: Raster | Features | None,
    *,
    strata_field: str,
    polygons: Features | None,
    class_field: str,
    input: Raster | None,
    n_samples: int,
    cell_size: float | None,
    min_patch: int,
    wavelength_file: Path | None,
    band_settings: BandSettings = group(BandSettings),
    allocation: AllocationSettings = group(AllocationSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> SiteDesign:
    """Spread sites over a class raster, or over polygons classed by `strata_field`.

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
    cube = None if input is None else read_cube(input, wavelength_file, progress)
    source = polygons if strata is None else strata
    if source is None:
        raise KeywordError("strata", "It is required, unless the strata are given as POLYGONS.")
    has_two_layers = strata is not None and polygons is not None
    has_two_fields = bool(strata_field and class_field) and class_field != strata_field
    if has_two_layers or has_two_fields:
        raise InputError(
            "Give the strata once: as STRATA with STRATA_FIELD, or as POLYGONS with CLASS_FIELD."
        )

    image_grid = None if cube is None else cube.grid
    classes, grid = read_strata(
        source, class_field or strata_field, stage.reading, grid=image_grid, cell_size=cell_size
    )
    if allocation.is_random:
        if min_patch > 1 or class_note(strata, DROPPED_CELLS):
            progress.warn(PATCHES_LEFT_OUT)
    elif min_patch == 0:
        # A mineral map notes the size of a stray patch, each of which would claim sites.
        min_patch = class_note(strata, STRAY_PATCH)
    classes = classes.without_small_patches(min_patch, stage.patches)

    ground = Ground(grid, progress)
    bands = None if cube is None else choose_bands(cube, band_settings, progress)
    frame = sampling_frame(ground, constraints, progress)
    design = design_in_strata(
        frame,
        Stratification(classes, cube, bands),
        n_samples,
        allocation,
        search=search,
        run=run,
        progress=stage.design,
    )
    return SiteDesign(**design.common, backups=design.backups)
