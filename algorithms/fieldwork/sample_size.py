from typing import Any

from ..support import Algorithm, common, geostatistics, styles
from ..support.parameters.kinds import (
    POINTS,
    TABLE,
    Setting,
    layer_output,
    number_result,
    report_output,
)


class SampleSize(Algorithm):
    """Shows how a design improves with more sites, and finds the fewest that meet a target.

    Use it to plan a budget. With weights, or only a study area, the criterion is the mean distance to the nearest site,
    in metres. With a variogram it is the mean kriging variance. Run it first with no target, to see what is within
    reach.

    Next, give the number to the design tool, which adds the report, priorities and backups.
    """

    title = "How many sites?"
    plain = ("WEIGHTS", "STUDY_AREA", "MIN_SAMPLES", "MAX_SAMPLES", "TARGET")
    chapter = "fieldwork"
    keeps_results = True
    keywords = "sample size, budget, target, curve"

    def declare(self) -> list[Any]:
        return [
            *common.optional_weights(),
            *geostatistics.drift(),
            *geostatistics.design_variogram(),
            Setting("MIN_SAMPLES", "Fewest sites to try"),
            Setting("MAX_SAMPLES", "Most sites to try"),
            Setting(
                "TARGET",
                "Target (m, or the variance's unit)",
                "The criterion must be at most this.",
            ),
            Setting("STEPS", "Sizes to try"),
            *common.constraints(),
            *common.search(),
            layer_output("OUTPUT", "Criterion by number of sites", TABLE),
            layer_output("SITES", "Design that meets the target", POINTS, by_default=False),
            report_output(),
            number_result("N_REQUIRED", "Fewest sites that meet the target"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"SITES": styles.markers()}
