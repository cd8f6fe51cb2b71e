"""Sites on a regular grid, or along soil lines (Gilbert 1987, chapters 8 and 10)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...covariates.pivotal import balanced_order
from ...design.draws import random_priorities
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import KeywordError
from ...io.layouts.ground import Ground
from ...io.layouts.new_grids import grid_over
from ...io.layouts.open_ground import centres_in
from ...io.layouts.parcels import Parcels
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.grid_sampling import GRID_SAMPLING
from ...progress import Progress
from ...report.grids import GridOutcome, grid_report
from ...report.sections import RunRecord
from ...sites import fields, kinds
from ...words import by_count
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..grids.grounds import lay_out_polygons, open_by_cells, open_by_polygons
from ..grids.laying import GridJob, GridSites, lay_grid
from ..grids.settings import USUAL_SITES, GridSettings
from ..pipeline.constraints import ConstraintLayers, SamplingFrame, bounding_layer, sampling_frame
from ..pipeline.draws import middle_field, middles_of
from ..pipeline.outlines import outlines_of
from ..pipeline.placement import Placement, SitesInOrder
from ..pipeline.results import PlacedSites
from ..pipeline.steps import make_design
from ..pipeline.units import UnitRules
from ..scoring.hot_spots import HotSpotSettings, make_hot_spot

# The sites are not on these cells, which serve only to measure the ground.
_MEASURING_CELLS = 250_000


@dataclass(frozen=True)
class GridDesign(PlacedSites):
    """The design. Its `sites` are n × 2 map coordinates.

    If each unit has a spacing of its own, `spacing` is the median of the sites'.
    """

    spacing: float
    hit_probability: float | None


@workflow(GRID_SAMPLING, returns=GridDesign)
def grid_sampling(
    study_area: Features | None,
    *,
    settings: GridSettings = group(GridSettings),
    hot_spot: HotSpotSettings = group(HotSpotSettings),
    unit_settings: UnitRules = group(UnitRules),
    constraints: ConstraintLayers = group(ConstraintLayers),
    progress: Progress,
    run: Run,
) -> GridDesign:
    """Lay a triangular or square grid, or soil lines, over an area or its `units`.

    Give `n_samples`, or a number for each unit, or a `spacing`, or else the `hot_spot_radius` that
    must be hit with some `confidence`. Only a grid by spacing is a probability sample.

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
    settings.check(unit_settings, constraints.min_distance)
    outline = bounding_layer(constraints, unit_settings)
    if outline is None:
        raise KeywordError("study_area", "It is required, unless UNITS are given.")
    stage = progress.stages(cutting=1, design=8, report=2)
    spot = make_hot_spot(hot_spot)
    vertices = outline.shapes().vertices()
    cells = grid_over(vertices, outline.crs, None, progress.quiet(), _MEASURING_CELLS)
    if settings.spacing is None and spot is None:
        unit_settings = replace(unit_settings, n_samples=settings.n_samples or USUAL_SITES)
    frame = sampling_frame(
        Ground(cells, progress), constraints, progress, unit_settings, has_raster=False
    )

    parcels = None
    represented: Array | Callable[[Progress], Layout] = np.ones(cells.shape, np.float32)
    if frame.units is not None or unit_settings.edge_margin or settings.is_lines:
        parcels = Parcels.under(frame.study_areas(), frame.constraints, stage.cutting)
        represented = partial(lay_out_polygons, frame, parcels)

    def place(layout: Layout, progress: Progress) -> Placement[GridOutcome]:
        if parcels is None:
            opened = open_by_cells(frame, layout, settings, progress)
        else:
            opened = open_by_polygons(frame, layout, parcels, settings, progress)
        centres = np.empty((0, 2))
        if spot is not None and frame.constraints.study_area is not None:
            centres = centres_in(frame.constraints.study_area, frame.ground)
        job = GridJob(
            frame=frame,
            layout=layout,
            opened=opened,
            settings=settings,
            spot=spot,
            centres=centres,
            least_per_unit=1 if unit_settings.min_per_unit is None else unit_settings.min_per_unit,
        )
        return _place_grid(job, progress)

    design = make_design(
        frame, represented, place=place, describe=_describe, run=run, progress=stage.design
    )
    outcome = design.placement.details
    return GridDesign(**design.common, spacing=outcome.spacing, hit_probability=outcome.chance)


def _describe(placement: Placement[GridOutcome], record: RunRecord) -> str:
    return grid_report(placement.layout, placement.details, record)


