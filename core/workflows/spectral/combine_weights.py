"""Rule images as sampling weights (Debba 2006, eq. 3.8-3.11)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import about
from ...io.layouts.layers import cells_in
from ...io.layouts.left_out import warn_of_gaps_in
from ...io.rasters.common_grid import common_grid
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import read_rules, read_uncertainty
from ...io.rasters.single_bands import pair_bands, without_unmixing_extras
from ...io.vectors.features import Features
from ...options.tools.combine_weights import COMBINE_WEIGHTS
from ...progress import Progress
from ...spectral.weights import combine_rules
from ..calling.results import Result
from ..calling.runs import Run
from ..calling.workflow import workflow


@dataclass(frozen=True)
class CombinedWeights(Result):
    """`output` has weights from 0 to 1, on the cells of the finest rule image."""

    output: ArrayRaster


@workflow(COMBINE_WEIGHTS, returns=CombinedWeights)
def combine_weights(
    inputs: list[Raster],
    *,
    bands: str,
    directions: str,
    thresholds: str,
    shares: str,
    weighting: str,
    uncertainty: str,
    min_patch: int,
    study_area: Features | None,
    progress: Progress,
    run: Run,
) -> CombinedWeights:
    """Turn rule images into sampling weights.

    A cell gets a weight only if it passes every rule. `bands`, `directions`, `thresholds` and
    `shares` have an entry for each rule, or one for all. With `uncertainty`, the bands are the
    classes of one classification, and together they make one rule.

    References
    ----------
    Debba (2006), equations 3.8 to 3.11.
    """
    stage = progress.stages(reading=12, combining=7, writing=1)
    bands_are_classes = uncertainty != "none"
    with about("bands"):
        sources = pair_bands(inputs, bands, every_band=bands_are_classes)
    grid = common_grid(inputs, study_area, progress)
    inside = cells_in(study_area, grid, progress)

    if bands_are_classes:
        if not bands:
            # The misfit is no share of a pixel.
            sources = without_unmixing_extras(sources, 1)
        rule = read_uncertainty(
            sources,
            measure=uncertainty,
            directions=directions,
            threshold=thresholds,
            grid=grid,
            inside=inside,
            progress=stage.reading,
        )
        rules = [rule]
    else:
        rules = read_rules(
            sources,
            directions=directions,
            thresholds=thresholds,
            shares=shares,
            grid=grid,
            inside=inside,
            progress=stage.reading,
        )

    weights = combine_rules(
        rules, binary=weighting == "binary", least_patch=min_patch, progress=stage.combining
    )
    if study_area is not None:
        warn_of_gaps_in(inside, np.isfinite(weights.values), grid, progress)
    return CombinedWeights(run=run, output=ArrayRaster(grid, weights.values, ["Weight"]))
