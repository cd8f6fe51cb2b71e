"""Rule images as raster bands, which record whether low or high values are good."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...runtime.limits import require_memory
from ...spectral.uncertainty import class_uncertainty
from ...spectral.weights import Rule
from ..tables.typed import one_for_each, typed_number
from .alignment import read_aligned
from .reader import Raster, RasterBand
from .writer import OutputBand

_BETTER = "OPTISAMPLE_BETTER"
# What a class map tells a design: that patches under this size are strays, and how many cells were left out as such.
STRAY_PATCH, DROPPED_CELLS = "OPTISAMPLE_STRAY_PATCH", "OPTISAMPLE_DROPPED_CELLS"


def angle_bands(names: Sequence[str]) -> list[OutputBand]:
    return [OutputBand(f"{name} angle", {_BETTER: "low"}) for name in names]


def fit_bands(names: Sequence[str]) -> list[OutputBand]:
    """All fits, then scales, then RMS errors, so that a spectrum's fit has the same band number as its angle."""
    parts = (("fit", "high"), ("scale", "high"), ("RMS", "low"))
    return [
        OutputBand(f"{name} {part}", {_BETTER: better}) for part, better in parts for name in names
    ]


def class_band(
    name: str, legend: Mapping[int, str], notes: Mapping[str, int] | None = None
) -> OutputBand:
    classes = {f"CLASS_{value}": label for value, label in legend.items()}
    return OutputBand(
        name, classes | {key: str(number) for key, number in (notes or {}).items() if number}
    )


def class_note(source: object, key: str) -> int:
    """0 for anything but a class map that has the note."""
    note = (
        source.bands[0].GetMetadataItem(key)
        if isinstance(source, Raster) and source.bands
        else None
    )
    return int(note) if note and note.isdigit() else 0


def class_legend(raster: Raster, band: int = 0) -> dict[int | str, str]:
    """The names of a band's classes, as `class_band` or GDAL records them."""
    if not raster.bands:
        return {}
    named = {
        re.fullmatch(r"CLASS_(\d+)", key): name
        for key, name in raster.bands[band].GetMetadata().items()
    }
    listed: dict[int | str, str] = {
        number: name
        for number, name in enumerate(raster.bands[band].GetCategoryNames() or ())
        if name
    }
    return {**listed, **{int(match[1]): name for match, name in named.items() if match}}


@answers_cancel
def read_rules(
    sources: Sequence[RasterBand],
    directions: str,
    thresholds: str,
    shares: str,
    inside: Array,
    progress: Progress,
) -> list[Rule]:
    """Rules on the first raster's grid from lists as the user typed them. Cells not `inside` have no data."""
    grid, count = sources[0].raster.grid, len(sources)
    require_memory(
        (8.0 * count + 30) * grid.size, "Combining these rasters", "Clip them or use larger cells."
    )
    lists = [
        one_for_each(text, count, name, "rule images")
        for text, name in (
            (directions, "directions"),
            (thresholds, "thresholds"),
            (shares, "shares"),
        )
    ]
    rules = []
    for position, (direction, threshold, share) in enumerate(zip(*lists)):
        raster, band = sources[position].raster, sources[position].band
        values = read_aligned(raster, band, grid, progress=progress.split(count)[position])
        values[~inside] = np.nan
        name = f"'{raster.name}' band {band + 1}"
        limit = (
            None
            if threshold.lower() in ("", "auto")
            else typed_number(threshold, f"The threshold of {name}")
        )
        if not share and any(lists[2]):
            raise InputError(f"The share of {name} is blank. Give every share, or none.")
        rules.append(
            Rule(
                name,
                values,
                _is_low_better(sources[position], direction),
                limit,
                typed_number(share or "1", f"The share of {name}"),
            )
        )
    return rules


def _is_low_better(source: RasterBand, typed: str, default: str = "") -> bool:
    recorded = (
        source.raster.bands[source.band].GetMetadataItem(_BETTER) if source.raster.bands else ""
    )
    direction = typed.lower() or recorded or default
    if direction not in ("low", "high"):
        given = f", not '{direction}'" if direction else ""
        raise InputError(
            f"Say which values of '{source.name}' are good: its direction (DIRECTIONS) must be low or high{given}."
        )
    return direction == "low"


@answers_cancel
def read_uncertainty(
    sources: Sequence[RasterBand],
    measure: str,
    directions: str,
    threshold: str,
    inside: Array,
    progress: Progress,
) -> Rule:
    """One rule from a band for each class. Bands that record no direction are taken as probabilities."""
    typed = one_for_each(directions, len(sources), "directions", "class bands")
    is_low = {
        _is_low_better(source, direction, "high") for source, direction in zip(sources, typed)
    }
    if len(is_low) > 1:
        raise InputError(
            "The class bands must be all of one kind, but some are good when low and some when high. List them in "
            "BANDS."
        )
    grid = sources[0].raster.grid
    require_memory(
        60.0 * grid.size, "Measuring the uncertainty", "Clip the rasters or use larger cells."
    )
    bands = (
        np.where(inside, read_aligned(source.raster, source.band, grid), np.nan)
        for source in progress.each(sources)
    )
    limit = None if threshold.lower() == "auto" else typed_number(threshold or "0", "The threshold")
    return Rule(measure.capitalize(), class_uncertainty(bands, measure, is_low.pop()), False, limit)
