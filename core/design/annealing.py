"""Spatial simulated annealing: the schedule and the driver that every criterion shares."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import EFFORTS
from ..options.table import default
from ..progress import Progress
from ..runtime.compilation import Kernel, try_numba
from ..runtime.parallel import run_tasks
from .batches import InBatches, afar, sweep
from .candidates import Candidates
from .moves import DRAWS_PER_MOVE, ChainState
from .starts import extended_design, feasible_design

_TEMPERATURE_STEPS = 30
_MOST_TEMPERATURE_STEPS = 100_000


class Criterion(Protocol):
    """What the annealer minimises. `moves` describes the kernels behind `loop`, and `batches` its other form."""

    loop: Kernel
    # As many single moves are about as useful as one batch.
    moves_per_batch: int

    def start(self, candidates: Candidates, sites: Array) -> Any:
        """A new state for the kernels, at this design."""

    def review(self, state: Any, candidates: Candidates, sites: Array, worth: Array) -> float:
        """Clear any rounding drift, set each site's `worth`, and return the design's value."""


@dataclass(frozen=True)
class Search:
    """How hard to search. The last four override the automatic schedule; temperatures are in the criterion's units."""

    effort: str = default("effort")
    seed: int = default("seed")
    start_temperature: float | None = None
    cooling_factor: float | None = None
    moves_per_temperature: int | None = None
    moves_without_change: int | None = None

    def __post_init__(self) -> None:
        if self.effort not in EFFORTS:
            raise InputError(
                f"The effort must be one of {', '.join(EFFORTS)}, not '{self.effort}'."
            )
        if self.seed < 0:
            raise InputError(f"The seed must be zero or more, not {self.seed}.")
        if self.cooling_factor is not None and not 0 < self.cooling_factor < 1:
            raise InputError(
                f"The cooling factor must lie between 0 and 1, such as 0.95, not {self.cooling_factor}."
            )
        for name in ("start_temperature", "moves_per_temperature", "moves_without_change"):
            if getattr(self, name) is not None and not 0 < getattr(self, name) < np.inf:
                raise InputError(
                    f"The {name.replace('_', ' ')} must be above zero, or blank for automatic."
                )


