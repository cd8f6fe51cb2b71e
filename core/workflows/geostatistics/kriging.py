"""Kriging (Nielsen 1994, sections 1.4-1.6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, KeywordError
from ...geostatistics.inverse_distance import cross_validate_inverse_distance
from ...geostatistics.kriging import block_offsets, cross_validate
from ...geostatistics.models import Variogram
from ...geostatistics.system import Observations
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.decisions import ExceedanceSummary
from ..calling import DEFAULT, LayerSource, Progress, RasterSource, workflow
from ..shared.areas import Extent, covariate_bands, with_drift
from ..shared.decisions import Deciding, Surface
from ..shared.predictions import Kriging, Nearby, Prediction, for_variogram
from ..shared.samples import Assays
from ..shared.variograms import Fitting


@dataclass(frozen=True)
class KrigedMap(Prediction):
    """With a threshold, the chance of exceeding it and the hectares expected over it. With units, their `table`."""

    exceedance: ArrayRaster | None
    area_over: float | None
    table: Features | None


@workflow
def kriging(
    samples: LayerSource,
    *,
    field: str,
    variogram: str = "",
    covariates: Sequence[RasterSource] = (),
    trend: str = DEFAULT,
    bands: str = "",
    mean: float | None = None,
    block: bool = DEFAULT,
    idw_power: float = DEFAULT,
    assays: Assays = DEFAULT,
    fitting: Fitting = DEFAULT,
    extent: Extent = DEFAULT,
    nearby: Nearby = DEFAULT,
    deciding: Deciding = DEFAULT,
    progress: Progress = DEFAULT,
) -> KrigedMap:
    """Map a field of the samples, with the variance of each cell. A blank `variogram` is fitted.

    This is ordinary kriging; universal with a `trend`; with external drift on `covariates`; simple with a `mean`.
    """
    stage = progress.stages(
        area=10,
        variogram=15,
        kriging=65,
        chances=40 * (deciding.threshold is not None),
        units=130 * (deciding.units is not None),
        check=5,
        baseline=2,
        report=3,
    )
    if nearby.domains is not None and deciding.units is not None:
        raise KeywordError(
            "domains",
            "Figures by unit (UNITS) cannot go with domains. Krige each domain's samples alone.",
        )
    table, sources = (
        assays.read_one(samples, field, progress),
        covariate_bands(covariates, bands, progress),
    )
    neighbourhood = nearby.rule(int(np.isfinite(table.values).sum()))
    area = extent.area(sources, table, stage.area, units=deciding.units)
    used, drift, terms = with_drift(
        table.on_ground(area.ground, progress), sources, trend, area.ground, progress
    )
    neighbourhood = nearby.confine(neighbourhood, used, area, progress)
    variography = fitting.variography(
        for_variogram(used, terms, neighbourhood, variogram),
        terms,
        variogram,
        assays.log,
        stage.variogram,
    )
    model, points = variography.model, area.points()
    if mean is not None and drift.names:
        raise InputError("A known mean (MEAN) cannot go with covariates or a trend.")
    if (
        mean is not None
        and assays.log
        and abs(mean - used.values[0].mean()) > 10 * (used.values[0].std() + 1)
    ):
        raise KeywordError(
            "mean", f"With logarithms it is their mean, which is near {used.values[0].mean():.3g}."
        )
    kept, offsets = (
        slice(0, None if mean is None else 0),
        block_offsets(area.ground.cell_vectors) if block else None,
    )
    observations = Observations(used.points, used.values[0], terms[:, kept], mean=mean or 0.0)
    cell_terms = drift.terms(points, area.covariates, offsets)[:, kept]

    def refit(values: Array) -> Variogram:
        others = for_variogram(replace(used, values=values[None]), terms, neighbourhood)
        return fitting.variography(others, terms, "", False, progress.redirected().quiet()).model

    is_fitted = not variogram and mean is None
    surface = Surface(
        area,
        observations,
        used.places,
        model,
        cell_terms,
        offsets,
        neighbourhood,
        refit if is_fitted else None,
        assays.log,
    )
    kriged, threshold, chances, exceedance = (
        surface.krige(stage.kriging),
        deciding.threshold,
        None,
        None,
    )
    if (judged := deciding.judge(surface, kriged, stage.chances)) is not None:
        chances = area.to_grid(judged.chances())
        exceedance = ArrayRaster(
            area.ground.grid, chances, [f"Chance of {table.names[0]} over {threshold:g}"]
        )
    units, in_units = deciding.table(surface, kriged, judged, stage.units)
    verdicts = ExceedanceSummary(
        table.names[0],
        threshold,
        chances,
        area.ground.cell_area / 1e4,
        units.columns if units else None,
        in_units,
    )
    if threshold is not None and not (
        units or sources or extent.grid is not None or extent.study_area is not None
    ):
        progress.warn(
            "The area over the threshold is for the whole rectangle round the samples. Give a study area or units."
        )
    for sentence in verdicts.sentences():
        progress.info(sentence)
    checks = {"Kriging": cross_validate(observations, model, neighbourhood, stage.check)}
    baseline = cross_validate_inverse_distance(
        observations, idw_power, neighbourhood, stage.baseline
    )
    mapped = Kriging(variography, checks, baseline, used.places).mapped(
        area, [kriged], assays.log, progress, verdicts
    )
    return KrigedMap(
        **vars(mapped), exceedance=exceedance, area_over=verdicts.area_over, table=units
    )
