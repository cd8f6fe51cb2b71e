"""The stratum and the weight of each sample: from its own fields, or from what the user gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, about
from ...io.layouts.areas import unnamed_areas
from ...io.layouts.ground import Ground
from ...io.layouts.layers import classes_in
from ...io.layouts.longitudes import near_grid
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import first_rows
from ...segmentation.strata import Strata
from ...sites.pooling import WHOLE, PooledBlocks, pooled_blocks
from ...sites.record import DesignRecord
from ...words import natural_order
from ..strata.reading import ground_of_polygons_alone, polygon_strata, polygons_within, read_strata

HECTARES = "hectares"
# Strata that hold at least this share of the sites where their fields say are the design's own.
_MOSTLY = 0.8


@dataclass(frozen=True)
class SurveyFrame:
    """For every row: its stratum or -1, and its weight or NaN.

    `sizes` are the strata's, if they are known apart from the rows, and `unit` is what they count.
    With `blocks`, the strata are those of each draw in each unit, and the blocks are reported.
    """

    labels: Array
    names: Sequence[str]
    weights: Array
    sizes: Array | None
    unit: str
    blocks: PooledBlocks | None = None


def frame_of_record(
    record: DesignRecord, is_counted: Array, weights: Array, unit: str
) -> SurveyFrame:
    """By the units, strata and draws that the rows that are counted name."""
    has_unit = record.units != ""
    if has_unit.any() or (record.strata[is_counted] != "").any():
        # An older row that names no stratum, where others do, has lost it.
        is_counted = is_counted & (has_unit | (record.strata != "") | (record.designs != ""))
    rows = np.flatnonzero(is_counted)
    if not len(rows):
        return SurveyFrame(np.full(len(weights), -1), [WHOLE], weights, None, unit=unit)
    own = record.rows(rows)
    blocks = pooled_blocks(own)
    names = [
        ": ".join(dict.fromkeys(filter(None, pair))) or WHOLE for pair in zip(own.units, own.strata)
    ]
    keys = blocks.strata
    firsts = first_rows(keys)
    order = sorted(range(len(firsts)), key=lambda key: natural_order(names[firsts[key]]))
    labels = np.full(len(weights), -1)
    labels[rows] = np.argsort(order)[keys]

    hectares = own.stratum_hectares
    sizes = None
    if unit in (HECTARES, "") and np.isfinite(hectares).any():
        stated = np.full(len(firsts), np.nan)
        np.fmax.at(stated, labels[rows], hectares)
        # Beside a later design, an older one that states no areas stands for its sites' ground.
        planned = np.where(own.is_spare, 0, np.nan_to_num(own.area_weights))
        sizes = np.where(np.isnan(stated), np.bincount(labels[rows], planned), stated)
    return SurveyFrame(
        labels=labels,
        names=[names[firsts[key]] for key in order],
        weights=weights,
        sizes=sizes,
        unit=unit,
        blocks=blocks.among(rows, len(weights)),
    )


def frame_of_strata(
    layer: Features,
    source: Raster | Features,
    field: str,
    study_area: Features | None,
    progress: Progress,
) -> SurveyFrame:
    """By the class raster or the polygon under each sample. The weights are left at 1."""
    if isinstance(source, Raster):
        strata, grid = read_strata(source, "", progress)
        return frame_of_classes(layer, strata, Ground(grid, progress), study_area, progress)
    ground = ground_of_polygons_alone(source, progress)
    polygons = polygon_strata(source, field, ground, progress)
    if study_area is not None:
        bounds = unnamed_areas(study_area.on(ground.grid, progress).shapes(), ground, progress)
        polygons = polygons_within(polygons, bounds, progress)
    places = _places_on(layer, ground, progress)
    labels = np.full(len(places), -1)
    is_placed = np.isfinite(places[:, 0])
    labels[is_placed] = polygons.labels_at(ground.from_map(places[is_placed]))
    names = [str(name) for name in polygons.names]
    return SurveyFrame(labels, names, np.ones(len(labels)), polygons.hectares(), unit=HECTARES)


def frame_of_classes(
    layer: Features, strata: Strata, ground: Ground, study_area: Features | None, progress: Progress
) -> SurveyFrame:
    """The same, for classes on a grid."""
    strata = classes_in(study_area, strata, ground.grid, progress)
    places = np.nan_to_num(_places_on(layer, ground, progress), nan=1e30)
    labels = ground.grid.values_at(strata.labels, places, -1).astype(np.int64)
    hectares = ground.class_hectares(strata.labels, len(strata.names))
    return SurveyFrame(labels, strata.titles(), np.ones(len(labels)), hectares, unit=HECTARES)


def in_planned_strata(
    frame: SurveyFrame, record: DesignRecord, is_bounded: bool, progress: Progress
) -> SurveyFrame:
    """If the strata are the design's, a site that was moved out of its own still counts there."""
    positions = {name.split(" ")[0]: label for label, name in enumerate(frame.names)}
    positions |= {name: label for label, name in enumerate(frame.names)}
    planned = np.array([positions.get(name, -1) for name in record.strata])
    is_named = record.strata != ""
    are_own = is_named.any() and (planned[is_named] >= 0).all()
    are_own = are_own and np.mean(planned[is_named] == frame.labels[is_named]) >= _MOSTLY
    is_crossed = ((record.units != "") & (record.units != record.strata)).any()
    if is_crossed or (is_named.any() and not are_own):
        progress.warn(
            "STRATA takes the place of the units and strata that the sites were planned in. Leave "
            "it blank to estimate by their own design."
        )
    if not are_own:
        return frame
    # Where a study area bounds the strata, a site outside it stays out.
    is_moved = is_named & ((frame.labels >= 0) | (not is_bounded))
    return replace(frame, labels=np.where(is_moved, planned, frame.labels))


def _places_on(layer: Features, ground: Ground, progress: Progress) -> Array:
    return near_grid(layer.in_crs(ground.grid.crs, progress).places(progress), ground.grid)


def area_hectares(polygons: Features, progress: Progress) -> float:
    """The true area of a study area."""
    with about("study_area"):
        ground = ground_of_polygons_alone(polygons, progress)
        shapes = polygons.on(ground.grid, progress).shapes()
        return float(unnamed_areas(shapes, ground, progress).hectares().sum())


def checked_chances(layer: Features, chances: Array) -> Array:
    """Refuse any that is no probability."""
    wrong = np.flatnonzero((chances <= 0) | (chances > 1 + 1e-9))
    if len(wrong):
        raise InputError(
            f"An inclusion probability is above 0 and at most 1, not {chances[wrong[0]]:g} as in "
            f"{layer.name_rows(wrong[:1])}. If the field holds weights, give one over them."
        )
    return chances
