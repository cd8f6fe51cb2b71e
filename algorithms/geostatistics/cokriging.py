from __future__ import annotations

from typing import Any

from ...core.options.tools.cokriging import COKRIGING
from ..support import Algorithm, styles


class CokrigingAlgorithm(Algorithm):
    """Maps a sparsely measured variable with the help of related ones that were measured more
    often.

    Use it when an expensive element was assayed at few sites and its companions at many. They may
    be other fields of the same layer, with gaps, or come from another layer. Leave the variogram
    blank to have a joint model fitted.

    It is seldom better than kriging when every variable was measured at every site. The report
    cross-validates both.

    Next, 'Kriging design' can use the same companions to place new sites. Method: Nielsen (1994),
    section 1.7.
    """

    tool = COKRIGING
    title = "Cokriging"
    chapter = "cokriging"
    keywords = "multivariate, undersampled, coregionalisation, secondary variable"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.PREDICTION
