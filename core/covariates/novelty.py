"""How unlike any site each cell is: the dissimilarity index of Meyer and Pebesma (2021)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..imagery.blocks import Image, Window
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_ahead
from .space import CovariateCells, CovariateSpace, nearest, squared_distances

_CHUNK = 20_000


class Novelty:
    """The distance to the nearest site over the mean distance between sites.

    Above `threshold`, a cell is unlike any.
    """

    def __init__(self, space: CovariateSpace, sites: CovariateCells) -> None:
        self._space = space.scaled_by(sites)
        self._sites = self._space.embed(sites)
        self._seen = [layer.codes(sites.values) for layer in space.class_layers]
        distances = np.sqrt(squared_distances(self._sites.astype(float), self._sites.astype(float)))
        self._typical = float(distances.sum() / max(distances.size - len(distances), 1)) or 1.0
        own = np.sort(distances, axis=1)[:, min(1, len(distances) - 1)] / self._typical
        low, high = np.quantile(own, (0.25, 0.75))
        self.threshold = float(min(high + 1.5 * (high - low), own.max()))

    def of(self, cells: CovariateCells) -> Array:
        """A class that has no site is over the threshold in any case."""
        novelty = np.sqrt(nearest(self._space.embed(cells), self._sites)[1]) / self._typical
        for layer, seen in zip(self._space.class_layers, self._seen):
            novelty = np.where(
                np.isin(layer.codes(cells.values), seen),
                novelty,
                np.maximum(novelty, 1.5 * self.threshold),
            )
        return np.asarray(novelty)


def map_cells(
    image: Image,
    inside: Array,
    place: Callable[[Array], Array],
    measure: Callable[[CovariateCells], Array],
    progress: Progress,
) -> Array:
    """A figure for every cell `inside`, as a grid. `place` gives the ground positions of cells."""
    grid = np.full(inside.shape, np.nan, np.float32)

    def fill(window: Window) -> None:
        rows, columns = np.nonzero(inside[window])
        if len(rows):
            values = image.read(window)[:, rows, columns].T
            cells = CovariateCells(
                values,
                place((rows + window[0].start) * inside.shape[1] + columns + window[1].start),
            )
            grid[window][rows, columns] = np.concatenate(
                [measure(cells[at : at + _CHUNK]) for at in range(0, len(rows), _CHUNK)]
            )

    list(run_ahead(fill, image.windows(), progress))
    return grid
