"""Sites on a regular grid (Gilbert 1987, chapters 8 and 10)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...covariates.pivotal import balanced_order
from ...design.grids import GridGround, LaidGrid, grid_steps
from ...design.hot_spot_grids import grid_for_hot_spot
from ...design.hot_spots import HotSpot
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...design.region import Region
from ...errors import InputError, KeywordError
from ...io.layouts.costs import read_costs
from ...io.layouts.ground import Ground
from ...io.layouts.new_grids import grid_over
from ...io.layouts.open_ground import OpenGround, centres_in
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...options.tools.grid_sampling import GRID_SAMPLING
from ...progress import Progress
from ...report.grids import GridOutcome, grid_report
from ...report.sections import RunRecord
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..pipeline.constraints import ConstraintLayers, SamplingFrame, sampling_frame
from ..pipeline.placement import Placement, SitesInOrder
from ..pipeline.results import PlacedSites
from ..pipeline.steps import make_design
from ..scoring.hot_spots import HotSpotSettings, make_hot_spot

_USUAL_SITES = 40
_USUAL_CONFIDENCE = 0.95
# The sites are not on these cells, which serve only to measure the ground.
_MEASURING_CELLS = 250_000


@dataclass(frozen=True)
class GridDesign(PlacedSites):
    """The design. Its `sites` are n × 2 map coordinates."""

    spacing: float
    hit_probability: float | None


@dataclass(frozen=True)
class GridSettings:
    """The grid's pattern and direction, and whichever of its number, spacing or chance is set."""

    pattern: str
    n_samples: int | None
    spacing: float | None
    confidence: float | None
    angle: float
    seed: int


@workflow(GRID_SAMPLING, returns=GridDesign)
def grid_sampling(
    study_area: Features,
    *,
    settings: GridSettings = group(GridSettings),
    hot_spot: HotSpotSettings = group(HotSpotSettings),
    constraints: ConstraintLayers = group(ConstraintLayers),
    progress: Progress,
    run: Run,
) -> GridDesign:
    """Lay a triangular or square grid of sites over an area, from a random origin.

    Give `n_samples`, or a `spacing`, or else the `hot_spot_radius` that must be hit with some
    `confidence`. Only a grid by spacing is a probability sample.

    References
    ----------
    Gilbert (1987), chapters 8 and 10.

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> design = grid_sampling("tailings_west.gpkg", hot_spot_radius=40)
    >>> bool(design.hit_probability >= 0.95)
    True
    """
    if settings.n_samples is not None and settings.spacing is not None:
        raise InputError(
            "Give the number of sites (N_SAMPLES) or their spacing (SPACING), but not both."
        )
    if settings.spacing is not None and settings.spacing < constraints.min_distance:
        raise KeywordError(
            "spacing", f"It is under the least spacing of {constraints.min_distance:g} m."
        )
    stage = progress.stages(design=8, report=2)
    spot = make_hot_spot(hot_spot)
    outline = study_area.shapes()
    cells = grid_over(outline.vertices(), study_area.crs, None, progress.quiet(), _MEASURING_CELLS)
    frame = sampling_frame(Ground(cells, progress), constraints, progress)

    def place(layout: Layout, progress: Progress) -> Placement[GridOutcome]:
        return _place_grid(frame, layout, outline, settings, spot, progress)

    design = make_design(
        frame,
        np.ones(cells.shape, np.float32),
        place=place,
        describe=_describe,
        run=run,
        progress=stage.design,
    )
    outcome = design.placement.details
    return GridDesign(**design.common, spacing=outcome.spacing, hit_probability=outcome.chance)


def _describe(placement: Placement[GridOutcome], record: RunRecord) -> str:
    return grid_report(placement.layout, placement.details, record)


