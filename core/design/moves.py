"""The annealer's inner loop: propose a move, judge it by the Metropolis rule, keep to the constraints.

A criterion plugs in two kernels. Both take `(state, candidates, sites, site, candidate)` while `sites` still holds the
old position: `change` returns what moving that site there adds to the criterion, and `commit` makes that move in
`state`. `commit` is only ever called straight after `change` for the same move, so it may reuse its work.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ..numerics.arrays import Array
from ..runtime.compilation import Kernel, jit, lane_sum, lanes
from .candidates import Candidates
from .curve import SIDE

DRAWS_PER_MOVE = 6
# A site's step grows when a move is accepted and shrinks when it is not, which settles near one acceptance in six.
_GROW, _SHRINK = 1.16, 0.97

# Stand-ins, replaced in each criterion's copy of the loop.
change: Any = None
commit: Any = None


class ChainState(NamedTuple):
    """One chain's position."""

    sites: Array  # Index into the candidates.
    x: Array
    y: Array
    steps: Array  # Reach of each site's local moves, in metres.
    worth: Array  # Roughly what the criterion loses without each site. Sites of little worth jump most.
    heat: Array  # Each site's temperature over the chain's, since moves cost more in some strata than in others.
    best_sites: Array
    values: Array  # The current value and the best.
    spending: Array  # What the sites cost, the price of that in the criterion's units, and moves refused for it.


def annealing_loop(change: Kernel, commit: Kernel) -> Kernel:
    """The loop with a criterion plugged in."""
    return _sweep.plug(change=change, commit=commit)


def trial_loop(change: Kernel) -> Kernel:
    """A kernel that only tries moves, with a criterion plugged in."""
    return _try_moves.plug(change=change)


@jit
def _try_moves(
    state: Any, candidates: Candidates, sites: Array, site: int, options: Array, changes: Array
) -> None:
    for option in range(len(options)):
        changes[option] = change(state, candidates, sites, site, options[option])


@jit
def _sweep(
    state: Any,
    candidates: Candidates,
    walk: ChainState,
    draws: Array,
    allowances: Array,
    jump_share: float,
) -> int:
    """Try a move for each row of `draws`, accepting a change below its allowance. Each allowance is then overwritten
    by the change that the move would have made. Returns the number accepted."""
    sites, values = walk.sites, walk.values
    accepted = 0
    for move in range(len(draws)):
        draw = draws[move]
        site = int(draw[0] * len(sites))
        is_jump = draw[1] < jump_share
        if is_jump:
            site, candidate = _jump(candidates, walk, site, draw)
        else:
            candidate = _step(candidates, walk, site, draw)
        allowance, allowances[move] = allowances[move] * walk.heat[site], 0.0
        if candidate == sites[site]:
            walk.steps[site] = min(walk.steps[site] * 1.02, SIDE / candidates.scale)
            continue
        difference = change(state, candidates, sites, site, candidate)
        allowances[move] = difference
        extra = (
            candidates.costs[candidate] - candidates.costs[sites[site]]
            if len(candidates.costs)
            else 0.0
        )
        is_wanted = difference + walk.spending[1] * extra < allowance and _obeys(
            candidates, walk, site, candidate
        )
        is_too_dear = walk.spending[0] + extra > candidates.budget
        walk.spending[2] += is_wanted and is_too_dear
        if is_too_dear or not is_wanted:
            if not is_jump:
                walk.steps[site] = max(walk.steps[site] * _SHRINK, 1.2 * candidates.cell_size)
            continue
        # The best design is copied only when it is about to be left, not at each of a long run of improvements.
        if difference >= 0:
            _remember(walk)
        commit(state, candidates, sites, site, candidate)
        sites[site] = candidate
        walk.x[site], walk.y[site] = (
            candidates.points[candidate, 0],
            candidates.points[candidate, 1],
        )
        values[0] += difference
        walk.spending[0] += extra
        walk.steps[site] = min(walk.steps[site] * _GROW, SIDE / candidates.scale)
        accepted += 1
    _remember(walk)
    return accepted


@jit
def _remember(walk: ChainState) -> None:
    if walk.values[0] < walk.values[1]:
        walk.values[1] = walk.values[0]
        for lane in lanes(len(walk.sites)):
            walk.best_sites[lane] = walk.sites[lane]


@jit
def _jump(candidates: Candidates, walk: ChainState, site: int, draw: Array) -> tuple[int, int]:
    """The least useful of three sites of one stratum, and any candidate of that stratum, mostly drawn by weight."""
    stratum = candidates.site_strata[site]
    first = candidates.site_starts[stratum]
    count = candidates.site_starts[stratum + 1] - first
    for column in range(2, 4):
        rival = first + int(draw[column] * count)
        if walk.worth[rival] < walk.worth[site]:
            site = rival
    if draw[4] < 0.6:
        return site, int(
            candidates.by_weight[stratum, int(draw[5] * candidates.by_weight.shape[1])]
        )
    start = candidates.starts[stratum]
    return site, start + int(draw[5] * (candidates.starts[stratum + 1] - start))


@jit
def _step(candidates: Candidates, walk: ChainState, site: int, draw: Array) -> int:
    """A candidate beside a random point near the site. Searching the curve finds one however sparse they are."""
    reach = walk.steps[site] * (4.0 if draw[4] < 0.1 else 1.0)
    x = walk.x[site] + (2.0 * draw[2] - 1.0) * reach
    y = walk.y[site] + (2.0 * draw[3] - 1.0) * reach
    column = min(max(int((x - candidates.origin[0]) * candidates.scale), 0), SIDE)
    row = min(max(int((y - candidates.origin[1]) * candidates.scale), 0), SIDE)
    code = int(candidates.spread[column]) + 2 * int(candidates.spread[row])
    stratum = candidates.site_strata[site]
    start, end = candidates.starts[stratum], candidates.starts[stratum + 1]
    low, length = start, end - start
    while length > 1:
        half = length // 2
        low += half if candidates.codes[low + half] <= code else 0
        length -= half
    best, least = low, 1e300
    for candidate in range(max(low - 1, start), min(low + 3, end)):
        east, north = candidates.points[candidate, 0] - x, candidates.points[candidate, 1] - y
        square = east * east + north * north
        best = candidate if square < least else best
        least = min(square, least)
    return best


@jit
def _obeys(candidates: Candidates, walk: ChainState, site: int, candidate: int) -> bool:
    x, y = candidates.points[candidate, 0], candidates.points[candidate, 1]
    limit = candidates.spacing * candidates.spacing
    east, north = walk.x[site] - x, walk.y[site] - y
    # The moving site may be near its own new place.
    conflicts = -1 if east * east + north * north < limit else 0
    for lane in lanes(len(walk.sites)):
        east, north = walk.x[lane] - x, walk.y[lane] - y
        conflicts += lane_sum(east * east + north * north < limit)
    return conflicts == 0
