from __future__ import annotations

from ...core.options.tools.map_accuracy import MAP_ACCURACY
from ..support import Algorithm


class MapAccuracyAlgorithm(Algorithm):
    """Gives a class map's accuracy and the true area of each class, with 95% limits.

    Use it on strata, a mineral map or any class raster, with sites at which the true class was
    recorded, by the map's number or name for it. The sites must have been drawn at random: use
    'Stratified sampling design' on the map, as a probability sample. Sites from elsewhere are taken
    as random within each mapped class, unless you give their strata.

    Methods: Olofsson and others (2014), Stehman (2014).
    """

    tool = MAP_ACCURACY
    title = "Map accuracy and area"
    chapter = "results"
    keywords = (
        "confusion matrix, error matrix, validation, ground truth, classification, land cover, "
        "Olofsson"
    )
