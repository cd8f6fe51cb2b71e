from __future__ import annotations

from typing import Any

from ...core.options.tools.travel_time import TRAVEL_TIME
from ..support import Algorithm, raster_styles, styles


class TravelTimeAlgorithm(Algorithm):
    """Maps the hours that it takes to walk to each cell, from a base or from the nearest road.

    Walking is slower uphill, steeply downhill, and off the roads. Barriers and ground over the
    steepest slope are walked round. Without a base, the walk starts at whichever road is quickest.

    Next, give the result to a design as its cost, under Advanced, with a budget in hours. For that,
    ask for the way back too, and add the time at each site.

    Method: Tobler (1993). It knows nothing of scrub, bog or a heavy pack.
    """

    tool = TRAVEL_TIME
    title = "Walking time"
    chapter = "field"
    keywords = "travel time, cost, budget, access, hiking, Tobler, DEM, terrain"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.reversed_gradient}
