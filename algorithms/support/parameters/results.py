"""Parameters for drawing conclusions from samples."""

from __future__ import annotations

from typing import Any

from . import common
from .kinds import Setting, boundary, field


def drawing() -> list[Any]:
    methods = (
        "auto compares nearest sites in a well-spread sample, and otherwise treats it as random."
    )
    return [
        *common.strata(),
        boundary(
            "STUDY_AREA", "Study area", "The ground that was sampled, if the sites do not say."
        ),
        field(
            "INCLUSION_FIELD",
            "Inclusion probabilities",
            "SAMPLES",
            "Each site's chance of being drawn.",
            True,
        ),
        Setting("ERROR_METHOD", "Standard error by", methods),
    ]


def hot_spot(is_added: bool = False) -> tuple[Any, list[Any]]:
    """Its size, and its other settings."""
    return Setting(
        "HOT_SPOT_RADIUS", "Radius of a hot spot (m)", "Of an ellipse, half its length."
    ), [
        Setting(
            "HOT_SPOT_SHAPE", "Hot spot: width over length", "1 is a circle.", is_added=is_added
        ),
        Setting(
            "HOT_SPOT_ANGLE",
            "Hot spot: direction (degrees)",
            "Of its length, from north. Blank is any.",
        ),
    ]
