"""Reference spectra taken from the image itself."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...progress import Progress
from ...spectral.spectrum import Spectrum
from ..rasters.cubes import Cube
from ..vectors.shapes import Shapes, cells_covered


def mean_spectrum(cube: Cube, shapes: Shapes, progress: Progress | None = None) -> Spectrum:
    """The mean of the pixels under points, lines or polygons.

    A polygon too small to hold a cell centre uses its middle.
    """
    progress, grid, image = progress or Progress(), cube.grid, cube.image()
    wavelengths = cube.bands.known_wavelengths()
    covered = cells_covered(shapes, grid)
    for rings in shapes.polygons:
        columns, rows = grid.from_map(rings[0])
        down, across = (
            slice(max(int(side.min()), 0), max(int(side.max()) + 1, 0)) for side in (rows, columns)
        )
        if (
            not covered[down, across].any()
            and (cell := grid.cells_at(rings[0][None, :-1].mean(axis=1))[0]) >= 0
        ):
            covered.flat[cell] = True
    total, count = np.zeros(image.shape[0]), 0
    for window in progress.each([window for window in image.windows() if covered[window].any()]):
        pixels = image.read(window)[:, covered[window]]
        pixels = pixels[:, np.isfinite(pixels[0])]
        total += pixels.sum(axis=1, dtype=float)
        count += pixels.shape[1]
    if count == 0:
        raise InputError(
            f"The reference features '{shapes.name}' do not overlap any pixel with data. Check their CRS."
        )
    progress.info(f"The reference '{shapes.name}' is the mean of {count:,} pixels.")
    values = np.full(len(wavelengths), np.nan)
    values[image.bands] = total / count
    return Spectrum(shapes.name, wavelengths, values, cube.bands.widths)
