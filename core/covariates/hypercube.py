"""The conditioned Latin hypercube (Minasny and McBratney 2006).

Its objective is how far the sites are from one in each quantile bin of each covariate, and from
each class's share of them, plus how far their correlations are from the ground's.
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
# Each step weighs this many cells against this many sites by their bins, and the best few by their
# correlations.
_OPTIONS = 200
_LEAVING = 50
_FINALISTS = 12
# For so many steps, a cell that a site has just left is put behind the other options.
_RESTING_STEPS = 10
_RESTING_PENALTY = 99


class Hypercube:
    """The bins of all layers, numbered in one run. `wanted` is the sites that each should hold."""

    def __init__(self, pool: CellPool, count: int) -> None:
        self._space = pool.space
        values = pool.ground.values
        site_count = count + len(pool.existing.points)
        self._edges = []
        wanted = []
        for column in self._space.columns:
            edges, wanted_in_bins = _quantile_bins(values[:, column].astype(float), site_count)
            self._edges.append(edges)
            wanted.append(wanted_in_bins)
        for layer in self._space.class_layers:
            # The last bin is for any value that is none of the classes.
            wanted.append(np.append(site_count * layer.shares, 0))
        self.wanted = np.concatenate(wanted)
        bin_counts = [len(wanted_in_bins) for wanted_in_bins in wanted]
        self._first_bins = np.cumsum([0, *bin_counts])[:-1]
        self._correlations = _correlations(moments(self._space.covariates(values)))

    def bins(self, cells: CovariateCells) -> Array:
        """The bin of each cell in each layer, as (cells, layers)."""
        values = cells.values.astype(float)
        bins = []
        for edges, column in zip(self._edges, self._space.columns):
            bins.append(np.searchsorted(edges, values[:, column]))
        for layer in self._space.class_layers:
            bins.append(layer.codes(values))
        return np.asarray(np.column_stack(bins) + self._first_bins)

    def correlation_error(self, sums: Array) -> Array:
        """How far the correlations are from the ground's, for one set of `moments` or a stack."""
        return np.asarray(np.abs(_correlations(sums) - self._correlations).sum(axis=(-2, -1)))

    def objective(self, sites: CovariateCells) -> float:
        """The objective of a design, whose `sites` include any existing ones."""
        counts = np.bincount(self.bins(sites).ravel(), minlength=len(self.wanted))
        sums = moments(self._space.covariates(sites.values))
        return float(np.abs(counts - self.wanted).sum() + self.correlation_error(sums))


def _quantile_bins(values: Array, site_count: int) -> tuple[Array, Array]:
    """The edges between one covariate's bins, and the sites that each bin should hold."""
    quantiles = np.quantile(values, np.linspace(0, 1, site_count + 1))
    distinct, repeats = np.unique(quantiles, return_counts=True)
    # A value that fills several bins gets one of its own, which should hold its share of the sites.
    just_below_ties = np.nextafter(distinct[repeats > 1], -np.inf)
    edges = np.union1d(quantiles[1:-1], just_below_ties)
    if len(distinct) == len(quantiles):
        return edges, np.ones(site_count)
    shares = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1) / len(values)
    return edges, site_count * shares


def moments(values: Array) -> Array:
    """The sums of products of the covariates, with a constant first."""
    terms = np.column_stack([np.ones(len(values)), values])
    return np.asarray(terms.T @ terms)


def _correlations(sums: Array) -> Array:
    """The correlation matrix from `moments`, or a stack of them from a stack."""
    count = sums[..., :1, :1]
    products = sums[..., 1:, 1:] - sums[..., 1:, :1] * sums[..., :1, 1:] / count
    squares = np.diagonal(products, axis1=-2, axis2=-1)
    deviations = np.sqrt(np.maximum(squares, 1e-9))
    return np.asarray(products / (deviations[..., None] * deviations[..., None, :]))


