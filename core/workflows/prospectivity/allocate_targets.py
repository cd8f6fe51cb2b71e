"""Targets on any prospectivity map (Debba 2006, sections 4.3.2 and 4.4.2)."""

from __future__ import annotations

from ...design.annealing import Search
from ...io.layouts.ground import Ground
from ...io.rasters.alignment import read_aligned
from ..calling import DEFAULT, Progress, RasterSource, ShapeSource, workflow
from ..calling.sources import open_raster, shapes_on
from ..shared.sites import Constraints
from ..shared.targets import Prospects, TargetDesign, Targeting


@workflow
def allocate_targets(
    input: RasterSource,
    *,
    band: int = DEFAULT,
    threshold: float | None = None,
    uncertainty: RasterSource | None = None,
    occurrences: ShapeSource | None = None,
    validation: ShapeSource | None = None,
    n_samples: int = DEFAULT,
    targeting: Targeting = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> TargetDesign:
    """Place and rank targets on the cells above `threshold`, or above the mean, of a map in which high is good."""
    stage, source = progress.stages(reading=1, uncertainty=1, targets=18), open_raster(input)
    grid, values = source.grid, source.read_band(band - 1, stage.reading)
    doubt = (
        None
        if uncertainty is None
        else read_aligned(open_raster(uncertainty), 0, grid, progress=stage.uncertainty)
    )
    terrain = constraints.on(Ground(grid, progress), progress)
    known, held_back = (shapes_on(layer, grid, progress) for layer in (occurrences, validation))
    return targeting.place(
        terrain,
        Prospects(values, threshold, doubt, known, held_back),
        n_samples,
        search,
        stage.targets,
    )
