"""Strata from an image, by iterated conditional modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.rasters.cubes import Cube
from ...io.rasters.memory import NO_CLASS, ArrayRaster
from ...io.rasters.rule_bands import DROPPED_CELLS, class_band
from ...io.rasters.scratch import quick_copy
from ...numerics.arrays import Array
from ...options.parameters.images import USUAL_MIN_PATCH
from ...progress import Progress
from ...segmentation.icm import IcmSettings, Segmentation, segment
from ...segmentation.strata import Strata
from .least_area import with_least_area


@dataclass(frozen=True)
class SegmentationSettings:
    """How an image is divided into classes. With `n_classes` of 0, their number is automatic.

    `min_area` is the least hectares of a patch, or None to merge none.
    """

    n_classes: int
    beta: float
    max_classes: int
    iterations: int
    min_area: float | None


@dataclass(frozen=True)
class Stratification:
    """Strata, with any `cube` and `bands` that give their variances.

    If they were made from that cube, `segmentation` has them as they were with their small patches.
    With `has_least_area`, small patches were merged, in both.
    """

    strata: Strata
    cube: Cube | None = None
    bands: Array | None = None
    segmentation: Segmentation | None = None
    has_least_area: bool = False

    def all_labels(self) -> Array:
        """Each cell's class before any small patches were dropped."""
        if self.segmentation is None:
            return self.strata.labels
        return self.segmentation.labels


def segment_image(
    cube: Cube,
    bands: Array,
    inside: Array,
    settings: SegmentationSettings,
    *,
    min_patch: int,
    seed: int,
    progress: Progress,
) -> Stratification:
    """Divide the cells `inside` into classes.

    Patches of under `min_patch` cells get none, unless the settings have small ones merged.
    """
    least_area = settings.min_area
    merging = 0
    if least_area is not None:
        merging = 4
        if min_patch not in (0, 1, USUAL_MIN_PATCH):
            progress.warn("MIN_PATCH has no effect, because MIN_AREA merges the small patches.")
        min_patch = 0
    stage = progress.stages(reading=2, segmenting=17, merging=merging, patches=1)
    icm = IcmSettings(
        class_count=settings.n_classes,
        beta=settings.beta,
        seed=seed,
        most_classes=settings.max_classes,
        most_iterations=settings.iterations,
        inside=int(np.count_nonzero(inside)),
    )
    with quick_copy(cube.image(bands), inside, stage.reading) as image:
        segmentation = segment(image, icm, stage.segmenting)
        if least_area is not None:
            ground = Ground(cube.grid, progress)
            segmentation = with_least_area(image, segmentation, least_area, ground, stage.merging)
    class_numbers = tuple(range(1, segmentation.class_count + 1))
    strata = Strata(segmentation.labels, class_numbers).without_small_patches(
        min_patch, stage.patches
    )
    return Stratification(
        strata=strata,
        cube=cube,
        bands=bands,
        segmentation=segmentation,
        has_least_area=least_area is not None,
    )


def class_map(stratification: Stratification, grid: Grid) -> ArrayRaster:
    """The strata as a raster, numbered from 1. It notes how many cells were in small patches."""
    labels = stratification.strata.labels
    dropped = np.count_nonzero(stratification.all_labels() >= 0) - np.count_nonzero(labels >= 0)
    band = class_band("Stratum", {}, {DROPPED_CELLS: dropped})
    numbers = np.where(labels >= 0, labels + 1, NO_CLASS).astype(np.int16, copy=False)
    return ArrayRaster(grid, numbers, [band])
