"""The parameters and outputs of 'How many sites?'."""

from ..inputs import Geometry
from ..kinds import Number, WholeNumber
from ..outputs import REPORT, LayerOutput, NumberFigure
from ..parameters.designs import ANNEALING_SCHEDULE, CONSTRAINTS, EFFORT, OPTIONAL_WEIGHTS, SEED
from ..parameters.geostatistics import DESIGN_FITTING, DRIFT, VARIOGRAM_TEXT, VARIOGRAM_USED
from ..parameters.reading import table_settings
from ..tool import Tool

SAMPLE_SIZE = Tool(
    id="sample_size",
    front=("WEIGHTS", "STUDY_AREA", "MIN_SAMPLES", "MAX_SAMPLES", "TARGET"),
    titled_by=("FIELD", "SAMPLES", "STUDY_AREA", "COVARIATES", "WEIGHTS"),
    parameters=(
        *OPTIONAL_WEIGHTS,
        *DRIFT,
        VARIOGRAM_TEXT,
        *DESIGN_FITTING,
        WholeNumber("MIN_SAMPLES", "Fewest sites to try", default=10, least=1),
        WholeNumber("MAX_SAMPLES", "Most sites to try", default=100, least=1),
        Number(
            "TARGET", "Target (m, or the variance's unit)", "The criterion must be at most this."
        ),
        WholeNumber("STEPS", "Sizes to try", default=8, least=2, most=100),
        *CONSTRAINTS,
        EFFORT,
        SEED,
        *ANNEALING_SCHEDULE,
        *table_settings("SAMPLES"),
    ),
    outputs=(
        VARIOGRAM_USED,
        LayerOutput("OUTPUT", "Criterion by number of sites"),
        LayerOutput(
            "SITES", "Design that meets the target", by_default=False, geometry=Geometry.POINTS
        ),
        REPORT,
        NumberFigure("N_REQUIRED", "Fewest sites that meet the target"),
    ),
)
