"""Variograms in every direction at once (Nielsen 1994, section 1.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import combinations

from ...geostatistics.notation import format_variogram
from ...geostatistics.variogram_maps import MapFit, fit_map, variogram_maps
from ...geostatistics.variograms import Lags, lag_width
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...options.tools.variogram_map import VARIOGRAM_MAP
from ...progress import Progress
from ...report.multivariate import variogram_map_report
from ...report.sections import RunRecord
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..measurements.samples import AssaySettings, read_measurements


@dataclass(frozen=True)
class LagMaps(Reported):
    """The statistic and the number of pairs by lag east and north, and the first field's model."""

    output: ArrayRaster
    pairs: ArrayRaster
    variogram: str | None


@workflow(VARIOGRAM_MAP, returns=LagMaps)
def variogram_map(
    samples: Features,
    *,
    fields: str,
    statistic: str,
    cross: bool,
    lag_size: float | None,
    n_lags: int,
    model: str,
    sill_anisotropy: bool,
    separate_axes: bool,
    assays: AssaySettings = group(AssaySettings),
    progress: Progress,
    run: Run,
) -> LagMaps:
    """Map the variogram of each field in every direction, which reveals anisotropy.

    Each cell is a lag east and north, with lag zero in the middle. With `cross`, each pair of
    fields gets a band too.

    References
    ----------
    Nielsen (1994), section 1.3.
    """
    stage = progress.stages(maps=30, variograms=10, fits=9, report=1)
    table = read_measurements(samples, fields, assays, progress)
    names = table.names
    located = table.on_ground(table.own_ground(progress), progress)
    cell_size = lag_width(located.points, Lags(lag_size, n_lags), share=1 / 4)

    # A series is a pair of variables, by their numbers.
    direct_series = [(number, number) for number in range(len(names))]
    series = list(direct_series)
    titles = list(names)
    if cross:
        for first, second in combinations(range(len(names)), 2):
            series.append((first, second))
            titles.append(f"{names[first]} × {names[second]}")
    maps = variogram_maps(
        located.points, located.values, series, statistic, cell_size, n_lags, stage.maps
    )

    fitted_names = () if model == "none" else names
    # A model is fitted to variograms, whatever statistic is shown.
    variograms = maps
    if fitted_names and statistic != "variogram":
        variograms = variogram_maps(
            located.points,
            located.values,
            direct_series,
            "variogram",
            cell_size,
            n_lags,
            stage.variograms,
        )

    @cache
    def fit(number: int) -> MapFit:
        return fit_map(variograms, number, model, sill_anisotropy, separate_axes)

    text = None
    if fitted_names:
        text = format_variogram(fit(0).model)
        progress.info(f"Variogram of {names[0]}: {text}")

    def page(record: RunRecord) -> str:
        fits = {}
        for number, name in enumerate(stage.fits.each(fitted_names)):
            fits[name] = (variograms.values[number], fit(number))
        return variogram_map_report(maps, titles, statistic, fits, record)

    return LagMaps(
        run=run,
        page=page,
        output=ArrayRaster(maps.grid(), maps.values, titles),
        pairs=ArrayRaster(maps.grid(), maps.pairs, titles),
        variogram=text,
    )
