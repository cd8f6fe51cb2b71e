from __future__ import annotations

from typing import Any

from ...core.options.tools.sample_size import SAMPLE_SIZE
from ..support import Algorithm, styles


class SampleSizeAlgorithm(Algorithm):
    """Shows how a design improves with more sites, and finds the fewest that meet a target.

    Use it to plan a budget. With weights, or only a study area, the criterion is the mean distance
    to the nearest site, in metres. With a variogram it is the mean kriging variance. Run it first
    with no target, to see what is within reach.

    Next, give the number to the design tool, which adds the report, priorities and backups.
    """

    tool = SAMPLE_SIZE
    title = "How many sites?"
    chapter = "fieldwork"
    keeps_results = True
    keywords = "sample size, budget, target, curve"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"SITES": styles.markers()}
