"""Targets on any prospectivity map (Debba 2006, sections 4.3.2 and 4.4.2)."""

from __future__ import annotations

from ...design.annealing import Search
from ...io.layouts.ground import Ground
from ...io.layouts.layers import shapes_on
from ...io.rasters.alignment import read_aligned
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...options.tools.allocate_targets import ALLOCATE_TARGETS
from ...progress import Progress
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..evidence.prospects import ProspectivityMap, TargetSettings
from ..evidence.targets import TargetDesign, design_targets
from ..pipeline.constraints import ConstraintLayers, sampling_frame


@workflow(ALLOCATE_TARGETS, returns=TargetDesign)
def allocate_targets(
    input: Raster,
    *,
    band: int,
    threshold: float | None,
    uncertainty: Raster | None,
    occurrences: Features | None,
    validation: Features | None,
    n_samples: int,
    targeting: TargetSettings = group(TargetSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> TargetDesign:
    """Place and rank targets on a map in which high is good.

    They go on the cells above `threshold`, or without one, above the map's mean.

    References
    ----------
    Debba (2006), sections 4.3.2 and 4.4.2.
    """
    stage = progress.stages(reading=1, uncertainty=1, targets=18)
    grid = input.grid
    values = input.read_band(band - 1, stage.reading)
    uncertainty_values = None
    if uncertainty is not None:
        uncertainty_values = read_aligned(uncertainty, 0, grid, progress=stage.uncertainty)
    frame = sampling_frame(Ground(grid, progress), constraints, progress)
    prospectivity = ProspectivityMap(
        values=values,
        threshold=threshold,
        uncertainty=uncertainty_values,
        known=shapes_on(occurrences, grid, progress),
        validation=shapes_on(validation, grid, progress),
    )
    targets = design_targets(
        frame, prospectivity, n_samples, targeting, search=search, run=run, progress=stage.targets
    )
    return TargetDesign(**targets)
