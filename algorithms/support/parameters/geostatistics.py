"""Parameters that the geostatistical algorithms share."""

from __future__ import annotations

from typing import Any

from . import common
from .kinds import (
    TABLE,
    Setting,
    features,
    field,
    number_result,
    raster,
    raster_or_polygons,
    raster_output,
    rasters,
    report_output,
    text_result,
)


def samples(optional: bool = False, several: bool = False) -> list[Any]:
    as_reported = "Numbers stored as text, <0.5 and N.S. are understood."
    return [
        features(
            "SAMPLES",
            "Samples",
            TABLE,
            "Points, or a table or workbook with coordinate columns.",
            optional,
        ),
        field("FIELDS", "Fields", "SAMPLES", as_reported, several=True)
        if several
        else field("FIELD", "Field", "SAMPLES", as_reported, optional),
        Setting("LOG", "Take natural logarithms", "Usual for concentrations, which are skewed."),
        Setting("BELOW_LIMIT", "Share of the limit for non-detects"),
        *assay_codes(),
    ]


def assay_codes() -> list[Any]:
    return [
        Setting(
            "MISSING_CODES",
            "Codes for a missing value",
            "Such as -9999, -1 or ND. 'auto' takes the customary codes where they lie far from the other values, "
            "and 'none' takes none.",
        ),
        Setting(
            "NEGATIVES",
            "Negative numbers are",
            "Some surveys write -5 for <5. 'auto' tells by the values.",
            is_added=True,
        ),
    ]


def drift() -> list[Any]:
    return [
        rasters(
            "COVARIATES",
            "Covariates",
            "Rasters that the mean follows, such as mineral abundances.",
            optional=True,
        ),
        Setting("TREND", "Trend in the coordinates"),
        common.clouds(),
        Setting(
            "BANDS",
            "Covariate bands (blank: all)",
            "One for each raster, or several of a single raster.",
        ),
    ]


def fitting(by_likelihood: bool = True) -> list[Any]:
    return [
        Setting(
            "MODEL",
            "Model to fit",
            "auto chooses by likelihood.",
        ),
        Setting("N_LAGS", "Number of lags"),
        Setting(
            "LAG_WIDTH",
            "Lag width (m)",
            "Blank makes the lags reach a third of the samples' diagonal.",
        ),
        Setting(
            "DIRECTIONS",
            "Directions (degrees from north)",
            "Such as 0, 45, 90, 135. With three or more, anisotropy is fitted; by 'auto' only if it is clear.",
        ),
        Setting(
            "TOLERANCE",
            "Tolerance of each direction (degrees)",
            "Blank shares out the half circle, or is 22.5 for one direction.",
        ),
        Setting("NESTED_MODEL", "Second, nested structure"),
        separate_axes("It needs three or more directions."),
        *[
            Setting(
                "FIT_METHOD",
                "Fit by",
                "For a named model. REML avoids the bias that a drift gives least squares.",
            )
        ]
        * by_likelihood,
    ]


def separate_axes(condition: str) -> Setting:
    return Setting(
        "SEPARATE_AXES", "Give each nested structure its own axes", condition, is_added=True
    )


def variogram(example: str = "Such as 0.05 Nug + 0.59 Sph(900).") -> list[Any]:
    return [
        Setting(
            "VARIOGRAM",
            "Variogram (blank: fit one)",
            f"{example} The tool 'Variogram' gives this text. Ranges are in metres. With a drift, it is that of the "
            "residuals.",
        ),
        *fitting(),
        text_result("VARIOGRAM", "Variogram"),
    ]


def target_grid() -> list[Any]:
    return [
        raster(
            "GRID",
            "Grid to predict on",
            "A raster whose cells with data are predicted.",
            optional=True,
        ),
        common.cell_size(
            "Blank is that of the grid or first covariate, or else gives about 100,000 cells."
        ),
        common.study_area(),
    ]


def neighbourhood() -> list[Any]:
    kinds = "The nearest samples, all within the radius, the nearest in each quadrant, or the Delaunay neighbours."
    return [
        Setting(
            "NEIGHBOURS",
            "Nearest samples to use (0: all)",
            "About 30 is much faster when there are thousands. By quadrant, it is for each, and 0 is 4.",
        ),
        Setting("NEIGHBOURHOOD", "Kind of neighbourhood", kinds),
        Setting("RADIUS", "Radius of the neighbourhood (m)", "It limits every kind."),
        Setting("ORDER", "Order of the Delaunay neighbours"),
        raster_or_polygons(
            "DOMAINS",
            "Domains that neighbourhoods stay in",
            True,
            "Rock types or catchments, as a class raster or polygons.",
        ),
        common.class_field("DOMAIN_FIELD", "Domains: class field, by name"),
    ]


def prediction_outputs() -> list[Any]:
    return [
        Setting("BLOCK", "Predict cells' means, not their centres"),
        Setting(
            "IDW_POWER",
            "Power of the inverse distance baseline",
            "For the cross-validation.",
            is_added=True,
        ),
        raster_output("OUTPUT", "Prediction"),
        raster_output("VARIANCE", "Kriging variance"),
        report_output(),
        number_result("RMSE", "Cross-validation RMS error"),
        number_result("MEAN_SQUARED_Z", "Cross-validation mean squared z-score"),
        number_result("IDW_RMSE", "Cross-validation RMS error of inverse distance"),
    ]


def secondary(several: bool = True) -> list[Any]:
    name, label = (
        ("SECONDARY", "Secondary fields")
        if several
        else ("SECOND_FIELD", "Second field, for a cross-variogram")
    )
    return [
        field(name, label, "SAMPLES", optional=True, several=several),
        features("SECONDARY_SAMPLES", "Secondary samples at other sites", TABLE),
        field(
            "SECONDARY_FIELDS",
            "Fields of those samples",
            "SECONDARY_SAMPLES",
            optional=True,
            several=several,
        ),
    ]


def statistic() -> Any:
    return Setting("STATISTIC", "Statistic")


def factors(with_varimax: bool) -> list[Any]:
    methods = "PCA finds the most variance; MAF and MNF, the most spatially coherent patterns."
    return [
        Setting(
            "METHOD", "Method", "varimax finds associations of elements. " * with_varimax + methods
        ),
        Setting(
            "N_FACTORS",
            "Number of factors (0: automatic)",
            "For varimax, those with eigenvalues over 1; otherwise all."
            if with_varimax
            else "Automatic keeps all.",
        ),
        Setting("NOISE", "MNF: compare with the neighbours'"),
        Setting(
            "LOG_RATIOS",
            "Use centred log-ratios",
            "Assays are parts of a whole. Ratios take out what dilutes them all alike, such as quartz sand.",
            is_added=True,
        ),
        Setting(
            "FACTOR_DISTANCE",
            "MAF, MNF: neighbours within (m)",
            "Blank takes the nearest for MAF, and the Delaunay neighbours for MNF.",
        ),
        Setting(
            "FACTOR_DIRECTION",
            "MAF, MNF: direction (degrees)",
            "From north. It favours patterns that run this way.",
        ),
        Setting("FACTOR_TOLERANCE", "Tolerance of that direction (degrees)", is_added=True),
    ]


def design_variogram() -> list[Any]:
    """For a design, whose variogram may come from samples of another area."""
    return [
        *variogram(),
        *samples(optional=True),
        *secondary(),
        rasters(
            "SAMPLE_COVARIATES",
            "Covariates of the samples' area",
            "If the covariates above do not cover it.",
            optional=True,
        ),
        common.cell_size("Blank is the first covariate's, or else gives about 20,000 cells."),
    ]
