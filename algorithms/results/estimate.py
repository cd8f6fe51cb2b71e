from typing import Any

from ..support import Algorithm, geostatistics, results
from ..support.parameters.kinds import (
    TABLE,
    Setting,
    features,
    field,
    layer_output,
    number_result,
    report_output,
)


class Estimate(Algorithm):
    """Gives the mean, the total and the 95% upper confidence limit of what was measured at the sites.

    Give the sites of a design, and either their field of results or the laboratory's table, which is joined by sample
    number. The design is read from the sites' own fields. For samples from elsewhere, give their strata or inclusion
    probabilities under Advanced; without those they are taken as a simple random sample.

    Values under a detection limit enter by Kaplan-Meier. Optimised sites get an estimate, but no limits: for those,
    draw a probability sample, or use 'Kriging' with units.

    Methods: Cochran (1977), Grafström and Schelin (2014), US EPA (2002).
    """

    title = "Estimate a mean and its upper limit"
    plain = ("SAMPLES", "FIELD", "LAB_TABLE", "LAB_FIELD", "THRESHOLD", "TARGET_ERROR")
    chapter = "results"
    keywords = "UCL, confidence interval, total, laboratory, soil, contamination, non-detects, Kaplan-Meier, composite"

    def declare(self) -> list[Any]:
        return [
            features("SAMPLES", "Sampled sites", TABLE, "Points, or a table.", optional=False),
            field("FIELD", "Their field of results", "SAMPLES", optional=True),
            features(
                "LAB_TABLE", "Or a laboratory's table", TABLE, "It is joined by sample number."
            ),
            field("LAB_FIELD", "Its field of results", "LAB_TABLE", optional=True),
            Setting(
                "THRESHOLD",
                "Threshold",
                "A limit to compare the mean with, and to give the share over.",
            ),
            Setting(
                "TARGET_ERROR",
                "Standard error wanted",
                "Gives the number of sites that it would take.",
            ),
            field(
                "SAMPLE_KEY",
                "Sites' sample numbers",
                "SAMPLES",
                "Blank is sample_no, composite or site_id.",
                True,
            ),
            field(
                "LAB_KEY",
                "Laboratory's sample numbers",
                "LAB_TABLE",
                "Blank finds them.",
                optional=True,
            ),
            *results.drawing(),
            Setting(
                "UCL_METHOD",
                "Upper limit by",
                "auto goes by the design and the values' distribution.",
            ),
            *geostatistics.assay_codes(),
            layer_output("OUTPUT", "Estimates", TABLE),
            report_output(),
            number_result("MEAN", "Mean"),
            number_result("STANDARD_ERROR", "Standard error of the mean"),
            number_result(
                "TOTAL",
                "Total: value times hectares, or with an inclusion field, the sum over all units",
            ),
            number_result("UCL", "Upper 95% confidence limit of the mean"),
            number_result("SHARE", "Share of the ground over the threshold"),
            number_result("N_REQUIRED", "Sites needed for the standard error wanted"),
        ]
