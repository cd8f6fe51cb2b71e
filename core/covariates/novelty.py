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
        self._sampled_classes = [layer.codes(sites.values) for layer in space.class_layers]
        distances = np.sqrt(squared_distances(self._sites.astype(float), self._sites.astype(float)))
        pair_count = max(distances.size - len(distances), 1)
        self._mean_distance = float(distances.sum() / pair_count) or 1.0
        # A site's nearest is itself, so its neighbour is the second, unless it is alone.
        neighbour_rank = min(1, len(distances) - 1)
        site_novelty = np.sort(distances, axis=1)[:, neighbour_rank] / self._mean_distance
        # The threshold is the upper whisker of a box plot of those.
        lower_quartile, upper_quartile = np.quantile(site_novelty, (0.25, 0.75))
        whisker = upper_quartile + 1.5 * (upper_quartile - lower_quartile)
        self.threshold = float(min(whisker, site_novelty.max()))

    def of(self, cells: CovariateCells) -> Array:
        """The novelty of each cell. A class that has no site is over the threshold in any case."""
        _, squares = nearest(self._space.embed(cells), self._sites)
        novelty = np.sqrt(squares) / self._mean_distance
        for layer, sampled in zip(self._space.class_layers, self._sampled_classes):
            is_sampled = np.isin(layer.codes(cells.values), sampled)
            novelty = np.where(is_sampled, novelty, np.maximum(novelty, 1.5 * self.threshold))
        return np.asarray(novelty)


def map_cells(
    image: Image,
    inside: Array,
    place: Callable[[Array], Array],
    measure: Callable[[CovariateCells], Array],
    progress: Progress,
) -> Array:
    """A figure for every cell `inside`, as a grid. `place` gives cells' places on the ground."""
    grid = np.full(inside.shape, np.nan, np.float32)

    def fill(window: Window) -> None:
        rows, columns = np.nonzero(inside[window])
        if len(rows) == 0:
            return
        values = image.read(window)[:, rows, columns].T
        window_rows, window_columns = window
        indices = (rows + window_rows.start) * inside.shape[1] + columns + window_columns.start
        cells = CovariateCells(values, place(indices))
        figures = [measure(cells[start : start + _CHUNK]) for start in range(0, len(rows), _CHUNK)]
        grid[window][rows, columns] = np.concatenate(figures)

    list(run_ahead(fill, image.windows(), progress))  # It works only as its results are taken.
    return grid
