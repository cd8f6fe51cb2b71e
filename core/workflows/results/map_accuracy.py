"""A class map checked against the field (Olofsson and others 2014; Stehman 2014)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError, about
from ...estimation.accuracy import Accuracy, accuracy_rows, assess_accuracy
from ...imagery.grid import Grid
from ...io.layouts.ground import Ground
from ...io.layouts.layers import classes_in
from ...io.layouts.longitudes import near_grid
from ...io.rasters.reader import Raster
from ...io.rasters.rule_bands import class_legend
from ...io.tables.words import is_not_measured
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...options.tools.map_accuracy import MAP_ACCURACY
from ...progress import Progress
from ...report.estimates import accuracy_report, accuracy_verdict
from ...samples.sample_numbers import sample_keys
from ...segmentation.strata import Strata, strata_from_values
from ...sites.fields import own_column
from ...sites.kinds import are_optimised
from ...words import listed
from ..calling.results import Reported
from ..calling.runs import Run
from ..calling.workflow import group, workflow
from ..measurements.surveys import Drawing, Survey, announce, as_numbers

_MOST_CLASSES = 300
_NO_CLASS = -1
_NO_DATA_CODES = ("-999", "-9999")
# A coordinate that lies off any map, for a site that has no place.
_FAR_AWAY = 1e30
# The share by which the sample's area may differ from the map's without a warning.
_AREA_TOLERANCE = 0.02


@dataclass(frozen=True)
class MapAccuracy(Reported):
    """The map's accuracy, overall and by class.

    `output` has each class's area and accuracies, and `matrix` counts the sites by mapped and true
    class.
    """

    output: Features
    matrix: Features
    overall_accuracy: float
    standard_error: float


@workflow(MAP_ACCURACY, returns=MapAccuracy)
def map_accuracy(
    map: Raster,
    *,
    samples: Features,
    truth_field: str,
    band: int,
    drawing: Drawing = group(Drawing),
    progress: Progress,
    run: Run,
) -> MapAccuracy:
    """Estimate a class map's accuracy, and its classes' true areas.

    The `truth_field` holds each site's true class, by its number or its name. The sites must be a
    probability sample. If nothing says how they were drawn, they are taken to have been drawn at
    random within each mapped class.

    References
    ----------
    Olofsson and others (2014); Stehman (2014).
    """
    if are_optimised(samples) and not drawing.inclusion_field:
        raise InputError(
            f"The sites '{samples.name}' were chosen by an optimiser, so they cannot show a map's "
            "accuracy. Draw them with PROBABILITY in 'Stratified sampling design'. 'Evaluate a "
            "design' tables what chosen sites found."
        )

    # Read the map, and each site's mapped class and true class.
    ground = Ground(map.grid, progress)
    classes = _read_classes(map, band, drawing.study_area, progress)
    mapped = _mapped_classes(samples, classes, map.grid, progress)
    if (mapped == _NO_CLASS).all():
        raise InputError(
            f"No site of '{samples.name}' lies on a class of '{map.name}'. Check the CRS of both."
        )
    with about("truth_field"):
        truth, names = _true_classes(samples.column(truth_field), classes, progress)
    _warn_of_left_out(samples, mapped == _NO_CLASS, "lie on no class of the map", progress)
    _warn_of_left_out(samples, truth == _NO_CLASS, "have no true class", progress)

    # Find how the sites were drawn. One off the map stands for ground that the map does not cover,
    # so no other may take its weight.
    on_map = _one_at_each_place(samples, np.flatnonzero(mapped != _NO_CLASS), truth, progress)
    has_truth = truth[on_map] != _NO_CLASS
    survey = drawing.survey(samples.rows(on_map), has_truth, progress, (classes, ground))
    announce(survey, progress)
    is_apart = np.isin(np.arange(len(truth)), on_map[survey.apart])
    _warn_of_left_out(samples, is_apart, "were added or chosen, not drawn", progress)
    sampling = survey.sampling
    if drawing.strata is not None:
        # Each site checks a whole cell, of the hectares that it stands for.
        cell_hectares = ground.cell_area / 1e4
        sampling = replace(sampling, fractions=np.minimum(cell_hectares / sampling.weights, 1))

    # Compare the ground that they stand for with the map's.
    mapped_hectares = ground.class_hectares(classes.labels, len(names))
    sampled_hectares = _sampled_hectares(survey, samples, on_map, ground)
    _warn_of_unequal_areas(sampled_hectares, mapped_hectares.sum(), progress)

    # Estimate the accuracies and the true areas.
    rows = on_map[survey.rows]
    accuracy = assess_accuracy(sampling, mapped[rows], truth[rows], len(names))
    _warn_of_flawless_classes(accuracy, names, progress)
    table = accuracy_rows(accuracy, names, mapped_hectares, sampled_hectares)
    progress.info(accuracy_verdict(table))
    return MapAccuracy(
        run=run,
        page=partial(accuracy_report, map.name, survey.description, accuracy, table),
        output=Features.from_records(table),
        matrix=_confusion_matrix(accuracy, names),
        overall_accuracy=accuracy.overall.value,
        standard_error=accuracy.overall.error,
    )


def _read_classes(
    raster: Raster, band: int, study_area: Features | None, progress: Progress
) -> Strata:
    """The classes in a band that is counted from 1, with their legend, within any study area."""
    index = max(band, 1) - 1
    classes = strata_from_values(raster.read_band(index, progress.part(0, 0.5)), raster.name)
    classes = replace(classes, legend=class_legend(raster, index))
    return classes_in(study_area, classes, raster.grid, progress)


def _mapped_classes(sites: Features, classes: Strata, grid: Grid, progress: Progress) -> Array:
    """The class that the map has at each site, or -1."""
    places = near_grid(sites.in_crs(grid.crs, progress).places(progress), grid)
    places = np.nan_to_num(places, nan=_FAR_AWAY)
    return grid.values_at(classes.labels, places, _NO_CLASS).astype(np.int64)


def _true_classes(
    cells: list[object], classes: Strata, progress: Progress
) -> tuple[Array, list[str]]:
    """Each site's true class or -1, and the names of all classes.

    The map's classes come first, and then any that were seen only in the field.
    """
    labels = _labels_by_key(classes)
    keys = _truth_keys(cells, classes, labels)
    unmapped = sorted({key for key in keys if key and key not in labels})
    if not any(key and key in labels for key in keys):
        raise InputError(
            f"None of its values ({listed(unmapped, 5) or 'all blank'}) is a class of the map, "
            f"which has {listed(classes.titles())}. Give each site's true class by the map's "
            "number or name."
        )
    names = classes.titles() + unmapped
    if len(names) > _MOST_CLASSES:
        raise InputError(
            f"With the map's, there are {len(names):,} classes, and the limit is {_MOST_CLASSES}."
        )
    if unmapped:
        progress.warn(
            f"These true classes are not on the map: {listed(unmapped)}. Each is a class of its "
            "own; check the spelling."
        )
    for label, key in enumerate(unmapped, len(classes.names)):
        labels[key] = label
    labels[""] = _NO_CLASS
    return np.array([labels[key] for key in keys]), names


def _labels_by_key(classes: Strata) -> dict[str, int]:
    """The label of each of the map's classes, under every way in which it may be written."""
    labels = {}
    for label, (name, title) in enumerate(zip(classes.names, classes.titles())):
        for key in sample_keys([name, title, classes.legend.get(name), f"Class {name}"]):
            labels[key] = label
    return labels


