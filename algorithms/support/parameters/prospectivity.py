"""Parameters that the prospectivity algorithms share."""

from __future__ import annotations

from typing import Any

from . import common
from .kinds import (
    POINTS,
    POLYGONS,
    TABLE,
    Setting,
    features,
    layer_output,
    number_result,
    raster,
    raster_output,
    rasters,
    vector_layers,
)


def validation() -> Any:
    return features("VALIDATION", "Occurrences held back for validation", POINTS)


def evidence() -> list[Any]:
    return [
        rasters(
            "EVIDENCE",
            "Continuous evidence",
            "Geochemistry, band ratios, geophysics.",
            optional=True,
        ),
        rasters(
            "CATEGORICAL", "Categorical evidence", "Class maps, such as geology.", optional=True
        ),
        vector_layers("DISTANCE_TO", "Evidence by distance to", "Faults, contacts, intrusions."),
        features("OCCURRENCES", "Known occurrences", POINTS, optional=False),
        validation(),
        common.cell_size(
            "The unit cell, small enough to hold one occurrence. Blank is the first raster's."
        ),
        Setting(
            "BANDS",
            "Band of each raster (blank: 1)",
            "With one raster, several bands may be listed.",
        ),
        Setting(
            "DEPENDENCE",
            "If the layers are not independent",
            "warn: only say so. subset: keep the most layers that are. logistic: combine them all by logistic "
            "regression.",
            is_added=True,
        ),
        Setting("THRESHOLD_RULE", "Choose thresholds by", "Plain contrast needs many occurrences."),
        Setting(
            "THRESHOLDS",
            "Your own thresholds",
            "One for each continuous raster and then each distance, such as: >=0.8, auto, <=70.",
        ),
        Setting(
            "OCCURRENCE_BUFFER",
            "Buffer round each occurrence (m)",
            "Cells within it count as occurrences too.",
        ),
        raster(
            "MASK", "Study area as a raster", "Only its non-zero cells are used.", optional=True
        ),
    ]


def model_outputs(table_by_default: bool) -> list[Any]:
    return [
        raster_output("VARIANCE", "Variance of the posterior", by_default=False),
        raster_output("UNCERTAINTY", "Variance of the log odds", by_default=False),
        layer_output("TABLE", "Table of weights", TABLE, table_by_default),
        number_result("PRIOR", "Prior probability"),
        number_result("INDEPENDENCE_P", "p-value of the independence test"),
        number_result("SUCCESS_RATE", "Share of training occurrences on prospective ground"),
        number_result("PREDICTION_RATE", "Share of held-out occurrences on prospective ground"),
    ]


def targeting() -> list[Any]:
    from_validation = "For the binomial rule. Blank takes it from the held-out occurrences."
    return [
        Setting(
            "N_SAMPLES", "Number of targets (0: automatic)", "Automatic is by the binomial rule."
        ),
        Setting("RADIUS", "Zone radius (m; blank: automatic)"),
        Setting("AVOID_KNOWN", "Keep away from known occurrences (m)"),
        Setting(
            "PLACEMENT",
            "Placement",
            "best: the zones that hold the most, kept apart. coverage: spread over the prospective ground, as in "
            "the thesis. auto: best, unless one of the next two is changed.",
            is_added=True,
        ),
        Setting(
            "LAMBDA",
            "Weight of spread against certainty, λ",
            "1 only spreads; 0 only seeks certainty.",
        ),
        Setting("LITERAL_SUM", "Add distance and variance unscaled", "As the thesis does."),
        Setting("DISCOVERIES", "Discoveries wanted", from_validation),
        Setting("HIT_RATE", "Chance that a target succeeds", from_validation),
        Setting("CONFIDENCE", "Confidence of the binomial rule"),
        *common.constraints(),
        *common.search(),
        *common.site_outputs("The thesis's distance-plus-variance criterion", "Targets"),
        layer_output("ZONES", "Target zones", POLYGONS),
        number_result("TARGET_COUNT", "Number of targets"),
        number_result("ZONE_RADIUS", "Zone radius (m)"),
        number_result("HITS", "Validation occurrences within the zones"),
    ]
