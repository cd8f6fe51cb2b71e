"""Maps of where several designs put their sites (Debba 2006, Figure 3.9)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel
from .sensitivity import SensitivityTrial


def site_density(
    shape: tuple[int, int], cell_vectors: Array, cells: Array, width: float, step: int = 1
) -> Array:
    """Sites per hectare under a quartic kernel of this radius in metres, at every `step`-th cell."""
    density = np.zeros([-(-side // step) for side in shape], np.float32)
    across, down = width * np.linalg.norm(np.linalg.inv(cell_vectors), axis=1)
    for row, column in zip(*np.divmod(cells, shape[1])):
        rows = np.arange(
            max(int((row - down) / step), 0), min(int((row + down) / step) + 1, density.shape[0])
        )
        columns = np.arange(
            max(int((column - across) / step), 0),
            min(int((column + across) / step) + 1, density.shape[1]),
        )
        offsets = (
            np.stack(np.meshgrid(columns * step - column, rows * step - row), axis=-1)
            @ cell_vectors.T
        )
        density[np.ix_(rows, columns)] += (
            np.maximum(1 - (offsets**2).sum(axis=-1) / width**2, 0) ** 2 * 3e4 / (np.pi * width**2)
        )
    return density


@answers_cancel
def density_maps(
    trials: Sequence[SensitivityTrial],
    shape: tuple[int, int],
    cell_vectors: Array,
    width: float | None,
) -> tuple[Array, Array]:
    """The mean density of all the designs, and a small picture of each.

    By default the kernel spans two site spacings.
    """
    cell_size, proposed = float(np.sqrt(abs(np.linalg.det(cell_vectors)))), trials[0].cells
    if not width:
        points = np.column_stack(np.divmod(proposed, shape[1])[::-1]) @ cell_vectors.T
        spacing = (
            float(np.median(cKDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else 0.0
        )
        width = max(2 * spacing, 3 * cell_size)
    designs, step = [trial.cells for trial in trials if len(trial.cells)], -(-max(shape) // 300)
    pictures = np.array(
        [site_density(shape, cell_vectors, trial.cells, width, step) for trial in trials]
    )
    return site_density(shape, cell_vectors, np.concatenate(designs), width) / len(
        designs
    ), pictures
