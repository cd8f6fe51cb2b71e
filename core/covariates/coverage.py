"""Sites that minimise the mean squared distance, in the space of the covariates, from each cell to its nearest site.

k-means finds the centres, and each takes its best real cell. With the covariates alone, cells are then exchanged while
that helps. With the ground, the centres are first spread along each axis, which costs a little of the criterion and
gives better maps.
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
_OPTIONS = 32
# With few covariates, sites for different values would stack up on the same spots. So they keep the first of these
# shares of their usual spacing for which there is room.
_SPACINGS = (0.7, 0.35, 0.0)
# As a share of what one site's cells add to the criterion.
_HEAT = 0.015


@answers_cancel
def cover_space(pool: CellPool, count: int, search: Search, progress: Progress) -> Array:
    (starts, iterations, rounds), generator = (
        _EFFORTS[search.effort],
        np.random.default_rng(search.seed),
    )
    stage, fallback = (
        progress.stages(centres=5, settling=2, cells=1, exchanges=4),
        pool.any_design(count, generator, progress),
    )
    ground = pool.space.embed(
        pool.ground[: max(25_000, min(60 * count, 30_000_000 // count), 10 * count)]
    )
    fixed, rough = pool.space.embed(pool.existing), ground[: max(25_000, len(ground) // 3)]
    tries = [
        _settled(rough, _seeds(rough, fixed, count, generator), fixed, iterations, span)
        for span in stage.centres.split(max(min(starts, starts * 150 // count), 1))
    ]
    centres = min(tries, key=lambda one: nearest(ground, np.vstack([one, fixed]))[1].sum())
    centres = _settled(ground, centres, fixed, iterations, stage.settling)
    sizes = np.bincount(
        nearest(ground, everyone := np.vstack([centres, fixed]))[0], minlength=len(everyone)
    )
    if pool.space.ground_weight:
        centres = _latinised(ground, everyone, sizes, len(pool.space.columns))[:count]
    usual, own = pool.region.cell_size * np.sqrt(len(pool.places) / count), pool.region
    for spacing in dict.fromkeys(
        max(share * usual * bool(pool.space.ground_weight), own.min_distance) for share in _SPACINGS
    ):
        pool = replace(pool, region=replace(own, min_distance=spacing))
        if (sites := _nearest_cells(pool, centres, sizes[:count], stage.cells)) is not None:
            break
    if pool.space.ground_weight and sites is not None:
        return sites
    rounds = min(rounds, rounds * 100 // count + 1)
    exchange = _Exchange(pool, ground, fixed, fallback if sites is None else sites)
    # At first a site may move for the worse, so that its neighbours can settle anew.
    for heat in stage.exchanges.each([*np.linspace(_HEAT, 0, rounds, endpoint=False), 0, 0, 0]):
        exchange.improve(heat, generator, stage.exchanges)
    return exchange.sites


def _seeds(ground: Array, fixed: Array, count: int, generator: np.random.Generator) -> Array:
    """k-means++, with the best of a few draws at each step."""
    least, seeds = (
        nearest(ground, fixed if len(fixed) else ground[generator.integers(len(ground), size=1)])[
            1
        ],
        [],
    )
    least = least if len(fixed) else np.full(len(ground), 1e6 * (least.mean() + 1), np.float32)
    for _ in range(count):
        running = np.cumsum(least + 1e-12, dtype=float)
        drawn = np.searchsorted(running, generator.random(4) * running[-1])
        after = np.minimum(squared_distances(ground[drawn], ground), least)
        least = after[(best := after.sum(axis=1).argmin())]
        seeds.append(drawn[best])
    return np.asarray(ground[seeds])


def _settled(
    ground: Array, centres: Array, fixed: Array, iterations: int, progress: Progress
) -> Array:
    """Lloyd's steps, each somewhat too long, which settles them in fewer."""
    count = len(centres)
    for left in progress.each(range(iterations, 0, -1)):
        owners = nearest(ground, np.vstack([centres, fixed]))[0]
        sizes = np.bincount(owners, minlength=count)[:count, None]
        sums = np.column_stack([np.bincount(owners, column, count)[:count] for column in ground.T])
        step = (sums - sizes * centres) / np.maximum(sizes, 1)
        centres = (centres + (1.7 if left > 3 else 1.0) * step).astype(np.float32)
    return centres


def _latinised(ground: Array, centres: Array, sizes: Array, covariates: int) -> Array:
    """Centres are means, so they bunch and avoid the extremes.

    Along each covariate's axis, each goes to the quantile of its rank. On the ground it goes half way, since a site at
    the very edge serves few cells.
    """
    moved = centres.copy()
    for axis in [*range(covariates), -2, -1]:
        order = np.argsort(centres[:, axis], kind="stable")
        moved[order, axis] = np.quantile(
            ground[:, axis], (np.cumsum(sizes[order]) - sizes[order] / 2) / sizes.sum()
        )
    moved[:, -2:] = (moved[:, -2:] + centres[:, -2:]) / 2
    return moved


