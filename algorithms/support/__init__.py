"""What any algorithm needs of QGIS."""

from .running.algorithm import Algorithm
from .writing import raster_styles, styles

__all__ = ["Algorithm", "raster_styles", "styles"]
