"""Blocks of ground, in which occurrences are held out together.

Occurrences come in camps. One that is held out alone is found beside its neighbour, which says
nothing of new ground.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array

FEWEST_BLOCKS = 3
_FOLDS = 5
_BLOCKS_ALONG_A_SIDE = 8


def usual_block_side(area: float) -> float:
    """In metres, an eighth of the side of a square of so many square metres."""
    return float(np.sqrt(area)) / _BLOCKS_ALONG_A_SIDE


def blocks_of(points: Array, corner: Array, side: float) -> Array:
    """Each point's block, where only the blocks that hold any are numbered, from 0."""
    # A point on the very edge of a block goes to the same one, however it was rounded.
    block_places = np.floor((points - corner) / side + 1e-6)
    _, blocks = np.unique(block_places, axis=0, return_inverse=True)
    return np.asarray(blocks.ravel())


def block_folds(blocks: Array, generator: np.random.Generator) -> list[Array]:
    """For each of up to five folds, whether each occurrence is held out in it."""
    _, numbers = np.unique(blocks, return_inverse=True)
    folds = generator.permutation(numbers.max() + 1)[numbers] % _FOLDS
    return [folds == fold for fold in np.unique(folds)]
