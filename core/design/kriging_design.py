"""Designs that minimise the mean kriging variance (Debba 2006, eq. 6.11)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .annealing import Design, Search, Stage, anneal_from
from .baselines import Comparison, compare_designs
from .kriging_problem import Blocks, KrigingProblem
from .pairs import with_pairs
from .variance import MOST_SITES

__all__ = ["Blocks", "KrigingProblem", "compare_kriging", "design_with_pairs", "optimise_kriging"]


@dataclass(frozen=True)
class _KrigingEffort:
    """How much a search does. The cooling is rough, and the finish fine."""

    chains: int
    rough_points: int  # Evaluation points for each site.
    rough_moves: int  # Moves for each site.
    fine_points: int
    fine_moves: int
    work: float  # The most multiplications.


_EFFORTS = {
    "fast": _KrigingEffort(
        chains=2, rough_points=6, rough_moves=250, fine_points=16, fine_moves=20, work=1e10
    ),
    "standard": _KrigingEffort(
        chains=2, rough_points=12, rough_moves=1500, fine_points=40, fine_moves=120, work=6e10
    ),
    "thorough": _KrigingEffort(
        chains=4, rough_points=16, rough_moves=6000, fine_points=120, fine_moves=400, work=6e11
    ),
}


@answers_cancel
def optimise_kriging(
    problem: KrigingProblem,
    count: int | Array,
    search: Search | None = None,
    progress: Progress | None = None,
    start: Array | None = None,
) -> Design:
    """Place new sites so as to minimise the weighted mean kriging variance.

    Parameters
    ----------
    problem : KrigingProblem
        The region with its constraints, the drift terms, the variogram and the fixed sites.
    count : int or (strata,) int array
        The number of new sites. With the fixed ones there may be up to 3,000.
    search : Search, optional
        The effort and the seed. By default, `Search()`.
    progress : Progress, optional
        For the progress bar and Cancel.
    start : int array, optional
        The cells of an earlier design of any size, from which the search is shorter.

    Returns
    -------
    design : Design
        Its `sites` are rising indices into `problem.region.points`. Its `value` is the mean
        variance as the search saw it, on merged cells if there are many. The exact one is
        `problem.mean(problem.variances(design.sites))`.

    Raises
    ------
    InputError
        If there are fewer sites than drift terms, or the sites do not fit the constraints.

    References
    ----------
    Debba, P. (2006). Sampling scheme optimization from hyperspectral data. PhD thesis, Wageningen
    University; ITC Dissertation 136. Equation 6.11.

    Examples
    --------
    For ordinary kriging, a single site goes to the middle of a transect of nine cells.

    >>> from optisample.core.design.region import Region
    >>> from optisample.core.geostatistics.notation import parse_variogram
    >>> from optisample.core.geostatistics.system import Observations
    >>> points = np.array([[x, 0.0] for x in range(0, 90, 10)])
    >>> region = Region(points, np.ones(9), np.ones(9, bool), cell_size=10.0)
    >>> no_samples = Observations(np.empty((0, 2)), np.empty(0), np.empty((0, 1)))
    >>> problem = KrigingProblem(region, np.ones((9, 1)), parse_variogram("1 Sph(100)"), no_samples)
    >>> design = optimise_kriging(problem, 1, Search(effort="fast", seed=1))
    >>> design.sites.tolist()
    [4]
    >>> round(problem.mean(problem.variances(design.sites)), 2)
    0.64
    """
    search = search or Search()
    progress = progress or Progress()
    effort = _EFFORTS[search.effort]
    quotas = np.atleast_1d(count)
    _check_count(problem, int(quotas.sum()))
    candidates = problem.candidates(quotas)
    stages = _stages(problem, int(quotas.sum()), effort)
    design = anneal_from(start, candidates, stages, effort.chains, search, progress)
    problem.region.verify(design.sites, quotas)
    return design


def _check_count(problem: KrigingProblem, count: int) -> None:
    """Refuse too few sites to estimate the drift, and too many to search with."""
    primary_sites = count + int(np.count_nonzero(problem.fixed.labels() == 0))
    primary_terms = int(np.count_nonzero(problem.terms.any(axis=0)))
    if primary_sites < primary_terms:
        raise InputError(
            f"{primary_sites} {by_count(primary_sites, 'site is', 'sites are')} too few for "
            f"{primary_terms} drift {by_count(primary_terms, 'term', 'terms')}. Ask for more "
            "sites, or use fewer covariates."
        )
    size = count + len(problem.fixed.points)
    if size > MOST_SITES:
        raise InputError(
            f"A kriging design takes up to {MOST_SITES:,} new, existing and secondary sites, not "
            f"{size:,}. Use a distance design."
        )


def _stages(problem: KrigingProblem, count: int, effort: _KrigingEffort) -> list[Stage]:
    """A long cooling on few evaluation points, and a short finish on many."""
    size = count + len(problem.fixed.points)

    def point_count(per_site: int, least: int, most: int) -> int:
        wanted = max(per_site * size, least // (1 + size // 100))
        return min(wanted, most, len(problem.region.points))

    def move_count(per_site: int, points: int, work: float) -> int:
        # Large designs get fewer moves for each site, or they would take hours.
        work_per_move = (size + problem.terms.shape[1] + 20) * (size + points)
        moves = min(per_site * max(count, 10), work / work_per_move)
        return int(max(moves, 5 * count))

    rough_points = point_count(effort.rough_points, least=200, most=3000)
    cooling = Stage(
        criterion=problem.criterion(rough_points),
        moves=move_count(effort.rough_moves, rough_points, effort.work),
        hot=0.06,
        cold=0.002,
        jump_share=0.25,
        steps=30,
    )
    fine_points = point_count(effort.fine_points, least=250 * effort.fine_points, most=12_000)
    finish = Stage(
        criterion=problem.criterion(fine_points),
        moves=move_count(effort.fine_moves, fine_points, 0.4 * effort.work),
        hot=0.002,
        cold=0.0003,
        jump_share=0.1,
        steps=5,
    )
    return [cooling, finish]


@answers_cancel
def design_with_pairs(
    problem: KrigingProblem,
    count: int | Array,
    share: float,
    distance: float,
    search: Search,
    progress: Progress,
) -> tuple[Design, list[int | None]]:
    """A design in which this share of the sites are partners of others.

    Also gives each site's host, counted from 1, or None for a site that is no partner.
    """
    designs = []

    def place_main_sites(budget: float, main_count: Array) -> Array:
        main_problem = problem
        if main_count.sum() != np.sum(count):
            main_problem = replace(problem, region=replace(problem.region, budget=budget))
        designs.append(optimise_kriging(main_problem, main_count, search, progress))
        return designs[0].sites

    sites, hosts = with_pairs(problem.region, count, share, distance, search.seed, place_main_sites)
    return replace(designs[0], sites=sites), hosts


@answers_cancel
def compare_kriging(
    problem: KrigingProblem, design: Design, seed: int, progress: Progress
) -> Comparison:
    """Mean variances of random and grid designs, beside a design whose value must be exact.

    Merged cells overstate the variance a little, so the others are scaled by that exact value.
    """
    count = len(design.sites)
    criterion = problem.criterion_for(count)

    def score(sites: Array) -> float:
        return criterion.score(problem.region.points[sites], problem.terms[sites])

    draws = 100 if count + len(problem.fixed.points) < 400 else 10
    factor = design.value / score(design.sites) if design.value > 0 else 1.0
    return compare_designs(
        region=problem.region,
        count=count,
        optimised=design.value,
        score=lambda sites: factor * score(sites),
        seed=seed,
        progress=progress,
        curve=problem.curve,
        draws=draws,
    )
