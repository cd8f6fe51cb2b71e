"""From a variogram, or samples to fit one to, to the problem that a kriging design solves."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...design.kriging_problem import Blocks, KrigingProblem
from ...design.layout import Layout
from ...errors import InputError, KeywordError, about
from ...geostatistics.block_covariates import block_covariates
from ...geostatistics.cokriging import primary_terms, with_secondary
from ...geostatistics.drift import Drift, fit_drift
from ...geostatistics.joint_notation import parse_joint
from ...geostatistics.kriging import block_offsets
from ...geostatistics.notation import parse_variogram
from ...geostatistics.samples import Samples, distinct_places
from ...geostatistics.system import Observations
from ...geostatistics.variography import Variography, check_variogram
from ...io.layouts.covariates import covariates_at, with_covariates
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.rasters.reader import Raster
from ...io.rasters.single_bands import RasterBand
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import by_count, counted
from ..calling.workflow import group
from ..images.covariates import choose_covariate_bands
from ..measurements.samples import (
    AssaySettings,
    Measurements,
    SecondarySettings,
    has_secondary,
    joint_samples,
    names_a_variable,
    read_one_variable,
    read_with_secondary,
)
from ..pipeline.constraints import ConstraintLayers, SamplingFrame, sampling_frame
from ..pipeline.units import UnitRules, cell_size_within
from .areas import Area, ExtentSettings, drift_covariates, lay_out_area, with_drift
from .variograms import FittingSettings, find_variogram

_USUAL_CELLS = 20_000


@dataclass(frozen=True)
class SpatialModelSettings:
    """A variogram in gstat's notation, or samples to fit one to. They may be from another area."""

    variogram: str
    samples: Features | None
    field: str
    trend: str
    bands: str
    sample_covariates: list[Raster]
    cell_size: float | None
    assays: AssaySettings = group(AssaySettings)
    companions: SecondarySettings = group(SecondarySettings)
    fitting: FittingSettings = group(FittingSettings)

    @property
    def is_given(self) -> bool:
        """Whether there is a variogram, or anything to fit one to."""
        return bool(self.variogram) or self.samples is not None


@dataclass(frozen=True)
class KrigingFrame:
    """The `area` of a kriging design, the `covariates` that it has, and its sampling `frame`."""

    area: Area
    covariates: list[RasterBand]
    frame: SamplingFrame


@dataclass(frozen=True)
class PosedProblem:
    """A kriging design's problem on a layout, with the variogram and the drift behind it."""

    layout: Layout
    problem: KrigingProblem
    variography: Variography
    drift: Drift


def distance_weights(
    weights: Raster | None,
    band: int,
    covariates: Sequence[Raster],
    model: SpatialModelSettings,
    study_area: Features | None,
    progress: Progress,
) -> tuple[Ground, Array]:
    """For a distance criterion: a band of `weights`, or else ones on a kriging design's cells."""
    if weights is not None:
        return Ground(weights.grid, progress), weights.read_band(band - 1, progress)
    if not covariates and study_area is None:
        raise InputError(
            "Say what ground is to be represented: give weights, covariates or a study area."
        )
    bands = choose_covariate_bands(covariates, model.bands)
    area = _design_area(bands, model, study_area, progress)
    return area.ground, area.to_grid(1.0)


def kriging_frame(
    covariates: Sequence[Raster],
    model: SpatialModelSettings,
    constraints: ConstraintLayers,
    progress: Progress,
    unit_settings: UnitRules | None = None,
) -> KrigingFrame:
    """The cells of the study area that have every covariate, with the constraints on them."""
    bands = drift_covariates(covariates, model.bands, progress)
    units = None if unit_settings is None else unit_settings.units
    if units is None:
        area = _design_area(bands, model, constraints.study_area, progress)
    else:
        if model.cell_size is None and not bands:
            model = replace(model, cell_size=cell_size_within(units, _USUAL_CELLS, progress))
        area = _design_area(bands, model, units, progress)
    if units is None and not (unit_settings and unit_settings.edge_margin):
        # The area has been cut to the study area already.
        constraints = replace(constraints, study_area=None)
    frame = sampling_frame(area.ground, constraints, progress, unit_settings)
    if units is not None:
        inside = frame.inside()
        area = Area(area.ground, area.mask & inside, area.covariates[inside[area.mask]])
    return KrigingFrame(area, bands, frame)


