"""The spectra that a tool looks for: built in, named in a library, or taken from the image."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...errors import InputError, about
from ...io.rasters.cubes import Cube
from ...io.spectra.image_spectra import mean_spectrum
from ...io.spectra.libraries import read_library
from ...minerals.names import minerals_named
from ...minerals.noise import band_noise, sample_pairs
from ...minerals.ranking import library_fits, thinned_pixels
from ...minerals.references import BY_NAME, Sensor
from ...numerics.arrays import Array
from ...spectral.spectrum import Spectrum, find_spectrum, matching_spectra, split_spectrum_names
from ..calling import DEFAULT, FileSource, Progress, ShapeSource
from ..calling.sources import shapes_on


@dataclass(frozen=True)
class Scene:
    """A cube, and what is worked out once about it."""

    cube: Cube
    progress: Progress

    @cached_property
    def sensor(self) -> Sensor:
        return Sensor(self.cube.bands)

    @cached_property
    def noise(self) -> Array:
        """For each of the cube's bands."""
        noise = np.zeros(len(self.sensor.wavelengths))
        noise[self.sensor.order] = band_noise(*sample_pairs(self.cube.image(self.sensor.order)))
        return noise

    @cached_property
    def pixels(self) -> Array:
        return thinned_pixels(self.cube.image(self.sensor.order), self.progress.redirected())

    def find(self, library: list[Spectrum], name: str) -> Spectrum:
        """Where a name fits several samples of one thing, the one that fits the image best."""
        matches, minerals = matching_spectra(library, name), minerals_named(name)
        samples = [one for one in matches if minerals_named(one.name) == minerals]
        is_one_thing = len({minerals_named(one.name) for one in matches}) == 1
        if len(matches) < 2 or not name.strip() or not (is_one_thing or (minerals and samples)):
            return find_spectrum(library, name)
        samples = (
            matches if is_one_thing else [one for one in samples if "+" not in one.name] or samples
        )
        best = samples[
            library_fits(self.sensor, samples, self.pixels, self.progress.redirected()).order()[0]
        ]
        self.progress.info(
            f"'{name.strip()}' fits {len(matches)} spectra. '{best.name}' fits the image best, and is used."
        )
        return best

    def find_several(self, library: list[Spectrum], names: str) -> list[Spectrum]:
        """In the order named. Blank is the whole library."""
        with about("spectrum"):
            return [
                self.find(library, name) for name in split_spectrum_names(library, names)
            ] or list(library)


def open_library(library: FileSource | None) -> list[Spectrum]:
    with about("library"):
        return [] if library is None else read_library(Path(library))


@dataclass(frozen=True)
class Sought:
    """A built-in `mineral`, the `spectrum` of that name in a `library`, or the mean of the pixels under `reference`.

    With a built-in mineral, a library only adds rivals.
    """

    mineral: str = DEFAULT
    library: FileSource | None = None
    spectrum: str = ""
    reference: ShapeSource | None = None
    wavelengths: str = DEFAULT
    rivals: str = DEFAULT

    def spectra(self, scene: Scene, several: bool) -> tuple[list[Spectrum], list[Spectrum]]:
        """Those sought, and the whole library."""
        library, shapes = (
            open_library(self.library),
            shapes_on(self.reference, scene.cube.grid, scene.progress),
        )
        if self.mineral != "none":
            if self.spectrum or shapes is not None:
                raise InputError(
                    "Choose a built-in mineral (MINERAL), a spectrum of a library (SPECTRUM) or features to take the "
                    "spectrum from (REFERENCE), but only one of them."
                )
            if not any(one.name == self.mineral for one in scene.sensor.built_in):
                raise InputError(scene.sensor.why_blind(BY_NAME[self.mineral]))
            return [BY_NAME[self.mineral].spectrum()], library
        if bool(library) == (shapes is not None):
            raise InputError(
                "Choose a mineral (MINERAL). Or give either a spectral library (LIBRARY) or features to take the "
                "spectrum from (REFERENCE)."
            )
        if shapes is not None:
            return [mean_spectrum(scene.cube, shapes, scene.progress.redirected())], []
        with about("spectrum"):
            found = (
                scene.find_several(library, self.spectrum)
                if several
                else [scene.find(library, self.spectrum)]
            )
        return found, library
