from typing import Any

from ..support import Algorithm, geostatistics, raster_styles, styles
from ..support.parameters.kinds import (
    Setting,
    raster_output,
    report_output,
    text_result,
)


class VariogramMap(Algorithm):
    """Shows the variogram in every direction at once, which reveals anisotropy.

    Each cell of the result is a lag east and north, with lag zero in the middle, so it is not a map of the ground. A
    dark ellipse round the middle points along the direction in which the variable is most continuous, such as the
    strike of the geology. The report has a picture for each field, with a fitted model.

    Next, paste a field's model from the report into 'Kriging'. Method: Nielsen (1994), section 1.3.
    """

    title = "Variogram map"
    plain = ("SAMPLES", "FIELDS", "LOG", "MODEL", "LAG_SIZE")
    chapter = "cokriging"
    keywords = "2-D variogram, anisotropy, cross-covariance, cova"

    def declare(self) -> list[Any]:
        return [
            *geostatistics.samples(several=True),
            geostatistics.statistic(),
            Setting("CROSS", "Add a band for each pair of fields"),
            Setting(
                "LAG_SIZE",
                "Lag cell size (m)",
                "Blank makes the map reach a quarter of the samples' diagonal.",
            ),
            Setting("N_LAGS", "Lag cells each side of zero"),
            Setting("MODEL", "Elliptic model to fit"),
            Setting(
                "SILL_ANISOTROPY",
                "Let the sill vary with direction too",
                "For the spherical and nested models.",
            ),
            geostatistics.separate_axes("For the nested model."),
            raster_output("OUTPUT", "Variogram map"),
            raster_output("PAIRS", "Pairs in each cell", by_default=False),
            report_output(),
            text_result("VARIOGRAM", "Variogram of the first field"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.gradient, "PAIRS": raster_styles.gradient}
