"""Strata from polygons, and strata as a region for the annealer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...segmentation.strata import MOST_CLASSES, ClassMoments, Strata, class_moments
from ...words import by_count, counted
from ..rasters.alignment import align
from ..rasters.reader import RasterImage
from ..tables.text import class_name
from ..vectors.shapes import burn_numbers, polygon_wkb, ring_area, shapes_from_wkb
from .constraints import GridConstraints, lay_out
from .ground import Ground


@dataclass(frozen=True)
class ClassedPolygons:
    """The single polygons of a layer, from the largest, each with the number of its class.

    A number is a position in `class_names`, from 1.
    """

    name: str
    class_names: tuple[int | str, ...]
    parts: list[tuple[tuple[Array, ...], int]]


@answers_cancel
def strata_from_polygons(
    name: str,
    geometries: Sequence[bytes | None],
    classes: Sequence[object],
    grid: Grid,
    progress: Progress,
) -> Strata:
    """Strata on a grid, one for each class of polygon.

    Where classes overlap, the smaller polygon wins.
    """
    classed = classed_polygons(name, geometries, classes, grid, progress)
    strata = strata_from_classed(classed, grid, progress)
    for position in np.setdiff1d(np.arange(len(strata.names)), strata.labels):
        progress.warn(
            f"Class {strata.names[position]} holds no cell centre, and is not represented."
        )
    return strata


def classed_polygons(
    name: str,
    geometries: Sequence[bytes | None],
    classes: Sequence[object],
    grid: Grid,
    progress: Progress,
) -> ClassedPolygons:
    """Take a layer's features apart, and put them in the order in which they cover each other."""
    classed = classed_shapes(name, geometries, classes, progress)
    names = sorted({label for label, _ in classed})
    if len(names) > MOST_CLASSES:
        raise InputError(
            f"'{name}' has {len(names):,} classes, and the limit is {MOST_CLASSES:,}. "
            "Name a class field."
        )
    # The classes are burnt as numbers from 1, which leaves 0 for none.
    class_numbers = {label: number for number, label in enumerate(names, 1)}
    parts = []
    for label, shape in progress.checking(classed):
        for rings in shapes_from_wkb(name, [shape]).polygons:
            parts.append((rings, class_numbers[label]))
    cell_area = abs(np.linalg.det(grid.matrix))

    def size_and_number(part: tuple[tuple[Array, ...], int]) -> tuple[float, int]:
        rings, number = part
        return round(ring_area(rings[0]) / cell_area, 3), number

    parts.sort(key=size_and_number, reverse=True)
    return ClassedPolygons(name, tuple(names), parts)


def strata_from_classed(classed: ClassedPolygons, grid: Grid, progress: Progress) -> Strata:
    """Burn each polygon over those before it."""
    polygons = [polygon_wkb(rings) for rings, _ in classed.parts]
    numbers = [number for _, number in classed.parts]
    labels = burn_numbers(polygons, numbers, grid) - np.int16(1)
    overlap = np.count_nonzero(burn_numbers(polygons[::-1], numbers[::-1], grid) != labels + 1)
    progress.update(1.0)
    if (labels < 0).all():
        raise InputError(
            f"The polygons of '{classed.name}' do not overlap the grid: they hold no cell "
            "centre. Check their CRS."
        )
    if overlap:
        progress.warn(
            f"{counted(overlap, 'cell lies', 'cells lie')} in polygons of more than one class. "
            f"{by_count(overlap, 'It', 'Each')} goes to the smallest."
        )
    return Strata(labels, classed.class_names)


def classed_shapes(
    name: str, geometries: Sequence[bytes | None], classes: Sequence[object], progress: Progress
) -> list[tuple[Any, bytes]]:
    """The class and the shape of each feature that has both. If any class is text, all are."""
    classed = []
    for label, shape in zip(classes, geometries):
        if shape and label not in (None, ""):
            classed.append((class_name(label), shape))
    left_out = len(geometries) - len(classed)
    if left_out:
        progress.warn(
            f"{counted(left_out, 'polygon')} of '{name}' {by_count(left_out, 'has', 'have')} no "
            f"class or no shape, and {by_count(left_out, 'is', 'are')} left out."
        )
    if any(isinstance(label, str) for label, _ in classed):
        return [(str(label), shape) for label, shape in classed]
    return classed


@answers_cancel
def stratum_moments(
    image: RasterImage, strata: Strata, grid: Grid, progress: Progress
) -> ClassMoments:
    """Each stratum's statistics in an image that may be on another grid."""
    labels = np.where(strata.labels >= 0, strata.labels, np.float32(np.nan))
    labels = align(labels, grid, image.raster.grid, "the strata", is_class=True, progress=progress)
    labels = np.nan_to_num(labels, nan=-1).astype(np.int16)
    moments = class_moments(image, replace(strata, labels=labels), progress)
    if not moments.sizes.any():
        raise InputError(
            f"'{image.raster.name}' does not overlap the strata, or has no data there."
        )
    unseen = np.flatnonzero((moments.sizes == 0) & (strata.sizes() > 0))
    if len(unseen):
        names = ", ".join(str(strata.names[stratum]) for stratum in unseen)
        progress.warn(
            f"The image has no data in strata {names}. They are given the others' mean variance."
        )
    mean_variance = float(np.nanmean(moments.variances))
    return replace(moments, variances=np.nan_to_num(moments.variances, nan=mean_variance))


@answers_cancel
def lay_out_strata(
    ground: Ground, strata: Strata, constraints: GridConstraints, margin: float, progress: Progress
) -> Layout:
    """The layout of `lay_out`, with the stratum of each cell and of each existing site.

    No site may go within `margin` metres of a stratum's edge.
    """
    stage = progress.stages(cells=3, edges=2)
    weights = np.where(strata.labels >= 0, np.float32(1), np.float32(np.nan))
    layout = lay_out(ground, weights, constraints, stage.cells)
    del weights
    region = layout.region
    allowed = region.allowed
    if margin > 0:
        edges = _edge_points(ground, strata.labels)
        allowed = allowed & (nearest_distance(region.points, edges, stage.edges) >= margin)
        del edges
        closed = np.count_nonzero(region.allowed & ~allowed)
        progress.info(f"The margin keeps sites off {counted(closed, 'more cell')}.")
    existing_strata = ground.grid.values_at(strata.labels, layout.existing, -1).astype(np.int64)
    outside = np.count_nonzero(existing_strata < 0)
    if outside:
        progress.warn(
            f"{counted(outside, 'existing site lies', 'existing sites lie')} in no sampled "
            f"stratum, and {by_count(outside, 'counts', 'count')} only for spacing."
        )
    labels = strata.labels.ravel()[layout.cells]
    region = replace(region, allowed=allowed, strata=labels, existing_strata=existing_strata)
    return replace(layout, region=region)


def _edge_points(ground: Ground, labels: Array) -> Array:
    """The middles and ends of the cell sides that part two classes.

    The nearest point of an edge is one of them.
    """
    across, down = ground.cell_vectors.T / 2
    points = []
    for differs, ahead, along in (
        (labels[:, 1:] != labels[:, :-1], across, down),
        (labels[1:] != labels[:-1], down, across),
    ):
        rows, columns = np.nonzero(differs)
        middles = ground.of_cells(rows * labels.shape[1] + columns) + ahead
        points += [middles - along, middles, middles + along]
    return np.vstack(points)
