from __future__ import annotations

from typing import Any

from ...core.options.tools.image_factors import IMAGE_FACTORS
from ..support import Algorithm, raster_styles, styles


class ImageFactorsAlgorithm(Algorithm):
    """Packs an image's many bands into a few components, with the signal first.

    MNF orders them by signal-to-noise ratio, and MAF by how alike neighbouring pixels are. Both
    suit hyperspectral images, and neither depends on the bands' units. PCA orders them by variance,
    so a noisy component can come before a clear one. Varimax rotates the first principal components
    so that each stands for one group of bands.

    A mask limits only the statistics, say to bare ground or away from cloud. The whole image is
    still transformed.

    Next, see in the report how many components show ground. Give those to 'ICM stratified sampling
    design', or their number to 'Remove noise and stripes'.

    Method: Nielsen (1994), chapter 2.
    """

    tool = IMAGE_FACTORS
    title = "Image factors (PCA, MAF, MNF)"
    chapter = "transforms"
    keywords = (
        "principal components, minimum noise fraction, maximum autocorrelation, dimension reduction"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.colour_composite()}
