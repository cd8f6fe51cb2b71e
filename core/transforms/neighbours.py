"""Which samples are neighbours in a MAF or MNF of points (Nielsen 1994, section 2.4)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel

_MOST_NEIGHBOURS = 200


@answers_cancel
def chosen_neighbours(
    points: Array, distance: float | None, direction: float | None, tolerance: float
) -> Array:
    """Each sample's neighbours, as sample numbers in (samples, neighbours), with -1 to fill.

    They are all those within the `distance`, in the `direction` or its opposite if there is one.
    With only a direction, in degrees from north, they are the nearest each way.
    """
    tree = cKDTree(points)
    most = _MOST_NEIGHBOURS if distance is None else _most_within(tree, points, distance)
    count = max(min(most, len(points) - 1), 1)
    # The first nearest point is the sample itself.
    distances, near = tree.query(points, range(2, count + 2))
    reach = np.inf if distance is None else distance
    is_kept = distances <= reach
    if direction is not None:
        azimuth = np.radians(direction)
        positions = points @ np.array([np.sin(azimuth), np.cos(azimuth)])
        along = positions[near] - positions[:, None]
        least_cosine = np.cos(np.radians(tolerance)) - 1e-9
        is_kept &= np.abs(along) >= distances * least_cosine
        if distance is None:
            is_ahead = is_kept & (along > 0)
            is_behind = is_kept & (along <= 0)
            is_kept = _first_of_each_row(is_ahead) | _first_of_each_row(is_behind)
    # In falling order, so that the fill comes last.
    neighbours = -np.sort(-np.where(is_kept, near, -1), axis=1)
    width = max(is_kept.sum(axis=1).max(), 1)
    return np.asarray(neighbours[:, :width])


def _most_within(tree: cKDTree, points: Array, distance: float) -> int:
    """The most other samples that any has within a distance. Too many are an error."""
    most = int(tree.query_ball_point(points, distance, return_length=True).max()) - 1
    if most > _MOST_NEIGHBOURS:
        raise InputError(
            f"A sample has {most:,} others that near, and the limit is {_MOST_NEIGHBOURS}. "
            "Use a shorter distance."
        )
    # The tree counts each pair twice, and each sample with itself.
    if tree.count_neighbors(tree, distance) > (len(points) + len(points) ** 2) / 2:
        raise InputError(
            "Most samples are that near each other, so neighbours are no more alike than any two. "
            "Use a shorter distance."
        )
    return most


def _first_of_each_row(mask: Array) -> Array:
    return np.asarray(mask & (mask.cumsum(axis=1) == 1))
