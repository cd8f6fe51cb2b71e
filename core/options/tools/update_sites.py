"""The parameters and outputs of 'Update sites'."""

from dataclasses import replace

from ..inputs import Geometry
from ..kinds import Number
from ..outputs import REPORT, LayerOutput, NumberFigure
from ..parameters.designs import BACKUPS, CONSTRAINTS, OPTIONAL_WEIGHTS, SITES
from ..parameters.geostatistics import (
    COVARIATE_BANDS,
    COVARIATES,
    DESIGN_FITTING,
    TREND,
    VARIOGRAM_TEXT,
)
from ..parameters.images import MINERAL_WEIGHTING, SPECTRUM, image_input, target_spectrum
from ..parameters.reading import table_settings
from ..parameters.strata import STRATA, STRATA_FIELD, STRATA_LEFT_OUT
from ..tool import Tool

UPDATE_SITES = Tool(
    id="update_sites",
    front=("SITES", "WEIGHTS", "STRATA", "STUDY_AREA", "EXCLUDE"),
    titled_by=(
        "MINERAL",
        "SPECTRUM",
        "FIELD",
        "SITES",
        "INPUT",
        "STRATA",
        "SAMPLES",
        "STUDY_AREA",
        "COVARIATES",
        "WEIGHTS",
        "LIBRARY",
    ),
    parameters=(
        SITES,
        *OPTIONAL_WEIGHTS,
        STRATA,
        STRATA_FIELD,
        replace(BACKUPS, help="Those of a field project are found by themselves."),
        Number("UNREACHABLE_RADIUS", "Closed round unreachable sites (m)", default=50.0),
        *CONSTRAINTS,
        STRATA_LEFT_OUT,
        *image_input(required=False),
        *target_spectrum(replace(SPECTRUM, label="Spectrum in the library"), wavelengths=""),
        *MINERAL_WEIGHTING,
        COVARIATES,
        TREND,
        VARIOGRAM_TEXT,
        *table_settings("SITES"),
    ),
    scripts_only=(COVARIATE_BANDS, *DESIGN_FITTING),
    outputs=(
        LayerOutput("OUTPUT", "Updated sites", geometry=Geometry.POINTS),
        LayerOutput("DONE", "Done sites", by_default=False, geometry=Geometry.POINTS),
        LayerOutput("UNREACHABLE", "Unreachable sites", by_default=False, geometry=Geometry.POINTS),
        LayerOutput("CLOSED", "Closed ground", by_default=False, geometry=Geometry.POLYGONS),
        REPORT,
        NumberFigure("N_DONE", "Sites done"),
        NumberFigure("N_REMAINING", "Sites still to be sampled"),
        NumberFigure("N_PROBLEMS", "Sites with a problem"),
        NumberFigure("OBJECTIVE", "The design's criterion"),
        NumberFigure("MEAN_DISTANCE", "Mean distance to the nearest site (m)"),
        NumberFigure("MEAN_VARIANCE", "Mean kriging variance"),
        NumberFigure("TOTAL_COST", "Cost of the sites"),
    ),
)
