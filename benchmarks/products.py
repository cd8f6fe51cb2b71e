"""A synthetic EMIT file of full size, from the file to sites, beside the same cube as ENVI."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..core.io.layouts.references import spatial_reference
from ..core.io.rasters.cubes import open_cube
from ..core.numerics.arrays import Array
from .harness import DATA, judge_memory, qgis_process, scratch_folder
from .whole_runs import judge_ratio, seconds

_ROWS, _COLUMNS, _STEP = 1280, 1242, 0.000542
_WAVELENGTHS = np.linspace(381, 2493, 285)
_IS_GOOD = (np.abs(_WAVELENGTHS - 1380) > 60) & (np.abs(_WAVELENGTHS - 1865) > 95)
# The swath lies at this angle to the map, as one from the space station does.
_ANGLE = np.radians(35)


def _strip() -> Array:
    """Cuprite on EMIT's bands, mirrored out to 100 rows of the swath."""
    cube = open_cube(DATA / "cuprite/cuprite_aviris_50x90.bsq")
    bands = np.flatnonzero(cube.bands.usable)
    known = cube.bands.known_wavelengths()[bands]
    order = np.argsort(known)
    pixels = cube.image(bands[order]).read((slice(0, 50), slice(0, 90)))
    values = np.apply_along_axis(
        lambda pixel: np.interp(_WAVELENGTHS, known[order], pixel), 2, pixels.transpose(1, 2, 0)
    )
    return np.pad(
        np.where(_IS_GOOD, values, -0.01).astype(np.float32),
        ((0, 50), (0, _COLUMNS - 90), (0, 0)),
        "symmetric",
    )


def _array(group: Any, name: str, shape: tuple[int, ...], kind: int) -> Any:
    axes = [
        group.CreateDimension(f"{name}_{axis}", None, None, size) for axis, size in enumerate(shape)
    ]
    return group.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(kind))


def write_emit(path: Path, strip: Array) -> Path:
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    root = dataset.GetRootGroup()
    cube = _array(root, "reflectance", (_ROWS, _COLUMNS, len(_WAVELENGTHS)), gdal.GDT_Float32)
    for row in range(0, _ROWS, len(strip)):
        cube.WriteArray(strip[: _ROWS - row], array_start_idx=[row, 0, 0])
    bands, location = root.CreateGroup("sensor_band_parameters"), root.CreateGroup("location")
    for name, values in (
        ("wavelengths", _WAVELENGTHS),
        ("fwhm", _WAVELENGTHS * 0 + 8.5),
        ("good_wavelengths", _IS_GOOD),
    ):
        _array(bands, name, values.shape, gdal.GDT_Float32).WriteArray(values.astype(np.float32))
    cosine, sine = np.cos(_ANGLE), np.sin(_ANGLE)
    down, across = np.indices((side := int(_ROWS * (cosine + sine)), side)) - side / 2
    rows, columns = (
        cosine * down + sine * across + _ROWS / 2,
        cosine * across - sine * down + _COLUMNS / 2,
    )
    is_inside = (rows >= 0) & (rows < _ROWS) & (columns >= 0) & (columns < _COLUMNS)
    for name, values in (("glt_y", rows), ("glt_x", columns)):
        _array(location, name, values.shape, gdal.GDT_Int32).WriteArray(
            np.int32((values + 1) * is_inside)
        )
    transform = root.CreateAttribute(
        "geotransform", [6], gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    )
    transform.WriteDoubleArray([-117.5, _STEP, 0, 38, 0, -_STEP])
    crs = root.CreateAttribute("spatial_ref", [], gdal.ExtendedDataType.CreateString())
    crs.WriteString(spatial_reference("EPSG:4326").ExportToWkt())
    return path


def write_envi(path: Path, strip: Array) -> Path:
    with path.open("wb") as file:
        for row in range(0, _ROWS, len(strip)):
            strip[: _ROWS - row].tofile(file)
    lists = {
        "wavelength": _WAVELENGTHS,
        "fwhm": _WAVELENGTHS * 0 + 8.5,
        "bbl": _IS_GOOD.astype(int),
    }
    lines = [
        (
            f"ENVI\nsamples = {_COLUMNS}\nlines = {_ROWS}\nbands = {len(_WAVELENGTHS)}\n"
            "data type = 4\ninterleave = bip"
        ),
        (
            "byte order = 0\nmap info = "
            f"{{Geographic Lat/Lon, 1, 1, -117.5, 38, {_STEP}, {_STEP}, WGS-84}}"
        ),
        *(f"{name} = {{{', '.join(map(str, values))}}}" for name, values in lists.items()),
    ]
    path.with_suffix(".hdr").write_text("\n".join(lines))
    return path


def main() -> None:
    with scratch_folder() as folder:
        emit = write_emit(
            folder / "EMIT_L2A_RFL_001_20230101T000000_2300101_001.nc", strip := _strip()
        )
        plain = write_envi(folder / "cube.bip", strip)
        design = {
            "MINERAL": "alunite",
            "OUTPUT": folder / "sites.gpkg",
            "REPORT": folder / "report.html",
        }
        ours, beside = (
            partial(seconds, "mineral_sampling", INPUT=image, **design) for image in (emit, plain)
        )
        judge_ratio("A full-size EMIT file to sites", ours, beside, 2, 1.2, 3)
        judge_memory("The same", qgis_process("mineral_sampling", INPUT=emit, **design))
