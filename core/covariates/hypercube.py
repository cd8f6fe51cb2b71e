"""The conditioned Latin hypercube (Minasny and McBratney 2006).

Its objective is how far the sites are from one in each quantile bin of each covariate, and from each class's share of
them, plus how far their correlations are from the ground's.
"""

from __future__ import annotations

import numpy as np

from ..design.annealing import Search
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .pool import CellPool
from .space import CovariateCells

# Exchanges for each site.
_EFFORTS = {"fast": 2, "standard": 5, "thorough": 100}
# Each step weighs this many cells against this many sites by their bins, and the best few by their correlations.
_OPTIONS, _LEAVING, _FINALISTS = 200, 50, 12


class Hypercube:
    """The bins of all layers are numbered in one run. `wanted` is the sites that each should hold."""

    def __init__(self, pool: CellPool, count: int) -> None:
        self._space, values, total = (
            pool.space,
            pool.ground.values,
            count + len(pool.existing.points),
        )
        self._edges, wanted = [], []
        for column in self._space.columns:
            edges = np.quantile(
                own := values[:, column].astype(float), np.linspace(0, 1, total + 1)
            )
            distinct, repeats = np.unique(edges, return_counts=True)
            # A value that fills several bins gets one of its own, which should hold its share of the sites.
            inner = np.union1d(edges[1:-1], np.nextafter(distinct[repeats > 1], -np.inf))
            shares = np.bincount(np.searchsorted(inner, own), minlength=len(inner) + 1) / len(own)
            self._edges.append(inner)
            wanted.append(total * shares if len(distinct) < len(edges) else np.ones(total))
        wanted += [np.append(total * layer.shares, 0) for layer in self._space.class_layers]
        self.wanted, self._starts = np.concatenate(wanted), np.cumsum([0, *map(len, wanted)])[:-1]
        self._correlations = _correlations(moments(self._space.covariates(values)))

    def bins(self, cells: CovariateCells) -> Array:
        values = cells.values.astype(float)
        own = [
            np.searchsorted(edges, values[:, column])
            for edges, column in zip(self._edges, self._space.columns)
        ]
        return (
            np.column_stack(own + [layer.codes(values) for layer in self._space.class_layers])
            + self._starts
        )

    def correlation_error(self, sums: Array) -> Array:
        return np.asarray(np.abs(_correlations(sums) - self._correlations).sum(axis=(-2, -1)))

    def objective(self, sites: CovariateCells) -> float:
        """`sites` include any existing ones."""
        counts = np.bincount(self.bins(sites).ravel(), minlength=len(self.wanted))
        return float(
            np.abs(counts - self.wanted).sum()
            + self.correlation_error(moments(self._space.covariates(sites.values)))
        )


def moments(values: Array) -> Array:
    """The sums of products of the covariates, with a constant first."""
    terms = np.column_stack([np.ones(len(values)), values])
    return np.asarray(terms.T @ terms)


def _correlations(sums: Array) -> Array:
    products = sums[..., 1:, 1:] - sums[..., 1:, :1] * sums[..., :1, 1:] / sums[..., :1, :1]
    deviations = np.sqrt(np.maximum(np.diagonal(products, 0, -2, -1), 1e-9))
    return np.asarray(products / (deviations[..., None] * deviations[..., None, :]))