@dataclass(frozen=True)
class Stage:
    """One cooling. Temperatures are fractions of the typical cost of a jump, which each chain measures."""

    criterion: Criterion
    moves: int
    hot: float
    cold: float
    jump_share: float
    steps: int = _TEMPERATURE_STEPS

    def warmed(self) -> Stage:
        """For a start that is already good: cooler and shorter."""
        return replace(self, moves=self.moves * 2 // 3, hot=max(self.hot / 2, self.cold))


@dataclass(frozen=True)
class Design:
    """The best design seen, as indices into the region.

    `history` has a row for each temperature of the winning chain: moves so far, value, and best value.
    """

    sites: Array
    value: float
    history: Array
    moves: int
    chains: int
    start_temperature: float

    def scored(self, value: float) -> Design:
        """The same design with its exact value, in place of the one that the search worked with."""
        return replace(self, value=value)


def runnable(criterion: Any) -> Any:
    """The criterion itself where kernels are compiled, and otherwise its form for batches."""
    return InBatches(criterion) if hasattr(criterion, "batch") and try_numba() else criterion


def anneal(
    candidates: Candidates,
    stages: Sequence[Stage],
    chains: int,
    search: Search,
    progress: Progress,
    start: Array | None = None,
) -> Design:
    """Run independent chains through the stages and keep the best. `start` indexes the candidates.

    Each chain has its own random stream, and their number does not depend on the cores, so neither does the result.
    """
    stages, kind = [replace(stage, criterion=runnable(stage.criterion)) for stage in stages], _Chain
    if isinstance(stages[0].criterion, InBatches):
        # Python runs one chain at a time, and except in a tiny design one does as well as several.
        kind, chains = _BatchChain, min(2 if 1 < len(candidates.site_strata) <= 6 else 1, chains)
    streams = [
        np.random.default_rng(seed) for seed in np.random.SeedSequence(search.seed).spawn(chains)
    ]
    starts = [
        feasible_design(candidates, random, progress) if start is None else start
        for random in streams
    ]
    tasks = [
        partial(kind(candidates, random, sites).run, stages, search)
        for random, sites in zip(streams, starts)
    ]
    results = run_tasks(tasks, progress)
    best = min(results, key=lambda result: result.value)
    sites = np.sort(candidates.cells[best.sites]).astype(np.int64)
    return replace(best, sites=sites, moves=sum(result.moves for result in results), chains=chains)


def anneal_from(
    earlier: Array | None,
    candidates: Candidates,
    stages: Sequence[Stage],
    chains: int,
    search: Search,
    progress: Progress,
) -> Design:
    """As `anneal`, but cooler and shorter if an earlier design of any size can be made into a start."""
    start = (
        None
        if earlier is None
        else extended_design(candidates, earlier, np.random.default_rng(search.seed))
    )
    stages = stages if start is None else [stages[0].warmed(), *stages[1:]]
    return anneal(candidates, stages, chains, search, progress, start)


class _Chain:
    def __init__(self, candidates: Candidates, random: np.random.Generator, sites: Array) -> None:
        self.candidates, self.random = candidates, random
        count = len(sites)
        typical_step = candidates.cell_size * max(1.2, 0.3 * np.sqrt(len(candidates.cells) / count))
        self.walk = ChainState(
            np.zeros(count, np.int64),
            np.zeros(count),
            np.zeros(count),
            np.full(count, typical_step),
            np.zeros(count),
            np.ones(count),
            sites.astype(np.int64),
            np.zeros(2),
            np.zeros(3),
        )
        self.moves = 0
        self.idle_moves = 0
        self.price = 1.0
        self.turns: Array = np.empty(0, int)
        self.history: list[tuple[float, float, float]] = []

    def run(self, stages: Sequence[Stage], search: Search, progress: Progress) -> Design:
        jump_cost = start_temperature = 0.0
        for number, stage in enumerate(stages):
            self._enter(stage.criterion)
            if number == 0:
                jump_cost = self._measure_jump_cost(progress)
            # The user's controls describe the main cooling; later stages only polish.
            controls = search if number == 0 else Search()
            temperatures = _temperatures(stage, jump_cost, controls)
            start_temperature = start_temperature or float(temperatures[0])
            moves = controls.moves_per_temperature or -(-stage.moves // len(temperatures))
            spans = progress.stages(cooling=4, finish=1)
            for temperature in (spans.finish if number else spans.cooling).each(list(temperatures)):
                if len(self.candidates.costs):
                    self._sweep_within_budget(
                        moves, temperature, stage.jump_share, jump_cost, progress
                    )
                else:
                    self._sweep(moves, temperature, stage.jump_share, progress)
                self._review()
                if self.idle_moves >= (controls.moves_without_change or np.inf):
                    break
        best_value = float(self.walk.values[1])
        return Design(
            self.walk.best_sites,
            best_value,
            np.array(self.history),
            self.moves,
            1,
            start_temperature,
        )

    def _enter(self, criterion: Criterion) -> None:
        """Go on from the best design so far, under another criterion."""
        walk = self.walk
        walk.sites[:] = walk.best_sites
        walk.x[:], walk.y[:] = self.candidates.points[walk.sites].T
        self.criterion, self.state = criterion, criterion.start(self.candidates, walk.sites)
        self.batch, self.idle_moves = 16, 0
        walk.values[1] = np.inf
        self._review()

    def _review(self) -> None:
        walk = self.walk
        walk.spending[0] = self.candidates.cost(walk.sites)
        walk.values[0] = self.criterion.review(self.state, self.candidates, walk.sites, walk.worth)
        if walk.values[0] < walk.values[1]:
            walk.values[1], walk.best_sites[:] = walk.values[0], walk.sites
        self.history.append((self.moves, walk.values[0], walk.values[1]))

    def _measure_jump_cost(self, progress: Progress) -> float:
        """The median worsening by a jump, from a design that has been roughly improved."""
        self._sweep(15 * len(self.walk.sites), 0.0, 0.5, progress)
        self._review()
        strata = self.candidates.site_strata
        # Every stratum is probed alike, however few sites it has.
        firsts = np.unique(strata, return_index=True)[1]
        probed = np.repeat(firsts, max(200 // len(firsts), 30))
        changes = self._try_jumps(probed, progress)
        is_worse = (changes > 0) & np.isfinite(changes)
        if not is_worse.any():
            return 0.0
        typical = float(np.median(changes[is_worse]))
        for first in np.unique(probed[is_worse]):
            self.walk.heat[strata == strata[first]] = (
                np.median(changes[is_worse & (probed == first)]) / typical
            )
        return typical

    def _try_jumps(self, probed: Array, progress: Progress) -> Array:
        """What a random jump would change, in the stratum of each of these sites, which are the first of theirs."""
        strata, draws = (
            self.candidates.site_strata,
            self.random.random((len(probed), DRAWS_PER_MOVE + 1)),
        )
        if strata[0] != strata[-1]:
            draws[:, 0] = (probed + draws[:, 0] * np.bincount(strata)[strata[probed]]) / len(strata)
        changes = np.zeros(len(probed))
        for batch in (
            slice(start, start + self.batch) for start in range(0, len(probed), self.batch)
        ):
            progress.check()
            self.criterion.loop(
                self.state, self.candidates, self.walk, draws[batch], changes[batch], 1.0
            )
        return changes

    def _sweep(self, moves: int, temperature: float, jump_share: float, progress: Progress) -> int:
        """Try moves in batches short enough for Cancel to answer. Returns the number accepted."""
        accepted, left = 0, moves
        while left > 0:
            progress.check()
            draws = self.random.random((min(left, self.batch), DRAWS_PER_MOVE + 1))
            # Accepting a change below -T ln(u) is the Metropolis rule.
            allowances = -temperature * np.log1p(-draws[:, -1])
            began = time.perf_counter()
            accepted += self.criterion.loop(
                self.state, self.candidates, self.walk, draws, allowances, jump_share
            )
            rate = len(draws) / max(time.perf_counter() - began, 1e-6)
            self.batch = int(min(max(0.1 * rate, 4), 16_384))
            left -= len(draws)
        self.moves += moves
        self.idle_moves = 0 if accepted else self.idle_moves + moves
        return accepted

    def _sweep_within_budget(
        self,
        moves: int,
        temperature: float,
        jump_share: float,
        jump_cost: float,
        progress: Progress,
    ) -> None:
        """At its budget a chain would stall, since no single move may spend more. So cost gets a price, which rises
        while the budget is refusing moves. Sites then give up what is not worth its cost, which frees money for the
        others.
        """
        spending, costs = self.walk.spending, self.candidates.costs
        usual = 0.1 * jump_cost / (float(costs[:: len(costs) // 10_000 + 1].std()) or np.inf)
        for _ in range(4):
            # The last step spends whatever is left.
            spending[1:] = self.price * usual if temperature > 0 else 0.0, 0.0
            accepted = self._sweep(-(-moves // 4), temperature, jump_share, progress)
            if temperature > 0:
                self.price = float(
                    np.clip(self.price * (1.25 if spending[2] > 0.1 * accepted else 0.8), 1e-3, 1e4)
                )


class _BatchChain(_Chain):
    """The same schedule, with batches of moves."""

    def _try_jumps(self, probed: Array, progress: Progress) -> Array:
        strata, changes = self.candidates.site_strata, []
        for part in np.split(probed, range(5, len(probed), 5)):
            progress.check()
            rivals = self.random.choice(np.flatnonzero(strata == strata[part[0]]), 3)
            site = int(rivals[self.walk.worth[rivals].argmin()])
            changes.append(
                self.state.changes(site, afar(self.candidates, self.random, site)[: len(part)])
            )
        return np.concatenate(changes)

    def _sweep(self, moves: int, temperature: float, jump_share: float, progress: Progress) -> int:
        count, accepted = len(self.walk.sites), 0
        # Every site has a turn before any has two, even across temperatures.
        left = max(-(-moves // self.criterion.moves_per_batch), 1)
        while left > 0:
            progress.check()
            self.turns = self.turns if len(self.turns) else self.random.permutation(count)
            steps, self.turns = np.split(self.turns, [min(left, 50)])
            accepted += sweep(
                self.state, self.candidates, self.walk, self.random, steps, temperature, jump_share
            )
            left -= len(steps)
        self.moves += moves
        self.idle_moves = 0 if accepted else self.idle_moves + moves
        return accepted


def _temperatures(stage: Stage, jump_cost: float, controls: Search) -> Array:
    """A geometric cooling that ends with one step at zero."""
    hot = controls.start_temperature or stage.hot * jump_cost
    if hot <= 0 or stage.cold <= 0:
        return np.zeros(stage.steps)
    cold = min(stage.cold * jump_cost or np.inf, hot * stage.cold / stage.hot)
    if controls.cooling_factor is None:
        return np.append(np.geomspace(hot, cold, stage.steps - 1), 0.0)
    steps = int(np.log(cold / hot) / np.log(controls.cooling_factor)) + 1
    if steps > _MOST_TEMPERATURE_STEPS:
        raise InputError(
            f"A cooling factor of {controls.cooling_factor} needs {steps:,} temperatures. Use a lower one."
        )
    return np.append(hot * controls.cooling_factor ** np.arange(steps), 0.0)
