"""Single bands of rasters, as the user lists them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...options.choices import SHADE_EXTRAS, UNMIXING_EXTRAS
from ...words import by_count
from ..tables.typed import parse_band_list
from .reader import Raster


@dataclass(frozen=True)
class RasterBand:
    """One band of a raster, counted from 0. It `has_namesake` if another in use is named alike."""

    raster: Raster
    band: int
    has_namesake: bool = False

    @property
    def name(self) -> str:
        """The file's name, or in a file of several bands the band's."""
        title = self.raster.title
        band_name = self.raster.band_names[self.band]
        if self.raster.count == 1:
            # A model's temporary file, whose name is in capitals, goes by its band too.
            goes_by_band = band_name and title.isupper() and not self.has_namesake
            return band_name if goes_by_band else title
        if band_name and not self.has_namesake:
            return band_name
        if band_name and self.raster.band_names.count(band_name) == 1:
            return f"{title} {band_name}"
        return f"{title} band {self.band + 1}"


def _told_apart(sources: list[RasterBand]) -> list[RasterBand]:
    """Bands of one name, such as 'Red' in two images, say which raster they are from."""
    name_counts = Counter(source.name for source in set(sources))
    return [replace(source, has_namesake=name_counts[source.name] > 1) for source in sources]


def without_unmixing_extras(sources: Sequence[RasterBand], count: int) -> list[RasterBand]:
    """The sources, less the last `count` bands of any raster of abundances."""
    kept = []
    for source in sources:
        holds_abundances = source.raster.band_names[-2:] in (UNMIXING_EXTRAS, SHADE_EXTRAS)
        if not holds_abundances or source.band < source.raster.count - count:
            kept.append(source)
    return kept


def pair_bands(
    rasters: Sequence[Raster], numbers: str, every_band: bool = False
) -> list[RasterBand]:
    """Pair rasters with typed bands: one for each, one for all, or several of a single raster.

    Without `numbers`, each raster gives its first band, or `every_band`.
    """
    pairs = []
    if not rasters or not numbers.strip():
        for raster in rasters:
            count = raster.count if every_band else 1
            pairs += [RasterBand(raster, band) for band in range(count)]
        return _told_apart(pairs)

    bands = parse_band_list(numbers, max(raster.count for raster in rasters))
    if not bands or (len(rasters) > 1 and len(bands) not in (1, len(rasters))):
        raise InputError(
            f"There {by_count(len(rasters), 'is', 'are')} {len(rasters)} "
            f"{by_count(len(rasters), 'raster', 'rasters')} and {len(bands)} bands. "
            "Give one band for each, or one for all."
        )
    for position in range(max(len(rasters), len(bands))):
        raster = rasters[0] if len(rasters) == 1 else rasters[position]
        number = bands[0] if len(bands) == 1 else bands[position]
        image = raster.image([number - 1])  # This checks that the raster has the band.
        pairs.append(RasterBand(raster, int(image.bands[0])))
    return _told_apart(pairs)
