"""From a variogram, or samples to fit one to, to the problem that a kriging design solves."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...design.kriging_design import Blocks, KrigingProblem
from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError, KeywordError, about
from ...geostatistics.cokriging import primary_terms, with_secondary
from ...geostatistics.drift import Drift, fit_drift
from ...geostatistics.exceedance import chance_of_error, for_block_means
from ...geostatistics.joint_notation import parse_joint
from ...geostatistics.kriging import KrigingEstimates, block_offsets, krige
from ...geostatistics.notation import parse_variogram
from ...geostatistics.samples import Samples, distinct_places
from ...geostatistics.system import Observations
from ...io.layouts.covariates import covariates_at, with_covariates
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.rasters.reader import RasterBand
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.variograms import Variography
from ..calling import DEFAULT, LayerSource, Progress, RasterSource
from ..calling.sources import open_layer, open_raster
from .areas import Area, Extent, covariate_bands, with_drift
from .decisions import check_threshold, warn_of_skew
from .samples import Assays, Companions, SampleTable, joint_samples
from .sites import Constraints
from .variograms import Fitting, try_out

_USUAL_CELLS = 20_000


@dataclass(frozen=True)
class KrigingSetting:
    ground: Ground
    layout: Layout
    problem: KrigingProblem
    variography: Variography
    drift: Drift
    covariates: list[RasterBand]
    covariate_values: Array


@dataclass(frozen=True)
class Doubt:
    """The first samples' kriging of the cells, and the threshold on its scale."""

    kriged: KrigingEstimates
    level: float

    def misclassified(self, later_variances: Array | None = None) -> float:
        return float(chance_of_error(self.kriged, self.level, later_variances).mean())