def _place_grid(job: GridJob, progress: Progress) -> Placement[GridOutcome]:
    frame = job.frame
    settings = job.settings
    region = job.layout.region
    generator = np.random.default_rng(settings.seed)
    if frame.phase.follows_a_draw:
        # The same origin again would give the same nodes.
        generator = frame.phase.generator(settings.seed)
    sites = lay_grid(job, generator, progress)

    places = frame.ground.to_map(sites.points)
    columns = {
        **sites.columns,
        "priority": _priorities(job, sites, generator),
        **_design_weights(job, sites, progress),
    }
    costs = None
    if job.opened.costs is not None:
        costs = job.opened.costs(places)
        _require_within_budget(costs, region.budget)
    if frame.units is None:
        _warn_of_missed_polygons(frame, sites.points, progress)

    all_points = np.vstack([sites.points, region.existing])
    outcome = GridOutcome(
        pattern=settings.pattern,
        places=places,
        units=sites.units,
        spacings=sites.spacings[np.isfinite(sites.spacings)],
        given_spacing=settings.spacing,
        line_spacing=settings.line_spacing,
        line_count=int(sites.columns.get("line", np.zeros(1)).max()),
        distances=nearest_distance(region.points, all_points),
        outlines=None if job.opened.parcels is None else outlines_of(job.opened.parcels),
        spot=job.spot,
        chance=None if job.spot is None else job.spot.chance(job.centres, all_points),
    )
    _tell_of_limits(settings, outcome, progress)
    _warn_of_low_chance(outcome.chance, job, progress)
    progress.info(" ".join(outcome.verdict()))
    return Placement(
        layout=job.layout,
        sites=SitesInOrder(places, costs, sites.units),
        columns=columns,
        objective=float(np.average(outcome.distances, weights=region.weights)),
        details=outcome,
        kinds=sites.kinds,
    )


def _priorities(job: GridJob, sites: GridSites, generator: np.random.Generator) -> Array:
    if job.settings.is_lines:
        return np.arange(1, len(sites.points) + 1)
    if job.frame.units is not None:
        return random_priorities(sites.points, sites.units, generator)
    return np.argsort(balanced_order(sites.points, generator)) + 1


def _design_weights(job: GridJob, sites: GridSites, progress: Progress) -> dict[str, Array]:
    """The ground that each site stands for.

    Those of a probability sample stand only for what could be drawn. A unit's own grid stands for
    all of that unit.
    """
    opened = job.opened
    frame = job.frame
    is_drawn = kinds.are_drawn(sites.kinds)
    is_of_whole = ~is_drawn & (opened.parcels is not None)
    hectares = np.where(
        is_of_whole, opened.hectares[sites.units], opened.open_hectares[sites.units]
    )
    weights = hectares / np.bincount(sites.units)[sites.units]
    whole = frame.wanted_hectares(opened.hectares, np.arange(len(opened.hectares)))
    columns = {fields.AREA_WEIGHT: weights}
    if is_drawn.any():
        # It is the chance of one of the measuring cells, or on polygons, of a square metre.
        piece = frame.ground.cell_area if opened.parcels is None else 1.0
        chances = np.minimum(piece / (1e4 * weights), 1.0)
        columns[fields.INCLUSION] = np.where(is_drawn, chances, np.nan)
    columns[fields.STRATUM_HECTARES] = hectares
    columns[fields.DESIGN_HECTARES] = np.full(len(weights), whole)
    if opened.parcels is None:
        layout = job.layout
        middles = middles_of(layout, layout.unit_labels(), layout.region.open_cells())
    else:
        middles = opened.parcels.open_middles()
    columns.update(middle_field(frame, middles, sites.units))

    closed_share = 1 - opened.open_hectares.sum() / opened.hectares.sum()
    if closed_share > 0.01 and not is_of_whole.all():
        progress.warn(
            f"{closed_share:.0%} of the ground can take no site, so estimates are unbiased only "
            "for the rest."
        )
    return columns


def _tell_of_limits(settings: GridSettings, outcome: GridOutcome, progress: Progress) -> None:
    """Say whether the grid can give a mean with confidence limits."""
    if settings.is_lines:
        progress.info(
            "Stations along a line are too alike to give a mean its confidence limits. For those, "
            "use a square or a triangular grid."
        )
    elif settings.spacing is not None:
        progress.info(
            "Confidence limits from a grid are approximate: they fail if the ground has a steady "
            "trend, or repeats with the grid."
        )
    else:
        # Origins that give just so many sites favour some ground, mostly along the edges.
        progress.info(
            "This grid was fitted to the area, so it is no probability sample. For a mean with "
            f"confidence limits, give a SPACING, such as {outcome.spacing:.3g} m, or use "
            "'Stratified sampling design' with PROBABILITY."
        )


def _warn_of_missed_polygons(frame: SamplingFrame, points: Array, progress: Progress) -> None:
    """One grid over scattered fields passes by the small ones."""
    areas = frame.study_areas()
    count = len(areas.pieces)
    each = replace(areas, labels=np.arange(count))
    missed = count - len(set(each.labels_at(points).tolist()) - {-1})
    if missed:
        progress.warn(
            f"{missed:,} of the {count:,} polygons of '{areas.layer_name}' "
            f"{by_count(missed, 'gets', 'get')} no site. For sites in each, give them as UNITS."
        )


def _require_within_budget(costs: Array, budget: float) -> None:
    total = float(costs.sum())
    if total > budget:
        raise KeywordError(
            "budget",
            f"This grid costs {total:,.6g}, and its sites cannot move. Ask for fewer of them.",
        )


def _warn_of_low_chance(chance: float | None, job: GridJob, progress: Progress) -> None:
    """A number or a spacing overrides the chance that was asked for."""
    settings = job.settings
    if chance is None or settings.confidence is None:
        return
    is_overridden = settings.n_samples is not None or settings.spacing is not None
    if (is_overridden or job.frame.has_unit_numbers) and chance < settings.confidence:
        progress.warn(
            f"The chance of a hit is under the {settings.confidence:.0%} asked for. Leave the "
            "number and the spacing blank."
        )
