"""Strata from an image (Debba 2006, section 2.3.1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...io.layouts.ground import Ground
from ...io.layouts.layers import cells_in
from ...io.layouts.left_out import warn_of_gaps_in
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.icm_segmentation import ICM_SEGMENTATION
from ...progress import Progress
from ...report.sections import RunRecord
from ...report.strata import StrataFindings, segmentation_report
from ...report.zones import zones_report
from ...segmentation.strata import class_moments
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..strata.picturing import picture_segmentation
from ..strata.segmenting import SegmentationSettings, class_map, segment_image
from ..strata.stacking import SegmentationSources, read_sources
from ..strata.zoning import zone_layer


@dataclass(frozen=True)
class SegmentedImage(Reported):
    """`output` has the classes, numbered from 1, darkest first. `zones()` outlines them."""

    output: ArrayRaster
    zones: Callable[[], Features]
    class_count: int


@workflow(ICM_SEGMENTATION, returns=SegmentedImage)
def icm_segmentation(
    input: Raster,
    *,
    study_area: Features | None,
    seed: int,
    sources: SegmentationSources = group(SegmentationSources),
    segmentation: SegmentationSettings = group(SegmentationSettings),
    min_patch: int,
    progress: Progress,
    run: Run,
) -> SegmentedImage:
    """Divide an image into classes that are alike in spectrum and form connected patches.

    The method is iterated conditional modes. With `n_classes` of 0, their number is automatic.
    A patch of fewer than `min_patch` cells gets no class. With `min_area`, small patches are
    merged instead. With further `layers`, all the rasters are aligned and standardised first.

    References
    ----------
    Debba (2006), section 2.3.1. Besag (1986).
    """
    stacking = 20 if sources.layers else 0
    stage = progress.stages(stacking=stacking, strata=88, outputs=12)
    cube, bands = read_sources(input, sources, bytes_per_pixel=16, progress=stage.stacking)
    inside = cells_in(study_area, cube.grid, progress)
    stratification = segment_image(
        cube,
        bands,
        inside,
        segmentation,
        min_patch=min_patch,
        seed=seed,
        progress=stage.strata,
    )
    strata = stratification.strata
    if study_area is not None:
        warn_of_gaps_in(inside, stratification.all_labels() >= 0, cube.grid, progress)

    def page(record: RunRecord) -> str:
        ground = Ground(cube.grid, progress)
        ground.warn_of_unequal_cells(progress)
        step = progress.rest().stages(pictures=3, moments=7, report=2)
        pictures = picture_segmentation(stratification, ground, step.pictures)
        if sources.layers and pictures.zones is not None:
            return zones_report(pictures.zones, stratification.segmentation, record)
        findings = StrataFindings(
            strata=strata,
            moments=class_moments(cube.image(bands), strata, step.moments),
            wavelengths=cube.wavelengths(bands),
            segmentation=stratification.segmentation,
            pictures=pictures,
        )
        return segmentation_report(cube.grid, findings, record)

    return SegmentedImage(
        run=run,
        page=page,
        output=class_map(stratification, cube.grid),
        zones=partial(zone_layer, stratification, cube.grid, progress),
        class_count=len(strata.names),
    )
