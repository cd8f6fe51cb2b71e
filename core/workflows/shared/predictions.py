"""Kriged maps, with their cross-validation and report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError, KeywordError, about
from ...geostatistics.checks import baseline_doubts, range_doubts, validation_doubts
from ...geostatistics.domains import Domains
from ...geostatistics.kriging import CrossValidation, KrigingEstimates
from ...geostatistics.neighbourhoods import MOST_NEIGHBOURS, Neighbourhood
from ...geostatistics.samples import Samples
from ...geostatistics.system import require_global
from ...io.layouts.longitudes import near_grid
from ...io.layouts.references import to_crs
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...numerics.arrays import Array
from ...report.decisions import ExceedanceSummary
from ...report.variograms import BASELINE, Variography, kriging_report
from ..calling import DEFAULT, MapSource, Progress, Reported
from ..calling.sources import open_layer
from .areas import Area
from .strata import read_strata


@dataclass(frozen=True)
class Nearby:
    """Which samples predict each cell. With `neighbours` of 0, all do; with `domains`, those in the cell's own."""

    neighbours: int = DEFAULT
    neighbourhood: str = DEFAULT
    radius: float | None = None
    order: int = DEFAULT
    domains: MapSource | None = None
    domain_field: str = ""

    def rule(self, samples: int) -> Neighbourhood:
        """Refused now if it is too large for so many samples, and not after the variogram has been fitted."""
        rule = Neighbourhood(self.neighbours, self.neighbourhood, self.radius, self.order)
        if rule.is_global(samples):
            if self.domains is None:
                require_global(samples)
        elif (
            self.radius is None
            and min(self.neighbours * (4 if self.neighbourhood == "quadrant" else 1), samples)
            > MOST_NEIGHBOURS
            and self.neighbourhood != "Delaunay"
        ):
            raise KeywordError(
                "neighbours",
                f"A neighbourhood holds at most {MOST_NEIGHBOURS} samples. About 30 is enough.",
            )
        return rule

    def confine(
        self, rule: Neighbourhood, samples: Samples, area: Area, progress: Progress
    ) -> Neighbourhood:
        """The rule, kept within any domains."""
        if self.domains is None:
            if self.domain_field:
                raise KeywordError(
                    "domain_field", "It needs the polygons (DOMAINS) that have this field."
                )
            return rule
        own = area.ground.grid
        if self.domain_field and not isinstance(self.domains, Raster):
            with about("domain_field"):
                open_layer(self.domains).column(self.domain_field)
        with about("domains"):
            # Finer than the map's own cells, which could put a sample near a border on its wrong side.
            strata, grid = read_strata(
                self.domains, self.domain_field, None, None, progress.redirected(), 4_000_000
            )

            def labels_at(places: Array) -> Array:
                moved = near_grid(to_crs(places, own.crs, grid.crs), grid)
                return grid.values_at(
                    strata.labels, np.nan_to_num(moved, nan=1e30, posinf=1e30), -1
                ).astype(np.int64)

            labels, targets = (
                labels_at(samples.places),
                labels_at(own.centres(np.flatnonzero(area.mask))),
            )
            if not np.isin(targets, labels[labels >= 0]).any():
                raise InputError(
                    "No domain holds both a sample and a cell of the map. Check their CRS."
                )
        if outside := np.count_nonzero(labels < 0):
            progress.warn(
                f"Samples that lie in no domain are not used: {outside:,} of {len(labels):,}."
            )
        if outside := np.count_nonzero(targets < 0):
            progress.info(
                f"Cells that lie in no domain get no prediction: {outside:,} of {len(targets):,}."
            )
        progress.info("Each domain has its own mean and samples. They share one variogram.")
        return replace(
            rule, domains=Domains(tuple(strata.titles()), samples.points, labels, targets)
        )


def for_variogram(samples: Samples, terms: Array, rule: Neighbourhood, text: str = "") -> Samples:
    """The samples without the steps between any domains. A variogram that is given as `text` needs none of them."""
    if rule.domains is None:
        return samples
    values = np.array([rule.domains.levelled(samples.points, row, terms) for row in samples.values])
    if np.isfinite(values).sum(axis=1).min() > terms.shape[1] + 2:
        return replace(samples, values=values)
    if text:
        return samples
    raise KeywordError(
        "domains",
        "Too few samples share a domain to fit a variogram. Group the polygons by a field.",
    )


@dataclass(frozen=True)
class Prediction(Reported):
    """The map, its variance, the variogram's text, and errors in cross-validation of it and of simpler methods."""

    output: ArrayRaster
    variance: ArrayRaster
    variogram: str
    rmse: float
    mean_squared_z: float
    kriging_rmse: float
    idw_rmse: float


@dataclass(frozen=True)
class Kriging:
    """A model, and how it fared on samples at these map `places`. The first of the `checks` is the method's own."""

    variography: Variography
    checks: dict[str, CrossValidation]
    baseline: CrossValidation
    places: Array

    def mapped(
        self,
        area: Area,
        kriged: Sequence[KrigingEstimates],
        is_log: bool,
        progress: Progress,
        verdicts: ExceedanceSummary | None = None,
    ) -> Prediction:
        """A band for each variable that was `kriged`. Logarithms are turned back; their variance is not."""
        names, grid, own = (
            self.variography.names[: len(kriged)],
            area.ground.grid,
            next(iter(self.checks.values())),
        )
        area.check_overlap(self.places, progress)
        labels = [name.removeprefix("ln ") + " (median)" if is_log else name for name in names]
        predictions = np.array(
            [area.to_grid(np.exp(one.predictions) if is_log else one.predictions) for one in kriged]
        )
        variances = np.array([area.to_grid(one.variances) for one in kriged])
        for method, check in self.checks.items():
            progress.info(
                f"{method}: cross-validation RMS error {check.rms_error:.6g}, mean squared z-score "
                f"{check.mean_squared_z:.4g}."
            )
        progress.info(
            f"Inverse distance: cross-validation RMS error {self.baseline.rms_error:.6g}."
        )
        doubts = validation_doubts(names[0], own) + baseline_doubts(names[0], own, self.baseline)
        for doubt in doubts + range_doubts(names[0], own.observed, kriged[0].predictions):
            progress.warn(doubt)
        bands = slice(None) if len(kriged) > 1 else 0
        output = ArrayRaster(grid, predictions[bands], labels)
        variance = ArrayRaster(grid, variances[bands], [f"Variance of {name}" for name in names])
        maps = {labels[0]: predictions[0], f"Variance of {names[0]}": variances[0]}
        checks = {**self.checks, BASELINE: self.baseline}
        page = partial(kriging_report, self.variography, checks, grid, maps, self.places, verdicts)
        errors = (
            own.rms_error,
            own.mean_squared_z,
            self.checks["Kriging"].rms_error,
            self.baseline.rms_error,
        )
        return Prediction(page, output, variance, self.variography.text, *errors)
