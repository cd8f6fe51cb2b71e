"""Scoring any set of points by the design criteria, beside random and grid designs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..design.baselines import Comparison, baseline_designs
from ..design.candidates import list_candidates
from ..design.curve import trace_curve
from ..design.kriging_design import KrigingProblem
from ..design.nearest import nearest_distance
from ..design.region import Region
from ..design.starts import random_design
from ..design.variance import joined
from ..errors import InputError
from ..geostatistics.kriging import krige
from ..geostatistics.system import UNSTABLE, Observations
from ..numerics.arrays import Array
from ..numerics.bisection import least_enough
from ..progress import Progress
from ..runtime.cancelling import answers_cancel

STATISTICS = ("mean", "90th percentile", "maximum")
_GAPS, _DRAWS = 5, 100


@dataclass(frozen=True)
class ScoringCriterion:
    """A criterion. `own(cells)` gives its values at some of the region's cells under the design being judged, and
    `other(sites, cells)` under sites on cells of the region. `most_sites` bounds the search for an equal random design.
    """

    name: str
    region: Region
    own: Callable[[Array], Array]
    other: Callable[[Array, Array], Array]
    most_sites: int


@dataclass(frozen=True)
class DesignEvaluation:
    """`comparisons` follow `STATISTICS`. `random_needed` is None where even `most_sites` would not match the design."""

    name: str
    values: Array
    comparisons: tuple[Comparison, ...]
    random_needed: int | None
    most_sites: int
    gaps: Array


def distance_criterion(
    name: str, region: Region, points: Array, strata: Array | None = None
) -> ScoringCriterion:
    """With strata, a cell is served by its own stratum's sites.

    One that has none is as far off as the region is wide.
    """
    labels, width = region.labels(), float(np.hypot(*map(np.ptp, region.points.T)))

    def distances(places: Array, place_labels: Array, cells: Array) -> Array:
        values = region.distances(places, place_labels, cells)
        return np.where(np.isinf(values), width, values)

    return ScoringCriterion(
        name,
        region,
        lambda cells: distances(
            points, np.zeros(len(points), int) if strata is None else strata, cells
        ),
        lambda sites, cells: distances(region.points[sites], labels[sites], cells),
        min(max(30 * len(points), 2000), 20_000),
    )


def variance_criterion(
    problem: KrigingProblem, sites: Observations, progress: Progress
) -> ScoringCriterion:
    points, terms = problem.region.points, problem.terms

    def variances(places: Array, place_terms: Array, cells: Array) -> Array:
        everyone = joined(places, place_terms, problem.fixed)
        return krige(
            everyone, problem.model, points[cells], terms[cells], progress=progress.redirected()
        ).variances

    def other(chosen: Array, cells: Array) -> Array:
        try:
            return variances(points[chosen], terms[chosen], cells)
        except InputError as error:  # Usually, this random design cannot estimate the drift.
            if str(error) == UNSTABLE:
                progress.warn(
                    "Some random designs are unstable under this variogram, and count as worse. Add a nugget."
                )
            return np.full(len(cells), np.inf)

    most = min(max(5 * len(sites.points), 300), 1500)
    return ScoringCriterion(
        "Kriging variance",
        problem.region,
        lambda cells: variances(sites.points, sites.terms, cells),
        other,
        most,
    )


def statistics(values: Array, weights: Array) -> Array:
    """The weighted mean and 90th percentile, and the maximum."""
    order = np.argsort(values)
    running = np.cumsum(weights[order], dtype=float)
    mean = float((values * weights).sum() / running[-1])
    return np.array(
        [mean, values[order[np.searchsorted(running, 0.9 * running[-1])]], values.max()]
    )


@answers_cancel
def evaluate(
    yardstick: ScoringCriterion, count: int, seed: int, progress: Progress
) -> DesignEvaluation:
    """The design's own figures are exact. On a large region the others' come from a systematic sample of its cells."""
    region = replace(yardstick.region, strata=None)
    curve = trace_curve(region.points, None, 1)
    values = yardstick.own(np.arange(len(region.points)))
    exact = statistics(values, region.weights)
    cells = curve.order[:: max(len(values) // max(5000, 20 * count), 1)]
    # Scaling by the design's own figures on the same sample takes out most of the sample's error.
    factors = np.divide(
        exact,
        sampled := statistics(values[cells], region.weights[cells]),
        out=np.ones(3),
        where=sampled > 0,
    )

    def score(sites: Array) -> Array:
        return np.asarray(
            factors * statistics(yardstick.other(sites, cells), region.weights[cells])
        )

    open_count, stage = (
        int(region.open_cells().sum()),
        progress.stages(drawing=1, scoring=5, matching=4),
    )
    random, grid = (
        baseline_designs(region, count, _DRAWS, seed, stage.drawing, curve)
        if count <= open_count
        else ([], [])
    )
    scores = np.array([score(sites) for sites in stage.scoring.each(random + grid)]).reshape(-1, 3)
    comparisons = tuple(
        Comparison(float(own), column[: len(random)], column[len(random) :])
        for own, column in zip(exact, scores.T)
    )

    @cache
    def random_matches(size: int) -> bool | None:
        """None for a size that does not fit."""
        progress.check()
        candidates, stream = (
            list_candidates(region, curve, np.array([size])),
            np.random.default_rng(seed),
        )
        designs = [
            design for _ in range(15) if (design := random_design(candidates, stream)) is not None
        ]
        return (
            bool(np.median([score(candidates.cells[design])[0] for design in designs]) <= exact[0])
            if designs
            else None
        )

    most = min(yardstick.most_sites, open_count)
    least = least_enough(
        lambda size: random_matches(size) is not False, 0, min(count, most), most, slack=0.02
    )
    needed = least if random_matches(least) else None
    return DesignEvaluation(
        yardstick.name, values, comparisons, needed, most, largest_gaps(region, values, count)
    )


def largest_gaps(region: Region, values: Array, count: int) -> Array:
    """The worst cells, each at least a typical site spacing from those before it."""
    spacing, left, gaps = (
        region.cell_size * np.sqrt(len(values) / count),
        values.copy(),
        list[int](),
    )
    while len(gaps) < _GAPS and left.max() > 0:
        gaps.append(int(left.argmax()))
        left[nearest_distance(region.points, region.points[gaps[-1:]]) <= spacing] = 0
    return np.array(gaps, int)


def score_table(evaluations: list[DesignEvaluation]) -> dict[str, list[object]]:
    def median(scores: Array) -> float:
        return float(np.median(scores)) if len(scores) else np.nan

    rows = [
        (
            *(evaluation.name, statistic, one.optimised, median(one.random), median(one.grid)),
            float(np.mean(one.random > one.optimised)) if len(one.random) else np.nan,
            evaluation.random_needed if statistic == STATISTICS[0] else None,
        )
        for evaluation in evaluations
        for statistic, one in zip(STATISTICS, evaluation.comparisons)
    ]
    names = ("criterion", "statistic", "design", "random", "grid", "beats", "random_n")
    return {name: list(column) for name, column in zip(names, zip(*rows))}


def cross_table(weights: Array, classes: list[str], greatest: float) -> dict[str, list[object]]:
    """Sites by field class and by weight: zero, then five equal steps up to `greatest` (Debba 2006, Table 3.4)."""
    edges = np.linspace(0, greatest, 6)
    titles = ["0", *(f"{low:.3g} to {high:.3g}" for low, high in zip(edges[:-1], edges[1:]))]
    # In single precision, so that a stored 0.2 falls in the step that ends at 0.2.
    steps, names = (
        np.searchsorted(edges.astype(np.float32), weights.astype(np.float32)),
        sorted(set(classes)),
    )
    counts = {
        title: [int(((steps == step) & (np.array(classes) == name)).sum()) for name in names]
        for step, title in enumerate(titles)
    }
    return {"class": list(names), **{title: list(column) for title, column in counts.items()}}
