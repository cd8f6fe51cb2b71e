"""Reference spectra taken from the image itself."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...spectral.spectrum import Spectrum
from ...words import counted
from ..rasters.cubes import Cube
from ..vectors.shapes import Shapes, cells_covered


def mean_spectrum(cube: Cube, shapes: Shapes, progress: Progress | None = None) -> Spectrum:
    """The mean of the pixels under points, lines or polygons."""
    progress = progress or Progress()
    image = cube.image()
    wavelengths = cube.bands.known_wavelengths()
    covered = _reference_cells(shapes, cube.grid)
    windows = [window for window in image.windows() if covered[window].any()]
    total = np.zeros(image.shape[0])
    count = 0
    for window in progress.each(windows):
        pixels = image.read(window)[:, covered[window]]
        pixels = pixels[:, np.isfinite(pixels[0])]
        total += pixels.sum(axis=1, dtype=float)
        count += pixels.shape[1]
    if count == 0:
        raise InputError(
            f"The reference features '{shapes.name}' do not overlap any pixel with data. "
            "Check their CRS."
        )
    progress.info(f"The reference '{shapes.name}' is the mean of {counted(count, 'pixel')}.")
    values = np.full(len(wavelengths), np.nan)
    values[image.bands] = total / count
    return Spectrum(shapes.name, wavelengths, values, cube.bands.widths)


def _reference_cells(shapes: Shapes, grid: Grid) -> Array:
    """The cells under the shapes. A polygon too small to hold a cell centre uses its middle."""
    covered = cells_covered(shapes, grid)
    for rings in shapes.polygons:
        outline = rings[0]
        columns, rows = grid.from_map(outline)
        if covered[_cell_span(rows), _cell_span(columns)].any():
            continue
        # The last point of a ring repeats the first.
        middle = outline[None, :-1].mean(axis=1)
        cell = grid.cells_at(middle)[0]
        if cell >= 0:
            covered.flat[cell] = True
    return covered


def _cell_span(positions: Array) -> slice:
    """The rows, or the columns, from the first of these positions to the last."""
    return slice(max(int(positions.min()), 0), max(int(positions.max()) + 1, 0))
