"""Dropping sites from a network (Debba 2006, section 6.4.4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...design import network as networks
from ...design.annealing import Search
from ...design.region import Region
from ...errors import InputError
from ...geostatistics.models import Variogram
from ...geostatistics.samples import Samples
from ...geostatistics.system import Observations
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.kinds import parse_flag
from ...report.kriging_designs import thinning_report
from ..calling import (
    DEFAULT,
    LayerSource,
    Progress,
    RasterSource,
    Reported,
    RunRecord,
    ShapeSource,
    workflow,
)
from ..shared.areas import Extent, covariate_bands, with_drift
from ..shared.samples import Assays
from ..shared.variograms import Fitting, try_out


@dataclass(frozen=True)
class ThinnedNetwork(Reported):
    """`output` is the samples with `keep`, and `seq_step`: the step at which sequential removal drops a site.

    `sites` are the map coordinates of those kept. The criterion is given after annealing and after sequential removal.
    """

    output: Features
    sites: Array
    objective: float
    sequential: float
    variogram: str


@workflow
def thin_network(
    samples: LayerSource,
    *,
    field: str,
    n_remove: int = DEFAULT,
    criterion: str = DEFAULT,
    lock_field: str = "",
    variogram: str = "",
    refit: bool = DEFAULT,
    covariates: Sequence[RasterSource] = (),
    trend: str = DEFAULT,
    bands: str = "",
    study_area: ShapeSource | None = None,
    cell_size: float | None = None,
    assays: Assays = DEFAULT,
    fitting: Fitting = DEFAULT,
    search: Search = DEFAULT,
    progress: Progress = DEFAULT,
) -> ThinnedNetwork:
    """Find the `n_remove` samples that can be dropped with least loss. Rows that cannot be judged are kept.

    With `refit`, the variogram is fitted again as samples go, and the last one is used from then on.
    """
    if refit and variogram:
        raise InputError(
            "A variogram that you give (VARIOGRAM) cannot be refitted (REFIT). Leave out one of them."
        )
    stage = progress.stages(
        area=5, variogram=10, refitting=40 * refit, search=55, curves=28, report=2
    )
    table, sources = (
        assays.read_one(samples, field, progress),
        covariate_bands(covariates, bands, progress),
    )
    area = Extent(None, cell_size, study_area).area(sources, table, stage.area, usual_cells=4000)
    used, drift, terms = with_drift(
        table.on_ground(area.ground, progress), sources, trend, area.ground, progress
    )
    variography, points = (
        fitting.variography(used, terms, variogram, assays.log, stage.variogram),
        area.points(),
    )
    cells = (
        slice(None)
        if sources or study_area is not None
        else networks.within_outline(points, used.points)
    )
    count = len(points[cells])
    network = networks.Network(
        Observations(used.points, used.values[0], terms),
        variography.model,
        _locks(table.layer, lock_field, used),
        Region(points[cells], np.ones(count), np.ones(count, bool), area.ground.cell_size),
        drift.terms(points, area.covariates)[cells],
    )
    try_out(variography, used, terms, progress.redirected())
    sequential, fitted = None, [variography]

    def fit_again(is_kept: Array) -> Variogram:
        fitted.append(
            fitting.variography(
                used.subset(is_kept), terms[is_kept], "", assays.log, progress.redirected().quiet()
            )
        )
        return fitted[-1].model

    if refit:
        network, sequential = networks.remove_refitting(
            network, criterion, n_remove, fit_again, stage.refitting
        )
        progress.info(f"Variogram of the samples kept: {(variography := fitted[-1]).text}")
    thinned = networks.thin_network(network, criterion, n_remove, search, stage.search, sequential)
    removed, order = thinned.annealed.sites, thinned.sequential.order
    steps = {int(sample): step for step, sample in enumerate(order, 1)}
    columns = {
        "keep": (~np.isin(used.owners, removed)).astype(int),
        "seq_step": list(map(steps.get, used.owners.tolist())),
    }

    def page(record: RunRecord) -> str:
        curves = networks.thinning_curves(network, criterion, n_remove, search.seed, stage.curves)
        return thinning_report(
            network,
            thinned,
            criterion,
            curves,
            variography,
            used.places,
            area.ground.grid.crs,
            record,
        )

    kept, scores = (
        np.delete(used.places, removed, axis=0),
        (thinned.annealed.value, network.score(criterion, order)),
    )
    return ThinnedNetwork(page, table.layer.extended(columns), kept, *scores, variography.text)


def _locks(layer: Features, field: str, samples: Samples) -> Array:
    if not field:
        return np.zeros(len(samples.points), bool)
    if None in (flags := [parse_flag(cell) for cell in layer.column(field)]):
        raise InputError(
            f"The lock field '{layer.field_name(field)}' holds '{layer.column(field)[flags.index(None)]}'. Use 1 or 0, "
            "true or false, or yes or no."
        )
    return np.isin(np.arange(len(samples.points)), samples.owners[np.array(flags, bool)])
