"""What makes a segmentation into management zones."""

from ..inputs import Geometry, RasterInput
from ..kinds import Number
from ..outputs import LayerOutput

LAYERS = RasterInput(
    "LAYERS",
    "Further layers",
    "Rasters of amounts, such as yield, conductivity or elevation, in any unit and on any grid. "
    "They and the image are then standardised, so that each raster has the same weight.",
    several=True,
    masks_clouds=True,
)
MIN_AREA = Number(
    "MIN_AREA",
    "Smallest zone (ha)",
    "Smaller patches are merged into their most alike neighbours, and none is left out as noise. "
    "Blank merges none.",
    is_added=True,
)
ZONES = LayerOutput("ZONES", "Zones", by_default=False, geometry=Geometry.POLYGONS)