def _design_area(
    covariates: list[RasterBand],
    model: SpatialModelSettings,
    study_area: Features | None,
    progress: Progress,
) -> Area:
    extent = ExtentSettings(grid=None, cell_size=model.cell_size, study_area=study_area)
    return lay_out_area(extent, covariates, None, progress, usual_cells=_USUAL_CELLS)


def pose_on_own_cells(
    covariates: Sequence[Raster],
    model: SpatialModelSettings,
    constraints: ConstraintLayers,
    progress: Progress,
) -> tuple[KrigingFrame, PosedProblem]:
    """The frame and the problem in one step, for a tool that scores designs and makes none."""
    stage = progress.stages(area=3, layout=2, variogram=5)
    framed = kriging_frame(covariates, model, constraints, stage.area)
    layout = framed.frame.lay_out(framed.area.to_grid(1.0), stage.layout)
    return framed, pose_problem(framed, layout, model, None, stage.variogram)


def pose_problem(
    framed: KrigingFrame,
    layout: Layout,
    model: SpatialModelSettings,
    block_size: float | None,
    progress: Progress,
) -> PosedProblem:
    """Gather the drift, the sites that are fixed and the variogram, for points or for blocks."""
    area = framed.area
    ground = area.ground
    covariates = framed.covariates
    points = layout.region.points
    covariate_names = [covariate.name for covariate in covariates]
    drift = fit_drift(points, area.covariates, covariate_names, model.trend, progress)

    is_joint = has_secondary(model.companions, model.assays)
    tables = []
    if is_joint or not model.variogram:
        tables = read_with_secondary(
            model.samples, model.field, model.companions, model.assays, progress
        )
    names = [name for table in tables for name in table.names]

    fixed = fixed_sites(ground, layout.existing, covariates, drift, progress)
    if is_joint:
        if model.samples is None:
            names = ["primary", *names]
        samples = joint_samples(tables, ground, progress)
        samples = with_covariates(samples, covariates, ground.grid.crs, progress)
        secondary_count = len(names) - 1
        terms = drift.terms(samples.points, samples.covariates)
        fixed = with_secondary(fixed, samples.points, samples.values[-secondary_count:], terms)

    if model.variogram:
        variography = _given_variogram(model, tables, names, covariates, progress)
    else:
        variography = _fitted_variogram(model, tables, covariates, progress)
    has_existing = framed.frame.constraints.existing is not None
    if model.samples is not None and not has_existing and _may_lie_in(tables, layout, progress):
        progress.warn(
            "The samples of the field do not count as sites. If they should, also give them as "
            "EXISTING."
        )
    if variography.model.nugget == variography.model.sill:
        progress.warn(
            "With a variogram that is all nugget, only the drift decides where sites go. Consider "
            "a distance design."
        )

    problem = KrigingProblem(
        region=layout.region,
        terms=primary_terms(drift.terms(points, area.covariates), fixed),
        model=variography.model,
        fixed=fixed,
        blocks=_blocks(area, drift, fixed, block_size) if block_size else None,
    )
    return PosedProblem(layout, problem, variography, drift)


def fixed_sites(
    ground: Ground, places: Array, covariates: list[RasterBand], drift: Drift, progress: Progress
) -> Observations:
    """Sites as kriging can use them: distinct, and on the covariates."""
    values = covariates_at(covariates, places, ground.grid.crs)
    is_covered = np.isfinite(values).all(axis=1)
    uncovered = np.count_nonzero(~is_covered)
    if uncovered:
        progress.warn(
            f"{counted(uncovered, 'site lies', 'sites lie')} off the covariates, so kriging "
            f"cannot use {by_count(uncovered, 'it', 'them')}."
        )
    points = ground.from_map(places[is_covered])
    values = values[is_covered]
    distinct = distinct_places(points)[0] if len(points) else np.empty(0, int)
    repeats = len(points) - len(distinct)
    if repeats:
        progress.info(
            f"{counted(repeats, 'site repeats', 'sites repeat')} another's place, and "
            f"{by_count(repeats, 'counts', 'count')} once."
        )
    # The kriging variance does not depend on the values.
    no_values = np.zeros(len(distinct))
    return Observations(
        points[distinct], no_values, drift.terms(points[distinct], values[distinct])
    )


