from typing import Any

from ..support import Algorithm, common, results, styles
from ..support.parameters.kinds import Setting, boundary, number_result


class GridSampling(Algorithm):
    """Lays a triangular or square grid of sites over an area, from a random origin.

    Use it to search for a hot spot, or where a regulator asks for a grid. Give the number of sites, or their spacing,
    or the radius of the hot spot that must be found. With a number or a spacing as well as a radius, the result is the
    chance of a hit. Nodes on closed ground are left out, and the chance allows for that.

    Next, 'Export for the field' puts the sites on a GPS, and 'Estimate a mean' sums up their results. For
    confidence limits, give the spacing: a grid that is fitted to a number is no probability sample.

    Method: Gilbert (1987), chapters 8 and 10.
    """

    title = "Grid sampling design"
    plain = ("STUDY_AREA", "PATTERN", "N_SAMPLES", "SPACING", "HOT_SPOT_RADIUS", "EXCLUDE")
    chapter = "grids"
    keeps_results = True
    keywords = "systematic, regular, triangular, square, hot spot, ELIPGRID, contamination, soil"

    def declare(self) -> list[Any]:
        radius, shape = results.hot_spot()
        return [
            boundary("STUDY_AREA", "Study area", optional=False),
            Setting("PATTERN", "Pattern", "A triangular grid finds more for as many sites."),
            Setting(
                "N_SAMPLES", "Number of sites", "Exactly this many. With nothing else given, 40."
            ),
            Setting("SPACING", "Or their spacing (m)"),
            radius,
            Setting(
                "CONFIDENCE",
                "Chance of hitting it",
                "It sets the spacing, if no number or spacing is given.",
            ),
            *shape,
            Setting("ANGLE", "Direction of the rows (degrees)", "From north."),
            *common.constraints()[1:],
            common.seed(),
            *common.design_outputs("Mean distance to the nearest site (m)"),
            number_result("SPACING", "Spacing (m)"),
            number_result("HIT_PROBABILITY", "Chance of hitting the hot spot"),
            number_result("TOTAL_COST", "Cost of the new sites"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.SITES
