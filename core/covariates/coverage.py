"""Sites that minimise the cells' mean squared distance to a site, in the space of the covariates.

k-means finds the centres, and each takes its best real cell. With the covariates alone, cells are
then exchanged while that helps. With the ground, the centres are first spread along each axis,
which costs a little of the criterion and gives better maps.

Throughout, `ground` is cells that stand for the whole area and `fixed` is the existing sites, both
as rows of coordinates in the space.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..design.annealing import Search
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .pool import CellPool
from .space import nearest, squared_distances

# Starts of k-means, its iterations, and rounds of exchanges.
_EFFORTS = {"fast": (1, 15, 0), "standard": (3, 25, 25), "thorough": (12, 60, 250)}
# The places that a site chooses among in one exchange, counting the one it has.
_OPTIONS = 32
# With few covariates, sites for different values would stack up on the same spots. So they keep the
# first of these shares of their usual spacing for which there is room.
_SPACINGS = (0.7, 0.35, 0.0)
# The first temperature of the exchanges, as a share of what one site's cells add to the criterion.
_HEAT = 0.015


@answers_cancel
def cover_space(pool: CellPool, count: int, search: Search, progress: Progress) -> Array:
    """Choose `count` of the pool's options that cover the space of the covariates."""
    starts, iterations, rounds = _EFFORTS[search.effort]
    generator = np.random.default_rng(search.seed)
    spans = progress.stages(centres=5, settling=2, cells=1, exchanges=4)
    fallback = pool.any_design(count, generator, progress)
    ground_count = max(25_000, min(60 * count, 30_000_000 // count), 10 * count)
    ground = pool.space.embed(pool.ground[:ground_count])
    fixed = pool.space.embed(pool.existing)

    # k-means from several starts on part of the ground, and then from the best on all of it.
    part = ground[: max(25_000, len(ground) // 3)]
    starts = max(min(starts, starts * 150 // count), 1)
    tries = []
    for span in spans.centres.split(starts):
        seeds = _seed_centres(part, fixed, count, generator)
        tries.append(_k_means(part, seeds, fixed, iterations, span))
    centres = min(tries, key=lambda centres: _sum_of_squares(ground, centres, fixed))
    centres = _k_means(ground, centres, fixed, iterations, spans.settling)

    all_centres = np.vstack([centres, fixed])
    owners, _ = nearest(ground, all_centres)
    sizes = np.bincount(owners, minlength=len(all_centres))
    if pool.space.ground_weight:
        centres = _latinised(ground, all_centres, sizes, len(pool.space.columns))[:count]

    region = pool.region
    for spacing in _spacings(pool, count):
        pool = replace(pool, region=replace(region, min_distance=spacing))
        sites = _nearest_cells(pool, centres, sizes[:count], spans.cells)
        if sites is not None:
            break
    if sites is None:
        sites = fallback
    elif pool.space.ground_weight and pool.quotas is None:
        return sites

    exchanges = _CoverageExchanges(pool, ground, fixed, sites)
    # At first a site may move for the worse, so that its neighbours can settle anew.
    rounds = min(rounds, rounds * 100 // count + 1)
    cooling = np.linspace(_HEAT, 0, rounds, endpoint=False)
    for heat in spans.exchanges.each([*cooling, 0, 0, 0]):
        exchanges.improve(heat, generator, spans.exchanges)
    return exchanges.sites


def _sum_of_squares(ground: Array, centres: Array, fixed: Array) -> float:
    _, squares = nearest(ground, np.vstack([centres, fixed]))
    return float(squares.sum())


def _spacings(pool: CellPool, count: int) -> list[float]:
    """The least spacings to try, widest first. The last is the one that the user asked for."""
    region = pool.region
    if not pool.space.ground_weight:
        return [region.min_distance]
    usual_spacing = region.cell_size * np.sqrt(len(pool.places) / count)
    spacings = {max(share * usual_spacing, region.min_distance) for share in _SPACINGS}
    return sorted(spacings, reverse=True)


def _seed_centres(ground: Array, fixed: Array, count: int, generator: np.random.Generator) -> Array:
    """First centres by k-means++, with the best of a few draws at each step."""
    if len(fixed):
        _, squares = nearest(ground, fixed)
    else:
        # With no site yet, all cells are equally far from one, and very far.
        any_cell = ground[generator.integers(len(ground), size=1)]
        _, squares = nearest(ground, any_cell)
        squares = np.full(len(ground), 1e6 * (squares.mean() + 1), np.float32)
    seeds = []
    for _ in range(count):
        cumulative = np.cumsum(squares + 1e-12, dtype=float)
        drawn = np.searchsorted(cumulative, generator.random(4) * cumulative[-1])
        squares_after = np.minimum(squared_distances(ground[drawn], ground), squares)
        best = squares_after.sum(axis=1).argmin()
        squares = squares_after[best]
        seeds.append(drawn[best])
    return np.asarray(ground[seeds])


def _k_means(
    ground: Array, centres: Array, fixed: Array, iterations: int, progress: Progress
) -> Array:
    """Lloyd's steps. All but the last few are somewhat too long, which settles them in fewer."""
    count = len(centres)
    for remaining in progress.each(range(iterations, 0, -1)):
        owners, _ = nearest(ground, np.vstack([centres, fixed]))
        sizes = np.bincount(owners, minlength=count)[:count, None]
        sums = np.empty(centres.shape)
        for axis, coordinates in enumerate(ground.T):
            sums[:, axis] = np.bincount(owners, coordinates, minlength=count)[:count]
        step = (sums - sizes * centres) / np.maximum(sizes, 1)
        stretch = 1.7 if remaining > 3 else 1.0
        centres = (centres + stretch * step).astype(np.float32)
    return centres


def _latinised(ground: Array, centres: Array, sizes: Array, covariate_count: int) -> Array:
    """Spread the centres along each axis. Being means, they bunch and avoid the extremes.

    Along each covariate's axis, each goes to the quantile of its rank. On the ground, which is the
    last two axes, it goes half way, since a site at the very edge serves few cells.
    """
    moved = centres.copy()
    for axis in [*range(covariate_count), -2, -1]:
        order = np.argsort(centres[:, axis], kind="stable")
        middle_ranks = np.cumsum(sizes[order]) - sizes[order] / 2
        moved[order, axis] = np.quantile(ground[:, axis], middle_ranks / sizes.sum())
    moved[:, -2:] = (moved[:, -2:] + centres[:, -2:]) / 2
    return moved


def _nearest_cells(
    pool: CellPool, centres: Array, sizes: Array, progress: Progress
) -> Array | None:
    """The option nearest to each centre, largest cluster first; None if they do not all fit.

    Under a budget, cost counts against a cell just as far as it has to.
    """
    region = pool.region
    x, y = region.points.T
    relative_costs: Array | float = 0.0
    if region.costs is not None:
        relative_costs = region.costs / (region.costs.mean() or 1.0)
    for cost_weight in (0, *np.geomspace(0.003, 3000, 21)):
        penalties = np.zeros(len(x)) + cost_weight * sizes.mean() * relative_costs
        sites = np.empty(len(centres), np.intp)
        lacking = None if pool.quotas is None else pool.quotas.copy()
        if lacking is not None:
            penalties[lacking[region.labels()] == 0] = np.inf
        for centre in np.argsort(-sizes, kind="stable"):
            progress.check()
            squares = squared_distances(centres[centre : centre + 1], pool.places)[0]
            site = ((sizes[centre] + 1) * squares + penalties).argmin()
            if np.isinf(penalties[site]):
                return None
            sites[centre] = site
            if region.min_distance:
                is_too_near = (x - x[site]) ** 2 + (y - y[site]) ** 2 < region.spacing**2
                penalties[is_too_near] = np.inf
            else:
                penalties[site] = np.inf
            if lacking is not None:
                unit = region.labels()[site]
                lacking[unit] -= 1
                if not lacking[unit]:
                    penalties[region.labels() == unit] = np.inf
        if pool.spare(sites) >= 0:
            return sites
    return None


class _CoverageExchanges:
    """A design that knows each cell's two nearest sites, so that an exchange is quick to score.

    `owners` and `squares` are (2, cells): the nearest and second-nearest site, and the squared
    distances to them.
    """

    def __init__(self, pool: CellPool, ground: Array, fixed: Array, sites: Array) -> None:
        self.pool = pool
        self.ground = ground
        self.sites = sites.copy()
        # A lone site has no second nearest, so one stands far away.
        far_away = np.full((1, ground.shape[1]), 1e3, np.float32)
        self.places = np.vstack([pool.places[sites], fixed, far_away])
        self.owners = np.zeros((2, len(ground)), np.intp)
        self.squares = np.zeros((2, len(ground)), np.float32)
        chunk_count = len(ground) * len(self.places) // 1_000_000 + 1
        for chunk in np.array_split(np.arange(len(ground)), chunk_count):
            self._refresh(chunk)

    def _refresh(self, cells: Array) -> None:
        squares = squared_distances(self.ground[cells], self.places)
        rows = np.arange(len(cells))
        for rank in (0, 1):
            owners = squares.argmin(axis=1)
            self.owners[rank, cells] = owners
            self.squares[rank, cells] = squares[rows, owners]
            squares[rows, owners] = np.inf

    def changes(self, site: int, options: Array, cells: Array | slice = slice(None)) -> Array:
        """What moving the site to each option would add to the sum of squares over these cells.

        Over fewer than all, a gain is if anything understated.
        """
        is_owned = self.owners[0, cells] == site
        without_site = np.where(is_owned, self.squares[1, cells], self.squares[0, cells])
        to_options = squared_distances(self.pool.places[options], self.ground[cells])
        after = np.minimum(to_options, without_site).sum(axis=1, dtype=float)
        return np.asarray(after - self.squares[0, cells].sum(dtype=float))

    def move(self, site: int, option: int) -> None:
        self.sites[site] = option
        self.places[site] = self.pool.places[option]
        squares = squared_distances(self.places[site : site + 1], self.ground)[0]
        is_nearer = squares < self.squares[1]
        was_owner = (self.owners == site).any(axis=0)
        self._refresh(np.flatnonzero(is_nearer | was_owner))

    def _try_near(self, site: int, target: Array, cells: Array | slice, noise: Array) -> None:
        """Move the site to the best of the allowed options nearest to a place in the space.

        One option is tried for each `noise` but the first, which is for staying.
        """
        pool = self.pool
        region = pool.region
        squares = squared_distances(target[None], pool.places)[0]
        if region.costs is not None:
            most_cost = region.costs[self.sites[site]] + pool.spare(self.sites)
            squares[region.costs > most_cost] = np.inf
        if region.strata is not None:
            squares[region.strata != region.strata[self.sites[site]]] = np.inf
        wanted = len(noise)
        if region.min_distance:
            wanted *= 20  # The spacing will rule many out.
        wanted = min(wanted, len(squares))
        options = np.argpartition(squares, wanted - 1)[:wanted]
        options = options[np.argsort(squares[options])]
        is_allowed = pool.allows(self.sites, np.array([site]), options)[:, 0]
        options = options[is_allowed][: len(noise) - 1]
        changes = np.append(0, self.changes(site, options, cells))
        best = (changes + noise[: len(changes)]).argmin()
        if best > 0:
            self.move(site, options[best - 1])

    def improve(self, heat: float, generator: np.random.Generator, progress: Progress) -> None:
        """One round of exchanges."""
        count = len(self.sites)
        temperature = heat * self.squares[0].sum() / (len(self.places) - 1)
        # Each site tries the middle of its own cells.
        for site in generator.permutation(count):
            progress.check()
            is_owned = self.owners[0] == site
            if is_owned.any():
                near = np.flatnonzero(is_owned | (self.owners[1] == site))
                noise = -generator.gumbel(0, temperature, _OPTIONS)
                self._try_near(site, self.ground[is_owned].mean(axis=0), near, noise)
        # Then the sites that would be missed least try cells that are badly served.
        for _ in range(min(count, 10)):
            cell_losses = self.squares[1] - self.squares[0]
            losses = np.bincount(self.owners[0], cell_losses, minlength=count)[:count]
            cumulative = np.cumsum(self.squares[0] + 1e-12, dtype=float)
            target = self.ground[np.searchsorted(cumulative, generator.random() * cumulative[-1])]
            self._try_near(int(losses.argmin()), target, cells=slice(None), noise=np.zeros(5))
