"""Where sites may go, and sites as layers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...design.annealing import Design, Search
from ...design.backups import Goal
from ...design.coverage import optimise_coverage
from ...design.layout import Layout
from ...fieldwork.records import DONE, UNREACHABLE, is_backup
from ...imagery.grid import Grid
from ...io.layouts import constraints as layouts
from ...io.layouts.ground import Ground
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...options.table import default
from ..calling import DEFAULT, LayerSource, MapSource, Progress, RasterSource, Reported, ShapeSource
from ..calling.sources import open_layer, open_raster, shapes_on


@dataclass(frozen=True)
class Constraints:
    """Where sites may go. Layers may be in any CRS, and distances are metres on the ground."""

    study_area: ShapeSource | None = None
    existing: LayerSource | None = None
    exclude: ShapeSource | None = None
    exclude_buffer: float = DEFAULT
    access: ShapeSource | None = None
    access_distance: float = DEFAULT
    min_distance: float = DEFAULT
    cost: RasterSource | None = None
    budget: float | None = None

    def placed(self, grid: Grid, progress: Progress) -> layouts.GridConstraints:
        return layouts.GridConstraints(
            shapes_on(self.study_area, grid, progress),
            None if self.existing is None else sampled_places(self.existing, grid, progress),
            shapes_on(self.exclude, grid, progress),
            self.exclude_buffer,
            shapes_on(self.access, grid, progress),
            self.access_distance,
            self.min_distance,
            None if self.cost is None else open_raster(self.cost),
            self.budget,
        )

    def on(self, ground: Ground, progress: Progress) -> Terrain:
        placed = self.placed(ground.grid, progress)
        for layer, distance in (("exclude", "exclude_buffer"), ("access", "access_distance")):
            if getattr(self, layer) is None and getattr(self, distance) not in (
                0,
                default(distance),
            ):
                progress.warn(
                    f"{distance.upper()} has no effect, because no {layer.upper()} layer is given."
                )
        layouts.check_constraints(placed, ground)
        return Terrain(ground, placed)


@dataclass(frozen=True)
class Terrain:
    """A grid's ground, with the constraints in its CRS."""

    ground: Ground
    constraints: layouts.GridConstraints

    def inside(self) -> Array:
        return layouts.study_cells(self.constraints.study_area, self.ground.grid)

    def warn_of_unreached(
        self, reached: Array, rasters: Sequence[Raster], progress: Progress
    ) -> None:
        """A probability sample says nothing of ground that it cannot reach. A raster's blank margin is no ground."""
        grid, area, missed = (
            self.ground.grid,
            self.constraints.study_area,
            np.flatnonzero(self.inside() & ~reached),
        )
        if area is not None:
            places = grid.from_map(area.vertices())
            if (places < -1).any() or (places > np.array([[grid.columns], [grid.rows]]) + 1).any():
                progress.warn(
                    "The study area reaches beyond the raster, so estimates are unbiased only for the part on it."
                )
        tried = missed[:: len(missed) // 30 + 1]
        if len(missed) and (
            area is not None or any(has_some_data(one, grid, tried) for one in rasters)
        ):
            progress.warn(
                f"{len(missed):,} cells lack data and cannot be drawn, so estimates are unbiased only for the rest."
            )

    def lay_out(self, weights: Array, progress: Progress) -> Layout:
        return layouts.lay_out(self.ground, weights, self.constraints, progress)


def cells_in(study_area: MapSource | None, grid: Grid, progress: Progress) -> Array:
    return layouts.study_cells(shapes_on(study_area, grid, progress), grid)


def sampled_places(source: LayerSource, grid: Grid, progress: Progress) -> Shapes:
    """Places that count as sampled. What 'Export for the field' wrote may hold backups that nobody visited."""
    layer = open_layer(source).on(grid, progress)
    rows = layer.records()
    if backups := sum(is_backup(row) and row.get("status") != DONE for row in rows):
        progress.warn(
            f"'{layer.name}' marks {backups:,} of its points as backups. They count as sites: remove any that "
            "should not."
        )
    if lost := sum(row.get("status") == UNREACHABLE for row in rows):
        progress.warn(
            f"'{layer.name}' marks {lost:,} of its points as unreachable. They count as sites: for those that were "
            "done alone, run 'Update sites'."
        )
    return layer.shapes()


@dataclass(frozen=True)
class PlacedSites(Reported):
    """`output` has the new sites with their fields."""

    output: Features

    @property
    def sites(self) -> Array:
        """The new sites as n × 2 map coordinates, in the order of their numbers."""
        return np.column_stack([self.output.columns["x"], self.output.columns["y"]])


@dataclass(frozen=True)
class SiteDesign(PlacedSites):
    """`objective` is the criterion on all cells."""

    backups: Callable[[], Features]
    total_cost: float | None
    objective: float


@dataclass(frozen=True)
class CoverageDesign(SiteDesign):
    """`mean_distance` is the weighted mean distance to the nearest site, in metres."""

    mean_distance: float


class SiteLayers(NamedTuple):
    output: Features
    backups: Callable[[], Features]
    total_cost: float | None


@dataclass(frozen=True)
class Placement:
    """Sites as indices into a layout's region, and what they were optimised for.

    Those that are `late` end the priority.
    """

    ground: Ground
    layout: Layout
    goal: Goal
    sites: Array
    late: Array | None = None

    def layers(
        self, own_columns: Mapping[str, Any], backup_distance: float | None, progress: Progress
    ) -> SiteLayers:
        """The sites with their priority and any cost, and a way to get their backups."""
        region, sites, stage = (
            self.layout.region,
            self.sites,
            progress.stages(priority=1, backups=1),
        )
        order = self.goal.priority_order(sites, stage.priority)
        order = order if self.late is None else order[np.argsort(self.late[order], kind="stable")]
        columns = {**own_columns, "priority": np.argsort(order) + 1}
        total_cost = None if region.costs is None else region.cost(sites)
        if region.costs is not None:
            columns["cost"] = region.costs[sites]
            progress.info(f"The sites cost {total_cost:,.6g} in all.")

        def backups() -> Features:
            found = self.goal.backups(sites, backup_distance, stage.backups)
            if lacking := [str(number) for number in np.flatnonzero(found < 0) + 1]:
                progress.warn(
                    f"{len(lacking)} sites have no backup nearby that obeys the constraints: {', '.join(lacking[:30])}."
                )
            cells, has_one = found[found >= 0], found >= 0
            shared = [
                name
                for name in ("stratum", "area_weight", "stratum_ha", "priority")
                if name in columns
            ]
            own: dict[str, Any] = {
                "site_id": np.flatnonzero(has_one) + 1,
                **{name: np.asarray(columns[name])[has_one] for name in shared},
                **({} if region.costs is None else {"cost": region.costs[cells]}),
                "backup": np.ones(len(cells), int),
                "offset": np.linalg.norm(
                    region.points[cells] - region.points[sites[has_one]], axis=1
                ),
            }
            return site_features(self.ground, self.layout.places(cells), own)

        return SiteLayers(
            site_features(self.ground, self.layout.places(sites), columns), backups, total_cost
        )


def site_features(ground: Ground, places: Array, columns: Mapping[str, Any]) -> Features:
    (x, y), (longitude, latitude) = places.T, ground.lon_lat(places).T
    own = {
        "site_id": np.arange(1, len(places) + 1),
        "x": x,
        "y": y,
        "lon": longitude,
        "lat": latitude,
    }
    return Features.from_points(places, ground.grid.crs, {**own, **columns})


def cover(layout: Layout, count: int, search: Search, progress: Progress) -> Design:
    design = optimise_coverage(layout.region, count, search, progress)
    progress.info(f"The weighted mean distance to the nearest site is {design.value:.6g} m.")
    return design


def has_some_data(raster: Raster, grid: Grid, cells: Array) -> bool:
    """In any band, at any of a few cells."""
    bands = np.flatnonzero(~raster.is_alpha)
    for row, column in zip(*np.divmod(cells if raster.grid == grid else cells[:0], grid.columns)):
        block = raster.read(bands, (slice(row, row + 1), slice(column, column + 1)))
        if (np.isfinite(block) & ~raster.is_stored_zero(block, bands)).any():
            return True
    return False
