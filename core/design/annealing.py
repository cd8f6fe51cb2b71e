"""Spatial simulated annealing: the schedule and the driver that every criterion shares.

A search moves one site at a time. These words are used throughout:

cell
    A row of `Region.points`. A finished `Design` lists cells.
candidate
    A row of `Candidates.points`: a cell that can take a site. Candidates have an order of their
    own, and `candidates.cells[candidate]` is the cell.
site
    One of the new sites, numbered from 0. During a search the design is the integer array `sites`,
    in which `sites[site]` is the candidate that the site stands on.
move
    One site going to another candidate of its stratum.
state
    Whatever a criterion keeps about one design in order to score a move quickly. The annealer only
    hands it back to the criterion.
chain
    One run from a start to the last temperature. Several run at once, and the best wins.

To add a criterion, write the two kernels that `moves` describes, a class that meets `Criterion`,
and for users without numba a `batches.Batch`. `distance.MeanDistance` is the example. Then::

    quotas = np.array([count])  # The new sites of each stratum.
    candidates = list_candidates(region, region.curve(len(quotas)), quotas)
    stage = Stage(criterion, moves=700 * count, hot=0.12, cold=0.005, jump_share=0.45)
    design = anneal(candidates, [stage], chains=4, search=Search(), progress=Progress())

The annealer sees to the strata, the spacing and the budget. A criterion need not know of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, cast

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import EFFORTS
from ..options.parameters.designs import EFFORT, SEED
from ..progress import Progress
from ..runtime.compilation import Kernel, try_numba
from ..runtime.parallel import run_tasks
from .batches import InBatches
from .candidates import Candidates
from .chains import BatchChain, Chain
from .starts import extended_design, feasible_design

_TEMPERATURE_STEPS = 30
_MOST_TEMPERATURE_STEPS = 100_000
_MOST_SITES_OF_TINY_DESIGN = 6


class Criterion(Protocol):
    """What the annealer minimises.

    One criterion serves all chains, on several threads, so whatever changes during a search belongs
    in the state. Each chain calls `start` and `review`, and then `loop` and `review` at every
    temperature.

    Two more members are optional. `batch(candidates, sites)` takes the arguments of `start` and
    returns a `batches.Batch`, which is used in place of the kernels where there is no numba.
    `trial`, which is `moves.trial_loop(change)`, is needed to find backups.

    Attributes
    ----------
    loop : Kernel
        `moves.annealing_loop(change, commit)` of the criterion's two kernels. Make it once, at the
        top level of the module, so that it is compiled once.
    moves_per_batch : int
        How many single moves are about as useful as one batch. A stage's moves are divided by this
        where there is no numba.
    """

    loop: Kernel
    moves_per_batch: int

    def start(self, candidates: Candidates, sites: Array) -> Any:
        """Build a new state for the kernels, at this design.

        Parameters
        ----------
        candidates : Candidates
            The cells that can take a site.
        sites : (sites,) int array
            The candidate that each site stands on. The annealer goes on changing this array.

        Returns
        -------
        state : NamedTuple of arrays and numbers
            Kernels allocate nothing, so it also holds any scratch arrays that they need.
        """

    def review(self, state: Any, candidates: Candidates, sites: Array, worth: Array) -> float:
        """Clear any rounding drift from the state, set `worth`, and return the design's value.

        Between reviews the annealer knows the value only by adding up the changes of its moves.

        Parameters
        ----------
        state : NamedTuple
            From `start`, with every move since then committed.
        candidates : Candidates
            The cells that can take a site.
        sites : (sites,) int array
            The candidate that each site now stands on.
        worth : (sites,) float array
            To be filled in place with roughly how far the criterion would rise without each site.
            Sites of little worth jump most. It only guides the search, and may be left alone.

        Returns
        -------
        value : float
            The criterion at this design. Lower is better.
        """


@dataclass(frozen=True)
class Search:
    """How hard to search for a design, and from which seed.

    The last four parameters override the automatic schedule of the main cooling. None leaves each
    automatic.

    Parameters
    ----------
    effort : {"fast", "standard", "thorough"}
        More effort takes longer, and tends to give a better design.
    seed : int
        Zero or more. The same seed gives the same design, whatever the number of cores.
    start_temperature : float, optional
        The first temperature, in the criterion's units: metres for a mean distance, and the
        variable's units squared for a kriging variance.
    cooling_factor : float, optional
        Each temperature over the one before it. Between 0 and 1, such as 0.95.
    moves_per_temperature : int, optional
        The moves that each chain tries at each temperature.
    moves_without_change : int, optional
        The cooling ends once so many moves in a row have been refused. This is checked after each
        temperature.

    Examples
    --------
    >>> search = Search(effort="thorough", seed=7)
    >>> search.effort, search.seed, search.cooling_factor
    ('thorough', 7, None)
    """

    effort: str = EFFORT.default
    seed: int = cast(int, SEED.default)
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
                "The cooling factor must lie between 0 and 1, such as 0.95, not "
                f"{self.cooling_factor}."
            )
        overrides = {
            "start temperature": self.start_temperature,
            "moves per temperature": self.moves_per_temperature,
            "moves without change": self.moves_without_change,
        }
        for name, value in overrides.items():
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"The {name} must be above zero, or blank for automatic.")


@dataclass(frozen=True)
class Stage:
    """One cooling under one criterion.

    Searches often have two: a long one on a rough criterion, and a short, cool one on a fine one.

    Attributes
    ----------
    criterion : Criterion
        What to minimise.
    moves : int
        The moves that each chain tries, over all temperatures.
    hot, cold : float
        The first temperature, and the last above zero. They are fractions of the typical cost of a
        jump, which each chain measures, so they do not depend on the criterion's units.
    jump_share : float
        The share of moves that jump to anywhere in the stratum. The rest are local steps.
    steps : int
        The number of temperatures, of which the last is zero.
    """

    criterion: Criterion
    moves: int
    hot: float
    cold: float
    jump_share: float
    steps: int = _TEMPERATURE_STEPS

    def warmed(self) -> Stage:
        """This stage made cooler and shorter, for a start that is already good."""
        return replace(self, moves=self.moves * 2 // 3, hot=max(self.hot / 2, self.cold))


@dataclass(frozen=True)
class Design:
    """The best design that a search saw.

    Attributes
    ----------
    sites : (sites,) int array
        Indices into the region's cells.
    value : float
        The criterion at those sites, as the search followed it from move to move.
    history : (temperatures, 3) array
        For each temperature of the winning chain: the moves so far, the value, and the best value.
    moves : int
        The moves that all chains tried.
    chains : int
        The number of chains.
    start_temperature : float
        That of the winning chain, in the criterion's units.
    """

    sites: Array
    value: float
    history: Array
    moves: int
    chains: int
    start_temperature: float

    @staticmethod
    def unsearched(sites: Array, value: float) -> Design:
        """Sites that were drawn or settled, and so have no history."""
        return Design(
            sites=sites,
            value=value,
            history=np.empty((0, 3)),
            moves=0,
            chains=0,
            start_temperature=0.0,
        )

    def scored(self, value: float) -> Design:
        """The same design with its exact value, in place of the one that the search worked with."""
        return replace(self, value=value)


def runnable(criterion: Any) -> Any:
    """The criterion itself where kernels are compiled, and otherwise its form for batches."""
    if not hasattr(criterion, "batch"):
        return criterion
    numba_problem = try_numba()
    if numba_problem:
        return InBatches(criterion)
    return criterion


def anneal(
    candidates: Candidates,
    stages: Sequence[Stage],
    chains: int,
    search: Search,
    progress: Progress,
    start: Array | None = None,
) -> Design:
    """Run independent chains through the stages, and keep the best design.

    Each chain has its own random stream, and their number does not depend on the cores, so neither
    does the result.

    Parameters
    ----------
    candidates : Candidates
        The cells that can take a site, with the number of sites and the constraints.
    stages : sequence of Stage
        Each goes on from the best design of the one before.
    chains : int
        How many to run. Fewer are run without numba.
    search : Search
        The seed, and any overrides of the first stage's schedule.
    progress : Progress
        For the progress bar and Cancel.
    start : (sites,) int array, optional
        The candidates on which every chain starts. They must obey the constraints. Without it, each
        chain starts from a random design.

    Returns
    -------
    design : Design
        Its sites are cells of the region, rising, and its value is by the last stage's criterion.
    """
    stages = [replace(stage, criterion=runnable(stage.criterion)) for stage in stages]
    chain_class = Chain
    if isinstance(stages[0].criterion, InBatches):
        chain_class = BatchChain
        # Python runs one chain at a time, and except in a tiny design one does as well as several.
        is_tiny = 1 < len(candidates.site_strata) <= _MOST_SITES_OF_TINY_DESIGN
        most_chains = 2 if is_tiny else 1
        chains = min(most_chains, chains)

    tasks = []
    for seed in np.random.SeedSequence(search.seed).spawn(chains):
        generator = np.random.default_rng(seed)
        sites = feasible_design(candidates, generator, progress) if start is None else start
        chain = chain_class(candidates, generator, sites)
        tasks.append(partial(_run_chain, chain, stages, search))
    results = run_tasks(tasks, progress)

    best = min(results, key=lambda result: result.value)
    cells = np.sort(candidates.cells[best.sites]).astype(np.int64)
    moves = sum(result.moves for result in results)
    return replace(best, sites=cells, moves=moves, chains=chains)


def anneal_from(
    earlier: Array | None,
    candidates: Candidates,
    stages: Sequence[Stage],
    chains: int,
    search: Search,
    progress: Progress,
) -> Design:
    """As `anneal`, but cooler and shorter if an earlier design can be made into a start.

    `earlier` holds cells of the region, and may be of any size.
    """
    start = None
    if earlier is not None:
        start = extended_design(candidates, earlier, np.random.default_rng(search.seed))
    if start is not None:
        stages = [stages[0].warmed(), *stages[1:]]
    return anneal(candidates, stages, chains, search, progress, start)


def _run_chain(chain: Chain, stages: Sequence[Stage], search: Search, progress: Progress) -> Design:
    """Take one chain through all stages. The sites of its design are still candidates."""
    spans = progress.stages(cooling=4, finish=1)
    jump_cost = 0.0
    start_temperature = 0.0
    for number, stage in enumerate(stages):
        chain.take_up(stage.criterion)
        if number == 0:
            jump_cost = chain.measure_jump_cost(progress)
            controls = search
            span = spans.cooling
        else:
            # The user's controls describe the main cooling; later stages only polish.
            controls = Search()
            span = spans.finish
        temperatures = _temperatures(stage, jump_cost, controls)
        start_temperature = start_temperature or float(temperatures[0])
        moves = controls.moves_per_temperature or math.ceil(stage.moves / len(temperatures))
        most_idle_moves = controls.moves_without_change or np.inf
        for temperature in span.each(list(temperatures)):
            if len(chain.candidates.costs):
                chain.sweep_within_budget(moves, temperature, stage.jump_share, jump_cost, progress)
            else:
                chain.sweep(moves, temperature, stage.jump_share, progress)
            chain.review()
            if chain.idle_moves >= most_idle_moves:
                break
    return Design(
        sites=chain.position.best_sites,
        value=chain.best_value,
        history=np.array(chain.history),
        moves=chain.moves,
        chains=1,
        start_temperature=start_temperature,
    )


def _temperatures(stage: Stage, jump_cost: float, controls: Search) -> Array:
    """A geometric cooling that ends with one step at zero."""
    hot = controls.start_temperature or stage.hot * jump_cost
    if hot <= 0 or stage.cold <= 0:
        return np.zeros(stage.steps)
    cold = hot * stage.cold / stage.hot
    measured_cold = stage.cold * jump_cost
    if measured_cold > 0:
        cold = min(measured_cold, cold)
    if controls.cooling_factor is None:
        return np.append(np.geomspace(hot, cold, stage.steps - 1), 0.0)
    steps = int(np.log(cold / hot) / np.log(controls.cooling_factor)) + 1
    if steps > _MOST_TEMPERATURE_STEPS:
        raise InputError(
            f"A cooling factor of {controls.cooling_factor} needs {steps:,} temperatures. Use a "
            "lower one."
        )
    return np.append(hot * controls.cooling_factor ** np.arange(steps), 0.0)
