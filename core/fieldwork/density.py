"""Maps of where several designs put their sites (Debba 2006, Figure 3.9)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel
from .sensitivity import SensitivityTrial

# The most cells along a side of each design's small picture.
_PICTURE_SIDE = 300


def site_density(
    shape: tuple[int, int], cell_vectors: Array, cells: Array, width: float, step: int = 1
) -> Array:
    """Sites per hectare at every `step`-th cell, under a quartic kernel of radius `width` m."""
    density = np.zeros([math.ceil(side / step) for side in shape], np.float32)
    across, down = width * np.linalg.norm(np.linalg.inv(cell_vectors), axis=1)
    site_rows, site_columns = np.divmod(cells, shape[1])
    for row, column in zip(site_rows, site_columns):
        rows = _within_reach(row, down, step, density.shape[0])
        columns = _within_reach(column, across, step, density.shape[1])
        offsets = np.stack(np.meshgrid(columns * step - column, rows * step - row), axis=-1)
        offsets = offsets @ cell_vectors.T
        kernel = np.maximum(1 - (offsets**2).sum(axis=-1) / width**2, 0) ** 2
        # The kernel's integral is a third of its circle's area, and a hectare is 1e4 m².
        density[np.ix_(rows, columns)] += kernel * 3e4 / (np.pi * width**2)
    return density


def _within_reach(centre: int, reach: float, step: int, count: int) -> Array:
    """Which of `count` rows or columns, `step` cells apart, a kernel may reach."""
    first = max(int((centre - reach) / step), 0)
    end = min(int((centre + reach) / step) + 1, count)
    return np.arange(first, end)


@answers_cancel
def density_maps(
    trials: Sequence[SensitivityTrial],
    shape: tuple[int, int],
    cell_vectors: Array,
    width: float | None,
) -> tuple[Array, Array]:
    """The mean density of all the designs, and a small picture of each."""
    if not width:
        width = _default_width(trials[0].cells, shape, cell_vectors)
    step = math.ceil(max(shape) / _PICTURE_SIDE)
    pictures = np.array(
        [site_density(shape, cell_vectors, trial.cells, width, step) for trial in trials]
    )
    designs = [trial.cells for trial in trials if len(trial.cells)]
    mean = site_density(shape, cell_vectors, np.concatenate(designs), width) / len(designs)
    return mean, pictures


def _default_width(cells: Array, shape: tuple[int, int], cell_vectors: Array) -> float:
    """Two spacings of the sites on these cells, and at least three cells, in metres."""
    cell_size = float(np.sqrt(abs(np.linalg.det(cell_vectors))))
    rows, columns = np.divmod(cells, shape[1])
    points = np.column_stack([columns, rows]) @ cell_vectors.T
    spacing = 0.0
    if len(points) > 1:
        distances, _ = cKDTree(points).query(points, 2)
        spacing = float(np.median(distances[:, 1]))
    return max(2 * spacing, 3 * cell_size)
