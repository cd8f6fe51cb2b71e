from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import (
    Setting,
    number_result,
    raster_output,
    rasters,
    report_output,
)


class MultisetCca(Algorithm):
    """Finds what several images of the same ground have in common, and where they differ.

    In R mode each date is a set, and gives combinations of its bands that are as like the other dates' as can be. In Q
    mode each band is a set, and gives combinations of the dates. The first order of variates shows what lasts, and the
    last shows change, and noise.

    The result is on the first image's grid. Its bands are the first variate of each set, then the second of each, and
    so on.

    Next, give the last order's bands to 'Image factors' as MAF, which gathers the coherent change. For two dates,
    'Change detection (MAD)' is simpler.

    Method: Nielsen (1994), section 3.2.
    """

    title = "Multiset canonical analysis"
    plain = ("INPUTS", "MODE", "N_COMPONENTS", "MASK")
    chapter = "transforms"
    keywords = "time series, change, canonical correlation, Sumcor, many dates"

    def declare(self) -> list[Any]:
        constraints = "1: each set's weights have length 1. 2: all together do. 3: each variate has variance 1. "
        return [
            rasters("INPUTS", "Images, one for each date"),
            common.clouds(),
            Setting("MODE", "Sets (R: dates; Q: bands)"),
            Setting("CRITERION", "Criterion", "The first three give much the same."),
            Setting("N_COMPONENTS", "Orders of variates (0: all)"),
            common.statistics_mask(),
            Setting(
                "CONSTRAINT", "Constraint (1 to 4)", constraints + "4: their variances sum to 1."
            ),
            *common.band_choice(),
            raster_output("OUTPUT", "Canonical variates"),
            report_output(),
            number_result("OBJECTIVE", "The criterion for the first order"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.colour_composite()}
