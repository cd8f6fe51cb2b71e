"""Warnings of ground that a sample does not stand for, and of sites not placed by chance."""

from __future__ import annotations

import numpy as np

from ...io.vectors.features import Features
from ...numerics.arrays import Array, highest
from ...progress import Progress
from ...sites import fields
from ...sites.fields import own_numbers
from ...sites.pooling import LEFT_OUT
from ...sites.record import DesignRecord
from ...words import counted, listed
from .frames import HECTARES, SurveyFrame
from .phases import PooledSample, block_sizes

# A sample that stands for less than this share of its design's ground is said to.
_ALL_GROUND = 0.995


def warn_of_bare_strata(
    frame: SurveyFrame, rows: Array, sample: PooledSample, progress: Progress
) -> None:
    found = np.bincount(sample.labels, sample.weights, len(sample.names))
    empty = np.flatnonzero((sample.sizes > 0) & (found == 0))
    if len(empty):
        progress.warn(
            f"These strata have no result: {listed(sample.names[at] for at in empty)}. They are "
            f"{sample.sizes[empty].sum() / sample.sizes.sum():.1%} of the ground, and every "
            "estimate is for the rest alone."
        )
    bare = _bare_parts(frame, rows)
    if bare:
        progress.warn(
            "These parts have no result, and the estimates are for the rest of their ground: "
            f"{listed(bare)}."
        )


def warn_of_chosen_places(
    layer: Features, record: DesignRecord, rows: Array, are_backups: Array, progress: Progress
) -> None:
    """A probability sample is weakened by sites that are not where chance put them."""
    is_chosen = are_backups[rows] & np.isfinite(own_numbers(layer, "offset")[rows])
    is_chosen &= record.replaced[rows] == ""
    if is_chosen.any():
        progress.warn(
            f"{counted(is_chosen.sum(), 'result is', 'results are')} from backups, which were "
            "chosen and not drawn."
        )
    # Half the side of a square of the ground that a site stands for.
    reaches = 50 * np.sqrt(own_numbers(layer, fields.AREA_WEIGHT)[rows])
    is_far = own_numbers(layer, "moved_m")[rows] > reaches
    if is_far.any():
        progress.warn(
            "These sites were moved beyond the ground that they stand for, and still count for "
            f"it: {listed(record.numbers[rows][is_far])}. If their places were chosen, set their "
            "field 'design' to 'added'."
        )


def _bare_parts(frame: SurveyFrame, rows: Array) -> list[str]:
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


def warn_of_undrawn_ground(
    frame: SurveyFrame, record: DesignRecord, rows: Array, progress: Progress
) -> None:
    """Say if the sites in the layer never stood for all the ground that their designs had."""
    blocks = frame.blocks
    if blocks is None or frame.sizes is None or frame.unit != HECTARES:
        return
    if not blocks.is_separate[rows].any():
        whole = highest(record.design_hectares[rows])
        covered = block_sizes(frame, blocks, frame.sizes).sum()
        if covered < _ALL_GROUND * whole:
            progress.warn(
                f"These sites stand for {covered:,.4g} of their design's {whole:,.4g} ha. The rest "
                "could take no site, or its sites are not in this layer, and no estimate holds for "
                "it."
            )
        return
    for draw in np.unique(blocks.draws[rows]):
        own = np.flatnonzero((frame.labels >= 0) & (blocks.draws == draw))
        whole = highest(record.design_hectares[own])
        covered = frame.sizes[np.unique(frame.labels[own])].sum()
        if covered < _ALL_GROUND * whole:
            progress.warn(
                f"The sites of {record.designs[own[0]]} stand for {covered:,.4g} of their design's "
                f"{whole:,.4g} ha. No estimate holds for the rest, unless another design covers it."
            )
