"""A campaign's draws as one sample, whose strata in the table are its units if it has any."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts, group_numbers
from ...sites.pooling import PooledBlocks
from ...words import listed, natural_order
from .frames import SurveyFrame


@dataclass(frozen=True)
class PooledSample:
    """For each row with a result: its weight, its block, and the group that gives its error.

    `names` are the blocks', and `sizes` their ground. `draw_count` is the most draws in one.
    """

    weights: Array
    labels: Array
    groups: Array | None
    names: tuple[str, ...]
    sizes: Array
    draw_count: int


def without_other_ground(frame: SurveyFrame, rows: Array, progress: Progress) -> Array:
    """The rows less those of a later draw that is not of the same ground as the first."""
    blocks = frame.blocks
    if blocks is None or blocks.is_pooled[rows].all():
        return rows
    apart = rows[~blocks.is_pooled[rows]]
    progress.warn(
        f"{len(apart):,} results are of another design, which was drawn from more or less ground "
        "than the first. The two cannot be pooled, so these are left out, in: "
        f"{listed(blocks.names[blocks.labels[apart]], 40)}. Estimate from them alone, by a filter "
        "on design_id."
    )
    return np.asarray(rows[blocks.is_pooled[rows]])


def pooled(
    frame: SurveyFrame, rows: Array, weights: Array, sizes: Array, are_composites: bool
) -> PooledSample:
    """Each draw counts in a block by its share of the results there."""
    strata = frame.labels[rows]
    blocks = frame.blocks
    if blocks is None:
        return PooledSample(
            weights=weights,
            labels=strata,
            groups=None,
            names=tuple(frame.names),
            sizes=sizes,
            draw_count=1,
        )
    labels = blocks.labels[rows]
    draws = group_numbers(labels, blocks.draws[rows])
    shares = np.bincount(draws)[draws] / np.bincount(labels)[labels]

    # Draws are independent, so each has its own variance. One result gives none, and whole
    # composites are alike from draw to draw, so those are compared across draws.
    namesakes = Labels.of(list(frame.names)).codes[strata]
    has_lone_result = np.bincount(namesakes, np.bincount(strata)[strata] == 1)[namesakes] > 0
    groups = group_numbers(
        labels, namesakes, np.where(has_lone_result | are_composites, -1, strata)
    )

    order = sorted(range(len(blocks.names)), key=lambda label: natural_order(blocks.names[label]))
    return PooledSample(
        weights=weights * shares,
        labels=np.argsort(order)[labels],
        groups=groups,
        names=tuple(blocks.names[order]),
        sizes=_block_sizes(frame, blocks, sizes)[order],
        draw_count=int(distinct_counts(labels, draws).max()),
    )


def _block_sizes(frame: SurveyFrame, blocks: PooledBlocks, sizes: Array) -> Array:
    """By the first draw in each."""
    rows = np.flatnonzero(frame.labels >= 0)
    first_draws = np.full(len(blocks.names), blocks.draws.max())
    np.minimum.at(first_draws, blocks.labels[rows], blocks.draws[rows])
    rows = rows[blocks.draws[rows] == first_draws[blocks.labels[rows]]]
    strata, firsts = np.unique(frame.labels[rows], return_index=True)
    return np.bincount(blocks.labels[rows[firsts]], sizes[strata], len(blocks.names))
