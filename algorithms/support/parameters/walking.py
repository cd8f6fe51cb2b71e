"""Parameters of the tools that plan a walk."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterPoint

from ..running.resources import tr
from .kinds import ANY_GEOMETRY, Setting, features


def start() -> Any:
    return QgsProcessingParameterPoint("START", tr("Base or start"), optional=True)


def roads() -> Any:
    return features("ROADS", "Roads and tracks", ANY_GEOMETRY, "They are quicker to walk.")


def barriers() -> Any:
    return features(
        "BARRIERS", "Barriers", ANY_GEOMETRY, "Lines and polygons that cannot be crossed."
    )


def going(is_added: bool = False) -> list[Any]:
    bridges = "Where a road meets a barrier there is a bridge or a gate."
    return [
        Setting("BRIDGES", "Roads cross barriers", bridges, is_added=is_added),
        Setting("OFF_PATH", "Share of path speed off the roads", is_added=is_added),
        Setting(
            "HEIGHT_UNIT",
            "Unit of the DEM's heights",
            "auto is what the DEM says, or else its map unit.",
            is_added=is_added,
        ),
        Setting("SITE_MINUTES", "Time at each site (minutes)", is_added=is_added),
    ]


def steepest() -> Any:
    return Setting(
        "MAX_SLOPE", "Steepest slope (degrees)", "Steeper ground is closed, but for roads."
    )
