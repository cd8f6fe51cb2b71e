from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import Setting, raster_output, report_output


class ImageFactors(Algorithm):
    """Packs an image's many bands into a few components, with the signal first.

    MNF orders them by signal-to-noise ratio, and MAF by how alike neighbouring pixels are. Both suit hyperspectral
    images, and neither depends on the bands' units. PCA orders them by variance, so a noisy component can come before
    a clear one. Varimax rotates the first principal components so that each stands for one group of bands.

    A mask limits only the statistics, say to bare ground or away from cloud. The whole image is still transformed.

    Next, see in the report how many components show ground. Give those to 'ICM stratified sampling design', or their
    number to 'Remove noise and stripes'.

    Method: Nielsen (1994), chapter 2.
    """

    title = "Image factors (PCA, MAF, MNF)"
    plain = ("INPUT", "METHOD", "N_COMPONENTS", "MASK")
    chapter = "transforms"
    keywords = (
        "principal components, minimum noise fraction, maximum autocorrelation, dimension reduction"
    )

    def declare(self) -> list[Any]:
        return [
            *common.cube("Image"),
            Setting("METHOD", "Method"),
            Setting(
                "N_COMPONENTS",
                "Number of components (0: all)",
                "For varimax, 0 takes those with eigenvalues over 1.",
            ),
            common.statistics_mask(),
            common.image_noise(),
            Setting(
                "STANDARDISE",
                "PCA of correlations, not covariances",
                "For bands in different units.",
            ),
            *common.band_choice(),
            raster_output("OUTPUT", "Components"),
            report_output(),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.colour_composite()}
