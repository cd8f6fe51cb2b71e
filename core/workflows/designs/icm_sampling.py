"""Sites over strata found in an image (Debba 2006, chapter 2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...design.annealing import Search
from ...io.layouts.ground import Ground
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.parameters.images import USUAL_MIN_PATCH
from ...options.tools.icm_sampling import ICM_SAMPLING
from ...progress import Progress
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..pipeline.constraints import ConstraintLayers, bounding_layer, sampling_frame
from ..pipeline.results import SiteDesign
from ..pipeline.units import UnitRules
from ..strata.allocating import AllocationSettings
from ..strata.sampling import PATCHES_LEFT_OUT, StrataPlan, design_in_strata
from ..strata.segmenting import SegmentationSettings, class_map, segment_image
from ..strata.stacking import SegmentationSources, read_sources
from ..strata.zoning import zone_layer


@dataclass(frozen=True)
class IcmDesign(SiteDesign):
    """The design, whose `sites` are n × 2 map coordinates, and its `class_count` strata.

    The strata are numbered from 1, darkest first.
    """

    strata: ArrayRaster
    zones: Callable[[], Features]
    class_count: int


@workflow(ICM_SAMPLING, returns=IcmDesign)
def icm_sampling(
    input: Raster,
    *,
    sources: SegmentationSources = group(SegmentationSources),
    segmentation: SegmentationSettings = group(SegmentationSettings),
    min_patch: int | None,
    allocation: AllocationSettings = group(AllocationSettings),
    unit_settings: UnitRules = group(UnitRules),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> IcmDesign:
    """Divide an image into strata by iterated conditional modes, and spread sites over them.

    Larger and more varied strata get more sites. Each site's field `area_weight` is the hectares
    that it stands for. Optimised sites keep off the boundaries wherever a stratum has room inside,
    unless an `edge_margin` is given: 0 is the thesis's design.

    References
    ----------
    Debba (2006), chapter 2.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> design = icm_sampling("cube.tif", n_classes=4, n_samples=12, effort="fast")
    >>> sorted(set(design.output.columns["stratum"].tolist()))
    [1, 2, 3, 4]
    """
    stage = progress.stages(stacking=3 if sources.layers else 0, strata=11, design=9)
    sources = replace(sources, study_area=bounding_layer(constraints, unit_settings))
    cube, bands = read_sources(input, sources, bytes_per_pixel=100, progress=stage.stacking)
    ground = Ground(cube.grid, progress)
    frame = sampling_frame(ground, constraints, progress, unit_settings, allocation.repeats)
    least_patch = min_patch or 0
    # Dropping small patches would take ground, or all of it, from a small unit.
    if segmentation.min_area is None and (frame.units is None or min_patch is not None):
        least_patch = _least_patch(min_patch, allocation.is_random, progress)
    stratification = segment_image(
        cube,
        bands,
        frame.inside(),
        segmentation,
        min_patch=least_patch,
        seed=search.seed,
        progress=stage.strata,
    )
    plan = StrataPlan(frame, allocation, search, run)
    design = design_in_strata(plan, stratification, stage.design)
    return IcmDesign(
        **design.common,
        backups=design.backups,
        strata=class_map(stratification, cube.grid),
        zones=partial(zone_layer, stratification, cube.grid, progress),
        class_count=len(stratification.strata.names),
    )


def _least_patch(min_patch: int | None, is_random: bool, progress: Progress) -> int:
    """The user's number, or else one that suits the kind of sample."""
    if min_patch is None and is_random:
        progress.info(
            "A probability sample must be able to reach all of the ground, so small patches are "
            "kept."
        )
        return 0
    if min_patch is None:
        return USUAL_MIN_PATCH
    if is_random and min_patch > 1:
        progress.warn(PATCHES_LEFT_OUT)
    return min_patch
