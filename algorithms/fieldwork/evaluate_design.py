from __future__ import annotations

from typing import Any

from ...core.options.tools.evaluate_design import EVALUATE_DESIGN
from ..support import Algorithm, styles


class EvaluateDesignAlgorithm(Algorithm):
    """Scores any set of sites, and says how many random sites would be needed to do as well.

    Use it on an old survey, a design from elsewhere, or one of these after you have moved some
    sites by hand. Give what the sites should represent: weights, strata, or a variogram with any
    covariates. Each gives its own criterion, beside random and grid designs, and a map of the
    largest gaps. With the radius of a hot spot, it also gives the chance of hitting one.

    After fieldwork, name the field that says what you found, to see whether high weights really
    meant the mineral.

    Next, fill the gaps by running a design tool with these as the sites already sampled.
    """

    tool = EVALUATE_DESIGN
    title = "Evaluate a design"
    chapter = "fieldwork"
    keywords = "score, compare, gaps, ground truth, validation"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"GAPS": styles.markers("rank", styles.ACCENT_COLOUR, "cross_fill")}
