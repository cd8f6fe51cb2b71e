"""A campaign's draws as one sample, whose strata in the table are its units if it has any."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts, group_numbers
from ...sites.pooling import LEFT_OUT, WHOLE, PooledBlocks, repeated_share
from ...sites.record import DesignRecord
from ...words import listed, natural_order
from .frames import SurveyFrame

# Independent draws from few cells may share some by chance, but not this share of them.
_MANY_REPEATED = 0.25


@dataclass(frozen=True)
class PooledSample:
    """For each row with a result: its weight, its block, and the group that gives its error.

    `names` are the blocks', and `sizes` their ground.
    """

    weights: Array
    labels: Array
    groups: Array | None
    names: tuple[str, ...]
    sizes: Array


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
    if not len(rows):
        raise InputError(
            "The only results are of a later design, on other ground than the first's. To estimate "
            "from them alone, filter the layer on design_id."
        )
    separate = rows[blocks.is_separate[rows]]
    if len(separate):
        progress.warn(
            "These are of another design, and seem to be other ground, so they are added to the "
            f"first: {blocks_of(separate)}. Any ground that is in both counts twice."
        )
    is_in_whole = blocks.names[blocks.labels[rows]] == WHOLE
    is_divided = (record.units[rows] != "") | (record.strata[rows] != "")
    if (is_divided & is_in_whole).any() and most_draws(frame, rows) > 1:
        progress.warn(
            "The designs have different units or strata. Their areas and middles agree, so they "
            "are taken to be of the same ground, and pooled as wholes. If they are not, estimate "
            "from each alone, by a filter on design_id."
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


def draw_shares(frame: SurveyFrame, rows: Array) -> Array:
    """Each draw counts in a pool by its share of the results there."""
    if frame.blocks is None:
        return np.ones(len(rows))
    pools = frame.blocks.pools[rows]
    draws = group_numbers(pools, frame.blocks.draws[rows])
    return np.asarray(np.bincount(draws)[draws] / np.bincount(pools)[pools])


def most_draws(frame: SurveyFrame, rows: Array) -> int:
    """The most draws that have results on any one ground."""
    if frame.blocks is None:
        return 1
    return int(distinct_counts(frame.blocks.pools[rows], frame.blocks.draws[rows]).max())


def pooled(
    frame: SurveyFrame,
    own_frame: SurveyFrame,
    rows: Array,
    weights: Array,
    sizes: Array,
    are_increments: Array,
) -> PooledSample:
    """The rows with results as one sample. `own_frame` is the record's, where `frame` is not."""
    strata = frame.labels[rows]
    blocks = frame.blocks
    if blocks is None:
        groups = None
        if own_frame.blocks is not None and most_draws(own_frame, rows) > 1:
            by_draw = group_numbers(strata, own_frame.blocks.draws[rows])
            groups = _error_groups(strata, by_draw, are_increments[rows])
        return PooledSample(
            weights=weights, labels=strata, groups=groups, names=tuple(frame.names), sizes=sizes
        )
    labels = blocks.labels[rows]
    namesakes = group_numbers(labels, Labels.of(list(frame.names)).codes[strata])
    order = sorted(range(len(blocks.names)), key=lambda label: natural_order(blocks.names[label]))
    return PooledSample(
        weights=weights * draw_shares(frame, rows),
        labels=np.argsort(order)[labels],
        groups=_error_groups(namesakes, strata, are_increments[rows]),
        names=tuple(blocks.names[order]),
        sizes=block_sizes(frame, blocks, sizes)[order],
    )


def _error_groups(strata: Array, by_draw: Array, are_increments: Array) -> Array:
    """Draws are independent, so each has its own variance in each stratum.

    One result gives none, and whole composites are alike from draw to draw, so those are compared
    across draws.
    """
    is_alone = np.bincount(by_draw)[by_draw] == 1
    has_lone_result = np.isin(strata, strata[is_alone])
    # Two numbers that no draw has.
    increments_group = by_draw.max() + 1
    shared_group = by_draw.max() + 2
    groups = np.where(has_lone_result, shared_group, by_draw)
    groups = np.where(are_increments, increments_group, groups)
    return group_numbers(strata, groups)


def block_sizes(frame: SurveyFrame, blocks: PooledBlocks, sizes: Array) -> Array:
    """The ground of each block, by the first draw in each of their pools."""
    rows = np.flatnonzero((frame.labels >= 0) & (blocks.pools != LEFT_OUT))
    first_draws = np.full(blocks.pools.max() + 1, blocks.draws.max())
    np.minimum.at(first_draws, blocks.pools[rows], blocks.draws[rows])
    rows = rows[blocks.draws[rows] == first_draws[blocks.pools[rows]]]
    strata, firsts = np.unique(frame.labels[rows], return_index=True)
    return np.bincount(blocks.labels[rows[firsts]], sizes[strata], len(blocks.names))
