"""Variograms in every direction at once (Nielsen 1994, section 1.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import combinations

from ...geostatistics.notation import format_variogram
from ...geostatistics.variogram_maps import fit_map, variogram_maps
from ...geostatistics.variograms import Lags, lag_width
from ...io.rasters.memory import ArrayRaster
from ...report.multivariate import variogram_map_report
from ..calling import DEFAULT, LayerSource, Names, Progress, Reported, RunRecord, workflow
from ..shared.samples import Assays


@dataclass(frozen=True)
class LagMaps(Reported):
    """The statistic and the number of pairs by lag east and north, and the model of the first field."""

    output: ArrayRaster
    pairs: ArrayRaster
    variogram: str | None


@workflow
def variogram_map(
    samples: LayerSource,
    *,
    fields: Names,
    statistic: str = DEFAULT,
    cross: bool = DEFAULT,
    lag_size: float | None = None,
    n_lags: int = DEFAULT,
    model: str = DEFAULT,
    sill_anisotropy: bool = DEFAULT,
    separate_axes: bool = DEFAULT,
    assays: Assays = DEFAULT,
    progress: Progress = DEFAULT,
) -> LagMaps:
    """Map the variogram of each of the `fields`, and with `cross` of each pair, out to `n_lags` cells from zero."""
    stage, table = (
        progress.stages(maps=30, variograms=10, fits=9, report=1),
        assays.read(samples, fields, progress),
    )
    used, names = table.on_ground(table.own_ground(progress), progress), table.names
    size = lag_width(used.points, Lags(lag_size, n_lags), share=1 / 4)
    own = [(at, at) for at in range(len(names))]
    series = own + list(combinations(range(len(names)), 2)) * cross
    variograms = maps = variogram_maps(
        used.points, used.values, series, statistic, size, n_lags, stage.maps
    )
    titles = [" × ".join(dict.fromkeys(names[at] for at in pair)) for pair in series]
    fitted = () if model == "none" else names
    if fitted and statistic != "variogram":
        variograms = variogram_maps(
            used.points, used.values, own, "variogram", size, n_lags, stage.variograms
        )
    fit = cache(lambda at: fit_map(variograms, at, model, sill_anisotropy, separate_axes))
    if text := format_variogram(fit(0).model) if fitted else None:
        progress.info(f"Variogram of {names[0]}: {text}")

    def page(record: RunRecord) -> str:
        fits = {
            name: (variograms.values[at], fit(at))
            for at, name in enumerate(stage.fits.each(fitted))
        }
        return variogram_map_report(maps, titles, statistic, fits, record)

    return LagMaps(
        page,
        ArrayRaster(maps.grid(), maps.values, titles),
        ArrayRaster(maps.grid(), maps.pairs, titles),
        text,
    )
