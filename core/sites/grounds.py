"""Whether two draws are of the same ground, of separate ground, or of ground that overlaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

_METRES_PER_DEGREE = 111_195.0
# Earlier formats measured polygons by their cells, which is out by less than this.
_SAME_AREA = 0.02
# The middles of one ground agree to these shares of its side, and of its sites' spread.
_SAME_MIDDLE = 0.1
_SAME_MIDDLE_IF_SCATTERED = 0.08
# About three quarters of a sample's ground is within this share of its spacing from a site.
_REACH = 0.6
_MOSTLY_ON = 0.55
_SURELY_OFF = 0.45
# Fewer sites than this say too little of where their ground is.
_ENOUGH_SITES = 10


@dataclass(frozen=True)
class DrawnArea:
    """The ground of some sites of one draw. All is in metres, and NaN where it is not known.

    `reaches` say how far round each of the `points` the ground is likely to go.
    """

    hectares: float
    middle: Array
    points: Array
    reaches: Array

    @staticmethod
    def of(hectares: Array, middles: Array, points: Array, weights: Array) -> DrawnArea:
        """From each stratum's hectares and middle, and each site's place and weight."""
        total = float(hectares.sum())
        is_placed = np.isfinite(points).all(axis=1) & np.isfinite(weights)
        return DrawnArea(
            hectares=total,
            middle=(hectares[:, None] * middles).sum(axis=0) / (total or 1.0),
            points=points[is_placed],
            reaches=_REACH * 100 * np.sqrt(weights[is_placed]),
        )

    def is_same_as(self, other: DrawnArea) -> bool:
        """Whether both their areas and their middles agree, as far as those are known."""
        if abs(self.hectares - other.hectares) > _SAME_AREA * self.hectares:
            return False
        if np.isnan(self.middle + other.middle).any():
            # A layer of an older format has only its sites to show where its ground is.
            return len(self.points) < _ENOUGH_SITES or self._share_on(other) > _MOSTLY_ON / 2
        return self._has_middle_of(other)

    def is_apart_from(self, other: DrawnArea) -> bool:
        """Whether the sites of each keep mostly off the other's ground."""
        if not (len(self.points) and len(other.points)):
            return False
        return max(self._share_on(other), other._share_on(self)) < _MOSTLY_ON

    def may_be_cut_from(self, other: DrawnArea) -> bool:
        """Whether they seem the same, and their sites do not show that they only interlock."""
        if not self.is_same_as(other):
            return False
        if min(len(self.points), len(other.points)) < _ENOUGH_SITES:
            return True
        return self._share_on(other) + other._share_on(self) > 2 * _SURELY_OFF

    def is_beside(self, other: DrawnArea) -> bool:
        """The same, more surely. Ground that a margin has narrowed keeps about its middle."""
        gap = np.linalg.norm(self.middle - other.middle)
        sides = 100 * np.sqrt([self.hectares, other.hectares])
        return self.is_apart_from(other) and not gap < 0.3 * sides.max()

    def _has_middle_of(self, other: DrawnArea) -> bool:
        points = np.vstack([self.points, other.points])
        spread = np.sqrt(points.var(axis=0).sum()) if len(points) else 0.0
        side = 100 * np.sqrt(self.hectares)
        tolerance = max(_SAME_MIDDLE * side, _SAME_MIDDLE_IF_SCATTERED * spread)
        return bool(np.linalg.norm(self.middle - other.middle) <= tolerance)

    def _share_on(self, other: DrawnArea) -> float:
        """The share of these sites that are within reach of one of the other's."""
        if not (len(self.points) and len(other.points)):
            return 1.0
        distances, nearest = cKDTree(other.points).query(self.points)
        return float(np.mean(distances <= other.reaches[nearest]))


def in_metres(places: Array, are_degrees: bool) -> Array:
    """Longitudes and latitudes on a rough plane, which is enough to compare nearby ground."""
    is_known = np.isfinite(places).all(axis=1)
    if not are_degrees or not is_known.any():
        return places
    longitude, latitude = places[is_known][0]
    east = ((places[:, 0] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    return np.column_stack([east, places[:, 1] - latitude]) * _METRES_PER_DEGREE


def middle_text(place: Array) -> str:
    """A place as one cell, which no reader of tables takes for a site's own coordinates.

    >>> middle_text(np.array([9.5, 56.25])), read_middle("at 9.500000 56.250000")
    ('at 9.500000 56.250000', (9.5, 56.25))
    """
    return f"at {place[0]:.6f} {place[1]:.6f}"


def read_middle(text: str) -> tuple[float, float]:
    """The place in such a cell, or NaN."""
    try:
        _, x, y = text.split()
        return float(x), float(y)
    except ValueError:
        return np.nan, np.nan
