"""Removing noise and stripes by way of MNFs (Nielsen 1994, section 2.3)."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...errors import KeywordError, about
from ...imagery.blocks import Image, Sink, copy_image
from ...imagery.overview import ThumbnailedImage
from ...imagery.views import MappedImage, masked
from ...io.rasters.cubes import Cube
from ...io.rasters.scratch import quick_copy
from ...io.rasters.writer import OutputBand, spectral_bands
from ...io.tables.typed import parse_band_list
from ...numerics.arrays import Array
from ...report.components import SHOWN, restoration_report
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
from ..calling import (
    DEFAULT,
    FileSource,
    ImageSource,
    MapSource,
    Progress,
    Reported,
    Stream,
    StreamedRaster,
    workflow,
)
from ..calling.streams import discard
from ..shared.images import BandChoice, read_cube, read_mask


@dataclass(frozen=True)
class RestoredImage(Reported):
    """`output` has the usable bands, with their wavelengths."""

    output: StreamedRaster
    components_kept: int


@workflow
def denoise(
    input: ImageSource,
    *,
    n_components: int = DEFAULT,
    destripe: bool = DEFAULT,
    drop_components: str = "",
    filter_components: str = "",
    destripe_components: str = "",
    noise: str = DEFAULT,
    mask: MapSource | None = None,
    wavelength_file: FileSource | None = None,
    band_choice: BandChoice = DEFAULT,
    progress: Progress = DEFAULT,
) -> RestoredImage:
    """Rebuild an image from its first `n_components` MNFs, or with 0 from those that hold signal.

    Of those, some may be named, such as "3, 5-7", to drop, to filter by a median, or to be the only ones destriped.
    """
    stage, cube = (
        progress.stages(fitting=7, writing=12, report=1),
        read_cube(input, wavelength_file, progress),
    )
    image = cube.image(bands := band_choice.of(cube, progress))
    transform = fit_components(
        masked(image, read_mask(mask, cube.grid, progress)), "MNF", noise, progress=stage.fitting
    )
    with about("n_components"):
        count = len(transform.first(n_components or signal_count(transform)).figures)
    kept = np.setdiff1d(
        np.arange(count), _named(drop_components, "drop_components", np.arange(count), transform)
    )
    if not len(kept):
        raise KeywordError(
            "drop_components",
            f"That leaves none of the {count} components to rebuild the image from.",
        )
    destriped = _named(destripe_components, "destripe_components", kept, transform)
    filtered = _named(filter_components, "filter_components", kept, transform)
    treatment = ComponentTreatment(
        kept, kept if destripe and not len(destriped) else destriped, filtered
    )
    progress.info(f"Keeping {len(kept)} of {len(transform.figures)} components.")
    if len(kept) == len(transform.figures) and not (len(treatment.destriped) or len(filtered)):
        progress.warn(
            "Every component is kept, so the image is unchanged. To remove noise, keep fewer."
        )
    if kept[0] > 0:
        progress.warn(
            "The first component holds the clearest signal. Without it the spectra are much changed."
        )
    stream = Stream(
        lambda sinks: _restore(
            image, transform, treatment, sinks.get("output", discard), stage.writing
        )
    )
    output = StreamedRaster(stream, "output", cube.grid, _described(cube, bands))
    return RestoredImage(
        lambda record: restoration_report(transform, treatment, *stream.outcome(), record),
        output,
        len(kept),
    )


def _named(text: str, keyword: str, kept: Array, transform: Transform) -> Array:
    with about(keyword):
        named = (
            np.unique(np.array(parse_band_list(text, len(transform.figures), "component"), int)) - 1
        )
    # Dropping a component that goes anyway does no harm.
    if keyword != "drop_components" and len(gone := np.setdiff1d(named, kept)):
        raise KeywordError(
            keyword, f"Component {gone[0] + 1} is not among those kept. Keep more (N_COMPONENTS)."
        )
    return named


def _restore(
    image: Image,
    transform: Transform,
    treatment: ComponentTreatment,
    sink: Sink,
    progress: Progress,
) -> tuple[list[Stripes], Array]:
    """Returns the stripes of each destriped component, and pictures of the first components with some dropped ones."""
    kept, mended = treatment.kept, np.union1d(treatment.destriped, treatment.filtered)
    stage = progress.stages(
        copying=2 * bool(len(mended)), mending=5 * bool(len(mended)), restoring=3
    )
    watched = ThumbnailedImage(
        component_image(
            image, transform.first(min(max(kept[-1] + 7, SHOWN), len(transform.figures)))
        )
    )
    components: Image = MappedImage(watched, lambda block: block[kept], len(kept))
    stripes = []
    with ExitStack() as files:
        if len(mended):
            require_memory(
                16.0 * image.shape[1] * image.shape[2], "Mending a component", "Clip the image."
            )
            components = copy = files.enter_context(quick_copy(components, None, stage.copying))
            for number, span in zip(mended, stage.mending.split(len(mended))):
                values = copy.stored()[(place := np.searchsorted(kept, number))].copy()
                if number in treatment.destriped:
                    values, found = remove_stripes(values, span)
                    stripes.append(found)
                copy.stored()[place] = (
                    median_filtered(values) if number in treatment.filtered else values
                )
                span.update(1.0)
        if stripes:
            progress.info(
                f"Stripes were found in {counted(sum(found.peaks > 0 for found in stripes), 'component')}."
            )
        copy_image(restored_image(components, transform.subset(kept)), sink, stage.restoring)
    return stripes, watched.thumbnails.pictures


def _described(cube: Cube, bands: Array) -> list[OutputBand]:
    if (wavelengths := cube.wavelengths(bands)) is None:
        return [OutputBand(cube.raster.band_names[band] or f"band {band + 1}") for band in bands]
    return spectral_bands(
        wavelengths, None if cube.bands.widths is None else cube.bands.widths[bands]
    )
