"""Associations of elements (Debba 2006, section 6.4.2; Nielsen 1994, section 2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ...io.vectors.features import Features
from ...report.factors import factors_report
from ..calling import DEFAULT, LayerSource, Names, Progress, Reported, workflow
from ..shared.samples import Assays, Factoring


@dataclass(frozen=True)
class FactorScores(Reported):
    """`output` is the samples with the fields factor_1, factor_2 and so on."""

    output: Features
    loadings: Features


@workflow
def element_factors(
    samples: LayerSource,
    *,
    fields: Names,
    assays: Assays = DEFAULT,
    factoring: Factoring = DEFAULT,
    progress: Progress = DEFAULT,
) -> FactorScores:
    """Find groups of `fields` that rise and fall together, and score each sample on them."""
    table = assays.read(samples, fields, progress)
    ground = table.own_ground(progress) if any(table.layer.geometries) else None
    progress.stages(reading=2, factors=3).reading.update(1.0)
    used, factors, loadings = factoring.find(table, ground, progress)
    scores = {f"factor_{number}": used.spread(row) for number, row in enumerate(factors.scores, 1)}
    page = partial(
        factors_report,
        table.names,
        table.assays,
        factors,
        used.places,
        ground.grid.crs if ground else None,
    )
    return FactorScores(page, table.layer.extended(scores), loadings)
