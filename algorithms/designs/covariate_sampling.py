from typing import Any

from ...core.options.tools.covariate_sampling import COVARIATE_SAMPLING
from ..support import Algorithm, raster_styles, styles


class CovariateSamplingAlgorithm(Algorithm):
    """Places sites for making a map from covariates, when you have no variogram.

    Use it with terrain, imagery or any rasters that the property may follow, whether you will map
    it by kriging or by machine learning. 'coverage' spreads sites over the covariates' values and
    over the ground together, with a few close pairs for the variogram. 'latin hypercube' reproduces
    each covariate's histogram. 'balanced' is a random sample that is spread out, for estimating a
    mean or a total; its backups are replacements, to be used in order.

    The novelty map shows ground that is unlike any site, where a map will be a guess.

    Next, 'Export for the field' puts the sites in visiting order for a GPS, and 'Kriging' maps the
    assays.

    Methods: Brus (2022); Minasny and McBratney (2006); Grafström and others (2012).
    """

    tool = COVARIATE_SAMPLING
    title = "Covariate sampling design"
    chapter = "covariates"
    keeps_results = True
    keywords = (
        "soil, digital soil mapping, machine learning, cLHS, Latin hypercube, k-means, GRTS, "
        "pivotal, probability"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {**styles.SITES, "NOVELTY": raster_styles.gradient}
