from __future__ import annotations

from typing import Any

from ...core.options.tools.unmix import UNMIX
from ..support import Algorithm, raster_styles, styles


class UnmixAlgorithm(Algorithm):
    """Estimates how much of each pixel each library spectrum makes up.

    Pick a reflectance image and the minerals that could be there, with any soil or vegetation. The
    result has one band for each, in the library's order, then 'other' for what they leave of 1,
    then 'misfit'.

    VarDeriv and SumDeriv compare the slopes of the spectra, which copes best with materials that
    are missing from your list. VarSpec compares their shapes, and copes best with noise. SumSpec
    compares them as they are, so brightness counts too.

    Next, use the abundances as covariates in 'Kriging design', or one of them as weights in
    'Weighted sampling design'.

    Method: Debba (2006), chapter 5.
    """

    tool = UNMIX
    title = "Unmix"
    chapter = "unmixing"
    keywords = "abundance, end-member, derivative, spectral mixture analysis"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.each_band}
