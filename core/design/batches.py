"""The annealer's moves without a compiler.

One move at a time is a hundred times too slow in Python. So each step scores a batch of places for
one site in a few array operations, and draws the site's next place among them and its present one
by Boltzmann's weights: the heat-bath rule.

A criterion takes part by having `batch(candidates, sites)`, which returns a `Batch`. `sites` is the
candidate that each site starts on. The annealer goes on changing that array, so a batch that needs
it keeps a copy. `distance_batches.DistanceBatch` is the example.
"""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..numerics.arrays import Array
from .candidates import Candidates
from .curve import SIDE
from .moves import BEST, CURRENT, PRICE, REFUSALS, SHARE_BY_WEIGHT, SPENT, ChainState

# The places in a batch of local steps, and in a batch of jumps.
_STEP_OPTIONS = 16
_JUMP_OPTIONS = 32
# How far each of a batch's steps may go, as a multiple of the site's reach.
_STEP_REACHES = np.geomspace(0.5, 2.5, _STEP_OPTIONS)
# A batch of jumps lands on the ground of about this many sites, so that it costs the same in a
# design of any size.
_JUMP_SITES = 30


class Batch(Protocol):
    """A criterion at one design, which it keeps up with through `commit`.

    It does the work of the state and of both kernels, in plain numpy. Each chain has its own.
    """

    def changes(self, site: int, options: Array) -> Array:
        """What moving the site to each of these candidates would add to the criterion.

        This leaves the design as it is. It must remember the site and the options for `commit`.

        Parameters
        ----------
        site : int
            The site that would move, as a position in the design.
        options : (options,) int array
            Candidates of the site's stratum, as rows of `candidates.points`. They may repeat, and
            may include candidates that this site or another stands on.

        Returns
        -------
        changes : (options,) float array
            The criterion after each move minus the criterion now; `np.inf` for an impossible move.
        """

    def commit(self, option: int) -> None:
        """Make one of the moves that were last scored. At most one is made for each `changes`.

        Parameters
        ----------
        option : int
            A position in the last `options`, and not a candidate: the site goes to
            `options[option]`.
        """

    def review(self, sites: Array, worth: Array) -> float:
        """Clear any rounding drift, set `worth`, and return the design's value.

        Parameters
        ----------
        sites : (sites,) int array
            The candidate that each site now stands on.
        worth : (sites,) float array
            To be filled in place, as in `annealing.Criterion.review`.
        """


class InBatches:
    """Stands in for a criterion that has `batch`. Its state is that criterion's `Batch`."""

    loop: Any = None

    def __init__(self, criterion: Any) -> None:
        self.start = criterion.batch
        self.moves_per_batch = criterion.moves_per_batch

    def review(self, state: Batch, candidates: Candidates, sites: Array, worth: Array) -> float:
        return state.review(sites, worth)

    def trial(
        self,
        state: Batch,
        candidates: Candidates,
        sites: Array,
        site: int,
        options: Array,
        changes: Array,
    ) -> None:
        changes[:] = state.changes(site, options)


def sweep_in_batches(
    batch: Batch,
    candidates: Candidates,
    chain: ChainState,
    generator: np.random.Generator,
    turns: Array,
    temperature: float,
    jump_share: float,
) -> int:
    """Try a batch of local steps for each of the sites `turns`, or in its place a batch of jumps.

    `batch` and `chain` are changed in place. Returns the number of moves made.
    """
    step_options = _step_options(candidates, chain, generator, turns)
    # A batch of jumps is worth many single ones.
    are_jumps = generator.random(len(turns)) < jump_share / 2
    # The least of the changes, each less its Gumbel noise, is a draw by Boltzmann's weights. The
    # last column is the noise of staying put.
    noises = temperature * generator.gumbel(size=(len(turns), _JUMP_OPTIONS + 1))
    moved = 0
    for site, options, is_jump, noise in zip(
        turns.tolist(), step_options, are_jumps.tolist(), noises
    ):
        if is_jump:
            site = _least_useful_site(candidates, chain, generator, site)
            options = jump_options(candidates, generator, site)
        changes = batch.changes(site, options)
        noise_over_staying = noise[: len(options)] - noise[-1]
        scores = changes - chain.temperature_factors[site] * noise_over_staying
        old_x = chain.x[site]
        old_y = chain.y[site]
        option = _choose(candidates, chain, site, options, scores)
        if option >= 0:
            _move(candidates, chain, site, options[option], changes[option])
            batch.commit(option)
            moved += 1
        if not is_jump:
            # The reach follows the length of the steps that the site takes.
            stride = ((chain.x[site] - old_x) ** 2 + (chain.y[site] - old_y) ** 2) ** 0.5
            reach = max(0.8 * chain.reaches[site] + 0.6 * stride, 1.5 * candidates.cell_size)
            chain.reaches[site] = min(reach, SIDE / candidates.scale)
    _remember_if_best(chain)
    return moved


