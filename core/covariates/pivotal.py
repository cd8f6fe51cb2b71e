"""Spatially balanced probability samples, by the local pivotal method.

See Grafström, Lundström and Schelin (2012).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.parallel import run_chunks
from ..words import counted

# A chance as near as this to 0 or to 1 is settled.
_DECIDED = 1e-9
# A larger population is first thinned at random to about this many cells, or a hundred for each
# site.
_MOST_CELLS = 50_000


def inclusion_probabilities(weights: Array, count: int) -> Array:
    """Chances that sum to `count`, in proportion to the weights but with none over 1.

    >>> inclusion_probabilities(np.array([1.0, 1, 2, 20]), 2).tolist()
    [0.25, 0.25, 0.5, 1.0]
    """
    room = int(np.count_nonzero(weights))
    if room < count:
        raise InputError(
            f"{counted(count, 'site does', 'sites do')} not fit: only {counted(room, 'cell')} can "
            "be drawn. Ask for fewer sites."
        )
    weights = weights.astype(float, copy=False)
    chances = weights * (count / weights.sum())
    while (chances > 1).any():
        is_sure = chances >= 1
        unsure_total = chances[~is_sure].sum()
        scale = (count - is_sure.sum()) / unsure_total if unsure_total else 0.0
        chances = np.where(is_sure, 1.0, chances * scale)
    return np.asarray(chances)


@answers_cancel
def draw_balanced(
    chances: Array, place: Callable[[Array], Array], generator: np.random.Generator
) -> Array:
    """Rising cells, each drawn with its chance.

    `place` gives the places of some cells in the space to spread over.
    """
    count = round(chances.sum())
    cells = np.flatnonzero(chances)
    enough = max(_MOST_CELLS, 100 * count)
    if len(cells) <= 2 * enough:
        return np.asarray(cells[_pivot(chances[cells], place(cells), generator)])
    # A first phase thins the cells, systematically from a random order, so that the two phases
    # multiply to each cell's own chance.
    generator.shuffle(cells)
    first_chances = np.minimum(chances[cells] * (enough // count), 1.0)
    cumulative = np.cumsum(first_chances)
    kept = np.searchsorted(cumulative, np.arange(generator.random(), cumulative[-1]))
    cells = cells[kept]
    second_chances = inclusion_probabilities(chances[cells] / first_chances[kept], count)
    return np.sort(cells[_pivot(second_chances, place(cells), generator)])


def _pivot(chances: Array, places: Array, generator: np.random.Generator) -> Array:
    """The positions of the cells that the local pivotal method draws.

    Cells that are each other's nearest undecided neighbours play for their joint chance, all pairs
    at once.
    """
    chances = chances.copy()
    # Cell centres tie, and ties must not favour a direction.
    places = places - places.mean(axis=0, dtype=float)
    places += generator.normal(0, 1e-6 * (places.std() or 1.0), places.shape)
    while True:
        undecided = np.flatnonzero((chances > _DECIDED) & (chances < 1 - _DECIDED))
        if len(undecided) <= 1:
            return np.flatnonzero(chances > 0.5)
        neighbours = _nearest_other(places[undecided])
        positions = np.arange(len(undecided))
        is_first_of_pair = (neighbours[neighbours] == positions) & (positions < neighbours)
        first = undecided[is_first_of_pair]
        second = undecided[neighbours[is_first_of_pair]]
        joint = chances[first] + chances[second]
        high = np.minimum(joint, 1)
        low = np.maximum(joint - 1, 0)
        first_wins = generator.random(len(first)) * (high - low) < chances[first] - low
        chances[first] = np.where(first_wins, high, low)
        chances[second] = np.where(first_wins, low, high)


def _nearest_other(places: Array) -> Array:
    """The position of each place's nearest neighbour."""
    tree = cKDTree(places, balanced_tree=False, compact_nodes=False)
    _, second_nearest = tree.query(places, [2])  # The nearest is the place itself.
    return np.asarray(second_nearest[:, 0])


def balanced_order(places: Array, generator: np.random.Generator) -> Array:
    """An order of which every beginning is spread out.

    Each site is as likely as any other to come early.
    """
    count = len(places)
    if count < 4:
        return generator.permutation(count)
    half_count = (count + 1) // 2
    first_half = _pivot(np.full(count, half_count / count), places, generator)
    second_half = np.setdiff1d(np.arange(count), first_half)
    first_half = first_half[balanced_order(places[first_half], generator)]
    second_half = second_half[balanced_order(places[second_half], generator)]
    return np.concatenate([first_half, second_half])


def draw_replacements(
    chances: Array, sites: Array, place: Callable[[Array], Array], generator: np.random.Generator
) -> Array:
    """Draw as many sites again from the other cells, in the order of use.

    They are drawn by their odds, since likely cells were more often taken.
    """
    odds = chances / np.maximum(1 - chances, _DECIDED)
    odds[sites] = 0
    count = min(len(sites), int(np.count_nonzero(odds)))
    if count == 0:
        return sites[:0]
    drawn = draw_balanced(inclusion_probabilities(odds, count), place, generator)
    return np.asarray(drawn[balanced_order(place(drawn), generator)])


@answers_cancel
def spatial_balance(
    points: Array, chances: Array, sites: Array, progress: Progress | None = None
) -> float:
    """The mean squared departure from 1 of the sum of the chances nearest each site.

    A cell that is equally near several sites is shared among them. See Stevens and Olsen (2004).
    """
    tree = cKDTree(sites)
    ranks = range(1, min(4, len(sites)) + 1)

    def sum_by_site(chunk: slice) -> Array:
        distances, near = tree.query(points[chunk], ranks)
        is_nearest = distances <= distances[:, :1] * (1 + 1e-9)
        shares = chances[chunk] / is_nearest.sum(axis=1)
        shared_chances = np.where(is_nearest, shares[:, None], 0.0)
        return np.bincount(near.ravel(), shared_chances.ravel(), minlength=len(sites))

    totals = np.sum(run_chunks(sum_by_site, len(points), 65_536, progress), axis=0)
    return float(np.mean((totals - 1) ** 2))
