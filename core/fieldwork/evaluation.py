"""Scoring any set of points by the design criteria, beside random and grid designs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..design.baselines import Comparison, baseline_designs
from ..design.candidates import list_candidates
from ..design.curve import Curve, trace_curve
from ..design.kriging_design import KrigingProblem
from ..design.nearest import nearest_distance
from ..design.region import Region
from ..design.starts import random_design
from ..design.variance import with_fixed_sites
from ..errors import InputError
from ..geostatistics.kriging import krige
from ..geostatistics.system import UNSTABLE, Observations
from ..numerics.arrays import Array
from ..numerics.bisection import least_enough
from ..progress import Progress
from ..runtime.cancelling import answers_cancel

STATISTICS = ("mean", "90th percentile", "maximum")
_GAPS = 5
_DRAWS = 100
# Random designs of each size, in the search for the size that matches a design.
_DRAWS_PER_SIZE = 15


@dataclass(frozen=True)
class ScoringCriterion:
    """A criterion by which a design is scored.

    `under_design(cells)` gives its values at some of the region's cells under the design being
    scored, and `under_other_sites(sites, cells)` under sites on cells of the region. `most_sites`
    bounds the search for an equal random design.
    """

    name: str
    region: Region
    under_design: Callable[[Array], Array]
    under_other_sites: Callable[[Array, Array], Array]
    most_sites: int


@dataclass(frozen=True)
class DesignEvaluation:
    """A design's scores by one criterion, beside those of random and grid designs.

    `comparisons` follow `STATISTICS`. `random_needed` is None where even `most_sites` would not
    match the design.
    """

    name: str
    values: Array
    comparisons: tuple[Comparison, ...]
    random_needed: int | None
    most_sites: int
    gaps: Array


def distance_criterion(
    name: str, region: Region, points: Array, strata: Array | None = None
) -> ScoringCriterion:
    """The distance from each cell to the nearest site.

    With strata, a cell is served by its own stratum's sites. One that has none is as far off as
    the region is wide.
    """
    labels = region.labels()
    width = float(np.hypot(np.ptp(region.points[:, 0]), np.ptp(region.points[:, 1])))
    point_labels = np.zeros(len(points), int) if strata is None else strata

    def distances(places: Array, place_labels: Array, cells: Array) -> Array:
        values = region.distances(places, place_labels, cells)
        return np.where(np.isinf(values), width, values)

    def under_design(cells: Array) -> Array:
        return distances(points, point_labels, cells)

    def under_other_sites(sites: Array, cells: Array) -> Array:
        return distances(region.points[sites], labels[sites], cells)

    return ScoringCriterion(
        name=name,
        region=region,
        under_design=under_design,
        under_other_sites=under_other_sites,
        most_sites=min(max(30 * len(points), 2000), 20_000),
    )


def variance_criterion(
    problem: KrigingProblem, sites: Observations, progress: Progress
) -> ScoringCriterion:
    """The kriging variance at each cell."""
    points = problem.region.points
    terms = problem.terms

    def variances(places: Array, place_terms: Array, cells: Array) -> Array:
        observations = with_fixed_sites(places, place_terms, problem.fixed)
        kriged = krige(
            observations, problem.model, points[cells], terms[cells], progress=progress.redirected()
        )
        return kriged.variances

    def under_design(cells: Array) -> Array:
        return variances(sites.points, sites.terms, cells)

    def under_other_sites(chosen: Array, cells: Array) -> Array:
        try:
            return variances(points[chosen], terms[chosen], cells)
        except InputError as error:  # Usually, this random design cannot estimate the drift.
            if str(error) == UNSTABLE:
                progress.warn(
                    "Some random designs are unstable under this variogram, and count as worse. "
                    "Add a nugget."
                )
            return np.full(len(cells), np.inf)

    return ScoringCriterion(
        name="Kriging variance",
        region=problem.region,
        under_design=under_design,
        under_other_sites=under_other_sites,
        most_sites=min(max(5 * len(sites.points), 300), 1500),
    )


def statistics(values: Array, weights: Array) -> Array:
    """The weighted mean and 90th percentile, and the maximum."""
    order = np.argsort(values)
    running = np.cumsum(weights[order], dtype=float)
    total_weight = running[-1]
    mean = float((values * weights).sum() / total_weight)
    percentile = values[order[np.searchsorted(running, 0.9 * total_weight)]]
    return np.array([mean, percentile, values.max()])


@answers_cancel
def evaluate(
    criterion: ScoringCriterion, count: int, seed: int, progress: Progress
) -> DesignEvaluation:
    """Score a design of `count` sites, and random and grid designs of as many.

    The design's own figures are exact. On a large region the others' come from a systematic sample
    of its cells.
    """
    region = replace(criterion.region, strata=None)
    curve = trace_curve(region.points, None, 1)
    values = criterion.under_design(np.arange(len(region.points)))
    exact = statistics(values, region.weights)
    sample_size = max(5000, 20 * count)
    step = max(len(values) // sample_size, 1)
    cells = curve.order[::step]
    # Scaling by the design's own figures on the same sample takes out most of the sample's error.
    sampled = statistics(values[cells], region.weights[cells])
    factors = np.divide(exact, sampled, out=np.ones(len(STATISTICS)), where=sampled > 0)

    def score(sites: Array) -> Array:
        figures = statistics(criterion.under_other_sites(sites, cells), region.weights[cells])
        return np.asarray(factors * figures)

    open_count = int(region.open_cells().sum())
    stage = progress.stages(drawing=1, scoring=5, matching=4)
    random: list[Array] = []
    grid: list[Array] = []
    if count <= open_count:
        random, grid = baseline_designs(region, count, _DRAWS, seed, stage.drawing, curve)
    scores = np.array([score(sites) for sites in stage.scoring.each(random + grid)])
    comparisons = []
    for figure, column in zip(exact, scores.reshape(-1, len(STATISTICS)).T):
        comparisons.append(Comparison(float(figure), column[: len(random)], column[len(random) :]))

    @cache
    def random_matches(size: int) -> bool | None:
        """Whether the median random design of this size is as good; None if it does not fit."""
        progress.check()
        designs = _random_designs(region, curve, size, seed)
        if not designs:
            return None
        means = [score(sites)[0] for sites in designs]
        return bool(np.median(means) <= exact[0])

    def ends_search(size: int) -> bool:
        return random_matches(size) is not False

    most = min(criterion.most_sites, open_count)
    least = least_enough(ends_search, too_few=0, guess=min(count, most), most=most, slack=0.02)
    return DesignEvaluation(
        name=criterion.name,
        values=values,
        comparisons=tuple(comparisons),
        random_needed=least if random_matches(least) else None,
        most_sites=most,
        gaps=largest_gaps(region, values, count),
    )


def _random_designs(region: Region, curve: Curve, size: int, seed: int) -> list[Array]:
    """The cells of several random designs of one size. Draws that do not fit are left out."""
    candidates = list_candidates(region, curve, np.array([size]))
    generator = np.random.default_rng(seed)
    designs = []
    for _ in range(_DRAWS_PER_SIZE):
        design = random_design(candidates, generator)
        if design is not None:
            designs.append(candidates.cells[design])
    return designs


def largest_gaps(region: Region, values: Array, count: int) -> Array:
    """The worst cells, each at least a typical site spacing from those before it."""
    spacing = region.cell_size * np.sqrt(len(values) / count)
    remaining = values.copy()
    gaps: list[int] = []
    while len(gaps) < _GAPS and remaining.max() > 0:
        worst = int(remaining.argmax())
        gaps.append(worst)
        remaining[nearest_distance(region.points, region.points[[worst]]) <= spacing] = 0
    return np.array(gaps, int)


def score_table(evaluations: list[DesignEvaluation]) -> dict[str, list[object]]:
    """A table with a row for each statistic of each criterion."""
    table: dict[str, list[object]] = {}
    for evaluation in evaluations:
        for statistic, comparison in zip(STATISTICS, evaluation.comparisons):
            share_beaten = np.nan
            if len(comparison.random):
                share_beaten = float(np.mean(comparison.random > comparison.optimised))
            row = {
                "criterion": evaluation.name,
                "statistic": statistic,
                "design": comparison.optimised,
                "random": _median(comparison.random),
                "grid": _median(comparison.grid),
                "beats": share_beaten,
                "random_n": evaluation.random_needed if statistic == "mean" else None,
            }
            for name, value in row.items():
                table.setdefault(name, []).append(value)
    return table


def _median(scores: Array) -> float:
    return float(np.median(scores)) if len(scores) else np.nan


def cross_table(weights: Array, classes: list[str], greatest: float) -> dict[str, list[object]]:
    """Count the sites by field class and by weight (Debba 2006, Table 3.4).

    The weights are grouped as zero, then five equal steps up to `greatest`.
    """
    edges = np.linspace(0, greatest, 6)
    titles = ["0"] + [f"{low:.3g} to {high:.3g}" for low, high in zip(edges[:-1], edges[1:])]
    # In single precision, so that a stored 0.2 falls in the step that ends at 0.2.
    steps = np.searchsorted(edges.astype(np.float32), weights.astype(np.float32))
    site_classes = np.array(classes)
    names = sorted(set(classes))
    table: dict[str, list[object]] = {"class": list(names)}
    for step, title in enumerate(titles):
        in_step = steps == step
        table[title] = [int((in_step & (site_classes == name)).sum()) for name in names]
    return table