def _place_grid(
    frame: SamplingFrame,
    layout: Layout,
    outline: Shapes,
    settings: GridSettings,
    spot: HotSpot | None,
    progress: Progress,
) -> Placement[GridOutcome]:
    ground = frame.ground
    region = layout.region
    generator = np.random.default_rng(settings.seed)
    cell_costs = None
    if frame.constraints.cost is not None:
        cell_costs = read_costs(frame.constraints.cost, ground.grid, progress.redirected().quiet())
    grid_ground = _grid_ground(frame, layout, settings, cell_costs)
    # The places at which a hot spot is tried.
    centres = np.empty((0, 2)) if spot is None else centres_in(outline, ground)

    if settings.spacing is not None:
        grid = grid_ground.laid(settings.spacing, generator.random(2))
    elif settings.n_samples is None and spot is not None:
        confidence = settings.confidence or _USUAL_CONFIDENCE
        grid = grid_for_hot_spot(
            grid_ground, region, centres, spot, confidence, generator, progress
        )
    else:
        count = settings.n_samples or _USUAL_SITES
        grid = grid_ground.by_number(count, region.min_distance, generator, progress)
    if len(grid.points) == 0:
        raise InputError(
            f"No node of a grid of {grid.spacing:g} m falls on open ground. Use a closer spacing."
        )

    places = ground.to_map(grid.points)
    columns = {
        "priority": np.argsort(balanced_order(grid.points, generator)) + 1,
        **_design_weights(grid, grid_ground, region, settings, progress),
    }
    costs = None
    if cell_costs is not None:
        costs = ground.grid.values_at(cell_costs, places)
        _require_within_budget(costs, region.budget)

    all_points = np.vstack([grid.points, region.existing])
    outcome = GridOutcome(
        pattern=settings.pattern,
        places=places,
        spacing=grid.spacing,
        distances=nearest_distance(region.points, all_points),
        spot=spot,
        chance=None if spot is None else spot.chance(centres, all_points),
    )
    _warn_of_low_chance(outcome.chance, settings, progress)
    progress.info(" ".join(outcome.verdict()))
    return Placement(
        layout=layout,
        sites=SitesInOrder(places, costs),
        columns=columns,
        objective=float(outcome.distances.mean()),
        details=outcome,
    )


def _grid_ground(
    frame: SamplingFrame, layout: Layout, settings: GridSettings, cell_costs: Array | None
) -> GridGround:
    """The open ground, with a box round it for the grid to fill."""
    ground = frame.ground
    is_open = layout.region.open_cells()
    if np.count_nonzero(is_open) == 0:
        raise InputError("The constraints leave no ground that can take a site.")
    margin = 2 * ground.cell_size
    west, south = layout.region.points.min(axis=0) - margin
    east, north = layout.region.points.max(axis=0) + margin
    return GridGround(
        steps=grid_steps(settings.pattern, settings.angle),
        corners=np.array([[west, south], [east, north], [west, north], [east, south]]),
        open_area=float(ground.cell_areas(layout.cells[is_open]).sum()),
        is_open=OpenGround(ground, frame.constraints, cell_costs),
    )


def _design_weights(
    grid: LaidGrid,
    grid_ground: GridGround,
    region: Region,
    settings: GridSettings,
    progress: Progress,
) -> dict[str, Array]:
    """The ground that each site stands for, with what that does and does not allow."""
    count = len(grid.points)
    open_cells = np.count_nonzero(region.open_cells())
    columns = {"area_weight": np.full(count, grid_ground.open_area / 1e4 / count)}
    if settings.spacing is not None:
        columns["inclusion"] = np.full(count, min(count / open_cells, 1.0))
        progress.info(
            "Confidence limits from a grid are approximate: they fail if the ground repeats with "
            "it."
        )
    else:
        # Origins that give just so many sites favour some ground, mostly along the edges.
        progress.info(
            "This grid was fitted to the area, so it is no probability sample. For a mean with "
            f"confidence limits, give a SPACING, such as {grid.spacing:.3g} m."
        )
    if open_cells < 0.99 * len(region.points):
        closed_share = 1 - open_cells / len(region.points)
        progress.warn(
            f"{closed_share:.0%} of the ground can take no site, so estimates are unbiased only "
            "for the rest."
        )
    return columns


def _require_within_budget(costs: Array, budget: float) -> None:
    total = float(costs.sum())
    if total > budget:
        raise KeywordError(
            "budget",
            f"This grid costs {total:,.6g}, and its sites cannot move. Ask for fewer of them.",
        )


def _warn_of_low_chance(chance: float | None, settings: GridSettings, progress: Progress) -> None:
    """A number or a spacing overrides the chance that was asked for."""
    if chance is None or settings.confidence is None:
        return
    is_overridden = settings.n_samples is not None or settings.spacing is not None
    if is_overridden and chance < settings.confidence:
        progress.warn(
            f"The chance of a hit is under the {settings.confidence:.0%} asked for. Leave the "
            "number and the spacing blank."
        )
