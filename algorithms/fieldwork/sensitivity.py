from __future__ import annotations

from typing import Any

from ...core.options.tools.sensitivity import SENSITIVITY
from ..support import Algorithm, raster_styles, styles


class SensitivityAlgorithm(Algorithm):
    """Shows how far a mineral design's sites move when its thresholds or bands change.

    Thresholds are a matter of judgement, so it helps to know whether they matter. Fill this in as
    you would 'Mineral sampling design'. It makes that design, and then others with stricter and
    looser thresholds, with fewer bands, and with other seeds. If sites move no more with a setting
    than with the seed, that setting is not worth worrying about.

    The density map shows the ground that keeps being chosen. Next, run 'Mineral sampling design'
    with the settings that you settle on.

    Method: Debba (2006), section 3.4.
    """

    tool = SENSITIVITY
    title = "Sensitivity of a mineral design"
    chapter = "fieldwork"
    keywords = "robustness, thresholds, bands, site density"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"DENSITY": raster_styles.gradient}
