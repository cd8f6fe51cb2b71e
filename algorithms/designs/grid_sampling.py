from typing import Any

from ...core.options.tools.grid_sampling import GRID_SAMPLING
from ..support import Algorithm, styles


class GridSamplingAlgorithm(Algorithm):
    """Lays a triangular or square grid of sites over an area, from a random origin.

    Use it to search for a hot spot, or where a regulator asks for a grid. Give the number of sites,
    or their spacing, or the radius of the hot spot that must be found. With a number or a spacing
    as well as a radius, the result is the chance of a hit. Nodes on closed ground are left out, and
    the chance allows for that.

    With units, such as fields, each gets its own number of sites. The pattern 'lines' gives soil
    lines for exploration, with their stations in walking order.

    Next, 'Export for the field' puts the sites on a GPS, and 'Estimate a mean' sums up their
    results. For confidence limits, give the spacing: a grid that is fitted to a number is no
    probability sample.

    Method: Gilbert (1987), chapters 8 and 10.
    """

    tool = GRID_SAMPLING
    title = "Grid sampling design"
    chapter = "grids"
    keeps_results = True
    keywords = (
        "systematic, regular, triangular, square, hot spot, ELIPGRID, contamination, soil lines"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return styles.SITES