class HypercubeExchanges:
    """A design, with running counts and sums from which the change of any exchange follows.

    In its methods, `options` are the pool's, and `leaving` are positions in `sites`.
    """

    def __init__(self, pool: CellPool, cube: Hypercube, sites: Array) -> None:
        self.cube = cube
        self.sites = sites.copy()
        self.bins = cube.bins(pool.options)
        covariates = pool.space.covariates(pool.options.values)
        self.terms = np.column_stack([np.ones(len(self.bins)), covariates])
        all_sites = pool.options[sites] + pool.existing
        counts = np.bincount(cube.bins(all_sites).ravel(), minlength=len(cube.wanted))
        self.excess = counts - cube.wanted
        self.sums = moments(pool.space.covariates(all_sites.values))
        self.error = float(cube.correlation_error(self.sums))

    @property
    def value(self) -> float:
        return float(np.abs(self.excess).sum() + self.error)

    def marginal_changes(self) -> tuple[Array, Array]:
        """What one more site in each bin would add, and what one fewer would."""
        one_more = np.clip(2 * self.excess + 1, -1, 1)
        one_fewer = np.clip(1 - 2 * self.excess, -1, 1)
        return one_more, one_fewer

    def bin_changes(self, options: Array, leaving: Array) -> Array:
        """What each exchange would add by its bins alone, as (options, leaving)."""
        one_more, one_fewer = self.marginal_changes()
        new_bins = self.bins[options]
        old_bins = self.bins[self.sites[leaving]]
        by_arriving = one_more[new_bins].sum(axis=1)
        by_leaving = one_fewer[old_bins].sum(axis=1)
        # A bin that the two share does not change, so both of its terms are taken off again.
        if_shared = np.zeros((len(one_more), len(leaving)), np.float32)
        if_shared[old_bins, np.arange(len(leaving))[:, None]] = (one_more + one_fewer)[old_bins]
        return np.asarray(by_arriving[:, None] + by_leaving - if_shared[new_bins.T].sum(axis=0))

    def sums_after(self, options: Array, leaving: Array) -> Array:
        """The `moments` after each option takes the place of the leaving site beside it."""
        new = self.terms[options]
        old = self.terms[self.sites[leaving]]
        new_products = new[:, :, None] * new[:, None]
        old_products = old[:, :, None] * old[:, None]
        return np.asarray(self.sums + new_products - old_products)

    def make(self, option: int, leaving: int, sums: Array, error: float) -> None:
        """Make an exchange, whose sums and correlation error are already known."""
        self.excess[self.bins[self.sites[leaving]]] -= 1
        self.excess[self.bins[option]] += 1
        self.sites[leaving] = option
        self.sums = sums
        self.error = error


class _BinMembers:
    """The options that lie in each bin."""

    def __init__(self, bins: Array, bin_count: int) -> None:
        self._options = np.argsort(bins.ravel(), kind="stable") // bins.shape[1]
        self._sizes = np.bincount(bins.ravel(), minlength=bin_count)
        self._starts = np.cumsum(self._sizes) - self._sizes

    def draw(self, is_short: Array, count: int, generator: np.random.Generator) -> Array:
        """Options at random from the bins that are short of sites, or else from any."""
        bins = np.flatnonzero(is_short & (self._sizes > 0))
        if len(bins) == 0:
            bins = np.flatnonzero(self._sizes)
        drawn_bins = bins[generator.integers(len(bins), size=count)]
        within_bins = (generator.random(count) * self._sizes[drawn_bins]).astype(int)
        return np.asarray(self._options[self._starts[drawn_bins] + within_bins])


@answers_cancel
def fill_hypercube(pool: CellPool, count: int, search: Search, progress: Progress) -> Array:
    """Choose `count` of the pool's options that fill the hypercube.

    Each step tries the best exchange of a site for a cell of a bin that is short. It may be for the
    worse.
    """
    generator = np.random.default_rng(search.seed)
    cube = Hypercube(pool, count)
    state = HypercubeExchanges(pool, cube, pool.any_design(count, generator, progress))
    members = _BinMembers(state.bins, len(cube.wanted))
    steps = _EFFORTS[search.effort] * max(count, 100)
    best_sites = state.sites.copy()
    best_value = state.value
    rests_until = np.zeros(len(state.bins), int)
    for step in range(steps):
        if step % 50 == 0:
            progress.update(step / steps)

        # The cells that are most needed, and the sites that are least.
        one_more, one_fewer = state.marginal_changes()
        options = members.draw(one_more < 0, 4 * _OPTIONS, generator)
        option_scores = one_more[state.bins[options]].sum(axis=1)
        option_scores[rests_until[options] > step] += _RESTING_PENALTY
        options = options[np.argpartition(option_scores, _OPTIONS)[:_OPTIONS]]
        site_scores = one_fewer[state.bins[state.sites]].sum(axis=1) + 3 * generator.random(count)
        leaving = np.argsort(site_scores)[:_LEAVING]

        # Each option's best partner among those sites, by the bins alone.
        is_allowed = pool.allows(state.sites, leaving, options)
        changes = np.where(is_allowed, state.bin_changes(options, leaving), np.inf)
        partners = changes.argmin(axis=1)
        changes = changes[np.arange(len(options)), partners]

        # The best few of those pairs, with their correlations too.
        finalists = np.argpartition(changes, _FINALISTS)[:_FINALISTS]
        final_options = options[finalists]
        final_sites = leaving[partners[finalists]]
        sums = state.sums_after(final_options, final_sites)
        errors = cube.correlation_error(sums)
        total_changes = changes[finalists] + errors - state.error
        winner = total_changes.argmin()

        # The Metropolis rule.
        temperature = 0.5 * (1 - step / steps)
        if total_changes[winner] < -temperature * np.log(generator.random()):
            site = final_sites[winner]
            rests_until[state.sites[site]] = step + _RESTING_STEPS
            state.make(final_options[winner], site, sums[winner], float(errors[winner]))
            if state.value < best_value:
                best_sites = state.sites.copy()
                best_value = state.value
    return best_sites
