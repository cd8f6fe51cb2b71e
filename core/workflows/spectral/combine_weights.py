"""Rule images as sampling weights (Debba 2006, eq. 3.8-3.11)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import about
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import pair_bands, without_unmixing_extras
from ...io.rasters.rule_bands import read_rules, read_uncertainty
from ...spectral.weights import combine_rules
from ..calling import DEFAULT, Progress, RasterSource, Result, ShapeSource, workflow
from ..calling.sources import open_rasters
from ..shared.sites import cells_in


@dataclass(frozen=True)
class CombinedWeights(Result):
    output: ArrayRaster


@workflow
def combine_weights(
    inputs: Sequence[RasterSource],
    *,
    bands: str = "",
    directions: str = "",
    thresholds: str = "",
    shares: str = "",
    weighting: str = DEFAULT,
    uncertainty: str = DEFAULT,
    min_patch: int = DEFAULT,
    study_area: ShapeSource | None = None,
    progress: Progress = DEFAULT,
) -> CombinedWeights:
    """Turn rule images into weights from 0 to 1, on the first one's grid.

    `bands`, `directions` (low or high), `thresholds` and `shares` have an entry for each rule, or one for all.
    """
    stage = progress.stages(reading=12, combining=7, writing=1)
    with about("bands"):
        sources = pair_bands(open_rasters(inputs), bands, every_band=uncertainty != "none")
    inside = cells_in(study_area, grid := sources[0].raster.grid, progress)
    if uncertainty != "none":
        # The misfit is no share of a pixel.
        sources = sources if bands else without_unmixing_extras(sources, 1)
        rules = [
            read_uncertainty(sources, uncertainty, directions, thresholds, inside, stage.reading)
        ]
    else:
        rules = read_rules(sources, directions, thresholds, shares, inside, stage.reading)
    weights = combine_rules(rules, weighting == "binary", min_patch, stage.combining)
    return CombinedWeights(ArrayRaster(grid, weights.values, ["Weight"]))
