from typing import Any

from ...core.options.tools.ked_design import KED_DESIGN
from ..support import Algorithm, raster_styles, styles


class KedDesignAlgorithm(Algorithm):
    """Places the sites from which kriging will make the most certain map.

    Use it when you know roughly how the variable behaves in space: from a variogram, or from
    samples of a similar area, such as the next tailings dump. With covariates, such as mineral
    abundances, sites also cover the range of those. Without any, give a study area, and it is the
    ordinary-kriging design. With no variogram that you trust, 'Covariate sampling design' is safer.

    For abundances from 'Unmix', tick any one of its layers as the covariates: all of its minerals
    are used, unless you list 'Covariate bands' under Advanced.

    Samples given here serve only to fit the variogram. To have them count as sites too, also give
    them as 'Sites already sampled'. If you will fit a new variogram from the results, ask for 10 to
    20 per cent of close pairs.

    With a threshold, the samples are a first phase and count as sites. The new ones then go where
    it is most in doubt which side of the threshold the ground is on.

    With secondary samples, under Advanced, the sites minimise the variance of cokriging instead.

    Next, once you have the assays, map them with 'Kriging'. Method: kriging with external drift
    (KED), Debba (2006), chapter 6.
    """

    tool = KED_DESIGN
    title = "Kriging design (KED)"
    chapter = "kriging-designs"
    keeps_results = True
    keywords = (
        "soil, second phase, mine tailings, kriging variance, external drift, prospective, infill"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            **styles.SITES,
            "EXCEEDANCE": raster_styles.chances,
            "VARIANCE": raster_styles.uncertainty,
        }
