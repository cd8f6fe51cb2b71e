"""Multiset canonical analysis (Nielsen 1994, section 3.2)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...errors import InputError, KeywordError
from ...imagery.blocks import discard
from ...imagery.views import StackedImage, masked
from ...io.rasters.common_grid import common_grid
from ...io.rasters.cubes import Cube
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.choices import MULTISET_CRITERIA
from ...options.tools.multiset_cca import MULTISET_CCA
from ...progress import Progress
from ...report.change import multiset_report
from ...report.sections import RunRecord
from ...transforms.moments import image_moments
from ...transforms.multiset import (
    Multiset,
    check_method,
    criterion_values,
    is_defined,
    multiset_analysis,
)
from ...transforms.multiset_maps import map_variates
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.streams import Sinks, Stream, StreamedRaster
from ..calling.workflow import group, workflow
from ..images.cubes import (
    BandSettings,
    band_titles,
    choose_bands,
    numbered,
    on_one_grid,
    read_cube,
    read_mask,
)


@dataclass(frozen=True)
class VariateMaps(Reported):
    """`output` has the first variate of each set, then the second of each, and so on."""

    output: StreamedRaster
    objective: float


@workflow(MULTISET_CCA, returns=VariateMaps)
def multiset_cca(
    inputs: list[Raster],
    *,
    mode: str,
    criterion: str,
    n_components: int,
    constraint: int,
    mask: Raster | Features | None,
    band_settings: BandSettings = group(BandSettings),
    progress: Progress,
    run: Run,
) -> VariateMaps:
    """Find what several images of the same ground share, and where they differ.

    In mode R a set is the bands of one date. In mode Q it is one band at every date, so the images
    need the same bands. The variates are on the finest image's cells.

    References
    ----------
    Nielsen (1994), section 3.2.
    """
    stage = progress.stages(moments=3, analysis=2, writing=4, rivals=0, report=1)
    check_method(criterion, constraint, progress)
    cubes = [read_cube(raster, None, progress, keyword="inputs") for raster in inputs]
    if len(cubes) < 2:
        raise KeywordError("inputs", "It needs at least two images.")
    bands = [choose_bands(cube, band_settings, progress) for cube in cubes]
    if mode == "Q":
        bands = [_shared_bands(cubes, bands)] * len(cubes)
    grid = common_grid([cube.raster for cube in cubes], None, progress)
    image = StackedImage(on_one_grid(cubes, bands, grid, progress))

    # The variables are the bands of that stack, and a set lists some of them.
    dates = numbered("date", len(cubes))
    variable_names = _variable_names(cubes, bands, dates)
    sets = _variables_by_date(bands)
    set_names = dates
    if mode == "Q":
        sets = list(np.transpose(sets))
        set_names = band_titles(cubes[0], bands[0])

    moments = image_moments(masked(image, read_mask(mask, grid, progress)), stage.moments)
    analysis = multiset_analysis(
        moments.covariance,
        sets,
        criterion,
        constraint,
        orders=n_components,
        progress=stage.analysis,
    )

    def write(sinks: Sinks) -> Array:
        sink = sinks.get("output", discard)
        return map_variates(image, moments.means, analysis, sink, stage.writing)

    stream = Stream(write)

    def page(record: RunRecord) -> str:
        pictures = stream.outcome()
        rivals = _by_each_criterion(moments.covariance, sets, constraint, stage.rivals)
        image_names = {date: cube.raster.title for date, cube in zip(dates, cubes)}
        return multiset_report(
            analysis,
            rivals,
            sets=set_names,
            variables=variable_names,
            pictures=pictures,
            record=record.noting(image_names),
        )

    first_order_values = criterion_values(analysis.dispersion(0))
    return VariateMaps(
        run=run,
        page=page,
        output=StreamedRaster(stream, "output", grid, _variate_names(analysis, set_names)),
        objective=first_order_values[MULTISET_CRITERIA.index(criterion)],
    )


def _shared_bands(cubes: list[Cube], bands: list[Array]) -> Array:
    """The bands that were chosen at every date."""
    if len({cube.raster.count for cube in cubes}) > 1:
        counts = ", ".join(str(cube.raster.count) for cube in cubes)
        raise InputError(
            f"Q mode needs the same bands at each date, and the images have {counts}. Use R mode."
        )
    shared = reduce(np.intersect1d, bands)
    if len(shared) < 2:
        raise InputError("Q mode needs at least two bands that are usable at every date.")
    return shared


def _variables_by_date(bands: list[Array]) -> list[Array]:
    """Where each date's bands are in the stack of all dates."""
    variables = []
    start = 0
    for chosen in bands:
        variables.append(np.arange(start, start + len(chosen)))
        start += len(chosen)
    return variables


def _variable_names(cubes: list[Cube], bands: list[Array], dates: list[str]) -> list[str]:
    names = []
    for cube, chosen, date in zip(cubes, bands, dates):
        names += [f"{title} {date}" for title in band_titles(cube, chosen)]
    return names


def _variate_names(analysis: Multiset, set_names: list[str]) -> list[str]:
    order_count = analysis.weights.shape[1]
    names = []
    for order in range(1, order_count + 1):
        names += [f"CV {order} {set_name}" for set_name in set_names]
    return names


def _by_each_criterion(
    covariance: Array, sets: list[Array], constraint: int, progress: Progress
) -> dict[str, Multiset]:
    """The first order of variates by each criterion that the constraint allows."""
    analyses = {}
    for criterion in MULTISET_CRITERIA:
        if is_defined(criterion, constraint):
            analyses[criterion] = multiset_analysis(
                covariance, sets, criterion, constraint, orders=1, progress=progress.quiet()
            )
    return analyses