class Exchanges:
    """A design, with running counts and sums from which the change of any exchange follows."""

    def __init__(self, pool: CellPool, cube: Hypercube, sites: Array) -> None:
        self.cube, self.sites, self.bins = cube, sites.copy(), cube.bins(pool.options)
        self.terms = np.column_stack(
            [np.ones(len(self.bins)), pool.space.covariates(pool.options.values)]
        )
        everyone = pool.options[sites] + pool.existing
        self.excess = (
            np.bincount(cube.bins(everyone).ravel(), minlength=len(cube.wanted)) - cube.wanted
        )
        self.sums = moments(pool.space.covariates(everyone.values))
        self.error = float(cube.correlation_error(self.sums))

    @property
    def value(self) -> float:
        return float(np.abs(self.excess).sum() + self.error)

    def steps(self) -> tuple[Array, Array]:
        """What one more site in each bin would add, and what one fewer would."""
        return np.clip(2 * self.excess + 1, -1, 1), np.clip(1 - 2 * self.excess, -1, 1)

    def bin_changes(self, options: Array, leaving: Array) -> Array:
        """As (options, leaving). A bin that the two share does not change."""
        (more, fewer), new, old = self.steps(), self.bins[options], self.bins[self.sites[leaving]]
        shared = np.zeros((len(more), len(leaving)), np.float32)
        shared[old, np.arange(len(leaving))[:, None]] = (more + fewer)[old]
        return np.asarray(
            more[new].sum(axis=1)[:, None] + fewer[old].sum(axis=1) - shared[new.T].sum(axis=0)
        )

    def sums_after(self, options: Array, leaving: Array) -> Array:
        new, old = self.terms[options], self.terms[self.sites[leaving]]
        return np.asarray(
            self.sums + new[:, :, None] * new[:, None] - old[:, :, None] * old[:, None]
        )

    def make(self, option: int, leaving: int, sums: Array, error: float) -> None:
        self.excess[self.bins[self.sites[leaving]]] -= 1
        self.excess[self.bins[option]] += 1
        self.sites[leaving], self.sums, self.error = option, sums, error


@answers_cancel
def fill_hypercube(pool: CellPool, count: int, search: Search, progress: Progress) -> Array:
    """At each step, the best exchange of a site for a cell of a bin that is short. It may be for the worse."""
    generator = np.random.default_rng(search.seed)
    state = Exchanges(pool, Hypercube(pool, count), pool.any_design(count, generator, progress))
    members = np.argsort(state.bins.ravel(), kind="stable") // state.bins.shape[1]
    sizes = np.bincount(state.bins.ravel(), minlength=len(state.excess))
    starts, steps = np.cumsum(sizes) - sizes, _EFFORTS[search.effort] * max(count, 100)
    best, least, free_from = state.sites.copy(), state.value, np.zeros(len(state.bins), int)
    for step in range(steps):
        if step % 50 == 0:
            progress.update(step / steps)
        more, fewer = state.steps()
        short = np.flatnonzero((more < 0) & (sizes > 0))
        short = (short if len(short) else np.flatnonzero(sizes))[
            generator.integers(len(short) or np.count_nonzero(sizes), size=4 * _OPTIONS)
        ]
        options = members[starts[short] + (generator.random(len(short)) * sizes[short]).astype(int)]
        options = options[
            np.argpartition(
                more[state.bins[options]].sum(axis=1) + 99 * (free_from[options] > step), _OPTIONS
            )[:_OPTIONS]
        ]
        surplus = fewer[state.bins[state.sites]].sum(axis=1) + 3 * generator.random(count)
        leaving = np.argsort(surplus)[:_LEAVING]
        changes = np.where(
            pool.allows(state.sites, leaving, options), state.bin_changes(options, leaving), np.inf
        )
        partners = changes.argmin(axis=1)
        changes = changes[np.arange(len(options)), partners]
        finalists = np.argpartition(changes, _FINALISTS)[:_FINALISTS]
        sums = state.sums_after(options[finalists], leaving[partners[finalists]])
        errors = state.cube.correlation_error(sums)
        pick = (totals := changes[finalists] + errors - state.error).argmin()
        if totals[pick] < -0.5 * (1 - step / steps) * np.log(generator.random()):
            site = leaving[partners[finalists[pick]]]
            free_from[state.sites[site]] = step + 10
            state.make(options[finalists[pick]], site, sums[pick], float(errors[pick]))
            if state.value < least:
                best, least = state.sites.copy(), state.value
    return best
