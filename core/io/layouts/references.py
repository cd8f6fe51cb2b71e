"""Coordinate reference systems, and points from one to another."""

from __future__ import annotations

from typing import Any

from osgeo import osr

from ...numerics.arrays import Array
from ..files.gdal_calls import gdal_errors
from .datum_accuracy import warn_if_rough
from .transformations import Transformation


def spatial_reference(wkt: str) -> Any:
    """GDAL's object for a CRS. It is None for no CRS, and for one that is not tied to the Earth."""
    if not wkt:
        return None
    reference = osr.SpatialReference()
    definition = str(wkt)
    if definition.isdigit():
        definition = f"EPSG:{definition}"
    with gdal_errors(f"The CRS '{wkt!s:.60}' cannot be read"):
        error_code = reference.SetFromUserInput(definition)
        if error_code:
            raise RuntimeError("give WKT, or a code such as EPSG:32630")
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference if reference.IsProjected() or reference.IsGeographic() else None


def reproject(points: Array, source: Any, target: Any) -> Array:
    """Points in another CRS; infinite where they have no place in it."""
    return Transformation.between(source, target).of_points(points)


def to_crs(points: Array, source: str, target: str) -> Array:
    """Points in another CRS, given as WKT. Where either has none, it is taken to be the other's."""
    source_reference = spatial_reference(source)
    target_reference = spatial_reference(target)
    if source_reference is None or target_reference is None:
        return points
    if source_reference.IsSame(target_reference):
        return points
    warn_if_rough(source_reference, target_reference, points)
    return reproject(points, source_reference, target_reference)
