"""The annealer's moves without a compiler.

One move at a time is a hundred times too slow in Python. So each step scores a batch of places for one site in a few
array operations, and draws the site's next place among them and its own by Boltzmann's weights: the heat-bath rule.
"""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..numerics.arrays import Array
from .candidates import Candidates
from .curve import SIDE
from .moves import ChainState

_NEARBY, _AFAR = 16, 32
# A batch of jumps lands on the ground of about this many sites, so that it costs the same in a design of any size.
_JUMP_SITES = 30


class Batch(Protocol):
    """A criterion at one design, which it keeps up with through `commit`."""

    def changes(self, site: int, options: Array) -> Array:
        """What moving the site to each of these candidates would add to the criterion."""

    def commit(self, option: int) -> None:
        """Make one of the moves that were last scored, by its position."""

    def review(self, sites: Array, worth: Array) -> float:
        """Clear any rounding drift, set each site's `worth`, and return the design's value."""


class InBatches:
    """Stands in for a criterion that has `batch`, which makes its `Batch` at a design."""

    loop: Any = None

    def __init__(self, criterion: Any) -> None:
        self.start, self.moves_per_batch = criterion.batch, criterion.moves_per_batch

    def review(self, state: Batch, candidates: Candidates, sites: Array, worth: Array) -> float:
        return state.review(sites, worth)

    def trial(
        self, state: Batch, _: Candidates, sites: Array, site: int, options: Array, changes: Array
    ) -> None:
        changes[:] = state.changes(site, options)


def sweep(
    state: Batch,
    candidates: Candidates,
    walk: ChainState,
    generator: np.random.Generator,
    steps: Array,
    temperature: float,
    jump_share: float,
) -> int:
    """A local batch for each of the sites `steps`, or in its place a batch of jumps. Returns the number that moved."""
    nearby, moved = _nearby(candidates, walk, generator, steps), 0
    # A batch of jumps is worth many single ones.
    are_jumps = generator.random(len(steps)) < jump_share / 2
    luck = temperature * generator.gumbel(size=(len(steps), _AFAR + 1))
    for site, options, is_jump, own_luck in zip(steps.tolist(), nearby, are_jumps.tolist(), luck):
        if is_jump:
            site = _least_useful(candidates, walk, generator, site)
            options = afar(candidates, generator, site)
        changes = state.changes(site, options)
        scores = changes - walk.heat[site] * (own_luck[: len(options)] - own_luck[-1])
        x, y = walk.x[site], walk.y[site]
        option = _choose(candidates, walk, site, options, scores)
        if option >= 0:
            _move(candidates, walk, site, options[option], changes[option])
            state.commit(option)
            moved += 1
        if not is_jump:
            stride = ((walk.x[site] - x) ** 2 + (walk.y[site] - y) ** 2) ** 0.5
            reach = 0.8 * walk.steps[site] + 0.6 * stride
            walk.steps[site] = min(max(reach, 1.5 * candidates.cell_size), SIDE / candidates.scale)
    _remember(walk)
    return moved


def afar(candidates: Candidates, generator: np.random.Generator, site: int) -> Array:
    """Candidates of the site's stratum from one stretch of the curve, mostly drawn by weight."""
    stratum, draws = candidates.site_strata[site], generator.random(_AFAR + 2)
    share = min(
        _JUMP_SITES / (candidates.site_starts[stratum + 1] - candidates.site_starts[stratum]), 1.0
    )
    places = min(max(draws[-1] - share / 2, 0.0), 1 - share) + share * draws[:_AFAR]
    if draws[-2] < 0.6:
        return np.asarray(
            candidates.by_weight[stratum, (places * candidates.by_weight.shape[1]).astype(int)],
            np.int64,
        )
    start, end = candidates.starts[stratum : stratum + 2]
    return np.asarray(start + (places * (end - start)).astype(np.int64))


def _least_useful(
    candidates: Candidates, walk: ChainState, generator: np.random.Generator, site: int
) -> int:
    stratum = candidates.site_strata[site]
    first, end = candidates.site_starts[stratum : stratum + 2]
    rivals = first + (generator.random(min(1 + (end - first) // 2, 6)) * (end - first)).astype(int)
    return int(rivals[walk.worth[rivals].argmin()])


def _nearby(
    candidates: Candidates, walk: ChainState, generator: np.random.Generator, sites: Array
) -> Array:
    """For each site, candidates beside random points near it. Searching the curve finds them, however sparse."""
    reach = walk.steps[sites, None] * np.geomspace(0.5, 2.5, _NEARBY)
    x, y = (
        here[sites, None] + reach * generator.uniform(-1, 1, reach.shape)
        for here in (walk.x, walk.y)
    )
    column, row = (
        np.clip((along - origin) * candidates.scale, 0, SIDE).astype(int)
        for along, origin in zip((x, y), candidates.origin)
    )
    codes, strata = (
        candidates.spread[column] | candidates.spread[row] << np.uint32(1),
        candidates.site_strata[sites],
    )
    around = np.empty((*codes.shape, 4), np.int64)
    for stratum in np.unique(strata):
        start, end = candidates.starts[stratum : stratum + 2]
        found = start + np.searchsorted(candidates.codes[start:end], codes[strata == stratum])
        around[strata == stratum] = np.clip(found[..., None] + np.arange(-2, 2), start, end - 1)
    squares = (candidates.points[around, 0] - x[..., None]) ** 2 + (
        candidates.points[around, 1] - y[..., None]
    ) ** 2
    return np.asarray(np.take_along_axis(around, squares.argmin(axis=2)[..., None], 2)[..., 0])


def _choose(
    candidates: Candidates, walk: ChainState, site: int, options: Array, scores: Array
) -> int:
    """The position of the best option that beats staying and obeys the constraints, or -1."""
    scores[options == walk.sites[site]] = np.inf
    spare, extras = candidates.budget - walk.spending[0], np.zeros(len(options))
    if len(candidates.costs):
        extras = candidates.costs[options] - candidates.costs[walk.sites[site]]
        scores += walk.spending[1] * extras
    is_refused = False
    while scores[(option := int(scores.argmin()))] < 0:
        x, y = candidates.points[options[option]]
        conflicts = (walk.x - x) ** 2 + (walk.y - y) ** 2 < candidates.spacing**2
        conflicts[site] = False
        if not conflicts.any():
            if extras[option] <= spare:
                walk.spending[0] += extras[option]
                return option
            walk.spending[2] += not is_refused
            is_refused = True
        scores[option] = np.inf
    return -1


def _move(
    candidates: Candidates, walk: ChainState, site: int, candidate: int, change: float
) -> None:
    if change >= 0:
        _remember(walk)
    walk.sites[site], (walk.x[site], walk.y[site]) = candidate, candidates.points[candidate]
    walk.values[0] += change


def _remember(walk: ChainState) -> None:
    if walk.values[0] < walk.values[1]:
        walk.values[1], walk.best_sites[:] = walk.values[0], walk.sites
