"""The hot spot that a design should hit."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.hot_spots import HotSpot
from ...errors import KeywordError
from ..calling import DEFAULT


@dataclass(frozen=True)
class Spotting:
    """Half its length in metres, its width over its length, and its direction from north. A blank angle is any."""

    hot_spot_radius: float | None = None
    hot_spot_shape: float = DEFAULT
    hot_spot_angle: float | None = None

    def spot(self) -> HotSpot | None:
        if self.hot_spot_radius is not None:
            return HotSpot(self.hot_spot_radius, self.hot_spot_shape, self.hot_spot_angle)
        if self.hot_spot_shape != 1 or self.hot_spot_angle is not None:
            raise KeywordError(
                "hot_spot_radius", "A hot spot with a shape or a direction needs a size too."
            )
        return None
