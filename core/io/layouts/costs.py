"""Cost rasters, whose border of zeros would otherwise be the cheapest ground."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ..rasters.alignment import align
from ..rasters.reader import Raster


@answers_cancel
def read_costs(raster: Raster, grid: Grid, progress: Progress) -> Array:
    costs = raster.read_band(0, progress)
    if (border := _blank_border(costs)).any():
        costs[border] = np.nan
        progress.warn(
            f"'{raster.name}' has a border of {border.sum():,} zeros, which are taken as no-data. If that ground is "
            "really free, give it a tiny cost."
        )
    return align(costs, raster.grid, grid, f"'{raster.name}'", False, progress)


def _blank_border(costs: Array) -> Array:
    """Zeros that lie along the edge and end in a step. Costs that rise from a road or a base start gently."""
    labels, border = ndimage.label(costs == 0)[0], np.zeros(costs.shape, bool)
    edge, positive = (
        np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]),
        costs[costs > 0],
    )
    long = [
        label
        for label, count in zip(*np.unique(edge[edge > 0], return_counts=True))
        if count >= len(edge) / 20
    ]
    steps = [
        np.abs(np.diff(own, axis=0))[(own[1:] > 0) & (own[:-1] > 0)] for own in (costs, costs.T)
    ]
    step = max((float(np.median(own)) for own in steps if len(own)), default=0.0)
    for label in long if len(positive) else ():
        rim = costs[ndimage.binary_dilation(own := labels == label) & (costs > 0)]
        beside = np.median(rim) if len(rim) else 0.0
        if beside > 2.5 * step or beside > np.quantile(positive, 0.15):
            border |= own
    return border