def jump_options(candidates: Candidates, generator: np.random.Generator, site: int) -> Array:
    """Candidates of the site's stratum from one stretch of the curve, mostly drawn by weight."""
    stratum = candidates.site_strata[site]
    draws = generator.random(_JUMP_OPTIONS + 2)
    is_by_weight = draws[-2] < SHARE_BY_WEIGHT
    # The stretch and the places in it are fractions of the way along the stratum.
    site_count = candidates.site_starts[stratum + 1] - candidates.site_starts[stratum]
    stretch_middle = draws[-1]
    stretch_length = min(_JUMP_SITES / site_count, 1.0)
    stretch_start = min(max(stretch_middle - stretch_length / 2, 0.0), 1 - stretch_length)
    fractions = stretch_start + stretch_length * draws[:_JUMP_OPTIONS]
    if is_by_weight:
        entries = (fractions * candidates.by_weight.shape[1]).astype(int)
        return np.asarray(candidates.by_weight[stratum, entries], np.int64)
    start, end = candidates.starts[stratum : stratum + 2]
    return np.asarray(start + (fractions * (end - start)).astype(np.int64))


def _least_useful_site(
    candidates: Candidates, chain: ChainState, generator: np.random.Generator, site: int
) -> int:
    """The site of least worth, among a few drawn from the stratum of this one."""
    stratum = candidates.site_strata[site]
    first_site, end = candidates.site_starts[stratum : stratum + 2]
    site_count = end - first_site
    rival_count = min(1 + site_count // 2, 6)
    rivals = first_site + (generator.random(rival_count) * site_count).astype(int)
    return int(rivals[chain.worth[rivals].argmin()])


def _step_options(
    candidates: Candidates, chain: ChainState, generator: np.random.Generator, turns: Array
) -> Array:
    """Candidates beside random points near each of the sites `turns`, as (turns, options).

    Searching the curve finds them, however sparse they are.
    """
    reach = chain.reaches[turns, None] * _STEP_REACHES
    x = chain.x[turns, None] + reach * generator.uniform(-1, 1, reach.shape)
    y = chain.y[turns, None] + reach * generator.uniform(-1, 1, reach.shape)

    # The points' codes along the curve.
    column = _clip((x - candidates.origin[0]) * candidates.scale, 0, SIDE).astype(int)
    row = _clip((y - candidates.origin[1]) * candidates.scale, 0, SIDE).astype(int)
    codes = candidates.spread[column] | (candidates.spread[row] << np.uint32(1))

    # The four candidates of the stratum that lie about each code.
    strata = candidates.site_strata[turns]
    neighbours = np.empty((len(turns), _STEP_OPTIONS, 4), np.int64)
    for stratum in set(strata.tolist()):
        in_stratum = strata == stratum
        start, end = candidates.starts[stratum : stratum + 2]
        following = start + np.searchsorted(candidates.codes[start:end], codes[in_stratum])
        neighbours[in_stratum] = _clip(following[..., None] + np.arange(-2, 2), start, end - 1)

    # The nearest of those on the ground.
    east = candidates.points[neighbours, 0] - x[..., None]
    north = candidates.points[neighbours, 1] - y[..., None]
    nearest = (east**2 + north**2).argmin(axis=2)
    rows = np.arange(len(turns))[:, None]
    return np.asarray(neighbours[rows, np.arange(_STEP_OPTIONS), nearest])


def _clip(values: Array, low: float, high: float) -> Array:
    """`np.clip` without its checks, which for so few values take far longer than the work."""
    return np.minimum(np.maximum(values, low), high)


def _choose(
    candidates: Candidates, chain: ChainState, site: int, options: Array, scores: Array
) -> int:
    """The position of the best option that beats staying and obeys the constraints, or -1.

    Staying scores zero. The chosen option's cost is charged to the chain, and `scores` is spoilt.
    """
    scores[options == chain.sites[site]] = np.inf
    spare_budget = candidates.budget - chain.spending[SPENT]
    extra_costs = np.zeros(len(options))
    if len(candidates.costs):
        extra_costs = candidates.costs[options] - candidates.costs[chain.sites[site]]
        scores += chain.spending[PRICE] * extra_costs
    is_refusal_counted = False
    option = int(scores.argmin())
    while scores[option] < 0:
        x, y = candidates.points[options[option]]
        conflicts = (chain.x - x) ** 2 + (chain.y - y) ** 2 < candidates.spacing**2
        conflicts[site] = False
        if not conflicts.any():
            if extra_costs[option] <= spare_budget:
                chain.spending[SPENT] += extra_costs[option]
                return option
            if not is_refusal_counted:
                chain.spending[REFUSALS] += 1
                is_refusal_counted = True
        scores[option] = np.inf
        option = int(scores.argmin())
    return -1


def _move(
    candidates: Candidates, chain: ChainState, site: int, candidate: int, change: float
) -> None:
    if change >= 0:
        _remember_if_best(chain)
    chain.sites[site] = candidate
    chain.x[site], chain.y[site] = candidates.points[candidate]
    chain.values[CURRENT] += change


def _remember_if_best(chain: ChainState) -> None:
    if chain.values[CURRENT] < chain.values[BEST]:
        chain.values[BEST] = chain.values[CURRENT]
        chain.best_sites[:] = chain.sites
