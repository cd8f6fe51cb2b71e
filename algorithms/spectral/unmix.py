from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import Setting, raster_output, report_output


class Unmix(Algorithm):
    """Estimates how much of each pixel each library spectrum makes up.

    Pick a reflectance image and the minerals that could be there, with any soil or vegetation. The result has one band
    for each, in the library's order, then 'other' for what they leave of 1, then 'misfit'.

    VarDeriv and SumDeriv compare the slopes of the spectra, which copes best with materials that are missing from your
    list. VarSpec compares their shapes, and copes best with noise. SumSpec compares them as they are, so brightness
    counts too.

    Next, use the abundances as covariates in 'Kriging design', or one of them as weights in 'Weighted sampling design'.

    Method: Debba (2006), chapter 5.
    """

    title = "Unmix"
    plain = ("INPUT", "LIBRARY", "SPECTRUM", "CRITERION")
    chapter = "unmixing"
    keywords = "abundance, end-member, derivative, spectral mixture analysis"

    def declare(self) -> list[Any]:
        return [
            *common.cube(),
            *common.library_spectra(
                "Spectral library", "End-members (a; b; blank: all)", optional=False
            ),
            common.compared_wavelengths(),
            Setting("CRITERION", "Criterion"),
            Setting(
                "DERIVATIVE", "Order of the derivative", "The second magnifies noise much more."
            ),
            Setting(
                "SMOOTHING",
                "Smoothing (bands; 0: none)",
                "An odd number from 5. Image and library are smoothed alike.",
            ),
            common.reflectance_scale(),
            Setting(
                "SHADE",
                "Allow for shade and slope",
                "Abundances then sum to one, so list everything that is there.",
                is_added=True,
            ),
            Setting("LIBRARY_SCALE", "Library value for a reflectance of 1"),
            raster_output("OUTPUT", "Abundances"),
            report_output(),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.each_band}
