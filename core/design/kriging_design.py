"""Designs that minimise the mean kriging variance (Debba 2006, eq. 6.11)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geostatistics.cokriging import equal_sills
from ..geostatistics.fitting import LEAST_NUGGET
from ..geostatistics.kriging import krige
from ..geostatistics.models import Variogram
from ..geostatistics.system import Observations
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .annealing import Design, Search, Stage, anneal_from
from .backups import find_backups
from .baselines import Comparison, compare_designs
from .candidates import Candidates, list_candidates
from .curve import Curve, trace_curve
from .pairs import with_pairs
from .region import Region
from .thinning import Thinning, removal_order
from .variance import MOST_SITES, MeanVariance, evaluation_points, joined


@dataclass(frozen=True)
class _KrigingEffort:
    """Chains; evaluation points and moves per site for the cooling and for the finish; and the most multiplications."""

    chains: int
    rough_points: int
    rough_moves: int
    fine_points: int
    fine_moves: int
    work: float


_EFFORTS = {
    "fast": _KrigingEffort(2, 6, 250, 16, 20, 1e10),
    "standard": _KrigingEffort(2, 12, 1500, 40, 120, 6e10),
    "thorough": _KrigingEffort(4, 16, 6000, 120, 400, 6e11),
}


@dataclass(frozen=True)
class Blocks:
    """The `offsets` that stand for a block round each cell, and each block's mean drift `terms`."""

    offsets: Array
    terms: Array


@dataclass(frozen=True)
class KrigingProblem:
    """`terms` is (cells, drift terms). `fixed` holds the existing sites, and any samples of secondary variables.

    With `blocks`, the variance is that of their means, and not of the cells' centres.
    """

    region: Region
    terms: Array
    model: Variogram
    fixed: Observations
    blocks: Blocks | None = None

    @property
    def target_terms(self) -> Array:
        return self.terms if self.blocks is None else self.blocks.terms

    @property
    def offsets(self) -> Array | None:
        return None if self.blocks is None else self.blocks.offsets

    @cached_property
    def curve(self) -> Curve:
        return trace_curve(self.region.points, None, 1)

    def search_model(self) -> Variogram:
        """Bounded, and with enough nugget that thousands of updates stay accurate."""
        if any(part.is_capped_line for part in self.model.structures):
            raise InputError(
                "A linear model with a range is not valid in two dimensions, so no design can be made for it. Use "
                "Sph, or Lin(0)."
            )
        model = self.model.bounded(self.region.points, self.fixed.points)
        model = equal_sills(model)
        is_smooth = any(part.is_smooth for part in model.structures)
        return (
            model.with_nugget(LEAST_NUGGET)
            if is_smooth and model.nugget < 0.9 * LEAST_NUGGET * model.sill
            else model
        )

    def criterion(self, points: int) -> MeanVariance:
        evaluation = evaluation_points(self.region, self.curve, self.target_terms, points)
        if self.blocks is not None:
            # A block has no nugget, even where one of its points falls on a site.
            evaluation = replace(evaluation, blur=evaluation.blur + 1e-8, block=self.blocks.offsets)
        return MeanVariance(
            self.search_model(), evaluation, np.ascontiguousarray(self.terms, float), self.fixed
        )

    def criterion_for(self, count: int) -> MeanVariance:
        """Fine enough to compare designs of this many sites."""
        return self.criterion(min(max(4000, 20 * (count + len(self.fixed.points))), 12_000))

    def fine_criterion(self, quotas: Array) -> tuple[Candidates, MeanVariance]:
        return list_candidates(self.region, self.curve, quotas), self.criterion_for(
            int(quotas.sum())
        )

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        return find_backups(self.region, self, sites, distance, progress)

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """The reverse of the order in which the sites would best be given up."""
        criterion, everyone = (
            self.criterion(min(max(1500, 8 * len(sites)), 6000)),
            joined(self.region.points[sites], self.terms[sites], self.fixed),
        )
        thinning = Thinning(everyone, criterion.model, criterion.evaluation)
        lost = removal_order(
            thinning, len(sites) - 1, np.arange(len(everyone.points)) >= len(sites), progress
        ).order.astype(int)
        return np.concatenate([np.setdiff1d(np.arange(len(sites)), lost), lost[::-1]])

    @answers_cancel
    def variances(self, sites: Array, progress: Progress | None = None) -> Array:
        """Exactly, at every cell."""
        everyone = joined(self.region.points[sites], self.terms[sites], self.fixed)
        return krige(
            everyone,
            self.model,
            self.region.points,
            self.target_terms,
            None,
            self.offsets,
            progress,
        ).variances

    def existing_alone(self, progress: Progress) -> float | None:
        """The mean variance with no new site, if the existing ones are enough to krige from."""
        try:
            return (
                self.mean(self.variances(np.empty(0, int), progress.quiet()))
                if len(self.fixed.points)
                else None
            )
        except InputError:
            return None

    def mean(self, variances: Array) -> float:
        return float(np.average(variances, weights=self.region.weights))


