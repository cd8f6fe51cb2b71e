"""A library's spectra by how well an image fits them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, stream
from ..numerics.arrays import Array
from ..progress import Progress
from ..spectral.matching import spectral_angles
from ..spectral.minerals import BEST_PIXELS
from ..spectral.spectrum import Spectrum
from .contest import Contest
from .references import Sensor

MOST_PIXELS = 40_000


@dataclass(frozen=True)
class LibraryFits:
    """Means over each spectrum's best pixels.

    The fit is NaN without a clear absorption, and the angle without cover.
    """

    fits: Array
    angles: Array

    def order(self) -> Array:
        """Best first: by fit, and then those that have none by angle."""
        return np.lexsort(
            (np.nan_to_num(self.angles, nan=9.0), -np.nan_to_num(self.fits, nan=-9.0))
        )


def thinned_pixels(image: Image, progress: Progress) -> Array:
    """Those with data on a regular lattice, as (bands, pixels)."""
    step, found = int(np.ceil(np.sqrt(image.shape[1] * image.shape[2] / MOST_PIXELS))), []
    for (down, across), block in stream(image, progress):
        pixels = block[:, -down.start % step :: step, -across.start % step :: step].reshape(
            len(block), -1
        )
        found.append(pixels[:, np.isfinite(pixels[0])])
    if not (pixels := np.hstack(found)).size:
        raise InputError(
            "Too few pixels have data in all the usable bands. Clip the image to the ground that has."
        )
    return pixels


def _best(scores: Array) -> Array:
    count = min(BEST_PIXELS, len(scores))
    return np.partition(scores, len(scores) - count, axis=0)[-count:].copy()


def library_fits(
    sensor: Sensor, spectra: Sequence[Spectrum], pixels: Array, progress: Progress
) -> LibraryFits:
    """`pixels` are on all of the sensor's usable bands, in order of wavelength."""
    fits, angles, stage = (
        *np.full((2, len(spectra)), np.nan),
        progress.stages(reading=1, fits=1, angles=2),
    )
    entered = {
        at: one
        for at in stage.reading.each(range(len(spectra)))
        for one in sensor.library_entrants([spectra[at]])
    }
    for part in stage.fits.each(list(sensor.parts)):
        if own := {at: one for at, one in entered.items() if one.part == part}:
            contest = Contest(
                sensor, list(own.values()), np.zeros(len(sensor.wavelengths)), sensor.order
            )
            fits[list(own)] = contest.best_fits(pixels, BEST_PIXELS)
    seen = {
        at: sensor.filled(sensor.see(spectrum), sensor.order) for at, spectrum in enumerate(spectra)
    }
    if covering := {at: values for at, values in seen.items() if values is not None}:
        values, starts = (
            np.array(list(covering.values())),
            stage.angles.each(range(0, pixels.shape[1], 2048)),
        )
        closest = [
            _best(-np.nan_to_num(spectral_angles(pixels[:, at : at + 2048], values).T, nan=9.0))
            for at in starts
        ]
        angles[list(covering)] = -_best(np.vstack(closest)).mean(axis=0)
    return LibraryFits(fits, angles)
