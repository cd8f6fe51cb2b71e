"""Parameters of the tools that map prospectivity and place targets."""

from __future__ import annotations

from dataclasses import replace

from ..choices import THRESHOLD_RULES
from ..inputs import Content, Geometry, LayerInput, RasterInput
from ..kinds import Choice, FieldName, Number, Switch, TypedList, WholeNumber
from ..outputs import LayerOutput, NumberFigure, RasterOutput, TextFigure
from .designs import BACKUP_DISTANCE, CELL_SIZE, CONSTRAINTS, SEARCH, design_outputs

OCCURRENCES = LayerInput(
    "OCCURRENCES", "Known occurrences", offers=Geometry.POINTS, holds=Content.POINTS
)
VALIDATION = LayerInput(
    "VALIDATION",
    "Occurrences held back for validation",
    offers=Geometry.POINTS,
    holds=Content.POINTS,
)

COMBINATION = Choice(
    "COMBINATION",
    "Combine the evidence as",
    "binary: cut each layer in two, as in the thesis. graded: cut none, and weigh them all by a "
    "penalised regression. auto: graded, unless held-out occurrences clearly favour binary, or you "
    "set a threshold, their rule, or a remedy for dependence.",
    default="auto",
    values=("auto", "binary", "graded"),
    is_added=True,
)
EVIDENCE = (
    RasterInput(
        "EVIDENCE", "Continuous evidence", "Geochemistry, band ratios, geophysics.", several=True
    ),
    RasterInput(
        "CATEGORICAL", "Categorical evidence", "Class maps, such as geology.", several=True
    ),
    LayerInput(
        "CLASS_POLYGONS",
        "Or classes as polygons",
        "Such as a geological map. Where polygons overlap, the smallest counts.",
        offers=Geometry.POLYGONS,
        holds=Content.AREAS,
        needs_fields=True,
    ),
    FieldName("CLASS_FIELD", "Their class field", layer="CLASS_POLYGONS"),
    LayerInput(
        "DISTANCE_TO", "Evidence by distance to", "Faults, contacts, intrusions.", several=True
    ),
    replace(OCCURRENCES, required=True),
    VALIDATION,
    replace(
        CELL_SIZE,
        help="The unit cell, small enough to hold one occurrence. Blank is the finest raster's.",
    ),
    TypedList(
        "BANDS", "Band of each raster (blank: 1)", "With one raster, several bands may be listed."
    ),
    Choice(
        "DEPENDENCE",
        "If the layers are not independent",
        "For binary evidence. warn: only say so. subset: keep the most layers that are. "
        "logistic: combine them all by logistic regression.",
        default="warn",
        values=("warn", "subset", "logistic"),
        is_added=True,
    ),
    Choice(
        "THRESHOLD_RULE",
        "Choose thresholds by",
        "Plain contrast needs many occurrences.",
        default="studentized",
        values=THRESHOLD_RULES,
    ),
    TypedList(
        "THRESHOLDS",
        "Your own thresholds",
        "One for each continuous raster and then each distance, such as: >=0.8, high, auto, <=70. "
        "The words high and low give only the favourable side.",
    ),
    Number(
        "OCCURRENCE_BUFFER",
        "Buffer round each occurrence (m)",
        "Cells within it count as occurrences too.",
        default=0.0,
    ),
    RasterInput("MASK", "Study area as a raster", "Only its cells above zero are used."),
)


# What a weights-of-evidence model gives beside its posterior.
EVIDENCE_OUTPUTS = (
    RasterOutput("VARIANCE", "Variance of the posterior", by_default=False),
    RasterOutput("UNCERTAINTY", "Variance of the log odds", by_default=False),
    RasterOutput("PREDICTORS", "Predictor maps (each layer's weight)", by_default=False),
    LayerOutput("TABLE", "Table of weights"),
    TextFigure("COMBINATION_USED", "Whether the map is binary or graded"),
    NumberFigure("PRIOR", "Prior probability"),
    NumberFigure("INDEPENDENCE_P", "p-value of the independence test"),
    NumberFigure("SUCCESS_RATE", "Share of training occurrences on prospective ground"),
    NumberFigure("PREDICTION_RATE", "Share of held-out occurrences on prospective ground"),
)


_FROM_VALIDATION = "For the binomial rule. Blank takes it from the held-out occurrences."
N_TARGETS = WholeNumber(
    "N_SAMPLES",
    "Number of targets (0: automatic)",
    "Automatic is 5 to 30, by how many occurrences are known. With the thesis's placement, or with "
    "DISCOVERIES or HIT_RATE, it is by the binomial rule.",
    default=0,
    always_stated=True,
)
TARGETING = (
    Number("RADIUS", "Zone radius (m; blank: automatic)"),
    Number(
        "AVOID_KNOWN",
        "Keep away from known occurrences (m)",
        "The best ground is often that of known mines. This looks for new ground.",
        default=0.0,
    ),
    Choice(
        "PLACEMENT",
        "Placement",
        "best: the zones that hold the most, kept apart. coverage: spread over the prospective "
        "ground, as in the thesis. auto: best, unless one of the next two is set.",
        default="auto",
        values=("auto", "best", "coverage"),
        is_added=True,
    ),
    Number(
        "LAMBDA",
        "Weight of spread against certainty, λ",
        "1 only spreads; 0 only seeks certainty. Blank, like 0.5, favours neither, and leaves the "
        "placement as it is.",
        most=1.0,
        saved_blank=0.5,
    ),
    Switch("LITERAL_SUM", "Add distance and variance unscaled", "As the thesis does."),
    WholeNumber("DISCOVERIES", "Discoveries wanted", _FROM_VALIDATION, least=1),
    Number("HIT_RATE", "Chance that a target succeeds", _FROM_VALIDATION, most=1.0),
    Number("CONFIDENCE", "Confidence of the binomial rule", default=0.95, least=0.01, most=0.9999),
    *CONSTRAINTS,
    *SEARCH,
    BACKUP_DISTANCE,
)
TARGET_OUTPUTS = (
    *design_outputs("The thesis's distance-plus-variance criterion", "Targets"),
    LayerOutput("ZONES", "Target zones", geometry=Geometry.POLYGONS),
    NumberFigure("TARGET_COUNT", "Number of targets"),
    NumberFigure("ZONE_RADIUS", "Zone radius (m)"),
    NumberFigure("HITS", "Validation occurrences within the zones"),
    NumberFigure("CHANCE_P", "How often random zones find as many held-out occurrences"),
)
