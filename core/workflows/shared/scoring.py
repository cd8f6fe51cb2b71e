"""The criteria that any set of sites can be scored by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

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
from ...numerics.arrays import Array
from ...segmentation.strata import Strata
from ..calling import DEFAULT, LayerSource, MapSource, Progress, RasterSource
from .kriging_problems import KrigingSetting, SpatialModel, fixed_sites
from .sites import Constraints, Terrain, sampled_places
from .strata import read_strata, sampled_strata


class Criterion(NamedTuple):
    """`places` are the sites in the layout's coordinates."""

    layout: Layout
    places: Array
    yardstick: ScoringCriterion

    def mean(self) -> float:
        region = self.yardstick.region
        return float(
            np.average(self.yardstick.own(np.arange(len(region.points))), weights=region.weights)
        )


@dataclass
class Criteria:
    """`by_kind` has any of `distance`, `strata` and `variance`. The rest is what was read to make them."""

    by_kind: dict[str, Criterion] = field(default_factory=dict)
    weights: tuple[Array, Grid] | None = None
    strata: tuple[Strata, Grid] | None = None
    variogram: str | None = None


@dataclass(frozen=True)
class Scoring:
    """What the sites should represent."""

    weights: RasterSource | None = None
    band: int = DEFAULT
    strata: MapSource | None = None
    strata_field: str = ""
    skip_classes: str = ""
    covariates: Sequence[RasterSource] = ()
    spatial_model: SpatialModel = DEFAULT

    def criteria(
        self, sites: LayerSource, constraints: Constraints, progress: Progress
    ) -> Criteria:
        found, model = Criteria(), self.spatial_model
        if self.weights is not None or self.strata is None:
            ground, values = model.weights(
                self.weights, self.band, self.covariates, constraints, progress
            )
            layout, places = (
                constraints.on(ground, progress).lay_out(values, progress),
                _places(sites, ground, progress),
            )
            name = "Distance (m)" if self.weights is None else "Weighted distance (m)"
            yardstick = distance_criterion(name, layout.region, ground.from_map(places))
            found.by_kind["distance"] = Criterion(layout, places, yardstick)
            found.weights = None if self.weights is None else (values, ground.grid)
        if self.strata is not None:
            found.strata = classes, grid = read_strata(
                self.strata, self.strata_field, None, model.cell_size, progress
            )
            terrain = constraints.on(Ground(grid, progress), progress)
            found.by_kind["strata"] = _by_strata(
                sites, sampled_strata(classes, terrain, self.skip_classes), terrain, progress
            )
        if model.is_given:
            setting = model.setting(self.covariates, constraints, progress)
            found.by_kind["variance"], found.variogram = (
                _by_variance(sites, setting, progress),
                setting.variography.text,
            )
        elif self.covariates:
            progress.warn("Without a variogram there is no kriging variance to give.")
        return found


def _places(sites: LayerSource, ground: Ground, progress: Progress) -> Array:
    shapes = sampled_places(sites, ground.grid, progress)
    if len(shapes.points) == 0 or (ground.grid.cells_at(shapes.points) < 0).all():
        raise InputError(
            f"The sites '{shapes.name}' do not overlap the ground to be represented, or there are none. Check their "
            "CRS."
        )
    return shapes.points


def _by_strata(
    sites: LayerSource, strata: Strata, terrain: Terrain, progress: Progress
) -> Criterion:
    ground, existing, places = (
        terrain.ground,
        terrain.constraints.existing,
        _places(sites, terrain.ground, progress),
    )
    everyone = places if existing is None else np.vstack([places, existing.points])
    if len(
        missed := np.setdiff1d(
            np.flatnonzero(strata.sizes()), ground.grid.values_at(strata.labels, everyone, -1)
        )
    ):
        names = ", ".join(str(strata.names[at]) for at in missed)
        progress.warn(f"These strata have no site, and are left out of the score: {names}.")
    strata = strata.without(missed)
    layout = lay_out_strata(ground, strata, terrain.constraints, 0.0, progress)
    points, labels = ground.from_map(places), ground.grid.values_at(strata.labels, places, -1)
    return Criterion(
        layout,
        places,
        distance_criterion("Distance within strata (m)", layout.region, points, labels),
    )


def _by_variance(sites: LayerSource, setting: KrigingSetting, progress: Progress) -> Criterion:
    places, fixed = _places(sites, setting.ground, progress), setting.problem.fixed
    own = fixed_sites(setting.ground, places, setting.covariates, setting.drift, progress)
    own = own.subset(
        nearest_distance(own.points, fixed.points[fixed.labels() == 0]) > 2 * SAME_PLACE
    )
    own = replace(own, terms=primary_terms(own.terms, fixed))
    return Criterion(setting.layout, places, variance_criterion(setting.problem, own, progress))
