"""A campaign's draws as one sample, whose strata in the table are its units if it has any."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts, group_numbers
from ...sites.pooling import LEFT_OUT, PooledBlocks, repeated_share
from ...sites.record import DesignRecord
from ...words import listed, natural_order
from .frames import SurveyFrame

# Independent draws from few cells may share some by chance, but not this share of them.
_MANY_REPEATED = 0.25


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


def poolable_rows(
    frame: SurveyFrame, record: DesignRecord, rows: Array, progress: Progress
) -> Array:
    """Those of the rows with results whose draws can count, with a word on any that cannot."""
    blocks = frame.blocks
    if blocks is None:
        return rows

    def blocks_of(some: Array) -> str:
        return listed(blocks.names[blocks.labels[some]], 40)

    apart = rows[blocks.pools[rows] == LEFT_OUT]
    if len(apart):
        progress.warn(
            f"{len(apart):,} results are of another design, whose ground overlaps the first's but "
            "is not the same. The two cannot be pooled, so these are left out, in: "
            f"{blocks_of(apart)}. Estimate from them alone, by a filter on design_id."
        )
    rows = rows[blocks.pools[rows] != LEFT_OUT]
    separate = rows[blocks.is_separate[rows]]
    if len(separate):
        progress.warn(
            "These are of another design, and seem to be other ground, so they are added to the "
            f"first: {blocks_of(separate)}. Any ground that is in both counts twice."
        )
    if repeated_share(record.rows(rows), blocks.draws[rows]) > _MANY_REPEATED:
        progress.warn(
            "Two designs share many of their places, as draws from one seed do. They are not "
            "independent, so the standard error is too small. For a fresh draw, give the first "
            "as EXISTING."
        )

    # A draw that has no result in one of its strata cannot estimate a pool that holds it.
    counted = np.flatnonzero((frame.labels >= 0) & (blocks.pools != LEFT_OUT))
    bare = counted[~np.isin(frame.labels[counted], frame.labels[rows])]
    short = set(zip(blocks.pools[bare], blocks.draws[bare]))
    is_short = np.array(
        [pair in short for pair in zip(blocks.pools[rows], blocks.draws[rows])], bool
    )
    is_left_out = is_short & np.isin(blocks.pools[rows], blocks.pools[rows[~is_short]])
    if is_left_out.any():
        progress.warn(
            f"{is_left_out.sum():,} results are of a phase that has none in one of its strata. "
            f"They are left out, and the other phases give: {blocks_of(rows[is_left_out])}."
        )
    return np.asarray(rows[~is_left_out])


def pooled(
    frame: SurveyFrame, rows: Array, weights: Array, sizes: Array, are_increments: Array
) -> PooledSample:
    """Each draw counts in a pool by its share of the results there."""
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
    pools = blocks.pools[rows]
    draws = group_numbers(pools, blocks.draws[rows])
    shares = np.bincount(draws)[draws] / np.bincount(pools)[pools]

    # Draws are independent, so each has its own variance. One result gives none, and whole
    # composites are alike from draw to draw, so those are compared across draws.
    labels = blocks.labels[rows]
    namesakes = group_numbers(labels, Labels.of(list(frame.names)).codes[strata])
    has_lone_result = np.bincount(namesakes, np.bincount(strata)[strata] == 1)[namesakes] > 0
    own_groups = np.where(are_increments[rows], -1, np.where(has_lone_result, -2, strata))

    order = sorted(range(len(blocks.names)), key=lambda label: natural_order(blocks.names[label]))
    return PooledSample(
        weights=weights * shares,
        labels=np.argsort(order)[labels],
        groups=group_numbers(namesakes, own_groups + 2),
        names=tuple(blocks.names[order]),
        sizes=_block_sizes(frame, blocks, sizes)[order],
        draw_count=int(distinct_counts(pools, draws).max()),
    )


def _block_sizes(frame: SurveyFrame, blocks: PooledBlocks, sizes: Array) -> Array:
    """By the first draw in each of their pools."""
    rows = np.flatnonzero((frame.labels >= 0) & (blocks.pools != LEFT_OUT))
    first_draws = np.full(blocks.pools.max() + 1, blocks.draws.max())
    np.minimum.at(first_draws, blocks.pools[rows], blocks.draws[rows])
    rows = rows[blocks.draws[rows] == first_draws[blocks.pools[rows]]]
    strata, firsts = np.unique(frame.labels[rows], return_index=True)
    return np.bincount(blocks.labels[rows[firsts]], sizes[strata], len(blocks.names))


def bare_parts(frame: SurveyFrame, rows: Array) -> list[str]:
    """The strata with no result in any draw, within blocks that do have results."""
    blocks = frame.blocks
    if blocks is None:
        return []
    counted = np.flatnonzero((frame.labels >= 0) & (blocks.pools != LEFT_OUT))
    bare = counted[~np.isin(frame.labels[counted], frame.labels[rows])]
    sampled = set(zip(blocks.pools[rows], blocks.draws[rows]))
    names = []
    for row in bare[np.isin(blocks.labels[bare], blocks.labels[rows])]:
        pool = blocks.pools[row]
        if (pool, blocks.draws[row]) in sampled or pool not in blocks.pools[rows]:
            names.append(frame.names[frame.labels[row]])
    return names
