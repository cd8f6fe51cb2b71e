"""Spatially balanced probability samples, by the local pivotal method (Grafström, Lundström and Schelin 2012)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.parallel import run_chunks

_DECIDED = 1e-9
# A larger population is first thinned at random to about this many cells, or a hundred for each site.
_MOST_CELLS = 50_000


def inclusion_probabilities(weights: Array, count: int) -> Array:
    """In proportion to the weights, with none over 1.

    >>> inclusion_probabilities(np.array([1.0, 1, 2, 20]), 2).tolist()
    [0.25, 0.25, 0.5, 1.0]
    """
    if (room := np.count_nonzero(weights)) < count:
        raise InputError(
            f"{count:,} sites do not fit: only {room:,} cells can be drawn. Ask for fewer sites."
        )
    chances = (
        weights * (count / weights.sum(dtype=float))
        if weights.dtype == float
        else inclusion_probabilities(weights.astype(float), count)
    )
    while (chances > 1).any():
        is_sure = chances >= 1
        rest = chances[~is_sure].sum()
        chances = np.where(
            is_sure, 1.0, chances * ((count - is_sure.sum()) / rest if rest else 0.0)
        )
    return np.asarray(chances)


@answers_cancel
def draw_balanced(
    chances: Array, place: Callable[[Array], Array], generator: np.random.Generator
) -> Array:
    """Rising cells, each drawn with its chance. `place` gives the places of some cells in the space to spread over."""
    count, cells = round(chances.sum()), np.flatnonzero(chances)
    if len(cells) > 2 * (enough := max(_MOST_CELLS, 100 * count)):
        # Systematically from a random order, so that the two phases multiply to each cell's own chance.
        generator.shuffle(cells)
        first = np.minimum(chances[cells] * (enough // count), 1.0)
        running = np.cumsum(first)
        kept = np.searchsorted(running, np.arange(generator.random(), running[-1]))
        return np.sort(
            cells[kept][
                _pivot(
                    inclusion_probabilities(chances[cells[kept]] / first[kept], count),
                    place(cells[kept]),
                    generator,
                )
            ]
        )
    return np.asarray(cells[_pivot(chances[cells], place(cells), generator)])


def _pivot(chances: Array, places: Array, generator: np.random.Generator) -> Array:
    """Cells that are each other's nearest undecided neighbours play for their joint chance, all pairs at once."""
    chances = chances.copy()
    # Cell centres tie, and ties must not favour a direction.
    places = places - places.mean(axis=0, dtype=float)
    places += generator.normal(0, 1e-6 * (places.std() or 1.0), places.shape)
    while len(left := np.flatnonzero((chances > _DECIDED) & (chances < 1 - _DECIDED))) > 1:
        near = cKDTree(places[left], balanced_tree=False, compact_nodes=False).query(
            places[left], [2]
        )[1][:, 0]
        is_first = (near[near] == np.arange(len(left))) & (np.arange(len(left)) < near)
        first, second = left[is_first], left[near[is_first]]
        joint = chances[first] + chances[second]
        high, low = np.minimum(joint, 1), np.maximum(joint - 1, 0)
        wins = generator.random(len(first)) * (high - low) < chances[first] - low
        chances[first], chances[second] = np.where(wins, high, low), np.where(wins, low, high)
    return np.flatnonzero(chances > 0.5)


def balanced_order(places: Array, generator: np.random.Generator) -> Array:
    """An order of which every beginning is spread out, and in which each site is as likely as any to come early."""
    if len(places) < 4:
        return generator.permutation(len(places))
    half = _pivot(np.full(len(places), (len(places) + 1) // 2 / len(places)), places, generator)
    return np.concatenate(
        [
            part[balanced_order(places[part], generator)]
            for part in (half, np.setdiff1d(np.arange(len(places)), half))
        ]
    )


def draw_replacements(
    chances: Array, sites: Array, place: Callable[[Array], Array], generator: np.random.Generator
) -> Array:
    """As many again from the other cells, in the order of use.

    By their odds, since likely cells were more often taken.
    """
    odds = chances / np.maximum(1 - chances, _DECIDED)
    odds[sites] = 0
    if not (count := min(len(sites), np.count_nonzero(odds))):
        return sites[:0]
    drawn = draw_balanced(inclusion_probabilities(odds, count), place, generator)
    return np.asarray(drawn[balanced_order(place(drawn), generator)])


@answers_cancel
def spatial_balance(
    points: Array, chances: Array, sites: Array, progress: Progress | None = None
) -> float:
    """The mean squared departure from 1 of the chances nearest each site (Stevens and Olsen 2004). Ties are shared."""
    tree = cKDTree(sites)

    def gather(chunk: slice) -> Array:
        distances, near = tree.query(points[chunk], range(1, min(4, len(sites)) + 1))
        ties = distances <= distances[:, :1] * (1 + 1e-9)
        return np.bincount(
            near.ravel(), (ties * (chances[chunk] / ties.sum(axis=1))[:, None]).ravel(), len(sites)
        )

    return float(
        np.mean((np.sum(run_chunks(gather, len(points), 65_536, progress), axis=0) - 1) ** 2)
    )
