"""Multiset canonical analysis (Nielsen 1994, section 3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path

import numpy as np

from ...errors import InputError, KeywordError
from ...imagery.blocks import Window, copy_image
from ...imagery.overview import Thumbnails
from ...imagery.views import MappedImage, Stack, masked
from ...io.rasters.cubes import Cube
from ...numerics.arrays import Array
from ...options.choices import MULTISET_CRITERIA
from ...report.change import multiset_report
from ...transforms.moments import image_moments, project
from ...transforms.multiset import check_method, criterion_values, is_defined, multiset_analysis
from ..calling import (
    DEFAULT,
    ImageSource,
    MapSource,
    Progress,
    Reported,
    RunRecord,
    Sinks,
    Stream,
    StreamedRaster,
    workflow,
)
from ..calling.streams import discard
from ..shared.images import BandChoice, band_titles, numbered, on_first_grid, read_cube, read_mask


@dataclass(frozen=True)
class Variates(Reported):
    """`output` has the first variate of each set, then the second, and so on. `objective` is for the first order."""

    output: StreamedRaster
    objective: float


@workflow
def multiset_cca(
    inputs: Sequence[ImageSource],
    *,
    mode: str = DEFAULT,
    criterion: str = DEFAULT,
    n_components: int = DEFAULT,
    constraint: int = DEFAULT,
    mask: MapSource | None = None,
    band_choice: BandChoice = DEFAULT,
    progress: Progress = DEFAULT,
) -> Variates:
    """Find what several images of one ground share, and where they differ. In mode R a set is a date; in Q, a band."""
    stage = progress.stages(moments=3, analysis=2, writing=4, rivals=0, report=1)
    check_method(criterion, constraint, progress)
    cubes = [read_cube(source, None, progress, "inputs") for source in inputs]
    if len(cubes) < 2:
        raise KeywordError("inputs", "It needs at least two images.")
    bands = [band_choice.of(cube, progress) for cube in cubes]
    bands = [_shared_bands(cubes, bands)] * len(cubes) if mode == "Q" else bands
    grid, image = cubes[0].grid, Stack(on_first_grid(cubes, bands, progress))
    sets = np.split(np.arange(image.shape[0]), np.cumsum([len(own) for own in bands])[:-1])
    names = dates = numbered("date", len(cubes))
    variables = [
        f"{title} {name}"
        for name, titles in zip(names, map(band_titles, cubes, bands))
        for title in titles
    ]
    if mode == "Q":
        sets, names = list(np.transpose(sets)), band_titles(cubes[0], bands[0])
    moments = image_moments(masked(image, read_mask(mask, grid, progress)), stage.moments)
    analyse = partial(multiset_analysis, moments.covariance, sets, constraint=constraint)
    result = analyse(criterion, orders=n_components, progress=stage.analysis)
    titles = [
        f"CV {order + 1} {name}" for order in range(result.weights.shape[1]) for name in names
    ]

    def write(sinks: Sinks) -> Array:
        shown = min(len(sets), 24)
        thumbnails = Thumbnails(grid.shape, 2 * shown)

        def keep(window: Window, block: Array) -> None:
            sinks.get("output", discard)(window, block)
            thumbnails(window, np.concatenate([block[:shown], block[-len(sets) :][:shown]]))

        variates = partial(
            project, means=moments.means, weights=result.weights.reshape(image.shape[0], -1)
        )
        copy_image(MappedImage(image, variates, len(titles)), keep, stage.writing)
        return thumbnails.pictures

    def page(record: RunRecord) -> str:
        pictures, allowed = (
            stream.outcome(),
            [name for name in MULTISET_CRITERIA if is_defined(name, constraint)],
        )
        rivals = {name: analyse(name, orders=1, progress=stage.rivals.quiet()) for name in allowed}
        record = record.noting(
            {date: Path(cube.raster.name).stem for date, cube in zip(dates, cubes)}
        )
        return multiset_report(result, rivals, names, variables, pictures, record)

    stream, objective = (
        Stream(write),
        criterion_values(result.dispersion(0))[MULTISET_CRITERIA.index(criterion)],
    )
    return Variates(page, StreamedRaster(stream, "output", grid, titles), objective)


def _shared_bands(cubes: list[Cube], bands: list[Array]) -> Array:
    if len({cube.raster.count for cube in cubes}) > 1:
        counts = ", ".join(str(cube.raster.count) for cube in cubes)
        raise InputError(
            f"Q mode needs the same bands at each date, and the images have {counts}. Use R mode."
        )
    if len(shared := reduce(np.intersect1d, bands)) < 2:
        raise InputError("Q mode needs at least two bands that are usable at every date.")
    return shared
