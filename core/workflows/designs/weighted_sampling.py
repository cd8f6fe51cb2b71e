"""Sites over any raster of weights (Debba 2006, eq. 3.7)."""

from __future__ import annotations

from ...design.annealing import Search
from ...design.coverage import CoverageGoal, compare_coverage
from ...io.layouts.ground import Ground
from ...report.coverage import ComparedDesign, weighted_report
from ...spectral.weights import drop_small_patches
from ..calling import DEFAULT, Progress, RasterSource, RunRecord, workflow
from ..calling.sources import open_raster
from ..shared.sites import Constraints, CoverageDesign, Placement, cover


@workflow
def weighted_sampling(
    input: RasterSource,
    *,
    band: int = DEFAULT,
    n_samples: int = DEFAULT,
    min_patch: int = DEFAULT,
    backup_distance: float | None = None,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> CoverageDesign:
    """Spread `n_samples` sites over a raster of weights, closer together where the weight is high.

    `band` counts from 1. Patches of fewer than `min_patch` cells get no weight.
    """
    stage = progress.stages(reading=5, layout=5, search=75, sites=5, comparison=8, report=2)
    source = open_raster(input)
    terrain = constraints.on(Ground(source.grid, progress), progress)
    weights = source.read_band(band - 1, stage.reading)
    drop_small_patches(weights, min_patch, progress)
    layout = terrain.lay_out(weights, stage.layout)
    del weights
    design = cover(layout, n_samples, search, stage.search)
    placement = Placement(terrain.ground, layout, CoverageGoal(layout.region), design.sites)
    layers = placement.layers(
        {"weight": layout.region.weights[design.sites]}, backup_distance, stage.sites
    )

    def page(record: RunRecord) -> str:
        comparison = compare_coverage(layout.region, design, search.seed, stage.comparison)
        return weighted_report(ComparedDesign(layout, design, comparison), record)

    return CoverageDesign(page, *layers, layout.objective(design.value), design.value)
