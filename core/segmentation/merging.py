"""Merging small zones into their neighbours, so that no ground is lost.

The smallest zone takes the class, among those of its neighbours, whose mean is nearest to its own.
Then the next smallest does, until none is too small. A zone that is smaller than all its neighbours
cannot be affected by any other's move, so all such zones move at once, in whole-array steps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..imagery.blocks import Image, stream
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory
from .products import pixel_products
from .zones import ZoneMap

# A zone of just the least area is large enough, however its cells' areas were rounded.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _ZoneGraph:
    """Zones, and which of them touch.

    Attributes
    ----------
    classes, hectares : (zones,) array
        The class and the area of each.
    turns : (zones,) array
        Distinct numbers, which say which of two equal zones goes first.
    misfits : (classes, zones) array
        How ill each class fits each small zone. Lower is better.
    pairs : (2, pairs) array
        The zones that share a side.
    """

    classes: Array
    hectares: Array
    turns: Array
    misfits: Array
    pairs: Array


def are_too_small(hectares: Array, least_hectares: float) -> Array:
    """Whether each of some areas is under the least."""
    return np.asarray(hectares < least_hectares * (1 - _ROUNDING))


@answers_cancel
def merge_small_zones(
    image: Image, zones: ZoneMap, means: Array, least_hectares: float, progress: Progress
) -> Array:
    """A grid of classes in which only a zone with no neighbour is under the least area.

    `means` are those of the image in each class, as (classes, bands).
    """
    stage = progress.stages(misfits=2, merging=3)
    require_memory(
        (16.0 * len(means) + 250) * zones.count + 24.0 * zones.labels.size,
        f"Merging {zones.count:,} patches",
        "Use fewer classes, more smoothing (BETA) or larger cells.",
    )
    is_small = are_too_small(zones.hectares, least_hectares)
    graph = _ZoneGraph(
        classes=zones.classes,
        hectares=zones.hectares,
        # In their own order, a row of equal zones would take a round each.
        turns=np.random.default_rng(0).permutation(zones.count),
        misfits=_misfits(image, zones, is_small, means, stage.misfits),
        pairs=_open_pairs(_touching(zones.labels), is_small),
    )
    # For each of the first zones, the one that it is now part of.
    owners = np.arange(zones.count)
    while graph.pairs.size:
        # The number of rounds is not known, so each takes a fifth of what is left.
        stage.merging.rest().update(0.2)
        classes = _move_smallest(graph)
        graph, new_numbers = _join_alike(graph, classes, least_hectares)
        owners = new_numbers[owners]
    # The label -1 takes the extra entry at the end.
    final_classes = np.append(graph.classes[owners], -1).astype(np.int16)
    return np.asarray(final_classes[zones.labels])


def _misfits(
    image: Image, zones: ZoneMap, is_small: Array, means: Array, progress: Progress
) -> Array:
    """For each class and small zone, the sum of its cells' squared distances from the class mean.

    Each cell's own square is left out, since it is the same for every class.
    """
    centre = means.mean(axis=0)
    means = means - centre
    misfits = np.zeros((len(means), zones.count))
    for window, block in stream(image, progress):
        labels = zones.labels[window]
        is_wanted = (labels >= 0) & is_small[labels]
        if not is_wanted.any():
            continue
        present, positions = np.unique(labels[is_wanted], return_inverse=True)
        # The sums of the zones' cells, as (zones, bands).
        sums = np.empty((len(present), len(block)))
        for band, values in enumerate(block):
            sums[:, band] = np.bincount(positions, values[is_wanted].astype(float) - centre[band])
        squares = np.outer(np.bincount(positions), (means**2).sum(axis=1))
        misfits[:, present] += (squares - 2 * pixel_products(sums, means.T)).T
    return misfits


def _touching(labels: Array) -> Array:
    """The zones on the two sides of each cell's edge that parts two, as (2, edges)."""
    pairs = []
    for first, second in ((labels[:, :-1], labels[:, 1:]), (labels[:-1], labels[1:])):
        is_border = (first != second) & (first >= 0) & (second >= 0)
        pairs.append(np.array([first[is_border], second[is_border]]))
    return np.hstack(pairs)


def _open_pairs(pairs: Array, is_small: Array) -> Array:
    """Each pair of different zones once, unless both are large: nothing more happens to those."""
    first, second = pairs
    is_open = (first != second) & (is_small[first] | is_small[second])
    lower = np.minimum(first, second)[is_open].astype(np.int64)
    higher = np.maximum(first, second)[is_open]
    distinct = np.unique(lower * len(is_small) + higher)
    return np.array(np.divmod(distinct, len(is_small)))


def _move_smallest(graph: _ZoneGraph) -> Array:
    """Every zone's class, after those that are smaller than all their neighbours have moved."""
    first, second = graph.pairs
    first_is_smaller = np.where(
        graph.hectares[first] == graph.hectares[second],
        graph.turns[first] < graph.turns[second],
        graph.hectares[first] < graph.hectares[second],
    )
    smaller = np.where(first_is_smaller, first, second)
    larger = np.where(first_is_smaller, second, first)
    must_wait = np.zeros(len(graph.classes), bool)
    must_wait[larger] = True

    is_offer = ~must_wait[smaller]
    movers = smaller[is_offer]
    offered = graph.classes[larger[is_offer]]
    best_first = np.lexsort((offered, graph.misfits[offered, movers]))
    moved, first_offers = np.unique(movers[best_first], return_index=True)
    classes = graph.classes.copy()
    classes[moved] = offered[best_first[first_offers]]
    return np.asarray(classes)


def _join_alike(
    graph: _ZoneGraph, classes: Array, least_hectares: float
) -> tuple[_ZoneGraph, Array]:
    """Make one zone of neighbours that now have one class. Also gives each zone's new number."""
    first, second = graph.pairs
    is_alike = classes[first] == classes[second]
    size = len(classes)
    links = (np.ones(np.count_nonzero(is_alike)), (first[is_alike], second[is_alike]))
    count, numbers = connected_components(sparse.csr_matrix(links, (size, size)), directed=False)
    # For each new zone, one of the old ones in it.
    _, members = np.unique(numbers, return_index=True)
    hectares = np.bincount(numbers, graph.hectares, count)
    joined = _ZoneGraph(
        classes=classes[members],
        hectares=hectares,
        turns=graph.turns[members],
        misfits=np.array([np.bincount(numbers, row, count) for row in graph.misfits]),
        pairs=_open_pairs(numbers[graph.pairs], are_too_small(hectares, least_hectares)),
    )
    return joined, numbers
