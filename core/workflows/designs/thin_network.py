"""Dropping sites from a network (Debba 2006, section 6.4.4)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...design import network as networks
from ...design.annealing import Search
from ...design.region import Region
from ...errors import InputError
from ...geostatistics.drift import Drift
from ...geostatistics.models import Variogram
from ...geostatistics.samples import Samples
from ...geostatistics.system import Observations
from ...geostatistics.variography import check_variogram
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.kinds import parse_flag
from ...options.tools.thin_network import THIN_NETWORK
from ...progress import Progress
from ...report.kriging_designs import thinning_report
from ...report.sections import RunRecord
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..interpolation.areas import Area, ExtentSettings, drift_covariates, lay_out_area, with_drift
from ..interpolation.variograms import FittingSettings, find_variogram
from ..measurements.samples import AssaySettings, read_one_variable
from ..measurements.sites import SampledSites

_USUAL_CELLS = 4000


@dataclass(frozen=True)
class ThinnedNetwork(Reported):
    """The network, and the map coordinates of the `sites` that are kept.

    `output` is the samples with the fields `keep`, and `seq_step`: the step at which sequential
    removal drops a site.
    """

    output: Features
    sites: Array
    objective: float
    sequential: float
    variogram: str


@workflow(THIN_NETWORK, returns=ThinnedNetwork)
def thin_network(
    samples: Features,
    *,
    field: str,
    n_remove: int,
    criterion: str,
    lock_field: str,
    variogram: str,
    refit: bool,
    covariates: list[Raster],
    trend: str,
    bands: str,
    study_area: Features | None,
    cell_size: float | None,
    assays: AssaySettings = group(AssaySettings),
    fitting: FittingSettings = group(FittingSettings),
    search: Search = group(Search),
    progress: Progress,
    run: Run,
) -> ThinnedNetwork:
    """Find the `n_remove` samples that can be dropped with least loss.

    Rows that cannot be judged are kept. With `refit`, the variogram is fitted again as samples go,
    and the last one is used from then on.

    References
    ----------
    Debba (2006), section 6.4.4.
    """
    if refit and variogram:
        raise InputError(
            "A variogram that you give (VARIOGRAM) cannot be refitted (REFIT). Leave out one of "
            "them."
        )
    stage = progress.stages(
        area=5, variogram=10, refitting=40 if refit else 0, search=55, curves=28, report=2
    )
    table = read_one_variable(samples, field, assays, progress)
    covariate_bands = drift_covariates(covariates, bands, progress)
    extent = ExtentSettings(grid=None, cell_size=cell_size, study_area=study_area)
    area = lay_out_area(extent, covariate_bands, table, stage.area, usual_cells=_USUAL_CELLS)
    located = table.on_ground(area.ground, progress)
    located, drift, terms = with_drift(located, covariate_bands, trend, area.ground, progress)
    variography = find_variogram(
        located, terms, fitting, text=variogram, is_log=assays.log, progress=stage.variogram
    )

    is_bounded = bool(covariates) or study_area is not None
    region, region_terms = _variance_region(area, drift, None if is_bounded else located.points)
    network = networks.Network(
        samples=Observations(located.points, located.values[0], terms),
        model=variography.model,
        is_locked=_locks(table.results.sites, lock_field, located),
        area=region,
        area_terms=region_terms,
    )
    check_variogram(variography, located, terms, progress.redirected())

    sequential = None
    if refit:
        fits = [variography]

        def fit_again(is_kept: Array) -> Variogram:
            quiet = progress.redirected().quiet()
            fits.append(
                find_variogram(
                    located.subset(is_kept),
                    terms[is_kept],
                    fitting,
                    is_log=assays.log,
                    progress=quiet,
                )
            )
            return fits[-1].model

        network, sequential = networks.remove_refitting(
            network, criterion, n_remove, fit_again, stage.refitting
        )
        variography = fits[-1]
        progress.info(f"Variogram of the samples kept: {variography.text}")
    thinned = networks.thin_network(network, criterion, n_remove, search, stage.search, sequential)

    def page(record: RunRecord) -> str:
        curves = networks.thinning_curves(network, criterion, n_remove, search.seed, stage.curves)
        crs = area.ground.grid.crs
        return thinning_report(
            network, thinned, criterion, curves, variography, located.places, crs, record
        )

    return ThinnedNetwork(
        run=run,
        page=page,
        output=table.extended(_site_fields(located, thinned)),
        sites=np.delete(located.places, thinned.annealed.sites, axis=0),
        objective=thinned.annealed.value,
        sequential=network.score(criterion, thinned.sequential.order),
        variogram=variography.text,
    )


def _variance_region(area: Area, drift: Drift, outline_of: Array | None) -> tuple[Region, Array]:
    """The cells over which the variance is averaged, and their drift terms.

    They are the whole area, or only its part within the `outline_of` some points.
    """
    points = area.points()
    terms = drift.terms(points, area.covariates)
    if outline_of is not None:
        is_within = networks.within_outline(points, outline_of)
        points = points[is_within]
        terms = terms[is_within]
    region = Region(
        points=points,
        weights=np.ones(len(points)),
        allowed=np.ones(len(points), bool),
        cell_size=area.ground.cell_size,
    )
    return region, terms


def _locks(sites: SampledSites, field: str, samples: Samples) -> Array:
    """Which samples may not be removed. One is locked if any of its rows is."""
    if not field:
        return np.zeros(len(samples.points), bool)
    layer = sites.layer
    cells = layer.column(field)
    flags = [parse_flag(cell) for cell in cells]
    if None in flags:
        raise InputError(
            f"The lock field '{layer.field_name(field)}' holds '{cells[flags.index(None)]}'. Use "
            "1 or 0, true or false, or yes or no."
        )
    locked_sites = sites.owners[np.array(flags, bool) & (sites.owners >= 0)]
    return np.isin(np.arange(len(samples.points)), samples.owners[locked_sites])


def _site_fields(samples: Samples, thinned: networks.ThinningResult) -> dict[str, Any]:
    """For each site, whose sample is in `samples.owners`."""
    is_removed = np.isin(samples.owners, thinned.annealed.sites)
    steps = {int(sample): step for step, sample in enumerate(thinned.sequential.order, 1)}
    return {
        "keep": (~is_removed).astype(int),
        "seq_step": [steps.get(sample) for sample in samples.owners.tolist()],
    }
