"""Sites over given strata (Debba 2006, section 2.3.2)."""

from __future__ import annotations

from ...design.annealing import Search
from ...errors import InputError, KeywordError
from ...io.layouts.ground import Ground
from ...io.rasters.rule_bands import DROPPED_CELLS, STRAY_PATCH, class_note
from ..calling import DEFAULT, FileSource, ImageSource, LayerSource, MapSource, Progress, workflow
from ..shared.images import BandChoice, read_cube
from ..shared.sites import Constraints, SiteDesign
from ..shared.strata import BIASED, Sharing, Stratification, read_strata


@workflow
def stratified_sampling(
    strata: MapSource | None = None,
    *,
    strata_field: str = "",
    polygons: LayerSource | None = None,
    class_field: str = "",
    input: ImageSource | None = None,
    n_samples: int = DEFAULT,
    cell_size: float | None = None,
    min_patch: int = DEFAULT,
    wavelength_file: FileSource | None = None,
    band_choice: BandChoice = DEFAULT,
    sharing: Sharing = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> SiteDesign:
    """Spread `n_samples` sites over a class raster, or over polygons classed by `strata_field`.

    `polygons` and `class_field` are the same again, for a dialog to list the fields.

    With an image as `input`, the strata that vary more in it get more sites.
    """
    stage = progress.stages(reading=8, patches=2, design=90)
    cube = None if input is None else read_cube(input, wavelength_file, progress)
    if (source := polygons if strata is None else strata) is None:
        raise KeywordError("strata", "It is required, unless the strata are given as POLYGONS.")
    if (strata is not None and polygons is not None) or (
        strata_field and class_field not in ("", strata_field)
    ):
        raise InputError(
            "Give the strata once: as STRATA with STRATA_FIELD, or as POLYGONS with CLASS_FIELD."
        )
    classes, grid = read_strata(
        source, class_field or strata_field, cube.grid if cube else None, cell_size, stage.reading
    )
    if sharing.is_drawn and (min_patch > 1 or class_note(strata, DROPPED_CELLS)):
        progress.warn(BIASED)
    # A few stray pixels of a mineral would each claim sites.
    min_patch = min_patch or (0 if sharing.is_drawn else class_note(strata, STRAY_PATCH))
    classes, ground = (
        classes.without_small_patches(min_patch, stage.patches),
        Ground(grid, progress),
    )
    found = Stratification(classes, (cube, band_choice.of(cube, progress)) if cube else None)
    return sharing.sample(constraints.on(ground, progress), found, n_samples, search, stage.design)
