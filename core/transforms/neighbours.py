"""Which samples count as each other's neighbours in a MAF or MNF of points (Nielsen 1994, section 2.4)."""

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
    """Sample numbers as (samples, neighbours), with -1 to fill.

    They are all those within the `distance`, in the `direction` or its opposite if there is one. With only a direction,
    in degrees from north, they are the nearest each way.
    """
    tree = cKDTree(points)
    most = (
        _MOST_NEIGHBOURS
        if distance is None
        else int(tree.query_ball_point(points, distance, return_length=True).max()) - 1
    )
    if most > _MOST_NEIGHBOURS:
        raise InputError(
            f"A sample has {most:,} others that near, and the limit is {_MOST_NEIGHBOURS}. Use a shorter distance."
        )
    if (
        distance is not None
        and tree.count_neighbors(tree, distance) > (len(points) + len(points) ** 2) / 2
    ):
        raise InputError(
            "Most samples are that near each other, so neighbours are no more alike than any two. Use a shorter "
            "distance."
        )
    spans, near = tree.query(points, range(2, max(min(most, len(points) - 1), 1) + 2))
    is_kept = spans <= (np.inf if distance is None else distance)
    if direction is not None:
        axis = np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))])
        along = (points @ axis)[near] - (points @ axis)[:, None]
        is_kept &= np.abs(along) >= spans * (np.cos(np.radians(tolerance)) - 1e-9)
        if distance is None:
            ahead, behind = is_kept & (along > 0), is_kept & (along <= 0)
            is_kept = (ahead & (ahead.cumsum(axis=1) == 1)) | (
                behind & (behind.cumsum(axis=1) == 1)
            )
    found = -np.sort(-np.where(is_kept, near, -1), axis=1)
    return np.asarray(found[:, : max(is_kept.sum(axis=1).max(), 1)])
