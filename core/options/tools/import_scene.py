"""The parameters and outputs of 'Import a satellite scene'."""

from dataclasses import replace

from ..outputs import RasterOutput
from ..parameters.designs import STUDY_AREA
from ..parameters.images import image_input
from ..tool import Tool

IMPORT_SCENE = Tool(
    id="import_scene",
    front=("INPUT", "STUDY_AREA"),
    titled_by=("INPUT", "STUDY_AREA"),
    parameters=(
        *image_input("Scene"),
        replace(STUDY_AREA, label="Cut to this area", help="Blank is the whole scene."),
    ),
    outputs=(RasterOutput("OUTPUT", "Scene"),),
)
