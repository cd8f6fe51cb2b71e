"""Sites on a regular grid (Gilbert 1987, chapters 8 and 10)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...covariates.pivotal import balanced_order
from ...design.grids import GridGround, LaidGrid, grid_steps
from ...design.hot_spots import HotSpot
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError, KeywordError
from ...io.layouts.costs import read_costs
from ...io.layouts.ground import Ground
from ...io.layouts.new_grids import grid_over
from ...io.layouts.open_ground import OpenGround, centres_in
from ...numerics.arrays import Array
from ...options.table import default
from ...report.grids import GridOutcome, grid_report
from ..calling import DEFAULT, Progress, ShapeSource, workflow
from ..calling.sources import open_layer
from ..shared.hot_spots import Spotting
from ..shared.sites import Constraints, PlacedSites, site_features


@dataclass(frozen=True)
class GridDesign(PlacedSites):
    """`objective` is the mean distance to the nearest site, and `spacing` that between neighbours, in metres."""

    total_cost: float | None
    objective: float
    spacing: float
    hit_probability: float | None


@workflow
def grid_sampling(
    study_area: ShapeSource,
    *,
    pattern: str = DEFAULT,
    n_samples: int | None = None,
    spacing: float | None = None,
    spotting: Spotting = DEFAULT,
    confidence: float = DEFAULT,
    angle: float = DEFAULT,
    seed: int = DEFAULT,
    constraints: Constraints = DEFAULT,
    progress: Progress = DEFAULT,
) -> GridDesign:
    """Lay a grid of `n_samples` sites, or of a `spacing`, or else one that hits a hot spot with some `confidence`."""
    if n_samples is not None and spacing is not None:
        raise InputError(
            "Give the number of sites (N_SAMPLES) or their spacing (SPACING), but not both."
        )
    if spacing is not None and spacing < constraints.min_distance:
        raise KeywordError(
            "spacing", f"It is under the least spacing of {constraints.min_distance:g} m."
        )
    stage, outline, spot = (
        progress.stages(layout=3, grid=5, report=2),
        open_layer(study_area),
        spotting.spot(),
    )
    ground = Ground(
        grid_over(outline.shapes().vertices(), outline.crs, None, progress.quiet(), 250_000),
        progress,
    )
    terrain = constraints.on(ground, progress)
    layout, limits = (
        terrain.lay_out(np.ones(ground.grid.shape, np.float32), stage.layout),
        terrain.constraints,
    )
    region, generator = layout.region, np.random.default_rng(seed)
    costs = (
        None
        if limits.cost is None
        else read_costs(limits.cost, ground.grid, progress.redirected().quiet())
    )
    if not (open_cells := np.count_nonzero(region.open_cells())):
        raise InputError("The constraints leave no ground that can take a site.")
    margin = 2 * ground.cell_size
    low, high = region.points.min(axis=0) - margin, region.points.max(axis=0) + margin
    corners = np.array([low, high, [low[0], high[1]], [high[0], low[1]]])
    open_area = float(ground.cell_areas(layout.cells[region.open_cells()]).sum())
    field = GridGround(
        grid_steps(pattern, angle), corners, open_area, OpenGround(ground, limits, costs)
    )
    centres = centres_in(outline.shapes(), ground) if spot else np.empty((0, 2))
    if spacing is not None:
        grid = field.laid(spacing, generator.random(2))
    elif spot is not None and n_samples is None:
        grid = _for_hit(field, layout, centres, spot, confidence, generator, stage.grid)
    else:
        grid = field.by_number(
            n_samples or default("n_samples"), region.min_distance, generator, stage.grid
        )
    if not len(grid.points):
        raise InputError(
            f"No node of a grid of {grid.spacing:g} m falls on open ground. Use a closer spacing."
        )
    places, everyone = ground.to_map(grid.points), np.vstack([grid.points, region.existing])
    columns = {"priority": np.argsort(balanced_order(grid.points, generator)) + 1}
    columns["area_weight"] = np.full(len(places), field.open_area / 1e4 / len(places))
    if spacing is not None:
        columns["inclusion"] = np.full(len(places), min(len(places) / open_cells, 1.0))
        progress.info(
            "Confidence limits from a grid are approximate: they fail if the ground repeats with it."
        )
    else:
        # Origins that give just so many sites favour some ground, mostly along the edges.
        progress.info(
            "This grid was fitted to the area, so it is no probability sample. For a mean with confidence limits, "
            f"give a SPACING, such as {grid.spacing:.3g} m."
        )
    if open_cells < 0.99 * len(region.points):
        progress.warn(
            f"{1 - open_cells / len(region.points):.0%} of the ground can take no site, so estimates are unbiased only "
            "for the rest."
        )
    total_cost = None
    if costs is not None:
        columns["cost"] = ground.grid.values_at(costs, places)
        if (total_cost := float(columns["cost"].sum())) > region.budget:
            raise KeywordError(
                "budget",
                f"This grid costs {total_cost:,.6g}, and its sites cannot move. Ask for fewer of them.",
            )
    chance = None if spot is None else spot.chance(centres, everyone)
    outcome = GridOutcome(
        pattern, places, grid.spacing, nearest_distance(region.points, everyone), spot, chance
    )
    if (
        chance is not None
        and chance < confidence != default("confidence")
        and (n_samples or spacing)
    ):
        progress.warn(
            f"The chance of a hit is under the {confidence:.0%} asked for. Leave the number and the spacing blank."
        )
    progress.info(" ".join(outcome.verdict()))
    sites = site_features(ground, places, columns)
    page = partial(grid_report, layout, outcome)
    return GridDesign(
        page, sites, total_cost, float(outcome.distances.mean()), grid.spacing, chance
    )


def _for_hit(
    field: GridGround,
    layout: Layout,
    everywhere: Array,
    spot: HotSpot,
    confidence: float,
    generator: np.random.Generator,
    progress: Progress,
) -> LaidGrid:
    """For a hot spot anywhere in the study area, or failing that, anywhere on the open ground."""
    region, shift, widest = (
        layout.region,
        generator.random(2),
        field.endless_spacing(spot, confidence),
    )
    progress.info(f"A grid with no edges would need a spacing of {widest:.4g} m.")
    widest = min(widest, float(np.linalg.norm(np.ptp(field.corners, axis=0))))
    for is_whole, span in zip((True, False), progress.split(2)):
        centres = everywhere if is_whole else everywhere[field.is_open(everywhere)]

        def is_enough(points: Array, centres: Array = centres) -> bool:
            return spot.chance(centres, np.vstack([points, region.existing])) >= confidence

        if (
            grid := field.by_chance(widest, region.min_distance, is_enough, shift, span)
        ) is not None:
            if not is_whole:
                progress.warn(
                    f"The chance of {confidence:.0%} is met only for a hot spot on open ground. Too much is closed to "
                    "meet it for the whole study area."
                )
            return grid
    raise InputError(
        f"No grid near the {widest:.3g} m that this hot spot calls for hits it with a chance of {confidence:.0%}: the "
        "open ground is too narrow, or the least spacing too wide. Give a SPACING, to see the chance that it has."
    )
