"""The criteria that any set of sites can be scored by."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError
from ...fieldwork.evaluation import ScoringCriterion, distance_criterion, variance_criterion
from ...geostatistics.cokriging import primary_terms
from ...geostatistics.covariance import SAME_PLACE
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.strata import lay_out_strata
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...segmentation.strata import Strata
from ..calling.workflow import group
from ..interpolation.design_problems import (
    KrigingFrame,
    PosedProblem,
    SpatialModelSettings,
    distance_weights,
    fixed_sites,
    pose_on_own_cells,
)
from ..pipeline.constraints import ConstraintLayers, SamplingFrame, sampled_places, sampling_frame
from ..strata.reading import read_strata, sampled_strata


@dataclass(frozen=True)
class ScoringSettings:
    """What the sites should represent: weights, strata, or a variable with a variogram."""

    weights: Raster | None
    band: int
    strata: Raster | Features | None
    strata_field: str
    skip_classes: str
    covariates: list[Raster]
    spatial_model: SpatialModelSettings = group(SpatialModelSettings)


@dataclass(frozen=True)
class LaidOutCriterion:
    """A criterion, the `layout` of its cells, and the sites' `places` in that layout's CRS."""

    criterion: ScoringCriterion
    layout: Layout
    places: Array


@dataclass(frozen=True)
class DesignCriteria:
    """The criteria that the settings allow, and what was read to make them.

    Attributes
    ----------
    by_kind : dict of str to LaidOutCriterion
        Any of "distance", "strata" and "variance", in that order.
    weights, strata : tuple or None
        Each with its own grid, if it was given.
    variogram : str or None
        The model that was given or fitted, in gstat's notation.
    """

    by_kind: dict[str, LaidOutCriterion]
    weights: tuple[Array, Grid] | None
    strata: tuple[Strata, Grid] | None
    variogram: str | None


def design_criteria(
    sites: Features, scoring: ScoringSettings, constraints: ConstraintLayers, progress: Progress
) -> DesignCriteria:
    """Every criterion that there are inputs for. Strata without weights replace the distance."""
    model = scoring.spatial_model
    by_kind = {}

    weights = None
    if scoring.weights is not None or scoring.strata is None:
        ground, values = distance_weights(
            weights=scoring.weights,
            band=scoring.band,
            covariates=scoring.covariates,
            model=model,
            study_area=constraints.study_area,
            progress=progress,
        )
        name = "Distance (m)"
        if scoring.weights is not None:
            name = "Weighted distance (m)"
            weights = (values, ground.grid)
        frame = sampling_frame(ground, constraints, progress)
        by_kind["distance"] = _by_distance(name, sites, values, frame, progress)

    strata = None
    if scoring.strata is not None:
        all_strata, grid = read_strata(
            scoring.strata, scoring.strata_field, progress, cell_size=model.cell_size
        )
        strata = (all_strata, grid)
        frame = sampling_frame(Ground(grid, progress), constraints, progress)
        frame.warn_of_gaps(all_strata.labels >= 0, progress)
        sampled = sampled_strata(all_strata, frame, scoring.skip_classes)
        by_kind["strata"] = _by_strata(sites, sampled, frame, progress)

    variogram = None
    if model.is_given:
        framed, posed = pose_on_own_cells(scoring.covariates, model, constraints, progress)
        variogram = posed.variography.text
        by_kind["variance"] = _by_variance(sites, framed, posed, progress)
    elif scoring.covariates:
        progress.warn("Without a variogram there is no kriging variance to give.")

    return DesignCriteria(by_kind=by_kind, weights=weights, strata=strata, variogram=variogram)


def _by_distance(
    name: str, sites: Features, weights: Array, frame: SamplingFrame, progress: Progress
) -> LaidOutCriterion:
    """The distance from each cell to the nearest site."""
    layout = frame.lay_out(weights, progress)
    places = _site_places(sites, frame.ground.grid, progress)
    criterion = distance_criterion(name, layout.region, frame.ground.from_map(places))
    return LaidOutCriterion(criterion, layout, places)


def _by_strata(
    sites: Features, strata: Strata, frame: SamplingFrame, progress: Progress
) -> LaidOutCriterion:
    """The distance from each cell to the nearest site of its own stratum."""
    ground = frame.ground
    places = _site_places(sites, ground.grid, progress)
    strata = _without_unsampled(strata, places, frame, progress)
    layout = lay_out_strata(ground, strata, frame.constraints, margin=0.0, progress=progress)
    points = ground.from_map(places)
    labels = ground.grid.values_at(strata.labels, places, outside=-1)
    criterion = distance_criterion("Distance within strata (m)", layout.region, points, labels)
    return LaidOutCriterion(criterion, layout, places)


def _without_unsampled(
    strata: Strata, places: Array, frame: SamplingFrame, progress: Progress
) -> Strata:
    """The strata that hold one of the `places` or an existing site."""
    existing = frame.constraints.existing
    if existing is not None:
        places = np.vstack([places, existing.points])
    with_cells = np.flatnonzero(strata.sizes())
    with_sites = frame.ground.grid.values_at(strata.labels, places, outside=-1)
    unsampled = np.setdiff1d(with_cells, with_sites)
    if len(unsampled):
        names = ", ".join(str(strata.names[label]) for label in unsampled)
        progress.warn(f"These strata have no site, and are left out of the score: {names}.")
    return strata.without(unsampled)


def _by_variance(
    sites: Features, framed: KrigingFrame, posed: PosedProblem, progress: Progress
) -> LaidOutCriterion:
    """The kriging variance at each cell."""
    ground = framed.area.ground
    places = _site_places(sites, ground.grid, progress)
    observations = fixed_sites(ground, places, framed.covariates, posed.drift, progress)

    # A site that is also an existing one is in the problem already.
    fixed = posed.problem.fixed
    existing_points = fixed.points[fixed.labels() == 0]
    is_new = nearest_distance(observations.points, existing_points) > 2 * SAME_PLACE
    observations = observations.subset(is_new)

    observations = replace(observations, terms=primary_terms(observations.terms, fixed))
    criterion = variance_criterion(posed.problem, observations, progress)
    return LaidOutCriterion(criterion, posed.layout, places)


def _site_places(sites: Features, grid: Grid, progress: Progress) -> Array:
    """The sites in the grid's CRS. At least one must be on the grid."""
    shapes = sampled_places(sites, grid, progress)
    if len(shapes.points) == 0 or (grid.cells_at(shapes.points) < 0).all():
        raise InputError(
            f"The sites '{shapes.name}' do not overlap the ground to be represented, or there "
            "are none. Check their CRS."
        )
    return shapes.points
