"""The annealer's inner loop: propose a move, test it by the Metropolis rule, keep the constraints.

A criterion plugs two kernels (functions under `@jit`) into the loop::

    change(state, candidates, sites, site, candidate) -> float
    commit(state, candidates, sites, site, candidate) -> None

Both are about one move, and take the same arguments:

state : NamedTuple
    What the criterion's `start` returned. Each chain has its own.
candidates : Candidates
    The cells that can take a site. Read only.
sites : (sites,) int array
    The candidate that each site stands on before the move. Read only: the loop updates it after
    `commit`.
site : int
    The site that moves, as a position in `sites`. It leaves `candidates.points[sites[site]]`.
candidate : int
    Where it goes. `candidates.points[candidate]` is its x and y in metres, and
    `candidates.cells[candidate]` its cell in the region.

`change` returns the criterion after the move minus the criterion before, so a good move is
negative. Most moves are refused, so it must leave `state` describing the old design, though it may
write to scratch arrays. The candidate is always in the site's stratum, and never the site's present
one. The spacing and the budget are checked afterwards, so another site may be standing on it.
Return `np.inf` for a move that the criterion cannot make.

`commit` makes the move in `state`. It is only ever called straight after `change` for the same
move, so it may reuse what that left in the scratch arrays.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ..numerics.arrays import Array
from ..runtime.compilation import Kernel, jit, lane_sum, lanes
from .candidates import Candidates
from .curve import SIDE

# Each move is made from so many uniform random numbers. By position, they choose:
#   0     the site
#   1     between a jump and a local step
#   2, 3  a jump's two rival sites, or a step's offsets east and north
#   4     whether a jump is drawn by weight, or whether a step is a long one
#   5     where a jump lands
DRAWS_PER_MOVE = 6
# The share of jumps that land in proportion to the cells' weights. The rest land evenly.
SHARE_BY_WEIGHT = 0.6
# A site's reach grows when a move is accepted and shrinks when it is not, which settles near one
# acceptance in six.
_GROW = 1.16
_SHRINK = 0.97

# Positions in `ChainState.values`.
CURRENT = 0
BEST = 1
# Positions in `ChainState.spending`.
SPENT = 0
PRICE = 1
REFUSALS = 2

# Stand-ins, replaced in each criterion's copy of the loop.
change: Any = None
commit: Any = None


class ChainState(NamedTuple):
    """One chain's position. Even its single numbers are in arrays, so that kernels can change them.

    Attributes
    ----------
    sites : (sites,) int array
        The candidate that each site stands on.
    x, y : (sites,) arrays
        The sites' coordinates, in metres.
    reaches : (sites,) array
        How far each site's local steps reach, in metres.
    worth : (sites,) array
        Roughly what the criterion loses without each site. Sites of little worth jump most.
    temperature_factors : (sites,) array
        Each site's temperature over the chain's, since moves cost more in some strata than others.
    best_sites : (sites,) int array
        `sites` at the best design so far.
    values : (2,) array
        The criterion at the `CURRENT` design, and at the `BEST`.
    spending : (3,) array
        What the sites cost (`SPENT`), the `PRICE` of a unit of cost in the criterion's units, and
        the number of moves that only the budget refused (`REFUSALS`).
    """

    sites: Array
    x: Array
    y: Array
    reaches: Array
    worth: Array
    temperature_factors: Array
    best_sites: Array
    values: Array
    spending: Array


def annealing_loop(change: Kernel, commit: Kernel) -> Kernel:
    """The loop with a criterion's kernels plugged in, to be that criterion's `loop`."""
    return _sweep.plug(change=change, commit=commit)


def trial_loop(change: Kernel) -> Kernel:
    """A kernel that scores moves without making any, to be a criterion's `trial`."""
    return _score_moves.plug(change=change)


@jit
def _score_moves(
    state: Any, candidates: Candidates, sites: Array, site: int, options: Array, changes: Array
) -> None:
    """Fill `changes` with what moving the site to each of the candidates `options` would add."""
    for option in range(len(options)):
        changes[option] = change(state, candidates, sites, site, options[option])


