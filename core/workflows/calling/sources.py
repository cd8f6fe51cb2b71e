"""What a workflow takes as a raster or a layer, and opening it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Union, cast

import numpy as np

from ...errors import InputError, about
from ...imagery.grid import Grid
from ...io.layouts.references import spatial_reference
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.rasters.scenes import SceneRaster, open_file, whole_scene, with_cloud_mask
from ...io.tables.reader import TableHints
from ...io.vectors.boundaries import as_areas, warn_of_open_insides
from ...io.vectors.containers import choose_layer, list_layers
from ...io.vectors.features import Features, plain_column
from ...io.vectors.layer_files import read_layer
from ...io.vectors.shapes import Shapes
from ...progress import Progress
from .streams import StreamedRaster

FileSource = Union[str, PathLike]
RasterSource = Union[FileSource, ArrayRaster, StreamedRaster, Raster]
# A raster that is wanted with all of its bands, so that one band's file stands for its whole product.
ImageSource = RasterSource
# An array is n × 2 map coordinates, and a mapping is a table's columns.
LayerSource = Union[FileSource, Features, Shapes, np.ndarray, Mapping[str, Any]]
# A layer of which only the geometry is needed.
ShapeSource = LayerSource
MapSource = Union[RasterSource, LayerSource]
# Field names, as a list or parted by semicolons.
Names = Union[str, Sequence[str]]

# As QGIS writes one: -3.2,37.1 [EPSG:4326]
_TYPED_POINT = re.compile(r"\s*(-?\d+\.?\d*)\s*,\s*(-?\d+\.?\d*)\s*(?:\[(.*)\])?\s*")
# With one of these read in part, a design would break a constraint.
_WANTED_WHOLE = ("exclude", "existing")
_POINTS = ("existing", "sites", "backups", "occurrences", "validation")
_AREAS = ("study_area", "strata", "polygons", "units")


def open_raster(source: MapSource, name: str = "array", progress: Progress | None = None) -> Raster:
    """A `progress` hears of whatever the reader has to assume."""
    source = source.read() if isinstance(source, StreamedRaster) else source
    source = open_file(str(source)) if isinstance(source, (str, PathLike)) else source
    if not isinstance(source, (Raster, ArrayRaster)):
        raise InputError(
            f"A {type(source).__name__} is no raster. Give a path, or use ArrayRaster.from_array."
        )
    raster = source if isinstance(source, Raster) else source.open(name)
    if progress is not None:
        raster.report_to(progress)
    return raster


def open_input(
    source: MapSource, name: str, is_image: bool, clouds: str, progress: Progress
) -> Raster:
    """A tool's raster, as it is first opened."""
    raster = whole_scene(open_raster(source, name)) if is_image else open_raster(source, name)
    if name.startswith("covariates"):
        raster = with_cloud_mask(raster, clouds == "keep", progress)
    if isinstance(raster, SceneRaster):
        raster.keeps_clouds = clouds == "keep"
    raster.report_to(progress)
    return raster


def open_path(source: FileSource) -> Path:
    if not isinstance(source, (str, PathLike)):
        raise InputError(f"It must be a path, not a {type(source).__name__}.")
    return Path(source)


def open_rasters(sources: Sequence[RasterSource]) -> list[Raster]:
    return [open_raster(source) for source in sources]


def layer_meant(path: str, keyword: str, progress: Progress) -> str:
    wanted = "any"
    if keyword in _POINTS:
        wanted = "points"
    if keyword in _AREAS:
        wanted = "areas"
    return choose_layer(path, wanted, keyword in _WANTED_WHOLE, keyword.upper(), progress)


def close_boundaries(values: dict[str, Any], progress: Progress) -> None:
    """Turn closed lines into polygons, in each of a tool's arguments that is to be areas."""
    for keyword in _AREAS:
        if isinstance(values.get(keyword), Features):
            with about(keyword):
                values[keyword] = as_areas(values[keyword], progress)
    if isinstance(values.get("exclude"), Features):
        warn_of_open_insides(values["exclude"], progress)


def open_layer(
    source: MapSource,
    keyword: str = "",
    progress: Progress | None = None,
    hints: TableHints | None = None,
) -> Features:
    if isinstance(source, str) and (point := _TYPED_POINT.fullmatch(source)):
        return Features.from_points([float(point[1]), float(point[2])], point[3] or "")
    if isinstance(source, (str, PathLike)):
        progress = progress or Progress()
        return read_layer(layer_meant(str(source), keyword, progress), progress, hints)
    if isinstance(source, Shapes):
        return Features(source.name, "", list(source.geometries()), {})
    if not isinstance(source, Features):
        try:
            made = (
                Features.from_table(dict(cast(Any, source)))
                if hasattr(source, "keys")
                else Features.from_points(source)
            )
        except (TypeError, ValueError):
            raise InputError(
                "This is no layer. Give a path, Features, an n × 2 array or a dict of columns."
            ) from None
        source = replace(made, name=keyword)
    if any(len(cells) != len(source.geometries) for cells in source.columns.values()):
        raise InputError(
            f"Each column of '{source.name}' needs a value for each of its {len(source.geometries)} rows."
        )
    spatial_reference(source.crs)  # A CRS that cannot be read is an error, not the lack of one.
    return replace(
        source, columns={name: plain_column(cells) for name, cells in source.columns.items()}
    )


def open_map(
    source: MapSource, keyword: str, progress: Progress, _hints: TableHints
) -> Raster | Features:
    """For an argument that takes a raster or polygons."""
    if isinstance(source, (str, PathLike)):
        is_raster = not list_layers(Path(str(source).partition("|")[0]))
    else:
        is_raster = isinstance(source, (Raster, ArrayRaster, StreamedRaster))
    return (
        open_raster(source, keyword, progress)
        if is_raster
        else open_layer(source, keyword, progress)
    )


def shapes_on(source: MapSource | None, grid: Grid, progress: Progress) -> Shapes | None:
    return None if source is None else open_layer(source).on(grid, progress).shapes()
