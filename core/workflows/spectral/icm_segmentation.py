"""Strata from an image (Debba 2006, section 2.3.1)."""

from __future__ import annotations

from dataclasses import dataclass

from ...io.layouts.ground import Ground
from ...io.rasters.memory import ArrayRaster
from ...report.strata import StrataFindings, segmentation_report
from ...segmentation.strata import class_moments
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Reported,
    RunRecord,
    ShapeSource,
    workflow,
)
from ..shared.images import BandChoice, read_cube
from ..shared.sites import cells_in
from ..shared.strata import Classing


@dataclass(frozen=True)
class SegmentedImage(Reported):
    """`output` has the classes, numbered from 1, darkest first."""

    output: ArrayRaster
    class_count: int


@workflow
def icm_segmentation(
    input: ImageSource,
    *,
    study_area: ShapeSource | None = None,
    seed: int = DEFAULT,
    wavelength_file: FileSource | None = None,
    band_choice: BandChoice = DEFAULT,
    classing: Classing = DEFAULT,
    progress: Progress = DEFAULT,
) -> SegmentedImage:
    """Divide an image into classes that are alike in spectrum and form connected patches."""
    stage, cube = (
        progress.stages(strata=90, moments=8, report=2),
        read_cube(input, wavelength_file, progress, bytes_each=16),
    )
    bands = band_choice.of(cube, progress)
    found = classing.segment(
        cube, bands, cells_in(study_area, cube.grid, progress), seed, stage.strata
    )

    def page(record: RunRecord) -> str:
        moments = class_moments(cube.image(bands), found.strata, stage.moments)
        classes = StrataFindings(found.strata, moments, cube.wavelengths(bands), found.segmentation)
        ground = Ground(cube.grid, progress)
        ground.warn_of_unequal_cells(progress)
        return segmentation_report(cube.grid, ground.cell_area, classes, record)

    return SegmentedImage(page, found.class_map(cube.grid), len(found.strata.names))
