"""One chain of the annealer: its design, its random stream, and its moves at one temperature."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from .batches import jump_options, sweep_in_batches
from .candidates import Candidates
from .moves import BEST, CURRENT, DRAWS_PER_MOVE, PRICE, REFUSALS, SPENT, ChainState

if TYPE_CHECKING:
    from .annealing import Criterion

# A kernel cannot be cancelled, so each call is given about this many seconds' worth of moves.
_SECONDS_PER_CALL = 0.1
# Under a budget, the price of cost is adjusted this often at each temperature.
_PRICINGS = 4


class Chain:
    """A chain that tries one move at a time, in the criterion's compiled loop.

    `position` is what the annealer knows of the design, and `state` what the criterion knows of it.
    `idle_moves` counts the moves since the last sweep that accepted any.
    """

    def __init__(
        self, candidates: Candidates, generator: np.random.Generator, sites: Array
    ) -> None:
        self.candidates = candidates
        self.generator = generator
        count = len(sites)
        cells_between_sites = np.sqrt(len(candidates.cells) / count)
        typical_reach = candidates.cell_size * max(1.2, 0.3 * cells_between_sites)
        self.position = ChainState(
            sites=np.zeros(count, np.int64),
            x=np.zeros(count),
            y=np.zeros(count),
            reaches=np.full(count, typical_reach),
            worth=np.zeros(count),
            temperature_factors=np.ones(count),
            best_sites=sites.astype(np.int64),
            values=np.zeros(2),
            spending=np.zeros(3),
        )
        self.moves = 0
        self.idle_moves = 0
        self.history: list[tuple[float, float, float]] = []
        self._price_factor = 1.0

    @property
    def best_value(self) -> float:
        return float(self.position.values[BEST])

    def take_up(self, criterion: Criterion) -> None:
        """Go on from the best design so far, under another criterion."""
        position = self.position
        position.sites[:] = position.best_sites
        position.x[:] = self.candidates.points[position.sites, 0]
        position.y[:] = self.candidates.points[position.sites, 1]
        self.criterion = criterion
        self.state = criterion.start(self.candidates, position.sites)
        self._moves_per_call = 16
        self.idle_moves = 0
        position.values[BEST] = np.inf
        self.review()

    def review(self) -> None:
        """Replace the running totals by fresh ones, and add a row to the history."""
        position = self.position
        values = position.values
        position.spending[SPENT] = self.candidates.cost(position.sites)
        values[CURRENT] = self.criterion.review(
            self.state, self.candidates, position.sites, position.worth
        )
        if values[CURRENT] < values[BEST]:
            values[BEST] = values[CURRENT]
            position.best_sites[:] = position.sites
        self.history.append((self.moves, values[CURRENT], values[BEST]))

    def measure_jump_cost(self, progress: Progress) -> float:
        """The median worsening by a jump, from a design that has been roughly improved.

        Also scales each stratum's temperature by its own median.
        """
        self.sweep(
            moves=15 * len(self.position.sites), temperature=0.0, jump_share=0.5, progress=progress
        )
        self.review()
        strata = self.candidates.site_strata
        # Every stratum is probed alike, however few sites it has.
        _, first_sites = np.unique(strata, return_index=True)
        probes_per_stratum = max(200 // len(first_sites), 30)
        probed = np.repeat(first_sites, probes_per_stratum)
        changes = self._try_jumps(probed, progress)
        is_worse = (changes > 0) & np.isfinite(changes)
        if not is_worse.any():
            return 0.0
        jump_cost = float(np.median(changes[is_worse]))
        for first_site in np.unique(probed[is_worse]):
            stratum_cost = np.median(changes[is_worse & (probed == first_site)])
            in_stratum = strata == strata[first_site]
            self.position.temperature_factors[in_stratum] = stratum_cost / jump_cost
        return jump_cost

    def _try_jumps(self, probed: Array, progress: Progress) -> Array:
        """What a random jump would change, in the stratum of each of these sites.

        Each site in `probed` is the first of its stratum.
        """
        strata = self.candidates.site_strata
        draws = self.generator.random((len(probed), DRAWS_PER_MOVE + 1))
        if strata[0] != strata[-1]:
            # The first draw picks the site, so it is squeezed into its stratum's run of sites.
            stratum_sizes = np.bincount(strata)[strata[probed]]
            draws[:, 0] = (probed + draws[:, 0] * stratum_sizes) / len(strata)
        # These go in as allowances of zero, and the loop overwrites them with the changes.
        changes = np.zeros(len(probed))
        jump_share = 1.0
        for start in range(0, len(probed), self._moves_per_call):
            progress.check()
            part = slice(start, start + self._moves_per_call)
            self.criterion.loop(
                self.state, self.candidates, self.position, draws[part], changes[part], jump_share
            )
        return changes

    def sweep(self, moves: int, temperature: float, jump_share: float, progress: Progress) -> int:
        """Try so many moves at one temperature. Returns the number accepted."""
        accepted = self._try_moves(moves, temperature, jump_share, progress)
        self.moves += moves
        if accepted:
            self.idle_moves = 0
        else:
            self.idle_moves += moves
        return accepted

    def _try_moves(
        self, moves: int, temperature: float, jump_share: float, progress: Progress
    ) -> int:
        """Run the loop in calls short enough for Cancel to answer. Returns the number accepted."""
        accepted = 0
        remaining = moves
        while remaining > 0:
            progress.check()
            count = min(remaining, self._moves_per_call)
            draws = self.generator.random((count, DRAWS_PER_MOVE + 1))
            # Accepting a change below -T ln(u) is the Metropolis rule.
            allowances = -temperature * np.log1p(-draws[:, -1])
            began = time.perf_counter()
            accepted += self.criterion.loop(
                self.state, self.candidates, self.position, draws, allowances, jump_share
            )
            moves_per_second = count / max(time.perf_counter() - began, 1e-6)
            self._moves_per_call = int(min(max(_SECONDS_PER_CALL * moves_per_second, 4), 16_384))
            remaining -= count
        return accepted

    def sweep_within_budget(
        self,
        moves: int,
        temperature: float,
        jump_share: float,
        jump_cost: float,
        progress: Progress,
    ) -> None:
        """As `sweep`, with a price on what the sites cost.

        At its budget a chain would stall, since no single move may spend more. So cost gets a
        price, which rises while the budget is refusing moves. Sites then give up what is not worth
        its cost, which frees money for the others.
        """
        spending = self.position.spending
        costs = self.candidates.costs
        stride = len(costs) // 10_000 + 1
        cost_deviation = float(costs[::stride].std())
        usual_price = 0.1 * jump_cost / cost_deviation if cost_deviation else 0.0
        for _ in range(_PRICINGS):
            if temperature > 0:
                spending[PRICE] = self._price_factor * usual_price
            else:
                spending[PRICE] = 0.0  # The last step spends whatever is left.
            spending[REFUSALS] = 0.0
            accepted = self.sweep(math.ceil(moves / _PRICINGS), temperature, jump_share, progress)
            if temperature > 0:
                adjustment = 1.25 if spending[REFUSALS] > 0.1 * accepted else 0.8
                self._price_factor = float(np.clip(self._price_factor * adjustment, 1e-3, 1e4))


class BatchChain(Chain):
    """A chain that tries a batch of places at a time, for use without numba."""

    def __init__(
        self, candidates: Candidates, generator: np.random.Generator, sites: Array
    ) -> None:
        super().__init__(candidates, generator, sites)
        self._waiting_sites: Array = np.empty(0, int)

    def _try_jumps(self, probed: Array, progress: Progress) -> Array:
        strata = self.candidates.site_strata
        changes = []
        for start in range(0, len(probed), 5):
            progress.check()
            part = probed[start : start + 5]
            stratum_sites = np.flatnonzero(strata == strata[part[0]])
            rivals = self.generator.choice(stratum_sites, 3)
            site = int(rivals[self.position.worth[rivals].argmin()])
            options = jump_options(self.candidates, self.generator, site)
            changes.append(self.state.changes(site, options[: len(part)]))
        return np.concatenate(changes)

    def _try_moves(
        self, moves: int, temperature: float, jump_share: float, progress: Progress
    ) -> int:
        accepted = 0
        remaining = max(math.ceil(moves / self.criterion.moves_per_batch), 1)
        while remaining > 0:
            progress.check()
            # Every site has a turn before any has two, even across temperatures.
            if len(self._waiting_sites) == 0:
                self._waiting_sites = self.generator.permutation(len(self.position.sites))
            turns = self._waiting_sites[: min(remaining, 50)]
            self._waiting_sites = self._waiting_sites[len(turns) :]
            accepted += sweep_in_batches(
                batch=self.state,
                candidates=self.candidates,
                chain=self.position,
                generator=self.generator,
                turns=turns,
                temperature=temperature,
                jump_share=jump_share,
            )
            remaining -= len(turns)
        return accepted
