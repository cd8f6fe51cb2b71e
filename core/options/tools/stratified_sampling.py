"""The parameters and outputs of 'Stratified sampling design'."""

from dataclasses import replace

from ..inputs import Content, Geometry, LayerInput
from ..kinds import FieldName
from ..parameters.designs import (
    BACKUP_DISTANCE,
    CELL_SIZE,
    CONSTRAINTS,
    N_SAMPLES,
    SEARCH,
    UNIT_QUOTAS,
)
from ..parameters.images import BAND_CHOICE, MIN_PATCH, image_input
from ..parameters.reading import table_settings
from ..parameters.strata import EDGE_MARGIN, STRATA, STRATA_FIELD, STRATIFIED_OUTPUTS, allocation
from ..tool import Tool

STRATIFIED_SAMPLING = Tool(
    id="stratified_sampling",
    front=(
        "STRATA",
        "POLYGONS",
        "CLASS_FIELD",
        "N_SAMPLES",
        "UNITS",
        "UNIT_FIELD",
        "PER_UNIT",
        "EXCLUDE",
        "PROBABILITY",
    ),
    titled_by=("INPUT", "STRATA", "POLYGONS", "UNITS", "STUDY_AREA"),
    parameters=(
        replace(STRATA, label="Class raster (or polygons)"),
        STRATA_FIELD,
        LayerInput(
            "POLYGONS",
            "Or polygons, to pick their class field",
            offers=Geometry.POLYGONS,
            holds=Content.AREAS,
            needs_fields=True,
        ),
        FieldName(
            "CLASS_FIELD", "Class field", "Blank makes each polygon a stratum.", layer="POLYGONS"
        ),
        *image_input("Image, for the variances", required=False),
        replace(N_SAMPLES, default=50),
        *allocation(EDGE_MARGIN),
        *CONSTRAINTS,
        *UNIT_QUOTAS,
        *BAND_CHOICE,
        replace(
            CELL_SIZE,
            help="For optimised sites in polygons. Blank is the image's, or else automatic.",
        ),
        replace(MIN_PATCH, default=0),
        *SEARCH,
        BACKUP_DISTANCE,
        *table_settings(),
    ),
    outputs=STRATIFIED_OUTPUTS,
)