@dataclass(frozen=True)
class SpatialModel:
    """A variogram in gstat's notation, or samples and a field to fit one to. They may be from another area."""

    variogram: str = ""
    samples: LayerSource | None = None
    field: str = ""
    trend: str = DEFAULT
    bands: str = ""
    sample_covariates: Sequence[RasterSource] = ()
    cell_size: float | None = None
    assays: Assays = DEFAULT
    companions: Companions = DEFAULT
    fitting: Fitting = DEFAULT

    @property
    def is_given(self) -> bool:
        return bool(self.variogram) or self.samples is not None

    def weights(
        self,
        source: RasterSource | None,
        band: int,
        rasters: Sequence[RasterSource],
        constraints: Constraints,
        progress: Progress,
    ) -> tuple[Ground, Array]:
        """For a distance criterion beside this one: the raster's band, or else ones over the same cells."""
        if source is not None:
            return Ground(open_raster(source).grid, progress), open_raster(source).read_band(
                band - 1, progress
            )
        if not rasters and constraints.study_area is None:
            raise InputError(
                "Say what ground is to be represented: give weights, covariates or a study area."
            )
        covariates = covariate_bands(rasters, self.bands, progress.quiet())
        area = Extent(None, self.cell_size, constraints.study_area).area(
            covariates, None, progress, _USUAL_CELLS
        )
        return area.ground, area.to_grid(1.0)

    def setting(
        self,
        rasters: Sequence[RasterSource],
        constraints: Constraints,
        progress: Progress,
        block_size: float | None = None,
    ) -> KrigingSetting:
        stage = progress.stages(area=3, layout=2, variogram=5)
        covariates = covariate_bands(rasters, self.bands, progress)
        area = Extent(None, self.cell_size, constraints.study_area).area(
            covariates, None, stage.area, _USUAL_CELLS
        )
        ground, has_secondary = area.ground, self.companions.are_given
        layout = (
            replace(constraints, study_area=None)
            .on(ground, progress)
            .lay_out(area.to_grid(1.0), stage.layout)
        )
        region = layout.region
        drift = fit_drift(
            region.points,
            area.covariates,
            [source.name for source in covariates],
            self.trend,
            progress,
        )
        is_needed = has_secondary or not self.variogram
        tables = (
            self.companions.tables(self.samples, self.field, self.assays, progress)
            if is_needed
            else []
        )
        fixed = fixed_sites(ground, layout.existing, covariates, drift, progress)
        names = [name for table in tables for name in table.names]
        if has_secondary:
            names = ["primary", *names] if self.samples is None else names
            samples = with_covariates(
                joint_samples(tables, ground, progress), covariates, ground.grid.crs, progress
            )
            terms = drift.terms(samples.points, samples.covariates)
            fixed = with_secondary(fixed, samples.points, samples.values[1 - len(names) :], terms)
        variography = self._variography(tables, names, covariates, stage.variogram)
        if (
            self.samples is not None
            and constraints.existing is None
            and _may_lie_in(tables, layout, progress)
        ):
            progress.warn(
                "The samples of the field do not count as sites. If they should, also give them as EXISTING."
            )
        if variography.model.nugget == variography.model.sill:
            progress.warn(
                "With a variogram that is all nugget, only the drift decides where sites go. Consider a distance "
                "design."
            )
        terms = primary_terms(drift.terms(region.points, area.covariates), fixed)
        blocks = _blocks(area, drift, fixed, block_size) if block_size else None
        problem = KrigingProblem(region, terms, variography.model, fixed, blocks)
        return KrigingSetting(
            ground, layout, problem, variography, drift, covariates, area.covariates
        )

    def second_phase(
        self, setting: KrigingSetting, threshold: float, progress: Progress
    ) -> tuple[KrigingSetting, Doubt]:
        """With each cell weighted by the chance that the first samples put it on the wrong side of the threshold."""
        ground, problem = setting.ground, setting.problem
        samples = self.assays.read_one(
            self.first_samples(), self.field, progress.quiet()
        ).on_ground(ground, progress.quiet())
        samples = with_covariates(samples, setting.covariates, ground.grid.crs, progress.quiet())
        level = check_threshold(threshold, samples.values[0], self.assays.log, progress)
        warn_of_skew(samples.values[0], self.assays.log, progress)
        first = Observations(
            samples.points,
            samples.values[0],
            setting.drift.terms(samples.points, samples.covariates),
        )
        kriged = krige(
            first,
            problem.model,
            problem.region.points,
            problem.target_terms,
            None,
            problem.offsets,
            progress,
        )
        kriged = (
            for_block_means(kriged, problem.model, problem.offsets) if self.assays.log else kriged
        )
        doubts = chance_of_error(kriged, level)
        if doubts.mean() < 1e-3:
            progress.warn(
                "The first samples leave almost no doubt about this threshold, so a second phase adds little."
            )
        # A region's weights must be positive, and ground that is beyond doubt may still take a site.
        region = replace(problem.region, weights=np.maximum(doubts, 1e-4 * doubts.max() + 1e-12))
        setting = replace(
            setting,
            layout=replace(setting.layout, region=region),
            problem=replace(problem, region=region),
        )
        return setting, Doubt(kriged, level)

    def first_samples(self) -> LayerSource:
        if self.samples is None or not self.field:
            raise KeywordError(
                "threshold",
                "A second phase needs the first samples and their field (SAMPLES and FIELD).",
            )
        if self.companions.are_given:
            raise KeywordError(
                "threshold", "It cannot go with secondary variables. Give those as covariates."
            )
        return self.samples

    def with_first_samples(self, constraints: Constraints, progress: Progress) -> Constraints:
        """Those that have a value count as existing sites."""
        table = self.assays.read_one(self.first_samples(), self.field, progress)
        places = table.places(crs := table.layer.crs, progress)[np.isfinite(table.values[0])]
        if constraints.existing is not None:
            others, ground = (
                open_layer(constraints.existing).in_crs(crs, progress).shapes().points,
                table.own_ground(progress),
            )
            # The samples may be given again, a little shifted by another CRS.
            gaps = nearest_distance(
                ground.from_map(others), ground.from_map(places[np.isfinite(places[:, 0])])
            )
            places = np.vstack([places, others[gaps > 0.1]])
        places = np.unique(places[np.isfinite(places[:, 0])], axis=0)
        return replace(
            constraints, existing=replace(Features.from_points(places, crs), name=table.layer.name)
        )

    def _variography(
        self,
        tables: list[SampleTable],
        names: list[str],
        covariates: list[RasterBand],
        progress: Progress,
    ) -> Variography:
        if not self.variogram:
            if self.samples is None:
                raise InputError(
                    "Give a variogram (VARIOGRAM), or samples and a field to fit one to (SAMPLES and FIELD)."
                )
            samples, terms = self._own_samples(tables, covariates, progress)
            variography = self.fitting.variography(samples, terms, "", self.assays.log, progress)
            try_out(variography, samples, terms, progress.redirected())
            return variography
        with about("variogram"):
            model = parse_joint(self.variogram, names) if names else parse_variogram(self.variogram)
        variography = Variography(
            tuple(names) or (self.field or "Values",), model, list, "The model was given."
        )
        if self.samples is not None and self.field:
            # The design does not need these samples, so it goes on if they cannot be used.
            with suppress(InputError):
                tables = tables or [
                    self.assays.read_one(self.samples, self.field, progress.quiet())
                ]
                try_out(
                    variography,
                    *self._own_samples(tables, covariates, progress.quiet()),
                    progress.redirected(),
                )
        return variography

    def _own_samples(
        self, tables: list[SampleTable], covariates: list[RasterBand], progress: Progress
    ) -> tuple[Samples, Array]:
        """With their drift terms, and on their own ground, since they may be far from the area."""
        covariates = covariate_bands(self.sample_covariates, self.bands, progress) or covariates
        samples = joint_samples(tables, ground := tables[0].own_ground(progress), progress)
        try:
            samples = with_covariates(samples, covariates, ground.grid.crs, progress)
        except InputError as error:
            raise InputError(
                f"{error} If they are from another area, give its rasters as SAMPLE_COVARIATES."
            ) from None
        return samples, with_drift(samples, covariates, self.trend, ground, progress.quiet())[2]


