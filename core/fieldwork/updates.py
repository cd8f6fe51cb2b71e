"""The figures of a campaign under way: how far its sites moved, how many remain, and its score."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .evaluation import ScoringCriterion
from .records import DONE

# Metres. Less is rounding, or a datum's shift.
LEAST_MOVE = 0.5


def added_in_field(moves: Array, earlier_moves: Array | None) -> Array:
    """Whether each site was added in the field.

    Such a site has no planned place, so its move is NaN, unless no site has one. An earlier update
    gave it a place, but left it blank in `earlier_moves`.
    """
    is_added = np.isnan(moves)
    if is_added.all():
        is_added[:] = False
    if earlier_moves is not None:
        is_added |= np.isnan(earlier_moves)
    return np.asarray(is_added)


def moves_to_record(moves: Array, earlier_moves: Array | None, is_added: Array) -> Array:
    """Each site's latest move, to a tenth of a metre.

    A site that has stayed put keeps its earlier move. One that has no planned place gets NaN.
    """
    before = 0.0 if earlier_moves is None else np.nan_to_num(earlier_moves)
    latest = np.where(moves > LEAST_MOVE, moves, before)
    latest[is_added | np.isnan(moves)] = np.nan
    return latest.round(1)


def count_remaining(statuses: Array, are_backups: Array, is_added: Array) -> int:
    """How many samples the plan still lacks. Backups and added sites that were done count."""
    planned = np.count_nonzero(~are_backups & ~is_added)
    done = np.count_nonzero(statuses == DONE)
    return max(int(planned - done), 0)


def mean_score(criterion: ScoringCriterion) -> float:
    """The weighted mean of a criterion over all of its cells, under the design being scored."""
    region = criterion.region
    values = criterion.under_design(np.arange(len(region.points)))
    return float(np.average(values, weights=region.weights))
