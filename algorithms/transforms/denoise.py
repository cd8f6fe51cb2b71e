from __future__ import annotations

from typing import Any

from ...core.options.tools.denoise import DENOISE
from ..support import Algorithm, raster_styles, styles


class DenoiseAlgorithm(Algorithm):
    """Rebuilds an image from its signal, without the noise, and if you wish without the sensor's
    stripes.

    Use it when a mineral map is speckled or striped. It keeps the first MNF components and
    transforms them back. A rare mineral can sit in a late component, so look at those that were
    dropped in the report, and keep more if one shows ground.

    Destriping takes out any strongly periodic pattern, crop rows included. The report lists what it
    found.

    The result has the usable bands, with their wavelengths. Next, give it to 'Mineral sampling
    design' or 'Unmix'.

    Method: Nielsen (1994), section 2.3.
    """

    tool = DENOISE
    title = "Remove noise and stripes"
    chapter = "transforms"
    keywords = "denoise, destripe, inverse MNF, Fourier, banding"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"OUTPUT": raster_styles.spread_composite}
