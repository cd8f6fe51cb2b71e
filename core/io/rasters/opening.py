"""Opening a raster file, through GDAL or by its ENVI header, and finding where it lies."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...errors import InputError
from ..files.gdal_calls import gdal_errors, memory_folder, require_driver
from ..tables.text import parse_number
from .envi import Header, RawFile, find_header

_GEOREFERENCING = ("map info", "projection info", "coordinate system string")
_SPATIAL_AXIS = re.compile(
    r"[xy]|lat(itude)?|lon(gitude)?|(north|east)ing|(row|line|col(umn)?|sample)s?|\w+track"
)
# What GDAL gives for a dataset that has no transform.
_NO_TRANSFORM = (0, 1, 0, 0, 0, 1)


def open_dataset(source: str) -> tuple[Any, Header | None, RawFile | None]:
    """Open a file as GDAL's dataset, an ENVI header and raw values, each of which may be None.

    There are raw values if the file is plain ENVI. GDAL need not have a view of such a file.
    """
    path = Path(source)
    dataset: Any = None
    failure = InputError(f"Cannot open '{source}' as a raster.")
    try:
        with gdal_errors(f"Cannot open '{source}' as a raster"):
            dataset = gdal.Open(source)
    except InputError as error:
        failure = error
    is_other_format = dataset is not None and dataset.GetDriver().ShortName not in ("ENVI", "EHdr")

    header = None
    if path.is_file() and (is_other_format or not _is_tiff_or_vrt(path)):
        header = find_header(path)
    if header is not None and is_other_format and not _describes_tiff(header, dataset):
        header = None
    if header is not None:
        _check_header(header, path)
        is_packed = header.number("file compression") or _has_frame_offsets(header, "major")
        if not is_other_format and not is_packed:
            raw = RawFile(path, header)
            if not _is_same_envi_file(dataset, raw):
                dataset = None
            return dataset, header, raw

    if dataset is None:
        raise failure
    _check_dataset(dataset, path)
    return dataset, header, None


def _is_tiff_or_vrt(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff", ".vrt")


def _describes_tiff(header: Header, dataset: Any) -> bool:
    """Whether a header is that of the TIFF beside it.

    A header left beside a converted copy describes the original, perhaps with other bands or
    another scale.
    """
    file_type = header.items.get("file type", "").lower()
    return "tiff" in file_type and header.number("bands") == dataset.RasterCount


def _has_frame_offsets(header: Header, kind: str) -> bool:
    return any(parse_number(word) for word in header.words(f"{kind} frame offsets"))


def _is_same_envi_file(dataset: Any, raw: RawFile) -> bool:
    """Whether GDAL understood the file as its header is understood here."""
    if dataset is None:
        return False
    shape = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
    return shape == raw.shape and dataset.GetDriver().ShortName == "ENVI"


def _check_header(header: Header, path: Path) -> None:
    if header.is_library:
        raise InputError(f"'{path.name}' is a spectral library, not an image.")
    if _has_frame_offsets(header, "minor"):
        raise InputError(
            f"'{path.name}' has minor frame offsets, which GDAL cannot read. "
            "Save it again from ENVI without."
        )


def _check_dataset(dataset: Any, path: Path) -> None:
    if dataset.RasterCount == 0:
        raise InputError(
            f"'{path.name}' is a container. "
            "Add one of its subdatasets to QGIS, and pick that layer."
        )
    if _has_ambiguous_axes(dataset):
        raise InputError(
            f"The axes of '{path.name}' cannot be told: nothing says which are the rows, the "
            "columns and the bands. Use the provider's own product, or convert it to GeoTIFF or "
            "ENVI with the provider's software."
        )


def _has_ambiguous_axes(dataset: Any) -> bool:
    """Whether the bands of a netCDF or HDF5 array may really be its rows or its columns.

    GDAL takes an array's first axis for its bands, whatever it is.
    """
    driver = dataset.GetDriver().ShortName
    if driver == "VRT":
        text = "".join(dataset.GetMetadata("xml:VRT") or [])
        is_array = bool(re.search(r">(NETCDF|HDF5):", text))
    else:
        is_array = driver in ("netCDF", "HDF5", "HDF5Image")
    if not is_array or dataset.RasterCount < 2:
        return False
    first_axis = (dataset.GetMetadataItem("NETCDF_DIM_EXTRA") or "").strip("{}").lower()
    transform, _ = georeferencing(dataset)
    return transform is None or bool(_SPATIAL_AXIS.fullmatch(first_axis))


def dataset_files(dataset: Any) -> list[Path]:
    """The files behind a dataset.

    Opening a virtual raster's sources also shows up any that is truncated.
    """
    if dataset is None:
        return []
    files = [Path(name) for name in dataset.GetFileList() or []]
    if dataset.GetDriver().ShortName != "VRT":
        return files
    mosaic = Path(dataset.GetDescription())
    sources = [file for file in files if file != mosaic and file.is_file()]
    for source in sources:
        is_virtual = source.suffix.lower() == ".vrt"
        is_envi = not _is_tiff_or_vrt(source) and find_header(source) is not None
        if is_virtual or is_envi:
            files += dataset_files(open_dataset(str(source))[0])
    return files


def georeferencing(dataset: Any) -> tuple[tuple[float, ...] | None, str]:
    """A dataset's transform, or None if it has none, and its CRS."""
    if dataset is None:
        return None, ""
    transform = tuple(dataset.GetGeoTransform())
    crs = dataset.GetProjection()
    if transform == _NO_TRANSFORM:
        return None, crs
    return transform, crs


def header_georeferencing(header: Header) -> tuple[tuple[float, ...] | None, str]:
    """GDAL's reading of the map items alone, for a header that it could not read as a whole."""
    require_driver(header.path.name, "ENVI")
    lines = ["ENVI", "samples = 1", "lines = 1", "bands = 1", "data type = 1", "interleave = bsq"]
    for name in _GEOREFERENCING:
        if name in header.items:
            on_one_line = " ".join(header.items[name].split())
            lines.append(name + " = {" + on_one_line + "}")
    text = "\n".join(lines) + "\n"
    with (
        memory_folder() as folder,
        gdal_errors(f"Cannot read the map info in '{header.path.name}'"),
    ):
        gdal.FileFromMemBuffer(f"{folder}/cell.hdr", text.encode())
        gdal.FileFromMemBuffer(f"{folder}/cell.img", bytes(8))
        return georeferencing(gdal.Open(f"{folder}/cell.img"))