@answers_cancel
def optimise_kriging(
    problem: KrigingProblem,
    count: int,
    search: Search | None = None,
    progress: Progress | None = None,
    start: Array | None = None,
) -> Design:
    """The design's value is the search's own, on merged cells if there are many. `problem.variances` is exact."""
    search, progress, region = search or Search(), progress or Progress(), problem.region
    effort, size, drifts = (
        _EFFORTS[search.effort],
        count + len(problem.fixed.points),
        problem.terms.shape[1],
    )
    own_sites, own_terms = (
        count + np.count_nonzero(problem.fixed.labels() == 0),
        np.count_nonzero(problem.terms.any(axis=0)),
    )
    if own_sites < own_terms:
        raise InputError(
            f"{own_sites} sites are too few for {own_terms} drift terms. Ask for more sites, or use fewer covariates."
        )
    if size > MOST_SITES:
        raise InputError(
            f"A kriging design takes up to {MOST_SITES:,} new, existing and secondary sites, not {size:,}. Use a "
            "distance design."
        )
    candidates = list_candidates(region, problem.curve, np.array([count]))
    stages = []
    for per_site, moves, least, most, share, schedule in (
        (effort.rough_points, effort.rough_moves, 200, 3000, 1.0, (0.06, 0.002, 0.25, 30)),
        (
            effort.fine_points,
            effort.fine_moves,
            250 * effort.fine_points,
            12_000,
            0.4,
            (0.002, 0.0003, 0.1, 5),
        ),
    ):
        points = min(max(per_site * size, least // (1 + size // 100)), most, len(region.points))
        # Large designs get fewer moves for each site, or they would take hours.
        affordable = share * effort.work / ((size + drifts + 20) * (size + points))
        stages.append(
            Stage(
                problem.criterion(points),
                int(max(min(moves * max(count, 10), affordable), 5 * count)),
                *schedule,
            )
        )
    design = anneal_from(start, candidates, stages, effort.chains, search, progress)
    region.verify(design.sites, np.array([count]))
    return design


@answers_cancel
def design_with_pairs(
    problem: KrigingProblem,
    count: int,
    share: float,
    distance: float,
    search: Search,
    progress: Progress,
) -> tuple[Design, list[int | None]]:
    """A design in which this share of the sites are partners of others. Also gives each one's host, counted from 1."""
    designs = []

    def place(budget: float, own_count: int) -> Array:
        own = (
            problem
            if own_count == count
            else replace(problem, region=replace(problem.region, budget=budget))
        )
        designs.append(optimise_kriging(own, own_count, search, progress))
        return designs[0].sites

    sites, hosts = with_pairs(problem.region, count, share, distance, search.seed, place)
    return replace(designs[0], sites=sites), hosts


@answers_cancel
def compare_kriging(
    problem: KrigingProblem, design: Design, seed: int, progress: Progress
) -> Comparison:
    """The design's value must be exact.

    Merged cells overstate the variance a little, so the others are scaled by it.
    """
    count = len(design.sites)
    criterion = problem.criterion_for(count)

    def score(sites: Array) -> float:
        return criterion.score(problem.region.points[sites], problem.terms[sites])

    draws = 100 if count + len(problem.fixed.points) < 400 else 10
    factor = design.value / score(design.sites) if design.value > 0 else 1.0
    return compare_designs(
        problem.region,
        count,
        design.value,
        lambda sites: factor * score(sites),
        seed,
        progress,
        problem.curve,
        draws,
    )
