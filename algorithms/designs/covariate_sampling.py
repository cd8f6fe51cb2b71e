from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import Setting, number_result, raster, raster_output, rasters


class CovariateSampling(Algorithm):
    """Places sites for making a map from covariates, when you have no variogram.

    Use it with terrain, imagery or any rasters that the property may follow, whether you will map it by kriging or by
    machine learning. 'coverage' spreads sites over the covariates' values and over the ground together, with a few
    close pairs for the variogram. 'latin hypercube' reproduces each covariate's histogram. 'balanced' is a random
    sample that is spread out, for estimating a mean or a total; its backups are replacements, to be used in order.

    The novelty map shows ground that is unlike any site, where a map will be a guess.

    Next, 'Export for the field' puts the sites in visiting order for a GPS, and 'Kriging' maps the assays.

    Methods: Brus (2022); Minasny and McBratney (2006); Grafström and others (2012).
    """

    title = "Covariate sampling design"
    plain = ("COVARIATES", "CATEGORICAL", "N_SAMPLES", "METHOD", "STUDY_AREA", "EXCLUDE")
    chapter = "covariates"
    keeps_results = True
    keywords = "soil, digital soil mapping, machine learning, cLHS, Latin hypercube, k-means, GRTS, pivotal, probability"

    def declare(self) -> list[Any]:
        ground = (
            "Against the covariates' 1. Blank is 0.7 for 'coverage', and the ground alone for 'balanced'. 0 leaves "
            "it out."
        )
        return [
            rasters(
                "COVARIATES",
                "Covariates",
                "A raster of over 12 bands is reduced to a few components.",
                True,
            ),
            rasters("CATEGORICAL", "Class maps", "Such as geology or land cover.", optional=True),
            common.clouds(),
            common.site_count(),
            Setting("METHOD", "Method"),
            *common.constraints(),
            Setting(
                "BANDS",
                "Covariate bands (blank: all)",
                "One for each raster, or several of a single raster.",
            ),
            Setting(
                "N_COMPONENTS", "Components to keep of many bands", "0 keeps up to five of a cube."
            ),
            Setting("GROUND_WEIGHT", "Weight of the ground", ground),
            Setting(
                "PAIR_SHARE",
                "Share of sites to place beside another",
                "Blank is 5% when the ground is covered.",
            ),
            Setting(
                "PAIR_DISTANCE",
                "Distance within a close pair (m)",
                "0 is a quarter of the sites' spacing.",
            ),
            raster(
                "PROPORTIONAL_TO",
                "Draw in proportion to",
                "For 'balanced'. Blank gives equal chances.",
                True,
            ),
            *common.search()[:2],
            *common.site_outputs("The method's criterion"),
            raster_output("NOVELTY", "Novelty"),
            number_result("NOVELTY_THRESHOLD", "Novelty above which ground is unlike any site"),
            number_result("NOVEL_SHARE", "Share of the ground that is unlike any site"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {**styles.SITES, "NOVELTY": raster_styles.gradient}
