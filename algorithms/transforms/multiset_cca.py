from __future__ import annotations

from typing import Any

from ...core.options.tools.multiset_cca import MULTISET_CCA
from ..support import Algorithm, raster_styles, styles


class MultisetCcaAlgorithm(Algorithm):
    """Finds what several images of the same ground have in common, and where they differ.

    In R mode each date is a set, and gives combinations of its bands that are as like the other
    dates' as can be. In Q mode each band is a set, and gives combinations of the dates. The first
    order of variates shows what lasts, and the last shows change, and noise.

    The result is on the finest image's cells. Its bands are the first variate of each set, then the
    second of each, and so on.

    Next, give the last order's bands to 'Image factors' as MAF, which gathers the coherent change.
    For two dates, 'Change detection (MAD)' is simpler.

    Method: Nielsen (1994), section 3.2.
    """

    tool = MULTISET_CCA
    title = "Multiset canonical analysis"
    chapter = "transforms"
    keywords = "time series, change, canonical correlation, Sumcor, many dates"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.colour_composite()}
