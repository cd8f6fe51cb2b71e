"""Sites over any raster of weights (Debba 2006, eq. 3.7)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ...design.annealing import Design, Search
from ...design.layout import Layout
from ...design.reach import DesignReach
from ...io.layouts.ground import Ground
from ...io.rasters.reader import Raster
from ...numerics.arrays import Array
from ...options.tools.weighted_sampling import WEIGHTED_SAMPLING
from ...progress import Progress
from ...report.coverage import weighted_report
from ...report.sections import RunRecord
from ...spectral.weights import drop_small_patches
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..pipeline.constraints import ConstraintLayers, sampling_frame
from ..pipeline.coverage import beside_other_designs, cover_weights, measure_reach
from ..pipeline.placement import Placement, SitesOnCells
from ..pipeline.results import CoverageDesign
from ..pipeline.steps import make_design
from ..pipeline.units import UnitRules


@dataclass(frozen=True)
class _WeightedSites:
    """The annealed design, and a way to how near it comes to the ground."""

    annealed: Design
    reach: Callable[[], DesignReach]


@workflow(WEIGHTED_SAMPLING, returns=CoverageDesign)
def weighted_sampling(
    input: Raster,
    *,
    band: int,
    n_samples: int,
    min_patch: int,
    backup_distance: float | None,
    unit_settings: UnitRules = group(UnitRules),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> CoverageDesign:
    """Spread sites over a raster of weights, closer together where the weight is high.

    The design minimises the weighted mean distance from each cell to its nearest site. Cells of
    zero weight get no sites, and need not be near one.

    References
    ----------
    Debba (2006), eq. 3.7.

    Examples
    --------
    Two sites on a strip of even weight go to the middles of its halves.

    >>> from optisample.core.workflows import ArrayRaster
    >>> strip = ArrayRaster.from_array([[1.0] * 10], (0, 10, 0, 10, 0, -10), "EPSG:32630")
    >>> design = weighted_sampling(strip, n_samples=2)
    >>> sorted(design.sites.tolist())
    [[25.0, 5.0], [75.0, 5.0]]
    """
    stage = progress.stages(reading=5, design=85, comparison=8, report=2)
    frame = sampling_frame(Ground(input.grid, progress), constraints, progress, unit_settings)

    def place(layout: Layout, progress: Progress) -> Placement[_WeightedSites]:
        annealed, goal = cover_weights(frame, layout, n_samples, search, progress)
        return Placement(
            layout=layout,
            sites=SitesOnCells(annealed.sites, goal, backup_distance),
            columns={"weight": layout.region.weights[annealed.sites]},
            objective=layout.objective(annealed.value),
            details=_WeightedSites(annealed, measure_reach(layout, annealed, progress)),
        )

    def describe(placement: Placement[_WeightedSites], record: RunRecord) -> str:
        sites = placement.details
        compared = beside_other_designs(
            placement.layout, sites.annealed, search.seed, stage.comparison
        )
        return weighted_report(compared, sites.reach(), _which_band(input, band), record)

    # The weights get no name here, so that the pipeline can let go of them before the search.
    design = make_design(
        frame,
        _read_weights(input, band, min_patch, stage.reading),
        place=place,
        describe=describe,
        run=run,
        progress=stage.design,
    )
    return CoverageDesign(
        **design.common,
        backups=design.backups,
        mean_distance=design.placement.details.annealed.value,
    )


def _which_band(raster: Raster, band: int) -> str:
    """A layer that shows one abundance still holds them all, so the wrong one is easily used."""
    if raster.count == 1:
        return ""
    name = raster.band_names[band - 1]
    if name:
        return f"The weights are '{name}', band {band} of {raster.count}."
    return f"The weights are band {band} of {raster.count}."


def _read_weights(raster: Raster, band: int, min_patch: int, progress: Progress) -> Array:
    weights = raster.read_band(band - 1, progress)
    if raster.count > 1:
        progress.info(_which_band(raster, band))
    drop_small_patches(weights, min_patch, progress.redirected())
    return weights
