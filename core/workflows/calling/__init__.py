"""What every workflow has in common: how its arguments are read, and how its result is written."""

from ...options.table import DEFAULT
from ...progress import Progress
from ...report.sections import RunRecord
from .keywords import workflow
from .results import Document, Folder, Reported, Result
from .sources import (
    FileSource,
    ImageSource,
    LayerSource,
    MapSource,
    Names,
    RasterSource,
    ShapeSource,
)
from .streams import Sinks, Stream, StreamedRaster
