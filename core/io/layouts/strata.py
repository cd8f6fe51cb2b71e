"""Strata from polygons, and strata as a region for the annealer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError
from ...imagery.grid import Grid
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...segmentation.strata import MOST_CLASSES, ClassMoments, Strata, class_moments
from ..rasters.alignment import align
from ..rasters.reader import RasterImage
from ..tables.text import class_name
from ..vectors.shapes import burn_numbers, polygon_wkb, ring_area, shapes_from_wkb
from .constraints import GridConstraints, lay_out
from .ground import Ground


@answers_cancel
def strata_from_polygons(
    name: str,
    geometries: Sequence[bytes | None],
    classes: Sequence[object],
    grid: Grid,
    progress: Progress,
) -> Strata:
    """Polygons with the same class are one stratum. Where classes overlap, the smaller polygon wins."""
    kept = [
        (class_name(label), shape)
        for label, shape in zip(classes, geometries)
        if shape and label not in (None, "")
    ]
    if len(kept) < len(geometries):
        progress.warn(
            f"{len(geometries) - len(kept):,} polygons of '{name}' have no class or no shape, and are left out."
        )
    if any(isinstance(label, str) for label, _ in kept):
        kept = [(str(label), shape) for label, shape in kept]
    names = sorted({label for label, _ in kept})
    if len(names) > MOST_CLASSES:
        raise InputError(
            f"'{name}' has {len(names):,} classes, and the limit is {MOST_CLASSES:,}. Name a class field."
        )
    positions = {label: position for position, label in enumerate(names, 1)}
    parts = [
        (rings, positions[label])
        for label, shape in progress.checking(kept)
        for rings in shapes_from_wkb(name, [shape]).polygons
    ]
    parts.sort(
        key=lambda part: (
            -round(ring_area(part[0][0]) / abs(np.linalg.det(grid.matrix)), 3),
            -part[1],
        )
    )
    polygons, numbers = [polygon_wkb(rings) for rings, _ in parts], [number for _, number in parts]
    labels = burn_numbers(polygons, numbers, grid) - np.int16(1)
    overlap = np.count_nonzero(burn_numbers(polygons[::-1], numbers[::-1], grid) != labels + 1)
    progress.update(1.0)
    for position in np.setdiff1d(np.arange(len(names)), labels) if (labels >= 0).any() else ():
        progress.warn(f"Class {names[position]} holds no cell centre, and is not represented.")
    if (labels < 0).all():
        raise InputError(
            f"The polygons of '{name}' do not overlap the grid: they hold no cell centre. Check their CRS."
        )
    if overlap:
        progress.warn(
            f"{overlap:,} cells lie in polygons of more than one class. Each goes to the smallest."
        )
    return Strata(labels, tuple(names))


@answers_cancel
def stratum_moments(
    image: RasterImage, strata: Strata, grid: Grid, progress: Progress
) -> ClassMoments:
    """Each stratum's statistics in an image that may be on another grid."""
    values = np.where(strata.labels >= 0, strata.labels, np.float32(np.nan))
    labels = np.nan_to_num(
        align(values, grid, image.raster.grid, "the strata", True, progress), nan=-1
    ).astype(np.int16)
    moments = class_moments(image, replace(strata, labels=labels), progress)
    unseen = [
        str(strata.names[at]) for at in np.flatnonzero((moments.sizes == 0) & (strata.sizes() > 0))
    ]
    if not moments.sizes.any():
        raise InputError(
            f"'{image.raster.name}' does not overlap the strata, or has no data there."
        )
    if unseen:
        progress.warn(
            f"The image has no data in strata {', '.join(unseen)}. They are given the others' mean variance."
        )
    return replace(
        moments,
        variances=np.nan_to_num(moments.variances, nan=float(np.nanmean(moments.variances))),
    )


@answers_cancel
def lay_out_strata(
    ground: Ground, strata: Strata, constraints: GridConstraints, margin: float, progress: Progress
) -> Layout:
    """As `lay_out`, with each cell's and existing site's stratum, and no site within `margin` metres of an edge."""
    stage = progress.stages(cells=3, edges=2)
    layout = lay_out(
        ground,
        np.where(strata.labels >= 0, np.float32(1), np.float32(np.nan)),
        constraints,
        stage.cells,
    )
    region, allowed = layout.region, layout.region.allowed
    if margin > 0:
        allowed = allowed & (
            nearest_distance(region.points, _edge_points(ground, strata.labels), stage.edges)
            >= margin
        )
        progress.info(
            f"The margin keeps sites off {np.count_nonzero(region.allowed & ~allowed):,} more cells."
        )
    existing = ground.grid.values_at(strata.labels, layout.existing, -1).astype(np.int64)
    if (existing < 0).any():
        progress.warn(
            f"{np.count_nonzero(existing < 0):,} existing sites lie in no sampled stratum, and count only for spacing."
        )
    labels = strata.labels.ravel()[layout.cells]
    return replace(
        layout, region=replace(region, allowed=allowed, strata=labels, existing_strata=existing)
    )


def _edge_points(ground: Ground, labels: Array) -> Array:
    """The middles and ends of the cell sides that part two classes: the nearest point of an edge is one of them."""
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
