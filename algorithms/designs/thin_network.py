from typing import Any

from ...core.options.tools.thin_network import THIN_NETWORK
from ..support import Algorithm, styles


class ThinNetworkAlgorithm(Algorithm):
    """Finds the sites of an existing network that can be dropped with least loss.

    Use it before sampling the same area again on a smaller budget. 'error' drops the sites whose
    values kriging predicts best from the rest. That rewards sites that happened to be predicted
    well this time; 'variance' instead keeps the map of the whole area as certain as possible, and
    is the safer choice for future surveys.

    The result is your samples with a field 'keep'. The report sets annealing beside removing sites
    one at a time, and shows the cost of removing more or fewer.

    Next, select the sites to keep, and give them to 'Export for the field'.

    Method: Debba (2006), section 6.4.4.
    """

    tool = THIN_NETWORK
    title = "Thin a sampling network"
    chapter = "kriging-designs"
    keeps_results = True
    keywords = "retrospective, monitoring, remove, redundant, kriging"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": styles.kept_or_removed}
