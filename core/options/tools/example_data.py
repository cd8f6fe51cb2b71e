"""The parameters and outputs of 'Example data'."""

from ..kinds import Switch
from ..outputs import FolderOutput
from ..tool import Tool

LOAD = Switch("LOAD", "Add the layers to the map", default=True)

EXAMPLE_DATA = Tool(
    id="example_data",
    front=("LOAD",),
    parameters=(),
    dialog_only=(LOAD,),
    outputs=(FolderOutput("OUTPUT", "Folder"),),
)
