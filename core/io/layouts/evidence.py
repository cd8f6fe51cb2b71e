"""Rasters, polygons and distances, read at the places of a study area and its occurrences."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, about
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.evidence import (
    EvidenceLayer,
    Threshold,
    categorical_evidence,
    class_evidence,
    continuous_evidence,
    odd_negatives,
    parse_threshold,
)
from ...prospectivity.places import StudyGround
from ...runtime.cancelling import answers_cancel
from ...runtime.limits import require_memory
from ...segmentation.strata import Strata
from ...words import by_count, counted, listed
from ..rasters.alignment import align
from ..rasters.class_names import class_names
from ..rasters.single_bands import RasterBand
from ..tables.typed import one_for_each
from ..vectors.features import Features
from ..vectors.shapes import Outline, Shapes, cells_inside, polygon_holds
from .ground import Ground
from .left_out import warn_of_gaps_in
from .longitudes import to_grid
from .narrow_classes import with_true_areas
from .occurrences import cells_under
from .strata import classed_polygons, strata_from_classed
from .unit_cells import EvidenceSources

_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class EvidencePlaces:
    """Where evidence is read: the cells of `ground` that are `inside`, and then the `points`.

    The points are on the map. Every array of values has all the cells, and then all the points.
    """

    ground: Ground
    inside: Array
    points: Array

    def joined(self, on_grid: Array, at_points: Array, no_data: float) -> Array:
        """One array of values, with no data outside the study area."""
        values = np.append(on_grid.ravel(), at_points.astype(on_grid.dtype))
        cells = cells_under(self.ground.grid, self.points)
        is_inside = np.append(self.inside, (cells >= 0) & self.inside[cells])
        values[~is_inside] = no_data
        return values


@answers_cancel
def read_evidence(
    sources: EvidenceSources,
    thresholds: str,
    study: StudyGround,
    is_outlined: bool,
    points: Array,
    progress: Progress,
) -> tuple[list[EvidenceLayer], StudyGround]:
    """The layers, at the parts of the unit cells and then at some map `points`; and the study area.

    That is cut down to where some layer has data. A distance is known everywhere, so it extends the
    study area only if the user `is_outlined` that, or if there is nothing else. `thresholds` is a
    typed list for the continuous rasters and then the distances.
    """
    grid = study.grid.fine
    count = len(sources.rasters) + (sources.polygons is not None) + len(sources.distance_to)
    require_memory(
        (60.0 + count) * grid.size,
        f"A model on {counted(grid.size, 'cell')}",
        "Use a larger cell size.",
    )
    continuous_count = len(sources.continuous)
    threshold_count = continuous_count + len(sources.distance_to)
    with about("thresholds"):
        typed = one_for_each(
            thresholds, threshold_count, "thresholds", "continuous and distance layers"
        )
        chosen = [parse_threshold(text) for text in typed]
    places = EvidencePlaces(Ground(grid, progress.quiet()), study.inside, points)
    spans = iter(progress.split(count))

    layers = []
    for source, threshold in zip(sources.continuous, chosen):
        layers.append(_continuous_raster(source, threshold, places, next(spans)))
    for source in sources.categorical:
        values = _raster_values(source, places, next(spans))
        names = class_names(source.raster, source.band)
        layers.append(categorical_evidence(source.name, values, names))
    if sources.polygons is not None:
        layers.append(_class_polygons(sources.polygons, sources.class_field, places, next(spans)))

    if layers and not (is_outlined and sources.distance_to):
        has_data = np.zeros(grid.size, bool)
        for layer in layers:
            has_data |= layer.codes[: grid.size] < layer.bins
        if is_outlined:
            warn_of_gaps_in(study.inside, has_data, grid, progress)
        places = replace(places, inside=has_data)
    for features, threshold in zip(sources.distance_to, chosen[continuous_count:]):
        layers.append(_distances(features, threshold, places, next(spans)))
    return layers, replace(study, inside=places.inside)


def _raster_values(source: RasterBand, places: EvidencePlaces, progress: Progress) -> Array:
    """The value of the pixel under each place.

    Nothing is interpolated: the ground must have the same kind of values as the occurrences.
    """
    raster = source.raster
    grid = places.ground.grid
    stage = progress.stages(reading=3, aligning=1)
    pixels = raster.read_band(source.band, stage.reading)
    under_points = cells_under(raster.grid, to_grid(places.points, grid.crs, raster.grid))
    at_points = np.where(under_points >= 0, pixels.ravel()[under_points], np.nan)
    on_grid = align(
        pixels, raster.grid, grid, f"'{raster.name}'", is_class=True, progress=stage.aligning
    )
    values = places.joined(on_grid, at_points, np.nan)
    if np.isnan(values[: grid.size]).all():
        raise InputError(f"The evidence '{source.name}' has no data in the study area.")
    return values


def _continuous_raster(
    source: RasterBand, threshold: Threshold | None, places: EvidencePlaces, progress: Progress
) -> EvidenceLayer:
    stage = progress.stages(reading=1, binning=1)
    values = _raster_values(source, places, stage.reading)
    ground_count = places.ground.grid.size
    negatives = odd_negatives(values[:ground_count])
    if len(negatives):
        share = len(negatives) / np.count_nonzero(np.isfinite(values[:ground_count]))
        progress.warn(
            f"'{source.name}' looks like a concentration, but has "
            f"{counted(len(negatives), 'negative cell')} ({100 * share:.2g}% of its ground), down "
            f"to {negatives.min():.4g}. {by_count(len(negatives), 'It counts', 'They count')} as "
            "its lowest values. That suits results below a detection limit; codes for no data must "
            "be marked as no-data in the layer."
        )
    return continuous_evidence(source.name, values, threshold, stage.binning, ground_count)


def _class_polygons(
    polygons: Features, field: str, places: EvidencePlaces, progress: Progress
) -> EvidenceLayer:
    """The class of the polygon that holds each place. Where several do, the smallest wins."""
    if not field:
        raise InputError(
            f"Name the field of '{polygons.name}' that holds the classes (CLASS_FIELD). Its fields "
            f"are: {listed(polygons.columns) or 'none'}."
        )
    grid = places.ground.grid
    polygons = polygons.on(grid, progress)
    with about("class_field"):
        classes = polygons.column(field)
    classed = classed_polygons(polygons.name, polygons.geometries, classes, grid, progress)
    on_grid = strata_from_classed(classed, grid, progress)
    at_points = np.full(len(places.points), -1)
    # The nudge that `cells_under` gives, so that polygons and a raster of them agree on an edge.
    points = places.points + 1e-4 * grid.matrix.sum(axis=1)
    for rings, number in progress.checking(classed.parts):
        at_points[polygon_holds(rings, points)] = number - 1
    labels = places.joined(with_true_areas(on_grid.labels, classed, grid, progress), at_points, -1)

    # A map of a whole state has many classes that the study area lacks.
    present = np.unique(labels[labels >= 0])
    if (labels[: grid.size] < 0).all():
        raise InputError(f"The polygons '{polygons.name}' do not overlap the study area.")
    labels = np.where(labels >= 0, np.searchsorted(present, labels), -1)
    names = tuple(on_grid.names[label] for label in present)
    _warn_of_like_names(polygons.name, names, progress)
    return class_evidence(_title(polygons.name), Strata(labels, names))


def _warn_of_like_names(layer_name: str, names: Sequence[int | str], progress: Progress) -> None:
    """They are not merged, since on a geological map Kg and KG may be two units."""
    folded = [str(name).casefold() for name in names]
    alike = [f"'{name}'" for name, key in zip(names, folded) if folded.count(key) > 1]
    if alike:
        progress.warn(
            f"These classes of '{layer_name}' differ only in their capitals, and are kept apart: "
            f"{listed(alike)}."
        )


def _distances(
    features: Features, threshold: Threshold | None, places: EvidencePlaces, progress: Progress
) -> EvidenceLayer:
    """Metres from each place to the nearest feature; 0 within a polygon."""
    stage = progress.stages(measuring=9, binning=1)
    ground = places.ground
    shapes = features.on(ground.grid, progress).shapes()
    if shapes.is_empty:
        raise InputError(f"'{shapes.name}' has no features to measure distance to.")
    shapes.require_near(ground, 0.0, "distance")
    outline = Outline(shapes, ground)
    cells = np.flatnonzero(places.inside)
    on_grid = np.full(ground.grid.size, np.nan, np.float32)
    for start in stage.measuring.each(range(0, len(cells), _CELLS_AT_ONCE)):
        part = cells[start : start + _CELLS_AT_ONCE]
        on_grid[part] = _to_millimetres(outline.distances(ground.of_cells(part)))
    on_grid[cells_inside(shapes, ground.grid).ravel()] = 0
    values = places.joined(on_grid, _distances_of_points(shapes, outline, places), np.nan)
    title = _title(shapes.name)
    layer = continuous_evidence(
        f"distance to {title}", values, threshold, stage.binning, ground.grid.size
    )
    return replace(layer, distance_to=title)


def _distances_of_points(shapes: Shapes, outline: Outline, places: EvidencePlaces) -> Array:
    distances = np.full(len(places.points), np.nan)
    is_on_grid = cells_under(places.ground.grid, places.points) >= 0
    points = places.ground.from_map(places.points[is_on_grid])
    distances[is_on_grid] = _to_millimetres(outline.distances(points))
    for rings in shapes.polygons:
        distances[polygon_holds(rings, places.points)] = 0
    return distances


def _to_millimetres(metres: Array) -> Array:
    """Rounded, so that distances which are equal stay so after a change of CRS."""
    return np.round(metres, 3)


def _title(layer_name: str) -> str:
    """A layer's name, without any extension that it has kept from its file."""
    return re.sub(r"\.(shp|gpkg|geojson|json|kml|kmz|gml|tab|csv)$", "", layer_name, flags=re.I)


def distinct_names(layers: Sequence[EvidenceLayer]) -> list[EvidenceLayer]:
    """The layers, with a number after any name that an earlier one has."""
    names = [layer.name for layer in layers]
    renamed = []
    for position, layer in enumerate(layers):
        repeats = names[:position].count(layer.name)
        name = f"{layer.name} ({repeats + 1})" if repeats else layer.name
        renamed.append(replace(layer, name=name))
    return renamed
