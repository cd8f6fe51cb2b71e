"""Whole-process time and peak memory at the size of the thesis's scene, and at ten times its
pixels.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ..core.imagery.grid import Grid
from ..core.io.rasters.cubes import open_cube
from ..core.io.rasters.writer import RasterWriter, spectral_bands
from .harness import DATA, judge_memory, qgis_process, scratch_folder
from .responsiveness import judge_cancel
from .verdicts import judge

_ROWS, _COLUMNS, _BANDS = 2640, 1300, 126
_LIBRARY = DATA / "spectra/csv/usgs_splib06_selection.csv"
# Each tool's parameters, its output's suffix, and whether it works pixel by pixel.
_JOBS: dict[str, tuple[dict[str, object], str, bool]] = {
    "mineral_sampling": ({"LIBRARY": _LIBRARY, "SPECTRUM": "Alunite"}, "gpkg", False),
    "mineral_map": ({}, "tif", True),
    "unmix": (
        {
            "LIBRARY": _LIBRARY,
            "SPECTRUM": "Alunite;Kaolinite;Calcite;Muscovite;Chalcedony;Hematite;Goethite",
        },
        "tif",
        True,
    ),
    "image_factors": ({"N_COMPONENTS": 20}, "tif", True),
    "icm_sampling": ({"BANDS": ",".join(map(str, range(1, _BANDS + 1, 7)))}, "gpkg", False),
}


def write_scenes(folder: Path) -> tuple[Path, Path]:
    """The Cuprite subset mirrored out to size, and a virtual mosaic of ten of those."""
    cube = open_cube(DATA / "cuprite/cuprite_aviris_50x90.bsq")
    bands = np.linspace(0, 187, _BANDS).astype(int)
    strip = np.pad(
        cube.image(bands).read((slice(0, 50), slice(0, 90))),
        ((0, 0), (0, 50), (0, _COLUMNS - 90)),
        "symmetric",
    )
    grid = Grid(_ROWS, _COLUMNS, cube.grid.transform, cube.grid.crs)
    described = spectral_bands(cube.bands.known_wavelengths()[bands], None)
    writer = RasterWriter(folder / "scene.tif", grid, described, np.int16, 1e-4)
    for row in range(0, _ROWS, 100):
        writer(
            (slice(row, min(row + 100, _ROWS)), slice(0, _COLUMNS)),
            np.rint(strip[:, : _ROWS - row] * 1e4),
        )
    writer.close()
    tiles = []
    for tile in range(10):
        corners = grid.to_map(
            (np.array([0, 1]) + tile % 5) * _COLUMNS, (np.array([0, 1]) + tile // 5) * _ROWS
        )
        tiles.append(str(folder / f"tile_{tile}.vrt"))
        gdal.Translate(
            tiles[-1],
            str(folder / "scene.tif"),
            format="VRT",
            outputBounds=corners.ravel().tolist(),
        )
    gdal.BuildVRT(str(folder / "mosaic.vrt"), tiles)
    return folder / "scene.tif", _described(folder / "mosaic.vrt", folder / "scene.tif")


def _described(mosaic: Path, scene: Path) -> Path:
    """Building a mosaic drops the wavelengths."""
    target, source = gdal.Open(str(mosaic), gdal.GA_Update), gdal.Open(str(scene))
    for number in range(1, _BANDS + 1):
        target.GetRasterBand(number).SetMetadata(source.GetRasterBand(number).GetMetadata())
    return mosaic


def main() -> None:
    with scratch_folder() as folder:
        scene, mosaic = write_scenes(folder)
        for name, (parameters, suffix, is_per_pixel) in _JOBS.items():
            outputs = {"OUTPUT": folder / f"output.{suffix}", "REPORT": folder / "report.html"}
            gdal.Translate(str(folder / "corner.tif"), str(scene), srcWin=[0, 0, 90, 50])
            _, one, ten = (
                qgis_process(name, INPUT=image, **parameters, **outputs)
                for image in (folder / "corner.tif", scene, mosaic)
            )
            judge_memory(f"{name}, {_ROWS} × {_COLUMNS} × {_BANDS}", one)
            judge_cancel(name, INPUT=scene, **parameters, **outputs)
            growth = ten["seconds"] / one["seconds"]
            is_bounded = not is_per_pixel or ten["gigabytes"] < 1.2 * one["gigabytes"]
            figure = f"{ten['seconds']:.0f} s ({growth:.1f} times), {ten['gigabytes']:.2f} GB"
            judge(f"{name}, ten times the pixels", figure, growth <= 12 and is_bounded)
            if not is_per_pixel:
                judge(
                    f"{name}, ten scenes",
                    f"{ten['gigabytes']:.2f} GB (under 2.5 GB)",
                    ten["gigabytes"] < 2.5,
                )
            judge_cancel(name, INPUT=mosaic, **parameters, **outputs)
