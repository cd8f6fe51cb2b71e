from typing import Any

from ..support import Algorithm, results
from ..support.parameters.kinds import (
    TABLE,
    band,
    features,
    field,
    layer_output,
    number_result,
    raster,
    report_output,
)


class MapAccuracy(Algorithm):
    """Gives a class map's accuracy and the true area of each class, with 95% limits.

    Use it on strata, a mineral map or any class raster, with sites at which the true class was recorded, by the map's
    number or name for it. The sites must have been drawn at random: use 'Stratified sampling design' on the map, as a
    probability sample. Sites from elsewhere are taken as random within each mapped class, unless you give their strata.

    Methods: Olofsson and others (2014), Stehman (2014).
    """

    title = "Map accuracy and area"
    plain = ("MAP", "SAMPLES", "TRUTH_FIELD")
    chapter = "results"
    keywords = "confusion matrix, error matrix, validation, ground truth, classification, land cover, Olofsson"

    def declare(self) -> list[Any]:
        return [
            raster("MAP", "Class map"),
            features(
                "SAMPLES",
                "Checked sites",
                TABLE,
                "Points, or a table with coordinate columns.",
                optional=False,
            ),
            field("TRUTH_FIELD", "Field with the true class", "SAMPLES"),
            band("BAND", "Band of the map", "MAP"),
            *results.drawing(),
            layer_output("OUTPUT", "Areas and accuracies", TABLE),
            layer_output("MATRIX", "Confusion matrix", TABLE, by_default=False),
            report_output(),
            number_result("OVERALL_ACCURACY", "Overall accuracy"),
            number_result("STANDARD_ERROR", "Its standard error"),
        ]
