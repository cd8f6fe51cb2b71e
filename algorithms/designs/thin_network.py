from typing import Any

from ..support import Algorithm, common, geostatistics, styles
from ..support.parameters.kinds import Setting, boundary, field, number_result


class ThinNetwork(Algorithm):
    """Finds the sites of an existing network that can be dropped with least loss.

    Use it before sampling the same area again on a smaller budget. 'error' drops the sites whose values kriging
    predicts best from the rest. That rewards sites that happened to be predicted well this time; 'variance' instead
    keeps the map of the whole area as certain as possible, and is the safer choice for future surveys.

    The result is your samples with a field 'keep'. The report sets annealing beside removing sites one at a time, and
    shows the cost of removing more or fewer.

    Next, select the sites to keep, and give them to 'Export for the field'.

    Method: Debba (2006), section 6.4.4.
    """

    title = "Thin a sampling network"
    plain = ("SAMPLES", "FIELD", "LOG", "N_REMOVE", "CRITERION", "LOCK_FIELD")
    chapter = "kriging-designs"
    keeps_results = True
    keywords = "retrospective, monitoring, remove, redundant, kriging"

    def declare(self) -> list[Any]:
        return [
            *geostatistics.samples(),
            Setting("N_REMOVE", "Number of sites to remove"),
            Setting(
                "CRITERION",
                "What to keep low",
                "Prediction error at the sites removed, or kriging variance over the area.",
            ),
            field(
                "LOCK_FIELD",
                "Field that marks sites to keep",
                "SAMPLES",
                "1, true or yes locks a site.",
                optional=True,
            ),
            *geostatistics.variogram(),
            Setting(
                "REFIT",
                "Refit the variogram as sites go",
                "As the thesis does. Slower.",
                is_added=True,
            ),
            *geostatistics.drift(),
            boundary(
                "STUDY_AREA",
                "Area for the kriging variance",
                "Blank is the covariates' cells, or else the samples' outline.",
            ),
            common.cell_size(
                "Of that area. Blank is the first covariate's, or gives about 4,000 cells."
            ),
            *common.search(),
            *common.design_outputs("The criterion after annealing", "Thinned network"),
            number_result("SEQUENTIAL", "The criterion after sequential removal"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": styles.kept_or_removed}
