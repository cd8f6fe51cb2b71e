from typing import Any

from ..support import Algorithm, geostatistics, raster_styles, styles
from ..support.parameters.kinds import (
    POLYGONS,
    Setting,
    features,
    field,
    layer_output,
    number_result,
    raster_output,
)


class Kriging(Algorithm):
    """Maps a measured variable from point samples, with the uncertainty of each cell.

    With only samples this is ordinary kriging. A trend makes it universal kriging, covariates make it kriging with
    external drift, and a known mean makes it simple kriging. Leave the variogram blank to have one fitted.

    With logarithms, the prediction is turned back into the original units and estimates the median; the variance stays
    that of the logarithm.

    A threshold maps the chance of exceeding it. Units get their mean, which is a true mean also with logarithms, and
    their area over the threshold, with 95% limits.

    Check the cross-validation in the report. Next, 'Kriging design' finds where more samples would help most.

    Method: Nielsen (1994), sections 1.4-1.6.
    """

    title = "Kriging"
    plain = (
        "SAMPLES",
        "FIELD",
        "LOG",
        "COVARIATES",
        "STUDY_AREA",
        "CELL_SIZE",
        "THRESHOLD",
        "UNITS",
    )
    chapter = "kriging"
    keywords = "soil, contamination, threshold, interpolation, ordinary, universal, external drift, KED, block"

    def declare(self) -> list[Any]:
        return [
            *geostatistics.samples(),
            *geostatistics.variogram(),
            *geostatistics.drift(),
            *geostatistics.target_grid(),
            *geostatistics.neighbourhood(),
            Setting(
                "MEAN", "Known mean, for simple kriging", "Of the logarithms, if they are taken."
            ),
            Setting(
                "THRESHOLD",
                "Threshold",
                "In the samples' own units. Maps the chance of exceeding it.",
            ),
            features(
                "UNITS",
                "Units to report on",
                POLYGONS,
                "Each gets its mean, and its area over the threshold.",
            ),
            field("UNIT_FIELD", "Field that names the units", "UNITS", optional=True),
            Setting(
                "REALISATIONS",
                "Realisations",
                "For the units' limits. More make them steadier.",
                is_added=True,
            ),
            Setting("SEED", "Random seed", "Of the realisations.", is_added=True),
            *geostatistics.prediction_outputs(),
            raster_output("EXCEEDANCE", "Chance of exceeding the threshold"),
            layer_output("TABLE", "Figures by unit", POLYGONS),
            number_result("AREA_OVER", "Area expected to be over the threshold (ha)"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            "TABLE": styles.outlines("#202020"),
            "EXCEEDANCE": raster_styles.chances,
            **styles.PREDICTION,
        }
