"""Sites from covariates, with no variogram (Brus 2022)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...covariates.designs import (
    CovariateProblem,
    CovariateScore,
    balance_score,
    coverage_score,
    hypercube_score,
    optimise_sites,
    warn_of_missed_classes,
)
from ...covariates.novelty import Novelty
from ...covariates.pool import CovariateGoal
from ...covariates.space import CovariateCells
from ...covariates.stack import cells_with_covariates, make_pool
from ...design.annealing import Search
from ...design.baselines import Comparison, compare_designs
from ...design.layout import Layout
from ...errors import InputError, KeywordError
from ...io.layouts.ground import Ground
from ...io.rasters.common_grid import common_grid
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...numerics.arrays import Array
from ...options.tools.covariate_sampling import COVARIATE_SAMPLING
from ...progress import Progress
from ...report.covariates import CovariateOutcome, covariate_report
from ...report.sections import RunRecord
from ...sites.kinds import BALANCED
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..images.covariates import covariate_layers, stack_covariates
from ..pipeline.balanced import draw_balanced_sites
from ..pipeline.constraints import (
    ConstraintLayers,
    SamplingFrame,
    bounding_layer,
    place_in_units,
    sampling_frame,
    warn_of_unreached,
)
from ..pipeline.placement import Placement, SitesOnCells
from ..pipeline.results import SiteDesign
from ..pipeline.steps import make_design
from ..pipeline.units import UnitRules

_USUAL_GROUND_WEIGHT = 0.7
_MOST_FIELDS = 40


@dataclass(frozen=True)
class CovariateDesign(SiteDesign):
    """The design. Its `sites` are n × 2 map coordinates.

    `novelty()` makes the map of how unlike any site each cell is.
    """

    novelty: Callable[[], ArrayRaster]
    novelty_threshold: float
    novel_share: float


@dataclass(frozen=True)
class CovariateSettings:
    """The method, and what it leaves to choose. Blanks suit the method."""

    method: str
    ground_weight: float | None
    pair_share: float | None
    pair_distance: float
    proportional_to: Raster | None
    backup_distance: float | None


@dataclass(frozen=True)
class _CovariateSites:
    """The sites as cells of the layout's region, their covariates, and how they score."""

    problem: CovariateProblem
    indices: Array
    covariates: CovariateCells
    score: CovariateScore


