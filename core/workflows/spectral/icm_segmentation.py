"""Strata from an image (Debba 2006, section 2.3.1)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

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
from ...segmentation.strata import class_moments
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..images.cubes import BandSettings, choose_bands, read_cube
from ..strata.picturing import picture_strata
from ..strata.segmenting import SegmentationSettings, class_map, segment_image


@dataclass(frozen=True)
class SegmentedImage(Reported):
    """`output` has the classes, numbered from 1, darkest first."""

    output: ArrayRaster
    class_count: int


@workflow(ICM_SEGMENTATION, returns=SegmentedImage)
def icm_segmentation(
    input: Raster,
    *,
    study_area: Features | None,
    seed: int,
    wavelength_file: Path | None,
    band_settings: BandSettings = group(BandSettings),
    segmentation: SegmentationSettings = group(SegmentationSettings),
    min_patch: int,
    progress: Progress,
    run: Run,
) -> SegmentedImage:
    """Divide an image into classes that are alike in spectrum and form connected patches.

    The method is iterated conditional modes. With `n_classes` of 0, their number is automatic.
    A patch of fewer than `min_patch` cells gets no class.

    References
    ----------
    Debba (2006), section 2.3.1. Besag (1986).
    """
    stage = progress.stages(strata=88, moments=7, pictures=3, report=2)
    cube = read_cube(input, wavelength_file, progress, bytes_per_pixel=16)
    bands = choose_bands(cube, band_settings, progress)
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
        findings = StrataFindings(
            strata=strata,
            moments=class_moments(cube.image(bands), strata, stage.moments),
            wavelengths=cube.wavelengths(bands),
            segmentation=stratification.segmentation,
            pictures=picture_strata(cube, strata, ground, stage.pictures),
        )
        return segmentation_report(cube.grid, findings, record)

    return SegmentedImage(
        run=run,
        page=page,
        output=class_map(stratification, cube.grid),
        class_count=len(strata.names),
    )
