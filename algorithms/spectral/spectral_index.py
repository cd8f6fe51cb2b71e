from __future__ import annotations

from typing import Any

from ...core.options.tools.spectral_index import SPECTRAL_INDEX
from ..support import Algorithm, raster_styles, styles


class SpectralIndexAlgorithm(Algorithm):
    """Computes a vegetation index or a band ratio from the bands nearest two wavelengths.

    NDVI, RDVI, MSR and MSAVI measure green vegetation, from near infrared and red. A ratio of a
    band beside an absorption to one inside it maps a mineral; its arctangent, in radians, tames the
    extreme values. RDVI and MSAVI need reflectance from 0 to 1.

    Next, use the result as a rule image, as evidence for prospectivity, or as a covariate for
    kriging.

    Method: Debba (2006), eq. 2.6-2.9, with MSAVI corrected.
    """

    tool = SPECTRAL_INDEX
    title = "Spectral index"
    chapter = "stratified-sampling"
    keywords = "NDVI, RDVI, MSR, MSAVI, band ratio, vegetation"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.gradient}
