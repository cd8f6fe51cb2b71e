"""Polygons as the region of a design, with points of their own in place of a grid's cells.

Each parcel gets points by its number of sites, whatever its size and wherever it lies. So none is
too small to be sampled, and the empty ground between parcels costs nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...design.layout import Layout
from ...design.region import Region, no_points
from ...design.scatter import Patch, scatter
from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.limits import require_memory
from ...samples.labels import rows_by_group
from ...words import by_count, counted
from .areas import NamedAreas, rings_of, true_areas
from .constraints import GridConstraints, with_costs
from .costs import costs_at
from .open_parts import open_parts

# Closed ground that is under this share of a piece is rounding.
_LEAST_CLOSED = 1e-7
_LEAST_CLOSED_POINTS = 20


@dataclass(frozen=True)
class Parcels:
    """Named `areas`, and for each of their pieces, the polygons that are `open` to sites."""

    areas: NamedAreas
    open: list[list[Any]]
    open_areas: Array

    @staticmethod
    def under(areas: NamedAreas, constraints: GridConstraints, progress: Progress) -> Parcels:
        """Apply the margin, the exclusion and the access."""
        if constraints.edge_margin:
            areas = areas.dissolved()
        parts = open_parts(areas, constraints, progress)
        if not any(parts):
            raise InputError(
                f"The constraints leave no ground of '{areas.layer_name}' that can take a site. "
                "Narrow the margin or the exclusion, or raise the access distance."
            )
        open_areas = np.array([true_areas(own, areas.ground).sum() for own in parts])
        return Parcels(areas, parts, open_areas)

    def relabelled(self, labels: Array, names: tuple[Any, ...]) -> Parcels:
        """The same pieces, under other names."""
        return replace(self, areas=replace(self.areas, labels=labels, names=names))

    def open_middles(self) -> Array:
        """The centroid of the ground under each name that can take a site."""
        sums = np.zeros((len(self.areas.names), 3))
        for label, parts in zip(self.areas.labels, self.open):
            for part in parts:
                sums[label] += part.GetArea() * np.array([*part.Centroid().GetPoint_2D(), 1])
        return np.asarray(sums[:, :2] / np.maximum(sums[:, 2:], 1e-300))

    def open_hectares(self) -> Array:
        """The ground under each name that can take a site."""
        return np.bincount(self.areas.labels, self.open_areas, len(self.areas.names)) / 1e4


def lay_out_parcels(
    parcels: Parcels,
    point_counts: Array,
    shifts: Array,
    constraints: GridConstraints,
    progress: Progress,
) -> Layout:
    """A region with a stratum for each name, whose weights are square metres.

    The open ground of each has so many points, from a lattice with its own row of `shifts`. Its
    closed ground has some too, since that is still represented.
    """
    require_memory(
        300.0 * point_counts.sum(),
        f"A design on {counted(point_counts.sum(), 'point')}",
        "Ask for fewer sites.",
    )
    areas = parcels.areas
    ground = areas.ground
    parts = []
    # The label, the square metres for each point, and whether they are open, for each part.
    descriptions = []
    for pieces in progress.each(rows_by_group(areas.labels)):
        label = areas.labels[pieces[0]]
        count = int(point_counts[label])
        open_patches, closed_patches = _patches(parcels, pieces)
        open_area = parcels.open_areas[pieces].sum()
        all_area = areas.piece_areas[pieces].sum()
        if open_patches:
            parts.append(scatter(open_patches, count, shifts[label]))
            descriptions.append((label, open_area / count, True))
        if closed_patches:
            count = max(round(count * (1 - open_area / all_area)), _LEAST_CLOSED_POINTS)
            parts.append(scatter(closed_patches, count, shifts[label]))
            descriptions.append((label, (all_area - open_area) / count, False))

    sizes = [len(part) for part in parts]
    labels, weights, allowed = (np.repeat(column, sizes) for column in zip(*descriptions))
    points = np.vstack(parts)
    existing = no_points() if constraints.existing is None else constraints.existing.points
    existing_points = ground.from_map(existing)
    region = Region(
        points=points,
        weights=weights,
        allowed=allowed,
        cell_size=float(np.sqrt(np.median(weights[allowed]))),
        existing=existing_points,
        min_distance=constraints.min_distance,
        strata=labels.astype(np.int16),
        existing_strata=areas.labels_at(existing_points),
    )
    _tell_of_existing(region, progress)
    places = ground.to_map(points)
    if constraints.cost is not None:
        costs = costs_at(constraints.cost, ground.grid, progress.redirected())(places)
        if np.isnan(costs[allowed]).all():
            raise InputError(
                f"'{constraints.cost.name}' has no cost anywhere on the open ground. Check its CRS."
            )
        region = with_costs(region, costs, constraints.budget, progress)
    return Layout(
        grid=ground.grid,
        region=region,
        cells=ground.grid.cells_at(places).clip(0),
        valid_count=len(points),
        existing=existing,
        cell_vectors=ground.cell_vectors,
        positions=places,
    )


def _patches(parcels: Parcels, pieces: Array) -> tuple[list[Patch], list[Patch]]:
    """The open ground of some pieces, and their closed ground."""
    open_patches = []
    closed_patches = []
    for piece in pieces:
        open_rings = [rings_of(part) for part in parcels.open[piece]]
        open_patches += [Patch(rings) for rings in open_rings]
        if parcels.open_areas[piece] < (1 - _LEAST_CLOSED) * parcels.areas.piece_areas[piece]:
            # The rings of the open ground make holes in the whole.
            holes = [ring for rings in open_rings for ring in rings]
            closed_patches.append(Patch(rings_of(parcels.areas.pieces[piece]) + holes))
    return open_patches, closed_patches


def _tell_of_existing(region: Region, progress: Progress) -> None:
    if not len(region.existing):
        return
    count = counted(len(region.existing), "existing site counts", "existing sites count")
    progress.info(f"{count} towards the design.")
    outside = np.count_nonzero(region.existing_labels() < 0)
    if outside:
        progress.warn(
            f"{counted(outside, 'existing site lies', 'existing sites lie')} in no sampled "
            f"stratum, and {by_count(outside, 'counts', 'count')} only for spacing."
        )