@workflow(COVARIATE_SAMPLING, returns=CovariateDesign)
def covariate_sampling(
    covariates: list[Raster],
    *,
    n_samples: int,
    categorical: list[Raster],
    bands: str,
    n_components: int,
    settings: CovariateSettings = group(CovariateSettings),
    unit_settings: UnitRules = group(UnitRules),
    constraints: ConstraintLayers = group(ConstraintLayers),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> CovariateDesign:
    """Place sites for making a map from covariates, when there is no variogram.

    The `method` 'coverage' spreads them over the covariates' values and the ground together, 'latin
    hypercube' reproduces each covariate's histogram, and 'balanced' draws a random sample that is
    spread out.

    References
    ----------
    Brus (2022). Minasny and McBratney (2006). Grafström and others (2012).

    Examples
    --------
    In the folder that ``example_data().write(folder)`` fills:

    >>> design = covariate_sampling(["true_abundances.tif"], n_samples=10, method="balanced")
    >>> design.sites.shape
    (10, 2)
    """
    stage = progress.stages(components=8, cells=7, design=56, novelty=18, comparison=8, report=3)
    continuous, classes = covariate_layers(covariates, categorical, bands)
    _check_settings(settings)
    is_random = settings.method == "balanced"
    grid = common_grid(
        [*covariates, *categorical], bounding_layer(constraints, unit_settings), progress
    )
    ground = Ground(grid, progress)
    frame = sampling_frame(ground, constraints, progress, unit_settings, repeats=int(is_random))
    inside = frame.inside()

    stack = stack_covariates(
        continuous,
        classes,
        n_components=n_components,
        grid=grid,
        inside=inside,
        progress=stage.components,
    )
    represented = cells_with_covariates(stack, inside, not is_random, stage.cells)
    if is_random:
        if frame.constraints.study_area is not None:
            # A draw needs no covariate, so it takes in the whole of the study area.
            represented = inside
        rasters = {id(layer.raster): layer.raster for layer in continuous}
        warn_of_unreached(frame, represented, list(rasters.values()), progress)

    def place(layout: Layout, progress: Progress) -> Placement[_CovariateSites]:
        step = progress.stages(pool=7, sites=45)
        # The hypercube uses the ground's weight only for priorities and backups.
        weight = _USUAL_GROUND_WEIGHT if settings.ground_weight is None else settings.ground_weight
        pool, options = make_pool(stack, layout, weight, search.seed, step.pool)
        problem = CovariateProblem(
            layout=layout,
            stack=stack,
            pool=pool,
            options=options,
            cell_points=frame.ground.of_cells,
        )
        if is_random:
            return _draw(frame, problem, n_samples, settings, search.seed, step.sites)
        return _optimise(frame, problem, n_samples, settings, search, step.sites)

    def describe(placement: Placement[_CovariateSites], record: RunRecord) -> str:
        outcome = CovariateOutcome(
            method=settings.method,
            names=stack.names,
            pool=pool,
            sites=all_sites,
            novelty=novelty_map().values,
            threshold=novelty.threshold,
            novel_share=novel_share,
        )
        comparison = _compare(placement.details, search.seed, stage.comparison)
        return covariate_report(
            placement.layout, placement.details.indices, outcome, comparison, record
        )

    design = make_design(
        frame,
        np.where(represented, np.float32(1), np.float32(np.nan)),
        place=place,
        describe=describe,
        run=run,
        progress=stage.design,
    )

    problem = design.placement.details.problem
    pool = problem.pool
    all_sites = design.placement.details.covariates + pool.existing
    warn_of_missed_classes(problem, all_sites, progress)
    novelty = Novelty(pool.space, all_sites)
    novel_share = float(np.mean(novelty.of(pool.ground) > novelty.threshold))
    progress.info(
        f"{novel_share:.1%} of the ground is unlike any site, with a novelty over "
        f"{novelty.threshold:.3g}."
    )

    @cache
    def novelty_map() -> ArrayRaster:
        return ArrayRaster(grid, problem.map(novelty.of, stage.novelty), ["Novelty"])

    return CovariateDesign(
        **design.common,
        backups=design.backups,
        novelty=novelty_map,
        novelty_threshold=novelty.threshold,
        novel_share=novel_share,
    )


def _check_settings(settings: CovariateSettings) -> None:
    """Refuse a setting that the method would ignore."""
    if settings.method == "balanced" and (
        settings.pair_share or settings.backup_distance is not None
    ):
        raise InputError(
            "A probability sample has no close pairs, and its replacements are drawn. Leave "
            "PAIR_SHARE and BACKUP_DISTANCE blank."
        )
    if settings.method != "balanced" and settings.proportional_to is not None:
        raise KeywordError("proportional_to", "It is only for the method 'balanced'.")
    if settings.method == "latin hypercube" and settings.ground_weight is not None:
        raise KeywordError(
            "ground_weight", "The Latin hypercube does not look at the ground. Leave it blank."
        )


def _optimise(
    frame: SamplingFrame,
    problem: CovariateProblem,
    count: int,
    settings: CovariateSettings,
    search: Search,
    progress: Progress,
) -> Placement[_CovariateSites]:
    """The methods 'coverage' and 'latin hypercube'."""
    stage = progress.stages(search=7, objective=3)
    is_hypercube = settings.method == "latin hypercube"
    region = problem.layout.region_by_unit()

    def optimise(quotas: Array) -> tuple[Array, Any]:
        return optimise_sites(
            problem,
            quotas,
            is_hypercube=is_hypercube,
            pair_share=settings.pair_share,
            pair_distance=settings.pair_distance,
            search=search,
            progress=stage.search,
        )

    indices, hosts = place_in_units(frame, region, count, optimise)
    covariates = problem.covariates(indices)
    if is_hypercube:
        score = hypercube_score(problem.pool, covariates)
    else:
        score = coverage_score(problem, covariates, stage.objective)
    goal = CovariateGoal(problem.pool, region, problem.options, covariates)
    return Placement(
        layout=problem.layout,
        sites=SitesOnCells(indices, goal, settings.backup_distance),
        columns={"pair_of": hosts, **_covariate_fields(covariates)},
        objective=score.objective,
        details=_CovariateSites(problem, indices, covariates, score),
    )


def _draw(
    frame: SamplingFrame,
    problem: CovariateProblem,
    count: int,
    settings: CovariateSettings,
    seed: int,
    progress: Progress,
) -> Placement[_CovariateSites]:
    """The method 'balanced', which is the local pivotal method."""
    stage = progress.stages(drawing=2, balance=1)
    layout = problem.layout

    def positions(cells: Array) -> Array:
        """Where the cells are in the space that the sample is spread over."""
        if settings.ground_weight is None:
            return np.asarray(layout.region.points[cells])
        return problem.pool.space.embed(problem.covariates(cells))

    draw = draw_balanced_sites(
        frame,
        layout,
        count=count,
        proportional_to=settings.proportional_to,
        positions=positions,
        seed=seed,
        progress=stage.drawing,
    )
    covariates = problem.covariates(draw.indices)
    score = balance_score(problem, draw.chances, covariates, stage.balance)
    return Placement(
        layout=layout,
        sites=draw.sites,
        columns={**draw.columns, **_covariate_fields(covariates)},
        objective=score.objective,
        details=_CovariateSites(problem, draw.indices, covariates, score),
        kinds=BALANCED,
    )


def _covariate_fields(sites: CovariateCells) -> dict[str, Array]:
    """Numbered, since a raster's name may not suit a field. The report says which is which."""
    layers = sites.values.T[:_MOST_FIELDS]
    return {f"cov_{number}": values for number, values in enumerate(layers, 1)}


def _compare(sites: _CovariateSites, seed: int, progress: Progress) -> Comparison:
    """The design beside random and grid designs among the pool's options."""
    pool = sites.problem.pool
    score = sites.score.score

    def score_options(chosen: Array) -> float:
        return score(pool.options[chosen])

    count = len(sites.indices)
    return compare_designs(
        replace(pool.region, strata=None),
        count,
        score(sites.covariates),
        score_options,
        seed,
        progress,
        draws=40,
    )
