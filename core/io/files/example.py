"""The synthetic district as files."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...example.district import CELL_SIZE, COLUMNS, ROWS, District, Layer
from ...imagery.grid import Grid
from ...progress import Progress
from ...words import listed
from ..layouts.references import spatial_reference
from ..rasters.writer import OutputBand, RasterWriter, spectral_bands
from ..vectors.features import Features
from ..vectors.layer_files import write_layer
from .gdal_calls import set_option

# How the README of an earlier example is known.
_MARK = b"A synthetic mining district from OptiSample."
_README = """\
A synthetic mining district from OptiSample. Nothing here was measured, and the coordinates are \
nominal.

cube.tif              Reflectance, 10 m cells, with wavelengths
library.csv           The synthetic spectra that the cube was mixed from
true_abundances.tif   The share of each of those spectra in each cell
roads.gpkg            For access
reserve.gpkg          For exclusion
fields.gpkg           Farm fields and their crops
faults.gpkg           Faults
occurrences.gpkg      Gold occurrences
tailings_east.gpkg    A dump that has been sampled
tailings_assays.gpkg  Its assays, in mg/kg
tailings_west.gpkg    A dump that has not
"""


def write_district(district: District, folder: Path, place: Callable[[str], Path]) -> None:
    """Write every file of the `folder` to the path that `place` gives for its name."""
    _spare_users_files(district, folder)
    transform = (500_000.0, CELL_SIZE, 0.0, 4_100_000.0, 0.0, -CELL_SIZE)
    crs = spatial_reference("EPSG:32630").ExportToWkt()
    grid = Grid(ROWS, COLUMNS, transform, crs)

    bands = spectral_bands(district.wavelengths, district.widths)
    cube = RasterWriter(place("cube.tif"), grid, bands, dtype=np.int16, scale=1e-4)
    cube.write_all(np.rint(district.cube * 1e4))
    cube.close()

    names = [spectrum.name for spectrum in district.library]
    truth = RasterWriter(place("true_abundances.tif"), grid, [OutputBand(name) for name in names])
    truth.write_all(district.abundances.round(4))
    truth.close()

    spectra = [spectrum.values for spectrum in district.library]
    table = np.column_stack([district.library[0].wavelengths, *spectra])
    titles = ",".join(["wavelength_nm", *names])
    np.savetxt(place("library.csv"), table, fmt="%.6g", delimiter=",", header=titles, comments="")

    place("README.txt").write_text(_README, encoding="utf-8")
    # A fixed date keeps the files the same from run to run.
    set_option("OGR_CURRENT_DATE", "2006-06-20T00:00:00.000Z")
    try:
        for name, layer in district.layers.items():
            write_layer(place(f"{name}.gpkg"), _features(layer, grid), Progress())
    finally:
        set_option("OGR_CURRENT_DATE", None)


def _spare_users_files(district: District, folder: Path) -> None:
    """Refuse to replace any files but those of an earlier example.

    The user named only the folder, which may have roads or fields of its own.
    """
    readme = folder / "README.txt"
    if readme.is_file() and readme.read_bytes().startswith(_MARK):
        return
    names = ["cube.tif", "true_abundances.tif", "library.csv", readme.name]
    names += [f"{name}.gpkg" for name in district.layers]
    taken = [name for name in names if (folder / name).exists()]
    if taken:
        raise InputError(
            f"The example would replace {listed(taken)} in '{folder}'. Choose an empty folder."
        )


def _features(layer: Layer, grid: Grid) -> Features:
    paths = [grid.to_map(*shape.T).round(2) for shape in layer.shapes]
    if layer.kind == "point":
        return Features.from_points(np.vstack(paths), grid.crs, layer.fields)
    if layer.kind == "polygon":
        rings = [np.vstack([path, path[:1]]) for path in paths]
        return Features.from_rings(rings, grid.crs, layer.fields)
    return Features.from_lines(paths, grid.crs, layer.fields)
