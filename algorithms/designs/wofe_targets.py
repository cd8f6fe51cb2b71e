from typing import Any

from ...core.options.tools.wofe_targets import WOFE_TARGETS
from ..support import Algorithm, raster_styles, styles


class WofeTargetsAlgorithm(Algorithm):
    """Turns evidence layers and known mineral occurrences into a prospectivity map and ranked
    target zones.

    Use it to decide where to explore next. Each layer is weighted by how strongly the known
    occurrences favour it, and the weights combine into the probability of an occurrence in each
    cell. Targets then take the zones where most occurrences are expected, clear of each other, and
    are numbered from the best.

    Read the report's verdict before trusting them: it says whether such targets found more held-out
    occurrences than random ones, and which of them only lead back to known mines. Each target lists
    the evidence that points to it.

    Next, 'Export for the field' puts the targets in visiting order for a GPS.

    Method: weights of evidence, Debba (2006), chapter 4, or its graded form, a penalised logistic
    regression.
    """

    tool = WOFE_TARGETS
    title = "Exploration targets by weights of evidence"
    chapter = "prospectivity"
    keeps_results = True
    kept_in_view = ("OCCURRENCES", "VALIDATION")
    keywords = (
        "gold, copper, ore, deposit, exploration, drill, prospectivity, WofE, mineral potential, "
        "faults, occurrences"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {**styles.TARGETS, "POSTERIOR": raster_styles.ranked_gradient, **styles.EVIDENCE}