def _blocks(area: Area, drift: Drift, fixed: Observations, size: float) -> Blocks:
    points, axes = area.points(), area.ground.cell_vectors
    if size > (across := float(np.ptp(points, axis=0).max() + np.abs(axes).max())):
        raise KeywordError(
            "block_size", f"It is in metres, and the whole area is only {across:,.0f} m across."
        )
    offsets = block_offsets(size * axes / np.linalg.norm(axes, axis=0))
    return Blocks(
        offsets, primary_terms(drift.terms(points, area.block_covariates(size), offsets), fixed)
    )


def _may_lie_in(tables: list[SampleTable], layout: Layout, progress: Progress) -> bool:
    if not tables:
        return True
    places = near_grid(tables[0].places(layout.grid.crs, progress), layout.grid)[
        np.isfinite(tables[0].values[0])
    ]
    return bool(np.isin(layout.grid.cells_at(np.nan_to_num(places, nan=1e30)), layout.cells).any())


def fixed_sites(
    ground: Ground, places: Array, covariates: list[RasterBand], drift: Drift, progress: Progress
) -> Observations:
    """Sites as kriging can use them: distinct, and on the covariates."""
    values = covariates_at(covariates, places, ground.grid.crs)
    is_covered = np.isfinite(values).all(axis=1)
    if not is_covered.all():
        progress.warn(
            f"{np.count_nonzero(~is_covered):,} sites lie off the covariates, so kriging cannot use them."
        )
    points, values = ground.from_map(places[is_covered]), values[is_covered]
    first = distinct_places(points)[0] if len(points) else np.empty(0, int)
    if len(first) < len(points):
        progress.info(f"{len(points) - len(first):,} sites repeat another's place, and count once.")
    return Observations(
        points[first], np.zeros(len(first)), drift.terms(points[first], values[first])
    )
