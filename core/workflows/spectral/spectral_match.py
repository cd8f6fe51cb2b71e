"""Spectral angle mapping and feature fitting (Debba 2006, section 3.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...io.rasters.rule_bands import angle_bands, class_band, fit_bands
from ...spectral.matching import match_image
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    Progress,
    Result,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..shared.images import on_bands, read_cube
from ..shared.matching import wavelength_ranges, winners_only
from ..shared.references import Scene, Sought


@dataclass(frozen=True)
class RuleImages(Result):
    """The angles, the fits with their scales and errors, and the best match, whose classes are in the `legend`."""

    output: StreamedRaster
    sff: StreamedRaster
    classes: StreamedRaster
    legend: dict[int, str]


@workflow
def spectral_match(
    input: ImageSource,
    *,
    sam_threshold: float | None = None,
    wavelength_file: FileSource | None = None,
    sought: Sought = DEFAULT,
    progress: Progress = DEFAULT,
) -> RuleImages:
    """Map how closely each pixel matches a built-in `mineral`, spectra of a `library`, or the pixels under `reference`.

    With one mineral and no threshold, the class map has the ground where it fits better than its rivals.
    """
    scene = Scene(cube := read_cube(input, wavelength_file, progress), progress)
    spectra, library = sought.spectra(scene, several=True)
    wanted = on_bands(cube, spectra, wavelength_ranges(scene, sought, None, False), progress)[0]
    legend = dict(enumerate(("No match", *wanted.names)))

    def match(sinks: Sinks) -> None:
        angles, fits, classes = map(sinks.get, ("output", "sff", "classes"))
        if (
            classes is not None
            and len(spectra) == 1
            and sought.rivals == "auto"
            and sam_threshold is None
        ):
            classes = winners_only(scene, sought, spectra[0], library, classes)
        match_image(
            cube.image(wanted.bands), wanted, angles, fits, classes, sam_threshold, progress
        )

    stream = Stream(match)
    return RuleImages(
        StreamedRaster(stream, "output", cube.grid, angle_bands(wanted.names)),
        StreamedRaster(stream, "sff", cube.grid, fit_bands(wanted.names)),
        StreamedRaster(stream, "classes", cube.grid, [class_band("Best match", legend)], np.int16),
        legend,
    )
