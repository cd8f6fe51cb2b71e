"""Sites from covariates, with no variogram (Brus 2022)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...covariates.coverage import cover_space
from ...covariates.hypercube import Hypercube, fill_hypercube
from ...covariates.novelty import Novelty, map_cells
from ...covariates.pivotal import (
    balanced_order,
    draw_balanced,
    draw_replacements,
    inclusion_probabilities,
    spatial_balance,
)
from ...covariates.pool import CellPool, CovariateGoal
from ...covariates.space import CovariateCells, nearest
from ...design.annealing import Search
from ...design.baselines import compare_designs
from ...design.layout import Layout
from ...design.pairs import PairError, with_pairs
from ...design.stratified import drawable_cells
from ...errors import InputError, KeywordError
from ...io.layouts.ground import Ground
from ...io.rasters.alignment import read_aligned
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.covariates import CovariateOutcome, covariate_report
from ..calling import DEFAULT, Progress, RasterSource, RunRecord, workflow
from ..calling.sources import open_raster
from ..shared.covariates import CovariateChoice, CovariateImage
from ..shared.sites import Constraints, Placement, SiteDesign, SiteLayers, site_features

_GROUND_WEIGHT, _PAIR_SHARE = 0.7, 0.05
# A partner lies this share of the sites' usual spacing from its host.
_PAIR_REACH = 0.25


@dataclass(frozen=True)
class CovariateDesign(SiteDesign):
    """`novelty` makes the map of how unlike any site each cell is.

    `novel_share` of the ground is over its threshold.
    """

    novelty: Callable[[], ArrayRaster]
    novelty_threshold: float
    novel_share: float


@dataclass(frozen=True)
class _Setting:
    """`options` are the pool's in the layout's region."""

    ground: Ground
    layout: Layout
    covariates: CovariateImage
    pool: CellPool
    options: Array

    def mapped(self, measure: Callable[[CovariateCells], Array], progress: Progress) -> Array:
        inside = self.layout.to_grid(np.ones(len(self.layout.cells), bool), False)
        return map_cells(self.covariates.image, inside, self.ground.of_cells, measure, progress)


@dataclass(frozen=True)
class _Found:
    """`score` is the criterion for any sites, on the cells that stand for the ground, and `objective` on all."""

    sites: Array
    own: CovariateCells
    layers: SiteLayers
    score: Callable[[CovariateCells], float]
    objective: float


@dataclass(frozen=True)
class Spreading:
    """The method, and what it leaves to choose. Blanks suit the method."""

    method: str = DEFAULT
    ground_weight: float | None = None
    pair_share: float | None = None
    pair_distance: float = DEFAULT
    proportional_to: RasterSource | None = None
    backup_distance: float | None = None

    def weight(self) -> float:
        """Of the ground in the space. The hypercube uses it only for priorities and backups."""
        if self.method == "balanced" and (self.pair_share or self.backup_distance is not None):
            raise InputError(
                "A probability sample has no close pairs, and its replacements are drawn. Leave PAIR_SHARE and "
                "BACKUP_DISTANCE blank."
            )
        if self.method != "balanced" and self.proportional_to is not None:
            raise KeywordError("proportional_to", "It is only for the method 'balanced'.")
        if self.method == "latin hypercube" and self.ground_weight is not None:
            raise KeywordError(
                "ground_weight", "The Latin hypercube does not look at the ground. Leave it blank."
            )
        return _GROUND_WEIGHT if self.ground_weight is None else self.ground_weight

    def optimise(self, setting: _Setting, count: int, search: Search, progress: Progress) -> _Found:
        stage, pool, layout = progress.stages(search=7, objective=3), setting.pool, setting.layout
        is_coverage, spacing = (
            self.method == "coverage",
            np.sqrt(layout.cell_area * len(layout.cells) / count),
        )
        if not (is_coverage or pool.space.columns or pool.space.class_layers):
            raise InputError(
                "No covariate varies in the study area, so there is no hypercube to fill."
            )

        def place(budget: float, own_count: int) -> Array:
            find = cover_space if is_coverage else fill_hypercube
            return np.sort(
                setting.options[find(pool.spending(budget), own_count, search, stage.search.rest())]
            )

        wants_pairs = (
            is_coverage
            and pool.space.ground_weight
            and count >= 20
            and layout.region.min_distance < spacing / 2
        )
        share = _PAIR_SHARE * bool(wants_pairs) if self.pair_share is None else self.pair_share
        distance = self.pair_distance or _PAIR_REACH * spacing
        try:
            sites, hosts = with_pairs(layout.region, count, share, distance, search.seed, place)
        except PairError:
            if self.pair_share:
                raise
            progress.info("The constraints leave no room for close pairs.")
            sites, hosts = with_pairs(layout.region, count, 0.0, distance, search.seed, place)
        own = setting.covariates.at(layout, sites)
        placement = Placement(
            setting.ground, layout, CovariateGoal(pool, layout.region, setting.options, own), sites
        )
        layers = placement.layers(
            {"pair_of": hosts, **_fields(own)}, self.backup_distance, progress.redirected()
        )
        if not is_coverage:
            cube = Hypercube(pool, count)
            return _Found(
                sites,
                own,
                layers,
                lambda some: cube.objective(some + pool.existing),
                cube.objective(own + pool.existing),
            )
        ground, places = (
            pool.space.embed(pool.ground[:25_000]),
            pool.space.embed(own + pool.existing),
        )
        squares = setting.mapped(
            lambda cells: nearest(pool.space.embed(cells), places)[1], stage.objective
        )

        def score(some: CovariateCells) -> float:
            return float(nearest(ground, pool.space.embed(some + pool.existing))[1].mean())

        return _Found(sites, own, layers, score, float(np.nanmean(squares, dtype=float)))

    def draw(self, setting: _Setting, count: int, seed: int, progress: Progress) -> _Found:
        stage, layout, generator = (
            progress.stages(drawing=2, balance=1),
            setting.layout,
            np.random.default_rng(seed),
        )
        region, weights = layout.region, np.zeros(len(layout.cells))
        weights[drawable_cells(region, progress)] = 1
        if self.proportional_to is not None:
            weights *= _sizes(self.proportional_to, layout, progress.redirected())
        chances = inclusion_probabilities(weights, count)
        del weights

        def place(cells: Array) -> Array:
            if self.ground_weight is None:
                return np.asarray(region.points[cells])
            return setting.pool.space.embed(setting.covariates.at(layout, cells))

        def listed(cells: Array, **columns: Array) -> Features:
            hectares = setting.ground.cell_areas(layout.cells[cells]) / 1e4
            shares = {"inclusion": chances[cells], "area_weight": hectares / chances[cells]}
            costs = {} if region.costs is None else {"cost": region.costs[cells]}
            return site_features(
                setting.ground, layout.places(cells), {**shares, **columns, **costs}
            )

        sites = draw_balanced(chances, place, generator)
        region.verify(sites, np.array([count]))
        own, order = setting.covariates.at(layout, sites), balanced_order(place(sites), generator)

        def replacements() -> Features:
            cells = draw_replacements(chances, sites, place, np.random.default_rng([seed, 1]))
            numbers = np.arange(1, len(cells) + 1)
            return listed(
                cells,
                site_id=count + numbers,
                priority=count + numbers,
                backup=np.ones(len(cells), int),
            )

        output = listed(sites, priority=np.argsort(order) + 1, **_fields(own))
        shown = setting.options[:: len(setting.options) // 25_000 + 1]
        shares = chances[shown] * (count / (chances[shown].sum() or 1.0))
        return _Found(
            sites,
            own,
            SiteLayers(output, replacements, None if region.costs is None else region.cost(sites)),
            lambda some: spatial_balance(region.points[shown], shares, some.points),
            spatial_balance(region.points, chances, own.points, stage.balance),
        )


@workflow
def covariate_sampling(
    covariates: Sequence[RasterSource] = (),
    *,
    n_samples: int = DEFAULT,
    choice: CovariateChoice = DEFAULT,
    spreading: Spreading = DEFAULT,
    constraints: Constraints = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> CovariateDesign:
    """Place sites that cover the covariates and the ground, fill a Latin hypercube, or are a balanced draw."""
    stage = progress.stages(
        components=8, cells=7, layout=4, pool=7, design=45, novelty=18, comparison=8, report=3
    )
    (bands, classes), weight, is_drawn = (
        choice.sources(covariates),
        spreading.weight(),
        spreading.method == "balanced",
    )
    ground = Ground([*bands, *classes][0].raster.grid, progress)
    inside = (terrain := constraints.on(ground, progress)).inside()
    stack = choice.stack(bands, classes, ground.grid, inside, stage.components)
    usable = stack.usable_cells(inside, not is_drawn, stage.cells)
    # A draw needs no covariate, so it takes in the whole of any study area.
    inside = inside if is_drawn and constraints.study_area is not None else usable
    if is_drawn:
        terrain.warn_of_unreached(
            inside, list({id(one.raster): one.raster for one in bands}.values()), progress
        )
    layout = terrain.lay_out(np.where(inside, np.float32(1), np.float32(np.nan)), stage.layout)
    setting = _Setting(ground, layout, stack, *stack.pool(layout, weight, search.seed, stage.pool))
    if is_drawn:
        found = spreading.draw(setting, n_samples, search.seed, stage.design)
    else:
        found = spreading.optimise(setting, n_samples, search, stage.design)
    pool, everyone = setting.pool, found.own + setting.pool.existing
    for layer in pool.space.class_layers:
        if len(missed := np.setdiff1d(np.arange(len(layer.classes)), layer.codes(everyone.values))):
            progress.warn(
                f"{len(missed)} of the {len(layer.classes)} classes of '{stack.names[layer.column]}' have no site, "
                f"and cover {layer.shares[missed].sum():.1%} of the ground. To visit every class, use 'Stratified "
                "sampling design'."
            )
    novelty = Novelty(pool.space, everyone)
    share = float(np.mean(novelty.of(pool.ground) > novelty.threshold))
    progress.info(
        f"{share:.1%} of the ground is unlike any site, with a novelty over {novelty.threshold:.3g}."
    )

    @cache
    def novelty_map() -> ArrayRaster:
        return ArrayRaster(ground.grid, setting.mapped(novelty.of, stage.novelty), ["Novelty"])

    def page(record: RunRecord) -> str:
        values, score = novelty_map().values, found.score
        comparison = compare_designs(
            pool.region,
            n_samples,
            score(found.own),
            lambda sites: score(pool.options[sites]),
            search.seed,
            stage.comparison,
            draws=40,
        )
        outcome = CovariateOutcome(
            spreading.method, stack.names, pool, everyone, values, novelty.threshold, share
        )
        return covariate_report(layout, found.sites, outcome, comparison, record)

    return CovariateDesign(
        page, *found.layers, found.objective, novelty_map, novelty.threshold, share
    )


def _fields(sites: CovariateCells) -> dict[str, Array]:
    """Numbered, since a raster's name may not suit a field. The report says which is which."""
    return {f"cov_{number}": values for number, values in enumerate(sites.values.T[:40], 1)}


def _sizes(source: RasterSource, layout: Layout, progress: Progress) -> Array:
    sizes = np.nan_to_num(
        read_aligned(open_raster(source), 0, layout.grid, progress=progress).ravel()[layout.cells]
    )
    if (sizes < 0).any():
        raise KeywordError(
            "proportional_to", f"It is negative in {np.count_nonzero(sizes < 0):,} cells."
        )
    if empty := np.count_nonzero(sizes == 0):
        progress.warn(
            f"{empty:,} cells are zero or blank in PROPORTIONAL_TO, so estimates are unbiased only for the rest."
        )
    return np.asarray(sizes)
