"""Cost rasters, whose border of zeros would otherwise be the cheapest ground."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...words import counted
from ..rasters.alignment import align
from ..rasters.reader import Raster
from .longitudes import to_grid


@answers_cancel
def read_costs(raster: Raster, grid: Grid, progress: Progress) -> Array:
    """The first band on the grid, with NaN for no data and for a border of zeros."""
    costs = raster.read_band(0, progress)
    border = _blank_border(costs)
    if border.any() and not raster.has_true_zeros:
        costs[border] = np.nan
        zeros_are = counted(border.sum(), "zero, which is", "zeros, which are")
        progress.warn(
            f"'{raster.name}' has a border of {zeros_are} taken as no-data. If that ground is "
            "really free, give it a tiny cost."
        )
    return align(costs, raster.grid, grid, f"'{raster.name}'", is_class=False, progress=progress)


def costs_at(raster: Raster, grid: Grid, progress: Progress) -> Callable[[Array], Array]:
    """What gives the cost under any places in a grid's CRS, from the raster's own cells."""
    costs = read_costs(raster, raster.grid, progress)

    def look_up(places: Array) -> Array:
        on_raster = to_grid(places, grid.crs, raster.grid)
        # A place that the raster's CRS cannot hold is infinite.
        return raster.grid.values_at(costs, np.nan_to_num(on_raster, posinf=1e30))

    return look_up


def _blank_border(costs: Array) -> Array:
    """The zeros that lie along the edge and end in a step.

    Costs that rise from a road or a base start gently.
    """
    border = np.zeros(costs.shape, bool)
    positive = costs[costs > 0]
    if len(positive) == 0:
        return border
    patches, _ = ndimage.label(costs == 0)
    edge = np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])
    edge_patches, edge_lengths = np.unique(edge[edge > 0], return_counts=True)
    long_patches = edge_patches[edge_lengths >= len(edge) / 20]
    step = _typical_step(costs)
    for patch in long_patches:
        in_patch = patches == patch
        rim = costs[ndimage.binary_dilation(in_patch) & (costs > 0)]
        rim_cost = np.median(rim) if len(rim) else 0.0
        if rim_cost > 2.5 * step or rim_cost > np.quantile(positive, 0.15):
            border |= in_patch
    return border


def _typical_step(costs: Array) -> float:
    """The median difference of neighbouring positive costs, down or across, whichever is more."""
    medians = []
    for values in (costs, costs.T):
        steps = np.abs(np.diff(values, axis=0))[(values[1:] > 0) & (values[:-1] > 0)]
        if len(steps):
            medians.append(float(np.median(steps)))
    return max(medians, default=0.0)
