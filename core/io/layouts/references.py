"""Coordinate reference systems, and points from one to another."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import osr

from ...errors import InputError
from ...numerics.arrays import Array
from ..files.gdal_calls import gdal_errors


def spatial_reference(wkt: str) -> Any:
    """None for no CRS, and for one that is not tied to the Earth."""
    if not wkt:
        return None
    reference = osr.SpatialReference()
    with gdal_errors(f"The CRS '{wkt!s:.60}' cannot be read"):
        if reference.SetFromUserInput(f"EPSG:{wkt}" if str(wkt).isdigit() else str(wkt)):
            raise RuntimeError("give WKT, or a code such as EPSG:32630")
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference if reference.IsProjected() or reference.IsGeographic() else None


def reproject(points: Array, source: Any, target: Any) -> Array:
    """Points in another CRS; infinite where they have no place in it."""
    moved = np.full((len(points), 2), np.inf)
    try:
        with gdal_errors("Cannot reproject"):
            if len(points):
                moved = np.array(
                    osr.CoordinateTransformation(source, target).TransformPoints(points.tolist())
                )[:, :2]
    except InputError as error:
        if "Cannot open http" in str(error) or "Network error" in str(error):
            raise InputError(
                f"Going from '{source.GetName()}' to '{target.GetName()}' needs a datum grid that cannot be "
                f"downloaded. Connect to the internet, or start QGIS with PROJ_NETWORK=OFF. {error}"
            ) from None
        if len(points) > 1 and not np.isfinite(moved).any():
            return np.vstack(
                [reproject(half, source, target) for half in np.array_split(points, 2)]
            )
    return moved


def to_crs(points: Array, source: str, target: str) -> Array:
    """As `reproject`, by WKT. Where either has no CRS, it is taken to be the other's."""
    own, other = spatial_reference(source), spatial_reference(target)
    return (
        points
        if own is None or other is None or own.IsSame(other)
        else reproject(points, own, other)
    )
