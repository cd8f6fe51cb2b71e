from typing import Any

from ..support import Algorithm, geostatistics, styles
from ..support.parameters.kinds import Setting, number_result


class Cokriging(Algorithm):
    """Maps a sparsely measured variable with the help of related ones that were measured more often.

    Use it when an expensive element was assayed at few sites and its companions at many. They may be other fields of
    the same layer, with gaps, or come from another layer. Leave the variogram blank to have a joint model fitted.

    It is seldom better than kriging when every variable was measured at every site. The report cross-validates both.

    Next, 'Kriging design' can use the same companions to place new sites. Method: Nielsen (1994), section 1.7.
    """

    title = "Cokriging"
    plain = ("SAMPLES", "FIELD", "SECONDARY", "LOG", "STUDY_AREA", "CELL_SIZE", "NEIGHBOURS")
    chapter = "cokriging"
    keywords = "multivariate, undersampled, coregionalisation, secondary variable"

    def declare(self) -> list[Any]:
        return [
            *geostatistics.samples(),
            *geostatistics.secondary(),
            *geostatistics.variogram(
                "One part for each variable and pair, such as zinc: 1 Sph(900); lead: 2 Sph(900); zinc*lead: 0.5 "
                "Sph(900)."
            ),
            Setting(
                "CONDITIONS",
                "Unbiasedness conditions",
                "'single' gives the companions more say, but relies on the variables' means.",
            ),
            *geostatistics.target_grid(),
            *geostatistics.neighbourhood(),
            *geostatistics.drift(),
            Setting(
                "ALL_VARIABLES", "Map the secondary fields too", "Each gets a band.", is_added=True
            ),
            *geostatistics.prediction_outputs(),
            number_result("KRIGING_RMSE", "Cross-validation RMS error of plain kriging"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.PREDICTION