@jit
def _sweep(
    state: Any,
    candidates: Candidates,
    chain: ChainState,
    draws: Array,
    allowances: Array,
    jump_share: float,
) -> int:
    """Try a move for each row of `draws`, and return the number accepted.

    Parameters
    ----------
    state : NamedTuple
        The criterion's state, which follows the accepted moves.
    candidates : Candidates
        The cells that can take a site, and the constraints.
    chain : ChainState
        The design, which is changed in place.
    draws : (moves, DRAWS_PER_MOVE or more) array
        Uniform random numbers from 0 to 1.
    allowances : (moves,) array
        A move is accepted if its change is below its allowance. Each allowance is then overwritten
        by the change that the move made, or would have made.
    jump_share : float
        The share of the moves that are jumps.
    """
    sites = chain.sites
    values = chain.values
    accepted = 0
    for move in range(len(draws)):
        # Propose a move.
        draw = draws[move]
        site = int(draw[0] * len(sites))
        is_jump = draw[1] < jump_share
        if is_jump:
            site, candidate = _jump(candidates, chain, site, draw)
        else:
            candidate = _step(candidates, chain, site, draw)
        allowance = allowances[move] * chain.temperature_factors[site]
        allowances[move] = 0.0
        if candidate == sites[site]:
            # The move went nowhere, so the site reaches a little further, up to the region's size.
            chain.reaches[site] = min(chain.reaches[site] * 1.02, SIDE / candidates.scale)
            continue

        # Test it.
        difference = change(state, candidates, sites, site, candidate)
        allowances[move] = difference
        extra_cost = 0.0
        if len(candidates.costs):
            extra_cost = candidates.costs[candidate] - candidates.costs[sites[site]]
        is_good_enough = difference + chain.spending[PRICE] * extra_cost < allowance
        is_wanted = is_good_enough and _keeps_spacing(candidates, chain, site, candidate)
        is_too_dear = chain.spending[SPENT] + extra_cost > candidates.budget
        if is_wanted and is_too_dear:
            chain.spending[REFUSALS] += 1
        if is_too_dear or not is_wanted:
            if not is_jump:
                chain.reaches[site] = max(chain.reaches[site] * _SHRINK, 1.2 * candidates.cell_size)
            continue

        # Make it. The best design is copied only when it is about to be left, not at each of a long
        # run of improvements.
        if difference >= 0:
            _remember_if_best(chain)
        commit(state, candidates, sites, site, candidate)
        sites[site] = candidate
        chain.x[site] = candidates.points[candidate, 0]
        chain.y[site] = candidates.points[candidate, 1]
        values[CURRENT] += difference
        chain.spending[SPENT] += extra_cost
        chain.reaches[site] = min(chain.reaches[site] * _GROW, SIDE / candidates.scale)
        accepted += 1
    _remember_if_best(chain)
    return accepted


@jit
def _remember_if_best(chain: ChainState) -> None:
    if chain.values[CURRENT] < chain.values[BEST]:
        chain.values[BEST] = chain.values[CURRENT]
        for lane in lanes(len(chain.sites)):
            chain.best_sites[lane] = chain.sites[lane]


@jit
def _jump(candidates: Candidates, chain: ChainState, site: int, draw: Array) -> tuple[int, int]:
    """The least useful of three sites of one stratum, and any candidate of that stratum."""
    stratum = candidates.site_strata[site]
    first_site = candidates.site_starts[stratum]
    site_count = candidates.site_starts[stratum + 1] - first_site
    for column in range(2, 4):
        rival = first_site + int(draw[column] * site_count)
        if chain.worth[rival] < chain.worth[site]:
            site = rival
    if draw[4] < SHARE_BY_WEIGHT:
        entry = int(draw[5] * candidates.by_weight.shape[1])
        return site, int(candidates.by_weight[stratum, entry])
    start = candidates.starts[stratum]
    candidate_count = candidates.starts[stratum + 1] - start
    return site, start + int(draw[5] * candidate_count)


@jit
def _step(candidates: Candidates, chain: ChainState, site: int, draw: Array) -> int:
    """A candidate beside a random point near the site.

    Searching the curve finds one however sparse they are.
    """
    # The random point. One step in ten reaches four times as far.
    stretch = 4.0 if draw[4] < 0.1 else 1.0
    reach = chain.reaches[site] * stretch
    x = chain.x[site] + (2.0 * draw[2] - 1.0) * reach
    y = chain.y[site] + (2.0 * draw[3] - 1.0) * reach

    # Its code along the curve.
    column = min(max(int((x - candidates.origin[0]) * candidates.scale), 0), SIDE)
    row = min(max(int((y - candidates.origin[1]) * candidates.scale), 0), SIDE)
    code = int(candidates.spread[column]) + 2 * int(candidates.spread[row])

    # Bisect for the last candidate of the stratum whose code is no higher.
    stratum = candidates.site_strata[site]
    start = candidates.starts[stratum]
    end = candidates.starts[stratum + 1]
    low = start
    length = end - start
    while length > 1:
        half = length // 2
        low += half if candidates.codes[low + half] <= code else 0
        length -= half

    # Of the four candidates about there, take the nearest on the ground.
    nearest = low
    least_square = 1e300
    for candidate in range(max(low - 1, start), min(low + 3, end)):
        east = candidates.points[candidate, 0] - x
        north = candidates.points[candidate, 1] - y
        square = east * east + north * north
        nearest = candidate if square < least_square else nearest
        least_square = min(square, least_square)
    return nearest


@jit
def _keeps_spacing(candidates: Candidates, chain: ChainState, site: int, candidate: int) -> bool:
    """Whether the candidate is far enough from all sites but the one that moves."""
    x = candidates.points[candidate, 0]
    y = candidates.points[candidate, 1]
    limit = candidates.spacing * candidates.spacing
    # The moving site may be near its own new place. The loop would count that, so it is taken off.
    east = chain.x[site] - x
    north = chain.y[site] - y
    conflicts = -1 if east * east + north * north < limit else 0
    for lane in lanes(len(chain.sites)):
        east = chain.x[lane] - x
        north = chain.y[lane] - y
        conflicts += lane_sum(east * east + north * north < limit)
    return conflicts == 0
