from __future__ import annotations

from typing import Any

from ...core.options.tools.weights_of_evidence import WEIGHTS_OF_EVIDENCE
from ..support import Algorithm, raster_styles, styles


class WeightsOfEvidenceAlgorithm(Algorithm):
    """Maps the probability of a mineral occurrence from evidence layers and known occurrences.

    Continuous layers and distances are cut at the threshold that best separates the occurrences;
    class maps and geology polygons get a weight for each class. Graded evidence cuts nothing. The
    table and report give the weights, test whether the layers are independent, and show how many
    held-out occurrences the map finds.

    Use it to try out combinations of evidence. Next, give the posterior, with the prior as its
    threshold and the variance of the log odds as its uncertainty, to 'Allocate targets'.

    Method: Debba (2006), section 4.3.1.
    """

    tool = WEIGHTS_OF_EVIDENCE
    title = "Weights of evidence"
    chapter = "prospectivity"
    kept_in_view = ("OCCURRENCES", "VALIDATION")
    keywords = "gold, prospectivity, WofE, posterior, contrast, conditional independence"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.ranked_gradient, **styles.EVIDENCE}
