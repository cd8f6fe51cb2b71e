"""A library's spectra, listed and plotted."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import KeywordError
from ...io.vectors.features import Features
from ...minerals.catalogue import MODELS
from ...minerals.listing import describe, filtered
from ...minerals.ranking import library_fits
from ...report.mineral_maps import library_report
from ..calling import DEFAULT, FileSource, ImageSource, Progress, Reported, workflow
from ..shared.images import read_cube, require_corrected
from ..shared.references import Scene, open_library


@dataclass(frozen=True)
class Listing(Reported):
    """`output` has a row for each spectrum, and `first` is the name in its first row."""

    output: Features
    count: int
    first: str


@workflow
def browse_library(
    library: FileSource | None = None,
    *,
    filter: str = "",
    input: ImageSource | None = None,
    wavelength_file: FileSource | None = None,
    progress: Progress = DEFAULT,
) -> Listing:
    """List the spectra of a `library`, or the built-in models, whose names hold the words of `filter`.

    With an image as `input`, those that fit it best come first.
    """
    stage = progress.stages(ranking=6, listing=3, report=1)
    every = open_library(library) or [model.spectrum() for model in MODELS]
    if not (spectra := filtered(every, filter)):
        examples = ", ".join(f"'{one.name}'" for one in every[:: len(every) // 5 + 1])
        raise KeywordError(
            "filter",
            f"None of the {len(every):,} names holds '{filter}'. They are such as {examples}.",
        )
    scores = {}
    if input is not None:
        scene = Scene(read_cube(input, wavelength_file, progress), progress)
        require_corrected(scene.cube, spectra)
        found = library_fits(scene.sensor, spectra, scene.pixels, stage.ranking)
        order = found.order()
        spectra, scores = (
            [spectra[at] for at in order],
            {"fit": found.fits[order], "angle": found.angles[order]},
        )
    table = describe(spectra, stage.listing) | scores
    progress.info(
        f"Listed {len(spectra):,} of {len(every):,} spectra, starting with '{spectra[0].name}'."
    )
    rows = Features.from_table(table)
    return Listing(
        lambda record: library_report(spectra, table, record), rows, len(spectra), spectra[0].name
    )
