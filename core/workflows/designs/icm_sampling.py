"""Sites over strata found in an image (Debba 2006, chapter 2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...design.annealing import Search
from ...io.layouts.ground import Ground
from ...io.rasters.memory import ArrayRaster
from ...options.table import default
from ..calling import DEFAULT, FileSource, ImageSource, Progress, workflow
from ..shared.images import BandChoice, read_cube
from ..shared.sites import Constraints, SiteDesign
from ..shared.strata import BIASED, Classing, Sharing


@dataclass(frozen=True)
class IcmDesign(SiteDesign):
    """With the strata, numbered from 1."""

    strata: ArrayRaster
    class_count: int


@workflow
def icm_sampling(
    input: ImageSource,
    *,
    n_samples: int = DEFAULT,
    wavelength_file: FileSource | None = None,
    band_choice: BandChoice = DEFAULT,
    classing: Classing = DEFAULT,
    sharing: Sharing = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> IcmDesign:
    """Divide an image into strata by iterated conditional modes, and spread `n_samples` sites over them."""
    stage = progress.stages(strata=11, design=9)
    cube = read_cube(input, wavelength_file, progress, bytes_each=100)
    bands, terrain = (
        band_choice.of(cube, progress),
        constraints.on(Ground(cube.grid, progress), progress),
    )
    if sharing.is_drawn and classing.min_patch == default("min_patch"):
        progress.info(
            "A probability sample must be able to reach all of the ground, so small patches are kept."
        )
        classing = replace(classing, min_patch=0)
    elif sharing.is_drawn and classing.min_patch > 1:
        progress.warn(BIASED)
    found = classing.segment(cube, bands, terrain.inside(), search.seed, stage.strata)
    design = sharing.sample(terrain, found, n_samples, search, stage.design)
    return IcmDesign(
        **vars(design), strata=found.class_map(cube.grid), class_count=len(found.strata.names)
    )
