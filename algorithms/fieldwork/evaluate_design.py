from typing import Any

from ..support import Algorithm, common, geostatistics, results, styles
from ..support.parameters.kinds import (
    POINTS,
    TABLE,
    Setting,
    features,
    field,
    layer_output,
    number_result,
    report_output,
)


class EvaluateDesign(Algorithm):
    """Scores any set of sites, and says how many random sites would be needed to do as well.

    Use it on an old survey, a design from elsewhere, or one of these after you have moved some sites by hand. Give what
    the sites should represent: weights, strata, or a variogram with any covariates. Each gives its own criterion,
    beside random and grid designs, and a map of the largest gaps. With the radius of a hot spot, it also gives the
    chance of hitting one.

    After fieldwork, name the field that says what you found, to see whether high weights really meant the mineral.

    Next, fill the gaps by running a design tool with these as the sites already sampled.
    """

    title = "Evaluate a design"
    plain = ("SITES", "WEIGHTS", "STRATA", "STUDY_AREA", "HOT_SPOT_RADIUS", "TRUTH_FIELD")
    chapter = "fieldwork"
    keywords = "score, compare, gaps, ground truth, validation"

    def declare(self) -> list[Any]:
        radius, shape = results.hot_spot(is_added=True)
        return [
            features("SITES", "Sites", POINTS, optional=False),
            *common.optional_weights(),
            field(
                "TRUTH_FIELD",
                "Field with what was found",
                "SITES",
                "It is tabled against the weights.",
                optional=True,
            ),
            *common.strata(),
            *geostatistics.drift(),
            *geostatistics.design_variogram(),
            common.study_area(),
            radius,
            *shape,
            Setting("SKIP_CLASSES", "Strata to leave out"),
            *common.constraints()[1:],
            common.seed(),
            layer_output("OUTPUT", "Scores", TABLE),
            layer_output("GAPS", "Largest gaps", POINTS),
            layer_output("CROSS_TABLE", "Weight against what was found", TABLE, by_default=False),
            report_output(),
            number_result(
                "MEAN_DISTANCE",
                "Mean distance to the nearest site (m; given only strata, within its stratum)",
            ),
            number_result(
                "STRATUM_DISTANCE", "Mean distance to the nearest site of the same stratum (m)"
            ),
            number_result("MEAN_VARIANCE", "Mean kriging variance"),
            number_result("HIT_PROBABILITY", "Chance of hitting the hot spot"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"GAPS": styles.markers("rank", styles.ACCENT_COLOUR, "cross_fill")}
