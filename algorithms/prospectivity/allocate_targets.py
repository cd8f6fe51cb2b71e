from __future__ import annotations

from typing import Any

from ...core.options.tools.allocate_targets import ALLOCATE_TARGETS
from ..support import Algorithm, styles


class AllocateTargetsAlgorithm(Algorithm):
    """Places and ranks exploration targets on a prospectivity map made by any method.

    Use it with a map from weights of evidence, fuzzy logic or machine learning, in which high is
    good. Targets take the zones that hold the most, clear of each other, and are ranked by the sum
    of the map over them. Add held-back occurrences to see how many the zones catch.

    The placement 'coverage', under Advanced, instead spreads them over all the cells above the
    threshold. With an uncertainty raster it also prefers the more certain cells.

    Next, 'Export for the field' puts the targets in visiting order for a GPS.

    Method: Debba (2006), sections 4.3.2 and 4.4.2.
    """

    tool = ALLOCATE_TARGETS
    title = "Allocate targets"
    chapter = "prospectivity"
    keeps_results = True
    kept_in_view = ("OCCURRENCES", "VALIDATION")
    keywords = "gold, exploration, prospectivity, ranking, zones"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.TARGETS
