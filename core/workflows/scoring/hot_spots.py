"""The hot spot that a design should hit."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.hot_spots import HotSpot
from ...errors import KeywordError


@dataclass(frozen=True)
class HotSpotSettings:
    """Half its length in metres, its width over its length, and its direction from north."""

    hot_spot_radius: float | None
    hot_spot_shape: float
    hot_spot_angle: float | None


def make_hot_spot(settings: HotSpotSettings) -> HotSpot | None:
    """None if it has no size."""
    if settings.hot_spot_radius is not None:
        return HotSpot(settings.hot_spot_radius, settings.hot_spot_shape, settings.hot_spot_angle)
    is_elongated = settings.hot_spot_shape < 1
    if is_elongated or settings.hot_spot_angle is not None:
        raise KeywordError(
            "hot_spot_radius", "A hot spot with a shape or a direction needs a size too."
        )
    return None
