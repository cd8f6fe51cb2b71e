"""Removing noise and stripes by way of MNFs (Nielsen 1994, section 2.3)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import KeywordError, about
from ...imagery.blocks import Image, Sink, copy_image, discard
from ...imagery.overview import ThumbnailedImage
from ...imagery.views import MappedImage, masked
from ...io.rasters.cubes import Cube
from ...io.rasters.reader import Raster
from ...io.rasters.scratch import ScratchCopy, quick_copy
from ...io.rasters.writer import OutputBand, spectral_bands
from ...io.tables.typed import parse_band_list
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.denoise import DENOISE
from ...progress import Progress
from ...report.components import MOST_PICTURES, restoration_report
from ...report.sections import RunRecord
from ...runtime.limits import require_memory
from ...transforms.components import (
    ComponentTreatment,
    component_image,
    fit_components,
    restored_image,
    signal_count,
)
from ...transforms.eigen import Transform
from ...transforms.noise import median_filtered
from ...transforms.stripes import Stripes, remove_stripes
from ...words import counted
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import group, workflow
from ..images.cubes import BandSettings, choose_bands, read_cube, read_mask

# The report shows so many components after the last one that is kept.
_DROPPED_SHOWN = 6


@dataclass(frozen=True)
class RestoredImage(Reported):
    """`output` has the usable bands, with their wavelengths."""

    output: StreamedRaster
    components_kept: int


@dataclass(frozen=True)
class TreatmentSettings:
    """Which components to keep and to mend. The lists are as typed, such as '3, 5-7'."""

    n_components: int
    destripe: bool
    drop_components: str
    filter_components: str
    destripe_components: str


@dataclass(frozen=True)
class _Restoration:
    """The stripes of each destriped component, and pictures of the first components as found."""

    stripes: list[Stripes]
    pictures: Array


@workflow(DENOISE, returns=RestoredImage)
def denoise(
    input: Raster,
    *,
    settings: TreatmentSettings = group(TreatmentSettings),
    noise: str,
    mask: Raster | Features | None,
    wavelength_file: Path | None,
    band_settings: BandSettings = group(BandSettings),
    progress: Progress,
    run: Run,
) -> RestoredImage:
    """Remove noise and stripes from an image, by rebuilding it from its first MNFs.

    With `n_components` of 0, those that hold signal are kept. Some of them may be named, such as
    "3, 5-7", to be dropped, to be filtered by a median, or to be the only ones destriped.

    References
    ----------
    Nielsen (1994), section 2.3.
    """
    stage = progress.stages(fitting=7, writing=12, report=1)
    cube = read_cube(input, wavelength_file, progress)
    bands = choose_bands(cube, band_settings, progress)
    image = cube.image(bands)
    masked_image = masked(image, read_mask(mask, cube.grid, progress))
    transform = fit_components(masked_image, "MNF", noise, progress=stage.fitting)
    treatment = _choose_treatment(transform, settings)
    _log_treatment(treatment, len(transform.figures), progress)

    def write(sinks: Sinks) -> _Restoration:
        return _restore(image, transform, treatment, sinks.get("output", discard), stage.writing)

    stream = Stream(write)

    def page(record: RunRecord) -> str:
        restoration = stream.outcome()
        return restoration_report(
            transform, treatment, restoration.stripes, restoration.pictures, record
        )

    return RestoredImage(
        run=run,
        page=page,
        output=StreamedRaster(stream, "output", cube.grid, _output_bands(cube, bands)),
        components_kept=len(treatment.kept),
    )


def _choose_treatment(transform: Transform, settings: TreatmentSettings) -> ComponentTreatment:
    total = len(transform.figures)
    with about("n_components"):
        leading = transform.first(settings.n_components or signal_count(transform))
    count = len(leading.figures)

    # Dropping a component that goes anyway does no harm.
    dropped = _typed_components(settings.drop_components, "drop_components", total)
    kept = np.setdiff1d(np.arange(count), dropped)
    if len(kept) == 0:
        raise KeywordError(
            "drop_components",
            f"That leaves none of the {counted(count, 'component')} to rebuild the image from.",
        )

    destriped = _typed_components(settings.destripe_components, "destripe_components", total)
    _require_kept(destriped, kept, "destripe_components")
    if settings.destripe and len(destriped) == 0:
        destriped = kept

    filtered = _typed_components(settings.filter_components, "filter_components", total)
    _require_kept(filtered, kept, "filter_components")
    return ComponentTreatment(kept=kept, destriped=destriped, filtered=filtered)


def _typed_components(text: str, keyword: str, total: int) -> Array:
    """The components in a typed list, in order and counted from 0."""
    with about(keyword):
        numbers = parse_band_list(text, total, "component")
    return np.unique(np.array(numbers, int)) - 1


def _require_kept(components: Array, kept: Array, keyword: str) -> None:
    missing = np.setdiff1d(components, kept)
    if len(missing):
        raise KeywordError(
            keyword,
            f"Component {missing[0] + 1} is not among those kept. Keep more (N_COMPONENTS).",
        )


def _log_treatment(treatment: ComponentTreatment, total: int, progress: Progress) -> None:
    kept = treatment.kept
    progress.info(f"Keeping {len(kept)} of {total} components.")
    if len(kept) == total and len(_to_mend(treatment)) == 0:
        progress.warn(
            "Every component is kept, so the image is unchanged. To remove noise, keep fewer."
        )
    if kept[0] > 0:
        progress.warn(
            "The first component holds the clearest signal. Without it the spectra are much "
            "changed."
        )


def _to_mend(treatment: ComponentTreatment) -> Array:
    """The components that are destriped, filtered or both."""
    return np.union1d(treatment.destriped, treatment.filtered)


def _restore(
    image: Image,
    transform: Transform,
    treatment: ComponentTreatment,
    sink: Sink,
    progress: Progress,
) -> _Restoration:
    """Rebuild the image from the components that are kept, and pass it to the sink."""
    kept = treatment.kept
    pictured_count = min(max(kept[-1] + 1 + _DROPPED_SHOWN, MOST_PICTURES), len(transform.figures))
    pictured = ThumbnailedImage(component_image(image, transform.first(pictured_count)))
    components = MappedImage(pictured, lambda block: block[kept], len(kept))
    kept_transform = transform.subset(kept)

    if len(_to_mend(treatment)) == 0:
        copy_image(restored_image(components, kept_transform), sink, progress)
        return _Restoration([], pictured.thumbnails.pictures)

    # A component is mended whole, so they are all stored first.
    stage = progress.stages(copying=2, mending=5, restoring=3)
    _, rows, columns = image.shape
    require_memory(16.0 * rows * columns, "Mending a component", "Clip the image.")
    with quick_copy(components, None, stage.copying) as copy:
        stripes = _mend(copy, treatment, stage.mending)
        if stripes:
            striped_count = sum(1 for removed in stripes if removed.peaks > 0)
            progress.info(f"Stripes were found in {counted(striped_count, 'component')}.")
        copy_image(restored_image(copy, kept_transform), sink, stage.restoring)
    return _Restoration(stripes, pictured.thumbnails.pictures)


def _mend(copy: ScratchCopy, treatment: ComponentTreatment, progress: Progress) -> list[Stripes]:
    """Destripe and filter a copy of the kept components in place. Returns the stripes removed."""
    components = _to_mend(treatment)
    stripes = []
    for component, span in zip(components, progress.split(len(components))):
        position = np.searchsorted(treatment.kept, component)
        values = copy.stored()[position].copy()
        if component in treatment.destriped:
            values, removed = remove_stripes(values, span)
            stripes.append(removed)
        if component in treatment.filtered:
            values = median_filtered(values)
        copy.stored()[position] = values
        span.update(1.0)
    return stripes


def _output_bands(cube: Cube, bands: Array) -> list[OutputBand]:
    """The bands with their wavelengths, or else with the names that they had."""
    wavelengths = cube.wavelengths(bands)
    if wavelengths is None:
        return [OutputBand(cube.raster.band_names[band] or f"band {band + 1}") for band in bands]
    widths = None if cube.bands.widths is None else cube.bands.widths[bands]
    return spectral_bands(wavelengths, widths)
