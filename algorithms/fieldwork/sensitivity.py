from typing import Any

from ..support import Algorithm, common, raster_styles, styles
from ..support.parameters.kinds import (
    TABLE,
    Setting,
    layer_output,
    raster_output,
    report_output,
)


class Sensitivity(Algorithm):
    """Shows how far a mineral design's sites move when its thresholds or bands change.

    Thresholds are a matter of judgement, so it helps to know whether they matter. Fill this in as you would 'Mineral
    sampling design'. It makes that design, and then others with stricter and looser thresholds, with fewer bands, and
    with other seeds. If sites move no more with a setting than with the seed, that setting is not worth worrying about.

    The density map shows the ground that keeps being chosen. Next, run 'Mineral sampling design' with the settings that
    you settle on.

    Method: Debba (2006), section 3.4.
    """

    title = "Sensitivity of a mineral design"
    plain = ("INPUT", "MINERAL", "N_SAMPLES", "STUDY_AREA")
    chapter = "fieldwork"
    keywords = "robustness, thresholds, bands, site density"

    def declare(self) -> list[Any]:
        paired = "Such as 0.10, 0.12. The two lists are paired in order. Both blank tries 10% stricter and looser."
        return [
            *common.cube(),
            *common.references("Spectrum name"),
            common.site_count(),
            *common.weighting(),
            Setting("SAM_THRESHOLDS", "Other spectral angles to try (radians)", paired),
            Setting("SFF_THRESHOLDS", "Other feature fits to try", paired),
            Setting("BAND_STEPS", "Band steps to try", "2 uses every second band."),
            *common.constraints(),
            Setting("N_SEEDS", "Other seeds to try"),
            Setting(
                "KERNEL_WIDTH",
                "Radius of the density kernel (m)",
                "Blank suits the spacing of the sites.",
            ),
            *common.search(),
            layer_output("OUTPUT", "Site shifts", TABLE),
            raster_output("DENSITY", "Site density"),
            report_output(),
        ]

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {"DENSITY": raster_styles.gradient}
