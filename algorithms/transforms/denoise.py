from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import Setting, number_result, raster_output, report_output


class Denoise(Algorithm):
    """Rebuilds an image from its signal, without the noise, and if you wish without the sensor's stripes.

    Use it when a mineral map is speckled or striped. It keeps the first MNF components and transforms them back. A rare
    mineral can sit in a late component, so look at those that were dropped in the report, and keep more if one shows
    ground.

    Destriping takes out any strongly periodic pattern, crop rows included. The report lists what it found.

    The result has the usable bands, with their wavelengths. Next, give it to 'Mineral sampling design' or 'Unmix'.

    Method: Nielsen (1994), section 2.3.
    """

    title = "Remove noise and stripes"
    plain = ("INPUT", "N_COMPONENTS", "DESTRIPE")
    chapter = "transforms"
    keywords = "denoise, destripe, inverse MNF, Fourier, banding"

    def declare(self) -> list[Any]:
        return [
            *common.cube("Image"),
            Setting(
                "N_COMPONENTS",
                "Components to keep (0: choose)",
                "0 keeps those with a signal-to-noise ratio of 0.5 or more.",
            ),
            Setting("DESTRIPE", "Remove stripes"),
            Setting(
                "DROP_COMPONENTS",
                "Components to drop",
                "Such as 4, 7-9: those that the report shows to be only banding.",
            ),
            Setting(
                "FILTER_COMPONENTS",
                "Components to filter",
                "By a 3 × 3 median, for those with both ground and speckle.",
            ),
            Setting(
                "DESTRIPE_COMPONENTS",
                "Components to destripe",
                "Only these, which spares crop rows in the others.",
            ),
            common.image_noise(),
            common.statistics_mask(),
            *common.band_choice(),
            raster_output("OUTPUT", "Restored image"),
            report_output(),
            number_result("COMPONENTS_KEPT", "Components kept"),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.spread_composite}
