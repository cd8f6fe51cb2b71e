"""Spectral indices of a cube: as a raster, and as the quantities by which a stratified design is checked."""

from __future__ import annotations

import numpy as np

from ...design.layout import Layout
from ...errors import InputError
from ...imagery.blocks import Image, Sink, report_coverage, stream
from ...numerics.arrays import Array
from ...options.choices import INDICES
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...spectral.indices import NEAR_INFRARED, NEED_REFLECTANCE, RED, nearest_band, spectral_index
from ...spectral.scale import bright_value, image_bright_value, likely_scale, require_reflectance
from .alignment import read_aligned
from .cubes import Cube


def index_divisor(
    cube: Cube, index: str, bands: list[int], scale: float | None, progress: Progress
) -> float:
    """Check the first and second of the `bands`, from 0, and find what their values must be divided by."""
    image = cube.image(bands)
    if bands[0] == bands[1]:
        raise InputError(
            f"Both wavelengths lead to band {bands[0] + 1}. Choose two different bands."
        )
    for band in bands:
        if not cube.bands.usable[band]:
            raise InputError(f"Band {band + 1} is marked bad, or is empty. Choose another.")
        centres = cube.bands.wavelengths
        progress.info(
            f"Using band {band + 1}{'' if centres is None else f' at {centres[band]:g} nm'}."
        )
    if index not in NEED_REFLECTANCE:
        return 1.0
    return require_reflectance(image_bright_value(image), scale, "The image", "SCALE")


def write_index(image: Image, index: str, divisor: float, sink: Sink, progress: Progress) -> None:
    valid = 0
    for window, block in stream(image, progress):
        values = spectral_index(index, block[0] / divisor, block[1] / divisor)
        valid += np.count_nonzero(np.isfinite(values))
        sink(window, values[None])
    report_coverage(valid, image, progress)


@answers_cancel
def check_quantities(
    cube: Cube, used: Array, layout: Layout, progress: Progress
) -> dict[str, tuple[Array, Array]]:
    """The thesis's four indices, or failing red and near infrared a few bands, at the cells and the existing sites."""

    def values_of(band: int) -> Array:
        values = read_aligned(
            cube.raster, band, layout.grid, progress=progress.rest().split(4)[0].quiet()
        )
        return np.concatenate(
            [
                values.ravel()[layout.cells],
                layout.grid.values_at(values, layout.existing).astype(values.dtype),
            ]
        )

    try:
        bands = [nearest_band(cube.bands, wavelength) for wavelength in (NEAR_INFRARED, RED)]
    except InputError:
        quantities = {f"Band {band + 1}": values_of(band) for band in used[:: -(-len(used) // 4)]}
    else:
        first, second = map(values_of, bands)
        scale = likely_scale(bright_value(first))
        quantities = {
            name
            + (
                f" (values ÷ {scale:g})" if name in NEED_REFLECTANCE and scale != 1 else ""
            ): spectral_index(name, first / scale, second / scale)
            for name in progress.rest().each(INDICES[:4])
        }
    return {
        name: (values[: len(layout.cells)], values[len(layout.cells) :])
        for name, values in quantities.items()
    }
