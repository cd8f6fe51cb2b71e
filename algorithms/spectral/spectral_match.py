from __future__ import annotations

from typing import Any

from ...core.options.tools.spectral_match import SPECTRAL_MATCH
from ..support import Algorithm, raster_styles, styles


class SpectralMatchAlgorithm(Algorithm):
    """Maps how closely each pixel matches one or more reference spectra.

    The spectral angle (SAM) compares overall shape and ignores brightness: small is a good match.
    The feature fit (SFF) compares absorption features after removing the continuum: large is a good
    match. Each has one band for each spectrum; the feature fit then has their scales, and then
    their RMS errors. The class map gives each pixel the spectrum at the least angle. For one
    mineral alone, it has the ground where that fits better than its rivals.

    Use it to explore a scene and choose thresholds. Next, turn the rule images into weights with
    'Combine rule images into weights', and those into sites with 'Weighted sampling design'.

    Method: Debba (2006), section 3.3.
    """

    tool = SPECTRAL_MATCH
    title = "Spectral match (SAM and SFF)"
    chapter = "mineral-sampling"
    keywords = (
        "spectral angle mapper, spectral feature fitting, continuum removal, rule image, "
        "classification"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            "OUTPUT": raster_styles.reversed_gradient,
            "SFF": raster_styles.gradient,
            "CLASSES": raster_styles.classes(result.legend, 0),
        }
