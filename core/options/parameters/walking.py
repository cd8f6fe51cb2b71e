"""Parameters of the tools that plan a walk."""

from __future__ import annotations

from ..inputs import LayerInput, PointInput
from ..kinds import Choice, Number, Switch

START = PointInput("START", "Base or start")
ROADS = LayerInput("ROADS", "Roads and tracks", "They are quicker to walk.")
BARRIERS = LayerInput("BARRIERS", "Barriers", "Lines and polygons that cannot be crossed.")
MAX_SLOPE = Number(
    "MAX_SLOPE",
    "Steepest slope (degrees)",
    "Steeper ground is closed, but for roads.",
    least=0.1,
    most=89.0,
)
BRIDGES = Switch(
    "BRIDGES", "Roads cross barriers", "Where a road meets a barrier there is a bridge or a gate."
)
OFF_PATH = Number(
    "OFF_PATH", "Share of path speed off the roads", default=0.6, least=0.01, most=1.0
)
HEIGHT_UNIT = Choice(
    "HEIGHT_UNIT",
    "Unit of the DEM's heights",
    "auto is what the DEM says, or else its map unit.",
    default="auto",
    values=("auto", "metres", "feet"),
)
SITE_MINUTES = Number("SITE_MINUTES", "Time at each site (minutes)", default=0.0)