def _fitted_variogram(
    model: SpatialModelSettings,
    tables: list[Measurements],
    covariates: list[RasterBand],
    progress: Progress,
) -> Variography:
    if model.samples is None:
        raise InputError(
            "Give a variogram (VARIOGRAM), or samples and a field to fit one to (SAMPLES and "
            "FIELD)."
        )
    samples, terms = _samples_on_their_ground(model, tables, covariates, progress)
    variography = find_variogram(
        samples, terms, model.fitting, is_log=model.assays.log, progress=progress
    )
    check_variogram(variography, samples, terms, progress.redirected())
    return variography


def _given_variogram(
    model: SpatialModelSettings,
    tables: list[Measurements],
    names: list[str],
    covariates: list[RasterBand],
    progress: Progress,
) -> Variography:
    with about("variogram"):
        variogram = (
            parse_joint(model.variogram, names) if names else parse_variogram(model.variogram)
        )
    variography = Variography(
        names=tuple(names) or (model.field or "Values",),
        model=variogram,
        curves=list,
        origin="The model was given.",
    )
    if model.samples is not None and names_a_variable(model.field, model.assays):
        # The design does not need these samples, so it goes on if they cannot be used.
        with suppress(InputError):
            tables = tables or [
                read_one_variable(model.samples, model.field, model.assays, progress.quiet())
            ]
            samples, terms = _samples_on_their_ground(model, tables, covariates, progress.quiet())
            check_variogram(variography, samples, terms, progress.redirected())
    return variography


def _samples_on_their_ground(
    model: SpatialModelSettings,
    tables: list[Measurements],
    covariates: list[RasterBand],
    progress: Progress,
) -> tuple[Samples, Array]:
    """With their drift terms. They have a ground of their own, since they may be far off."""
    covariates = drift_covariates(model.sample_covariates, model.bands, progress) or covariates
    ground = tables[0].own_ground(progress)
    samples = joint_samples(tables, ground, progress)
    try:
        samples = with_covariates(samples, covariates, ground.grid.crs, progress)
    except InputError as error:
        raise InputError(
            f"{error} If they are from another area, give its rasters as SAMPLE_COVARIATES."
        ) from None
    _, _, terms = with_drift(samples, covariates, model.trend, ground, progress.quiet())
    return samples, terms


def _blocks(area: Area, drift: Drift, fixed: Observations, size: float) -> Blocks:
    """A square of `size` metres round each cell, along the grid's axes."""
    points = area.points()
    axes = area.ground.cell_vectors
    across = float(np.ptp(points, axis=0).max() + np.abs(axes).max())
    if size > across:
        raise KeywordError(
            "block_size", f"It is in metres, and the whole area is only {across:,.0f} m across."
        )
    offsets = block_offsets(size * axes / np.linalg.norm(axes, axis=0))
    covariates = block_covariates(area.covariates, area.mask, axes, size)
    return Blocks(offsets, primary_terms(drift.terms(points, covariates, offsets), fixed))


def _may_lie_in(tables: list[Measurements], layout: Layout, progress: Progress) -> bool:
    """Whether any sample is on the layout's cells. If they were not read, they may be."""
    if not tables:
        return True
    grid = layout.grid
    places = near_grid(tables[0].places(grid.crs, progress), grid)
    places = places[np.isfinite(tables[0].values[0])]
    cells = grid.cells_at(np.nan_to_num(places, nan=1e30))
    return bool(np.isin(cells, layout.cells).any())
