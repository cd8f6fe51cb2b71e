"""How near a design comes to the ground that has the weight, and to the ground that has not.

A weighted mean distance says nothing of cells that weigh next to nothing, however many they are.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress
from .coverage import site_distances
from .layout import Layout

# Cells under this share of the mean weight can together hold no more than this share of the weight.
_LIGHT = 0.05
# A smaller share of the cells is only the low end of the weights, and no ground of its own.
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class GroundReach:
    """Some of a design's ground, the new `sites` on it, and its cells' metres to the nearest site.

    The distances are not weighted, and existing sites count in them.
    """

    cells: int
    hectares: float
    weight_share: float
    sites: int
    mean_distance: float
    greatest_distance: float


@dataclass(frozen=True)
class DesignReach:
    """The `best` ground, and the `rest`, which weighs under `light_below`, if there is any."""

    best: GroundReach
    rest: GroundReach | None
    light_below: float
    existing_count: int


def light_limit(weights: Array) -> float:
    """The weight under which a cell counts for next to nothing, or 0 if few cells do.

    >>> light_limit(np.array([1.0, 2.0, 3.0])), round(light_limit(np.array([4.0, 0.001])), 2)
    (0.0, 0.1)
    """
    limit = _LIGHT * float(weights.mean(dtype=float))
    if np.count_nonzero(weights < limit) < _NOTABLE_SHARE * len(weights):
        return 0.0
    return limit


def design_reach(
    layout: Layout, sites: Array, light_below: float, progress: Progress
) -> DesignReach:
    """Measure the best ground apart from the rest. If all is light, none is better than another."""
    weights = layout.region.weights
    distances = site_distances(layout.region, sites, progress)
    total_weight = weights.sum(dtype=float)

    def reach_of(is_part: Array) -> GroundReach:
        cells = int(np.count_nonzero(is_part))
        return GroundReach(
            cells=cells,
            hectares=cells * layout.cell_area / 1e4,
            weight_share=float(weights.sum(where=is_part, dtype=float) / total_weight),
            sites=int(np.count_nonzero(is_part[sites])),
            mean_distance=float(distances.mean(where=is_part)),
            greatest_distance=float(distances.max(where=is_part, initial=0.0)),
        )

    is_light = weights < light_below
    existing_count = len(layout.existing)
    if is_light.all() or not is_light.any():
        return DesignReach(reach_of(np.ones(len(weights), bool)), None, 0.0, existing_count)
    return DesignReach(reach_of(~is_light), reach_of(is_light), light_below, existing_count)
