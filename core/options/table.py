"""Every setting's default and limits, stated once for the dialogs and the workflows."""

from __future__ import annotations

from typing import Any

from . import choices
from .kinds import Choice, Number, Switch, Text, Whole

# In a workflow's signature, this stands for the default in the table below.
DEFAULT: Any = type("Default", (), {"__repr__": lambda _: "DEFAULT"})()

# A tool that takes any of these layers also takes the `TABLE_SETTINGS`, since each may be a table.
MAIN_TABLES = ("samples", "sites")
POINT_LAYERS = (
    *MAIN_TABLES,
    "existing",
    "backups",
    "occurrences",
    "validation",
    "reference",
    "secondary_samples",
)
TABLE_SETTINGS = ("x_field", "y_field", "samples_crs", "table_rows", "encoding")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".rdb", ".xlsx", ".xlsm", ".xls", ".ods")

# By keyword. `tool.keyword` holds for that tool alone. Plain text with no default needs no entry.
_OPTIONS: dict[str, Number | Choice | Switch | Text] = {
    # Sites, constraints and the search.
    "n_samples": Whole(40, 1),
    "icm_sampling.n_samples": Whole(50, 1),
    "stratified_sampling.n_samples": Whole(50, 1),
    "ked_design.n_samples": Whole(30, 1),
    "wofe_targets.n_samples": Whole(0),
    "allocate_targets.n_samples": Whole(20),
    **dict.fromkeys(
        ("exclude_buffer", "min_distance", "edge_margin", "avoid_known", "pair_distance"),
        Number(0.0),
    ),
    "access_distance": Number(100.0),
    **dict.fromkeys(
        ("budget", "backup_distance", "cell_size", "radius", "start_temperature"), Number()
    ),
    "effort": Choice("standard", choices.EFFORTS),
    "seed": Whole(1),
    "cooling_factor": Number(most=1.0),
    **dict.fromkeys(("moves_per_temperature", "moves_without_change"), Whole(None, 1)),
    "pair_share": Number(0.0, most=0.5),
    "covariate_sampling.n_samples": Whole(50, 1, 5000),
    "covariate_sampling.method": Choice("coverage", ("coverage", "latin hypercube", "balanced")),
    "covariate_sampling.pair_share": Number(most=0.5),
    "ground_weight": Number(most=100.0),
    "n_remove": Whole(10, 1),
    "thin_network.criterion": Choice("error", choices.THINNING_CRITERIA),
    # Spectra and weights.
    "band": Whole(1),
    "clouds": Choice("mask", ("mask", "keep")),
    **dict.fromkeys(("mineral_sampling.wavelengths", "sensitivity.wavelengths"), Text("auto")),
    "mineral": Choice("none", ("none", *choices.MINERALS)),
    "rivals": Choice("auto", ("auto", "none")),
    "weighting": Choice("combined", choices.WEIGHTINGS),
    "combine_weights.weighting": Choice("scaled", choices.WEIGHTINGS[:2]),
    "combine_weights.uncertainty": Choice("none", choices.UNCERTAINTY_MEASURES),
    **dict.fromkeys(("sam_threshold", "sff_threshold", "scale", "library_scale"), Number()),
    "spectral_match.sam_threshold": Number(most=1.571),
    "sam_share": Number(0.5, most=1.0),
    "min_patch": Whole(10),
    **dict.fromkeys(("weighted_sampling.min_patch", "stratified_sampling.min_patch"), Whole(0)),
    "index": Choice("NDVI", choices.INDICES),
    "first_wavelength": Number(886.0),
    "second_wavelength": Number(675.0),
    **dict.fromkeys(("first_band", "second_band"), Whole(None, 1)),
    "unmix.criterion": Choice("VarDeriv", choices.UNMIXING_CRITERIA),
    "derivative": Whole(1, 1, 2),
    "smoothing": Whole(0, most=99),
    # Strata.
    "n_classes": Whole(0, most=255),
    "beta": Number(1.5),
    "max_classes": Whole(12, 1, 60),
    "iterations": Whole(100, 1),
    "min_per_class": Whole(2),
    "allocation": Choice("variance", choices.ALLOCATIONS),
    "probability": Switch(),
    # Prospectivity.
    "threshold_rule": Choice("studentized", choices.THRESHOLD_RULES),
    "occurrence_buffer": Number(0.0),
    "threshold": Number(least=None),
    "lambda_": Number(0.5, most=1.0),
    "literal_sum": Switch(),
    "placement": Choice("auto", ("auto", "best", "coverage")),
    "dependence": Choice("warn", ("warn", "subset", "logistic")),
    "discoveries": Whole(None, 1),
    "hit_rate": Number(most=1.0),
    "confidence": Number(0.95, 0.01, 0.9999),
    # Geostatistics.
    **dict.fromkeys(("log", "block", "cross", "sill_anisotropy", "refit"), Switch()),
    **dict.fromkeys(("separate_axes", "all_variables", "log_ratios"), Switch()),
    "idw_power": Number(2.0, most=10.0),
    **dict.fromkeys(("factor_distance", "block_size"), Number()),
    "factor_direction": Number(least=None),
    "factor_tolerance": Number(22.5, most=90.0),
    **dict.fromkeys(("element_factors.log", "factor_kriging.log"), Switch(True)),
    "below_limit": Number(0.5, most=1.0),
    "missing_codes": Text("auto"),
    "negatives": Choice("auto", ("auto", "values", "below limit")),
    "trend": Choice("none", choices.TRENDS),
    "model": Choice("auto", ("auto", *choices.MODELS)),
    "variogram_map.model": Choice("spherical", choices.MAP_MODELS),
    "nested_model": Choice("none", ("none", *choices.MODELS[1:])),
    "fit_method": Choice("WLS", choices.FITTING_METHODS),
    "n_lags": Whole(15, 1, 500),
    "variogram_map.n_lags": Whole(10, 1, 100),
    **dict.fromkeys(("lag_width", "lag_size"), Number()),
    "tolerance": Number(most=90.0),
    "statistic": Choice("variogram", choices.PAIR_STATISTICS),
    "neighbours": Whole(0),
    "factor_kriging.neighbours": Whole(32),
    "neighbourhood": Choice("nearest", choices.NEIGHBOURHOODS),
    "order": Whole(2, 1, 8),
    "mean": Number(least=None),
    "conditions": Choice("traditional", choices.CONDITIONS),
    "element_factors.method": Choice("varimax", choices.FACTOR_METHODS),
    "factor_kriging.method": Choice("MAF", choices.FACTOR_METHODS[1:]),
    "n_factors": Whole(0),
    **dict.fromkeys(
        ("element_factors.noise", "factor_kriging.noise"), Choice("mean", choices.SAMPLE_NOISE)
    ),
    # Image transforms.
    "image_factors.method": Choice("MNF", choices.IMAGE_FACTOR_METHODS),
    "noise": Choice("difference", choices.IMAGE_NOISE),
    "n_components": Whole(0),
    **dict.fromkeys(("standardise", "destripe", "shade"), Switch()),
    "mad_change.iterations": Whole(1, 1, 1000),
    "significance": Number(0.01, most=1),
    "mode": Choice("R", choices.MULTISET_MODES),
    "multiset_cca.criterion": Choice("Sumcor", choices.MULTISET_CRITERIA),
    "constraint": Whole(3, 1, 4),
    # Estimates and decisions.
    "target_error": Number(),
    "ucl_method": Choice(
        "auto", ("auto", "student", "gamma", "adjusted gamma", "land", "chebyshev")
    ),
    "error_method": Choice("auto", ("auto", "nearest", "local mean", "random")),
    "realisations": Whole(200, 40, 10_000),
    "composites": Whole(0, most=100),
    "grid_sampling.n_samples": Whole(None, 1, 100_000),
    "pattern": Choice("triangular", ("triangular", "square")),
    **dict.fromkeys(("spacing", "hot_spot_radius"), Number(least=0.001)),
    "hot_spot_shape": Number(1.0, 0.05, 1.0),
    "hot_spot_angle": Number(least=-360.0, most=360.0),
    "angle": Number(90.0, -360.0, 360.0),
    # Fieldwork.
    "min_samples": Whole(10, 1),
    "max_samples": Whole(100, 1),
    "steps": Whole(8, 2, 100),
    **dict.fromkeys(("target", "kernel_width"), Number()),
    "band_steps": Text("2, 3"),
    "n_seeds": Whole(4, 1, 100),
    **dict.fromkeys(("return_", "decimal_comma"), Switch()),
    "sheet_columns": Text("Time, Sample number, Notes"),
    **dict.fromkeys(("round_trip", "bridges"), Switch()),
    "off_path": Number(0.6, 0.01, 1.0),
    "max_slope": Number(least=0.1, most=89.0),
    "height_unit": Choice("auto", ("auto", "metres", "feet")),
    "day_hours": Number(least=0.01),
    "site_minutes": Number(15.0),
    "travel_time.site_minutes": Number(0.0),
    "unreachable_radius": Number(50.0),
    "load": Switch(True),
}


def option(keyword: str, tool: str = "") -> Number | Choice | Switch | Text:
    return _OPTIONS.get(f"{tool}.{keyword}") or _OPTIONS.get(keyword) or Text()


def default(keyword: str) -> Any:
    return option(keyword).default


def to_keyword(name: str) -> str:
    """A parameter's name in Python, which keeps two of the words for itself.

    >>> to_keyword("N_SAMPLES"), to_keyword("LAMBDA")
    ('n_samples', 'lambda_')
    """
    return name.lower() + "_" * (name.lower() in ("lambda", "return"))