def _truth_keys(cells: list[object], classes: Strata, labels: dict[str, int]) -> list[str]:
    """Each site's true class as it is compared, or blank where none was recorded."""
    # A class of the legend that is nowhere on the map may be given by its number at one site, and
    # by its name at another.
    legend_titles = {}
    for number, name in classes.legend.items():
        for key in sample_keys([number, name]):
            legend_titles[key] = f"{number} {name}"

    keys = []
    for key in sample_keys(cells):
        if key not in labels:
            key = legend_titles.get(key, key)
        if key not in labels and (is_not_measured(key) or key in _NO_DATA_CODES):
            key = ""
        keys.append(key)
    return keys


def _warn_of_left_out(sites: Features, is_left_out: Array, cause: str, progress: Progress) -> None:
    if is_left_out.any():
        names = sites.name_rows(np.flatnonzero(is_left_out))
        progress.warn(f"These sites {cause}, and are left out: {names}.")


def _one_at_each_place(sites: Features, rows: Array, truth: Array, progress: Progress) -> Array:
    """These rows without any that repeat a place. One with a true class is kept before others."""
    checked_first = rows[np.argsort(truth[rows] == _NO_CLASS, kind="stable")]
    row_by_place: dict[object, int] = {}
    for row in checked_first:
        kept_row = row_by_place.setdefault(sites.geometries[row], row)
        if truth[row] != _NO_CLASS and truth[row] != truth[kept_row]:
            pair = sites.name_rows([kept_row, row])
            raise InputError(
                f"Two sites at one place have different true classes: {pair}. Keep the right one."
            )
    repeats = np.setdiff1d(rows, list(row_by_place.values()))
    if len(repeats) > 0:
        progress.warn(
            f"These sites repeat another's place, and count once: {sites.name_rows(repeats)}."
        )
    return np.setdiff1d(rows, repeats)


def _sampled_hectares(survey: Survey, sites: Features, on_map: Array, ground: Ground) -> float:
    """The area that the sites in the rows `on_map` stand for."""
    total_weight = float(survey.sampling.weights.sum())
    if survey.unit == "hectares":
        return total_weight
    area_weights = own_column(sites, "area_weight")
    if area_weights is not None:
        return float(np.nansum(as_numbers(area_weights)[on_map]))
    # The weights count the map's cells.
    cell_hectares = ground.cell_area / 1e4
    return total_weight * cell_hectares


def _warn_of_unequal_areas(sampled: float, mapped: float, progress: Progress) -> None:
    if abs(sampled / mapped - 1) > _AREA_TOLERANCE:
        progress.warn(
            f"The sample stands for {sampled:,.6g} ha, and the map covers {mapped:,.6g} ha. The "
            "figures are for the ground that could be drawn; if that leaves out the classes' "
            "edges, they flatter the map."
        )


def _warn_of_flawless_classes(accuracy: Accuracy, names: list[str], progress: Progress) -> None:
    flawless = [name for name, users in zip(names, accuracy.users) if users.value == 1]
    if flawless:
        progress.warn(
            f"No error was seen in {listed(flawless)}, so the standard error there is zero. Go by "
            "the limits, which allow for errors not seen."
        )


def _confusion_matrix(accuracy: Accuracy, names: list[str]) -> Features:
    """The counts of sites, with a row for each mapped class and a column for each true class."""
    columns: dict[str, object] = {"mapped": names}
    for name, counts in zip(names, accuracy.counts.T):
        columns[f"true_{name}"] = counts
    return Features.from_table(columns)
