"""Associations of elements (Debba 2006, section 6.4.2; Nielsen 1994, section 2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ...io.vectors.features import Features
from ...options.tools.element_factors import ELEMENT_FACTORS
from ...progress import Progress
from ...report.factors import factors_report
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..measurements.factors import FactorSettings, find_factors, loadings_table
from ..measurements.samples import AssaySettings, read_measurements


@dataclass(frozen=True)
class FactorScores(Reported):
    """`output` is the samples with the fields factor_1, factor_2 and so on."""

    output: Features
    loadings: Features


@workflow(ELEMENT_FACTORS, returns=FactorScores)
def element_factors(
    samples: Features,
    *,
    fields: str,
    assays: AssaySettings = group(AssaySettings),
    settings: FactorSettings = group(FactorSettings),
    progress: Progress,
    run: Run,
) -> FactorScores:
    """Find groups of `fields` that rise and fall together, and score each sample on them.

    References
    ----------
    Debba (2006), section 6.4.2. Nielsen (1994), section 2.4.
    """
    stage = progress.stages(reading=2, factors=3)
    table = read_measurements(samples, fields, assays, progress)
    ground = table.own_ground(progress) if any(table.layer.geometries) else None
    stage.reading.update(1.0)
    complete, factors = find_factors(table, ground, settings, progress)
    scores = {}
    for number, values in enumerate(factors.scores, 1):
        scores[f"factor_{number}"] = complete.spread(values)
    crs = None if ground is None else ground.grid.crs
    return FactorScores(
        run=run,
        page=partial(factors_report, table.names, table.assays, factors, complete.places, crs),
        output=table.extended(scores),
        loadings=loadings_table(complete.names, factors),
    )
