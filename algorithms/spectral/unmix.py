from __future__ import annotations

from typing import Any

from ...core.options.tools.unmix import UNMIX
from ..support import Algorithm, raster_styles, styles


class UnmixAlgorithm(Algorithm):
    """Estimates how much of each pixel each mineral or library spectrum makes up.

    Pick a reflectance image, and tick the minerals that could be there. With none ticked, those
    found in the image are used. Built-in minerals show where there is more and less of each, but
    their figures are no percentages. For shares that can be compared, give a library of the site's
    own spectra instead, with its soil and vegetation.

    The result has a band for each, then 'other' for what they leave of 1, then 'misfit'. Each is
    coloured over its own range.

    VarDeriv and SumDeriv compare the slopes of the spectra, which copes best with materials that
    are missing from your list. VarSpec compares their shapes, and copes best with noise. SumSpec
    compares them as they are, so with a library brightness counts too.

    Next, use the abundances as covariates in 'Kriging design', or one of them as weights in
    'Weighted sampling design'.

    Method: Debba (2006), chapter 5.
    """

    tool = UNMIX
    title = "Unmix"
    chapter = "unmixing"
    keywords = "abundance, end-member, derivative, spectral mixture analysis"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.abundances}
