"""SAM and SFF beside Spectral Python.

Each tool gets the same values in the layout that it reads files into.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import spectral

from ..core.io.rasters.cubes import open_cube
from ..core.io.spectra.libraries import read_library
from ..core.numerics.arrays import Array
from ..core.spectral.bands import References, share_bands
from ..core.spectral.matching import fit_features, spectral_angles
from ..core.spectral.spectrum import Spectrum, find_spectra
from .harness import DATA, judge_speed, warm, warm_in_qgis

_MINERALS = (
    "Alunite GDS84 Na03 W1R1; buddingtonite; calcite; chalcedony; kaolinite; montmorillonite; "
    "muscovite"
)


def cuprite(ranges: list[tuple[float, float]], repeats: int = 10) -> tuple[Array, References]:
    """The Cuprite cube tiled `repeats` times each way, as (bands, rows, columns), and seven
    minerals on its bands.
    """
    cube = open_cube(DATA / "cuprite/cuprite_aviris_50x90.bsq")
    spectra = find_spectra(read_library(DATA / "spectra/usgs_splib06_ascii"), _MINERALS)
    references = share_bands(cube.bands, [_without_gaps(spectrum) for spectrum in spectra], ranges)
    return np.tile(
        cube.image(references.bands).read((slice(0, 50), slice(0, 90))), (1, repeats, repeats)
    ), references


def _without_gaps(spectrum: Spectrum) -> Spectrum:
    """So that every band of the cube is used."""
    known = np.isfinite(spectrum.values)
    return replace(
        spectrum,
        values=np.interp(spectrum.wavelengths, spectrum.wavelengths[known], spectrum.values[known]),
    )


def bands_last(cube: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(cube, 0, -1))


def _judge_angles() -> None:
    cube, references = cuprite([])
    last = bands_last(cube)
    ours, angles = (
        warm_in_qgis(partial(spectral_angles, cube, references.values)),
        spectral_angles(cube, references.values),
    )
    theirs, expected = warm(lambda: spectral.spectral_angles(last, references.values))
    np.testing.assert_allclose(bands_last(angles), expected, atol=1e-4)
    judge_speed(f"SAM, {cube[0].size:,} pixels, {len(cube)} bands, 7 spectra", ours, theirs, 3)


def judge_feature_fitting() -> None:
    cube, references = cuprite([(1970, 2468)])
    sample = bands_last(cube[:, :50, :450]).astype(float)
    ours = warm_in_qgis(partial(fit_features, cube, references.values[:1], references.wavelengths))
    theirs = warm(lambda: spectral.remove_continuum(sample, references.wavelengths), 3)[0]
    judge_speed(
        (
            f"Whole SFF, {len(cube)} bands, beside continuum removal alone (scaled from 5% of the "
            "pixels)"
        ),
        ours,
        theirs * cube.size / sample.size,
        50,
        150,
    )


def main() -> None:
    _judge_angles()
    judge_feature_fitting()