def _nearest_cells(
    pool: CellPool, centres: Array, sizes: Array, progress: Progress
) -> Array | None:
    """Under a budget, cost counts against a cell just as far as it has to. None if the spacing leaves no room."""
    region, (x, y) = pool.region, pool.region.points.T
    costs = 0.0 if region.costs is None else region.costs / (region.costs.mean() or 1.0)
    for thrift in (0, *np.geomspace(0.003, 3000, 21)):
        penalties, sites = (
            np.zeros(len(x)) + thrift * sizes.mean() * costs,
            np.empty(len(centres), np.intp),
        )
        for at in np.argsort(-sizes, kind="stable"):
            progress.check()
            site = sites[at] = (
                (sizes[at] + 1) * squared_distances(centres[at : at + 1], pool.places)[0]
                + penalties
            ).argmin()
            if np.isinf(penalties[site]):
                return None
            penalties[
                (x - x[site]) ** 2 + (y - y[site]) ** 2 < region.spacing**2
                if region.min_distance
                else site
            ] = np.inf
        if pool.spare(sites) >= 0:
            return sites
    return None


class _Exchange:
    """Keeps each cell's nearest and second-nearest site, so that the change from an exchange is quick to find."""

    def __init__(self, pool: CellPool, ground: Array, fixed: Array, sites: Array) -> None:
        self.pool, self.ground, self.sites = pool, ground, sites.copy()
        # A lone site has no second nearest, so one stands far away.
        self.places = np.vstack(
            [pool.places[sites], fixed, np.full((1, ground.shape[1]), 1e3, np.float32)]
        )
        self.owners, self.squares = (
            np.zeros((2, len(ground)), np.intp),
            np.zeros((2, len(ground)), np.float32),
        )
        for chunk in np.array_split(
            np.arange(len(ground)), len(ground) * len(self.places) // 1_000_000 + 1
        ):
            self._refresh(chunk)

    def _refresh(self, cells: Array) -> None:
        squares, rows = squared_distances(self.ground[cells], self.places), np.arange(len(cells))
        for rank in (0, 1):
            self.owners[rank, cells] = owners = squares.argmin(axis=1)
            self.squares[rank, cells], squares[rows, owners] = squares[rows, owners], np.inf

    def changes(self, site: int, options: Array, cells: Array | slice = slice(None)) -> Array:
        """In the sum of squares over these cells. Over fewer than all, a gain is if anything understated."""
        without = np.where(
            self.owners[0, cells] == site, self.squares[1, cells], self.squares[0, cells]
        )
        after = np.minimum(
            squared_distances(self.pool.places[options], self.ground[cells]), without
        )
        return np.asarray(after.sum(axis=1, dtype=float) - self.squares[0, cells].sum(dtype=float))

    def move(self, site: int, option: int) -> None:
        self.sites[site], self.places[site] = option, self.pool.places[option]
        is_nearer = (
            squared_distances(self.places[site : site + 1], self.ground)[0] < self.squares[1]
        )
        self._refresh(np.flatnonzero(is_nearer | (self.owners == site).any(axis=0)))

    def _try(self, site: int, target: Array, cells: Array | slice, noise: Array) -> None:
        """The allowed options nearest to a place in the space, one for each `noise` but the first, which is staying."""
        squares, region = squared_distances(target[None], self.pool.places)[0], self.pool.region
        if region.costs is not None:
            squares[region.costs > region.costs[self.sites[site]] + self.pool.spare(self.sites)] = (
                np.inf
            )
        wanted = min(len(noise) * (20 if region.min_distance else 1), len(squares))
        options = np.argpartition(squares, wanted - 1)[:wanted]
        options = options[np.argsort(squares[options])]
        options = options[self.pool.allows(self.sites, np.array([site]), options)[:, 0]][
            : len(noise) - 1
        ]
        if best := (
            np.append(0, self.changes(site, options, cells)) + noise[: len(options) + 1]
        ).argmin():
            self.move(site, options[best - 1])

    def improve(self, heat: float, generator: np.random.Generator, progress: Progress) -> None:
        """Each site tries the middle of its own cells. Then the least missed try cells that are badly served."""
        count = len(self.sites)
        temperature = heat * self.squares[0].sum() / (len(self.places) - 1)
        for site in generator.permutation(count):
            progress.check()
            if (own := self.owners[0] == site).any():
                near, noise = (
                    np.flatnonzero(own | (self.owners[1] == site)),
                    -generator.gumbel(0, temperature, _OPTIONS),
                )
                self._try(site, self.ground[own].mean(axis=0), near, noise)
        for _ in range(min(count, 10)):
            losses = np.bincount(self.owners[0], self.squares[1] - self.squares[0], count)[:count]
            running = np.cumsum(self.squares[0] + 1e-12, dtype=float)
            target = self.ground[np.searchsorted(running, generator.random() * running[-1])]
            self._try(int(losses.argmin()), target, slice(None), np.zeros(5))
