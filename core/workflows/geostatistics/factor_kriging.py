"""Kriging by way of factors (Nielsen 1994, section 2.4)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...geostatistics.factor_kriging import krige_factors
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...report.multivariate import factor_kriging_report
from ..calling import DEFAULT, LayerSource, Names, Progress, Reported, workflow
from ..shared.areas import Extent
from ..shared.predictions import Nearby
from ..shared.samples import Assays, Factoring
from ..shared.variograms import CurveFitting


@dataclass(frozen=True)
class FactorMaps(Reported):
    """`output` has a band for each factor, and `variables()` one for each field, turned back from them."""

    output: ArrayRaster
    variables: Callable[[], ArrayRaster]
    loadings: Features


@workflow
def factor_kriging(
    samples: LayerSource,
    *,
    fields: Names,
    assays: Assays = DEFAULT,
    factoring: Factoring = DEFAULT,
    fitting: CurveFitting = DEFAULT,
    extent: Extent = DEFAULT,
    nearby: Nearby = DEFAULT,
    progress: Progress = DEFAULT,
) -> FactorMaps:
    """Turn `fields` into factors, the most spatially coherent first, and krige each with its own variogram."""
    stage, table = (
        progress.stages(area=1, kriging=18, report=1),
        assays.read(samples, fields, progress),
    )
    lags, kinds = fitting.lags(), fitting.kinds()
    rule, area = (
        nearby.rule(int(np.isfinite(table.values).all(axis=0).sum())),
        extent.area([], table, stage.area),
    )
    used, factors, loadings = factoring.find(table, area.ground, progress)
    area.check_overlap(used.places, progress)
    settings = area.points(), lags, kinds, nearby.confine(rule, used, area, progress)
    kriged = krige_factors(
        used.points, factors.scores, *settings, stage.kriging, fitting.separate_axes
    )
    maps = np.array([area.to_grid(row) for row in kriged.predictions])

    def variables() -> ArrayRaster:
        restored = factors.restore(kriged.predictions)
        if factoring.log_ratios:
            # Ratios have lost the general level of each sample, which is needed for the fields' own units.
            levels, name = used.values.mean(axis=0)[None], "the mean of the logarithms"
            restored += krige_factors(
                used.points, levels, *settings, progress.redirected(), fitting.separate_axes, [name]
            ).predictions
        rows = (np.exp(row) if assays.log else row for row in restored)
        return ArrayRaster(
            area.ground.grid, np.array([area.to_grid(row) for row in rows]), used.names
        )

    output = ArrayRaster(area.ground.grid, maps, [f"factor_{at + 1}" for at in range(len(maps))])
    return FactorMaps(
        partial(factor_kriging_report, used.names, factors, kriged, maps[:9]),
        output,
        variables,
        loadings,
    )
