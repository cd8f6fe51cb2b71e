"""Kriging by way of factors (Nielsen 1994, section 2.4)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...geostatistics.factor_kriging import krige_factors
from ...io.rasters.memory import ArrayRaster
from ...io.vectors.features import Features
from ...options.tools.factor_kriging import FACTOR_KRIGING
from ...progress import Progress
from ...report.multivariate import factor_kriging_report
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..interpolation.areas import ExtentSettings, lay_out_area, warn_unless_overlapping
from ..interpolation.neighbourhoods import NeighbourhoodSettings, make_neighbourhood, within_domains
from ..interpolation.variograms import LeastSquaresSettings, read_lags, structure_kinds
from ..measurements.factors import FactorSettings, find_factors, loadings_table
from ..measurements.samples import AssaySettings, read_measurements

_MOST_SHOWN = 9


@dataclass(frozen=True)
class FactorMaps(Reported):
    """`output` has a band for each factor, and `variables()` one for each field."""

    output: ArrayRaster
    variables: Callable[[], ArrayRaster]
    loadings: Features


@workflow(FACTOR_KRIGING, returns=FactorMaps)
def factor_kriging(
    samples: Features,
    *,
    fields: str,
    assays: AssaySettings = group(AssaySettings),
    settings: FactorSettings = group(FactorSettings),
    fitting: LeastSquaresSettings = group(LeastSquaresSettings),
    extent: ExtentSettings = group(ExtentSettings),
    neighbourhood_settings: NeighbourhoodSettings = group(NeighbourhoodSettings),
    progress: Progress,
    run: Run,
) -> FactorMaps:
    """Turn `fields` into factors, and krige each with its own variogram.

    The most spatially coherent factor comes first. The kriged factors can be turned back into a map
    of each field.

    References
    ----------
    Nielsen (1994), section 2.4.
    """
    stage = progress.stages(area=1, kriging=18, report=1)
    table = read_measurements(samples, fields, assays, progress)
    lags = read_lags(fitting)
    kinds = structure_kinds(fitting)
    complete_count = int(np.isfinite(table.values).all(axis=0).sum())
    neighbourhood = make_neighbourhood(neighbourhood_settings, complete_count)
    area = lay_out_area(extent, [], table, stage.area)
    complete, factors = find_factors(table, area.ground, settings, progress)
    warn_unless_overlapping(area, complete.places, progress)
    neighbourhood = within_domains(neighbourhood, neighbourhood_settings, complete, area, progress)

    krige_rows = partial(
        krige_factors,
        complete.points,
        targets=area.points(),
        lags=lags,
        kinds=kinds,
        neighbourhood=neighbourhood,
        separate_axes=fitting.separate_axes,
    )
    kriged = krige_rows(factors.scores, progress=stage.kriging)
    maps = np.array([area.to_grid(values) for values in kriged.predictions])

    def variables() -> ArrayRaster:
        restored = factors.restore(kriged.predictions)
        if settings.log_ratios:
            # Ratios have lost the general level of each sample, which is needed for the fields' own
            # units.
            levels = complete.values.mean(axis=0)[np.newaxis]
            kriged_levels = krige_rows(
                levels, progress=progress.redirected(), names=["the mean of the logarithms"]
            )
            restored += kriged_levels.predictions
        bands = [area.to_grid(np.exp(values) if assays.log else values) for values in restored]
        return ArrayRaster(area.ground.grid, np.array(bands), complete.names)

    titles = [f"factor_{number}" for number in range(1, len(maps) + 1)]
    return FactorMaps(
        run=run,
        page=partial(factor_kriging_report, complete.names, factors, kriged, maps[:_MOST_SHOWN]),
        output=ArrayRaster(area.ground.grid, maps, titles),
        variables=variables,
        loadings=loadings_table(complete.names, factors),
    )
