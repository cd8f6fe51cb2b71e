"""Cokriging (Nielsen 1994, section 1.7)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...geostatistics.checks import range_doubts, validation_doubts
from ...geostatistics.cokriging import first_variable, joint_observations, primary_terms, reordered
from ...geostatistics.inverse_distance import cross_validate_inverse_distance
from ...geostatistics.kriging import block_offsets, cross_validate, krige
from ..calling import DEFAULT, LayerSource, Progress, RasterSource, workflow
from ..shared.areas import Extent, covariate_bands, with_drift
from ..shared.predictions import Kriging, Nearby, Prediction, for_variogram
from ..shared.samples import Assays, Companions, joint_samples
from ..shared.variograms import Fitting


@workflow
def cokriging(
    samples: LayerSource,
    *,
    field: str,
    variogram: str = "",
    conditions: str = DEFAULT,
    covariates: Sequence[RasterSource] = (),
    trend: str = DEFAULT,
    bands: str = "",
    block: bool = DEFAULT,
    all_variables: bool = DEFAULT,
    idw_power: float = DEFAULT,
    companions: Companions = DEFAULT,
    assays: Assays = DEFAULT,
    fitting: Fitting = DEFAULT,
    extent: Extent = DEFAULT,
    nearby: Nearby = DEFAULT,
    progress: Progress = DEFAULT,
) -> Prediction:
    """Map a sparsely measured field with the help of `secondary` ones. A blank joint `variogram` is fitted.

    With `all_variables`, the maps have a band for each secondary field too (eq. 1.60).
    """
    if not companions.are_given:
        raise InputError("Cokriging needs at least one secondary field (SECONDARY).")
    if conditions == "single" and nearby.domains is not None:
        raise InputError(
            "The single condition takes one mean for all the ground, so it cannot go with DOMAINS."
        )
    stage = progress.stages(area=10, variogram=15, kriging=67, plain_check=4, baseline=1, report=3)
    tables, sources = (
        companions.tables(samples, field, assays, progress),
        covariate_bands(covariates, bands, progress),
    )
    neighbourhood = nearby.rule(sum(int(np.isfinite(table.values).sum()) for table in tables))
    area = extent.area(sources, tables[0], stage.area)
    used, drift, terms = with_drift(
        joint_samples(tables, area.ground, progress), sources, trend, area.ground, progress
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
    offsets = block_offsets(area.ground.cell_vectors) if block else None
    cell_terms, kriged, checks = drift.terms(points, area.covariates, offsets), [], {}
    for at, span in enumerate(stage.kriging.split(len(used.names) if all_variables else 1)):
        # The columns of eq. 1.60 do not depend on each other, so each variable in turn is put first.
        order, step = np.roll(np.arange(len(used.names)), -at), span.stages(kriging=9, check=1)
        everything, own = (
            joint_observations(used.points, used.values[order], terms, conditions),
            reordered(model, order),
        )
        kriged.append(
            krige(
                everything,
                own,
                points,
                primary_terms(cell_terms, everything),
                neighbourhood,
                offsets,
                step.kriging,
            )
        )
        name, check = (
            variography.names[at],
            cross_validate(everything, own, neighbourhood, step.check),
        )
        checks[f"Cokriging of {name}" if at else "Cokriging"] = check
        for doubt in (
            validation_doubts(name, check)
            + range_doubts(name, check.observed, kriged[at].predictions)
            if at
            else ()
        ):
            progress.warn(doubt)
    alone = joint_observations(used.points, used.values[:1], terms)
    checks["Kriging"] = cross_validate(
        alone, first_variable(model), neighbourhood, stage.plain_check
    )
    baseline = cross_validate_inverse_distance(alone, idw_power, neighbourhood, stage.baseline)
    return Kriging(variography, checks, baseline, used.places).mapped(
        area, kriged, assays.log, progress
    )
