"""A class map checked against the field (Olofsson and others 2014; Stehman 2014)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError, about
from ...estimation.accuracy import accuracy_rows, assess_accuracy
from ...io.layouts.ground import Ground
from ...io.layouts.longitudes import near_grid
from ...io.rasters.rule_bands import class_legend
from ...io.tables.words import is_not_measured
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.estimates import accuracy_report, accuracy_verdict
from ...segmentation.strata import Strata, strata_from_values
from ...words import listed
from ..calling import DEFAULT, LayerSource, Progress, RasterSource, Reported, workflow
from ..calling.sources import open_layer, open_raster
from ..shared.laboratory import sample_keys
from ..shared.sites import cells_in
from ..shared.surveys import Drawing, announce, are_optimised, as_numbers, own_column

_MOST_CLASSES = 300


@dataclass(frozen=True)
class MapAccuracy(Reported):
    """`output` has each class's area and accuracies, and `matrix` the sites by mapped and true class."""

    output: Features
    matrix: Features
    overall_accuracy: float
    standard_error: float


@workflow
def map_accuracy(
    map: RasterSource,
    *,
    samples: LayerSource,
    truth_field: str,
    band: int = DEFAULT,
    drawing: Drawing = DEFAULT,
    progress: Progress = DEFAULT,
) -> MapAccuracy:
    """Estimate a class map's accuracy and its classes' true areas. The truth is a class's number or its name."""
    raster, sites = open_raster(map), open_layer(samples)
    if are_optimised(sites) and not drawing.inclusion_field:
        raise InputError(
            f"The sites '{sites.name}' were chosen by an optimiser, so they cannot show a map's accuracy. Draw them "
            "with PROBABILITY in 'Stratified sampling design'. 'Evaluate a design' tables what chosen sites found."
        )
    ground, grid = Ground(raster.grid, progress), raster.grid
    classes = strata_from_values(
        raster.read_band(max(band, 1) - 1, progress.part(0, 0.5)), raster.name
    )
    classes = replace(classes, legend=class_legend(raster, max(band, 1) - 1))
    classes = classes.within(cells_in(drawing.study_area, grid, progress))
    places = near_grid(sites.in_crs(grid.crs, progress).places(progress), grid)
    mapped = grid.values_at(classes.labels, np.nan_to_num(places, nan=1e30), -1).astype(np.int64)
    if (mapped < 0).all():
        raise InputError(
            f"No site of '{sites.name}' lies on a class of '{raster.name}'. Check the CRS of both."
        )
    with about("truth_field"):
        truth, names = _true_classes(sample_keys(sites.column(truth_field)), classes, progress)
    for is_lost, cause in (
        (mapped < 0, "lie on no class of the map"),
        (truth < 0, "have no true class"),
    ):
        if is_lost.any():
            progress.warn(
                f"These sites {cause}, and are left out: {sites.name_rows(np.flatnonzero(is_lost))}."
            )
    # A site off the map stands for ground that the map does not cover, so no other may take its weight.
    on_map = _once_each(sites, np.flatnonzero(mapped >= 0), truth, progress)
    survey = drawing.survey(sites.rows(on_map), truth[on_map] >= 0, progress, (classes, ground))
    announce(survey, progress)
    sampling, rows = survey.sampling, on_map[survey.rows]
    mapped_areas = ground.class_hectares(classes.labels, len(names))
    area = float(sampling.weights.sum()) * (
        1.0 if survey.unit == "hectares" else ground.cell_area / 1e4
    )
    if survey.unit != "hectares" and (own_areas := own_column(sites, "area_weight")):
        area = float(np.nansum(as_numbers(own_areas)[on_map]))
    if drawing.strata is not None:
        sampling = replace(
            sampling, fractions=np.minimum(ground.cell_area / 1e4 / sampling.weights, 1)
        )
    if abs(area / mapped_areas.sum() - 1) > 0.02:
        progress.warn(
            f"The sample stands for {area:,.6g} ha, and the map covers {mapped_areas.sum():,.6g} ha. The figures are "
            "for the ground that could be drawn; if that leaves out the classes' edges, they flatter the map."
        )
    accuracy = assess_accuracy(sampling, mapped[rows], truth[rows], len(names))
    if flawless := [name for name, one in zip(names, accuracy.users) if one.value == 1]:
        progress.warn(
            f"No error was seen in {listed(flawless)}, so the standard error there is zero. Go by the limits, which "
            "allow for errors not seen."
        )
    table = accuracy_rows(accuracy, names, mapped_areas, area)
    progress.info(accuracy_verdict(table))
    matrix = {
        "mapped": names,
        **{f"true_{name}": column for name, column in zip(names, accuracy.counts.T)},
    }
    page = partial(accuracy_report, raster.name, survey.description, accuracy, table)
    overall = accuracy.overall
    return MapAccuracy(
        page,
        Features.from_records(table),
        Features.from_table(matrix),
        overall.value,
        overall.error,
    )


def _once_each(sites: Features, rows: Array, truth: Array, progress: Progress) -> Array:
    first = dict[object, int]()
    for row in rows[np.argsort(truth[rows] < 0, kind="stable")]:
        if truth[row] not in (-1, truth[first.setdefault(sites.geometries[row], row)]):
            pair = sites.name_rows([first[sites.geometries[row]], row])
            raise InputError(
                f"Two sites at one place have different true classes: {pair}. Keep the right one."
            )
    if len(repeats := np.setdiff1d(rows, list(first.values()))):
        progress.warn(
            f"These sites repeat another's place, and count once: {sites.name_rows(repeats)}."
        )
    return np.setdiff1d(rows, repeats)


def _true_classes(keys: list[str], classes: Strata, progress: Progress) -> tuple[Array, list[str]]:
    """Each site's true class, or -1, and all the classes' names: the map's, then any seen only in the field."""
    known = dict[str, int]()
    for at, (name, title) in enumerate(zip(classes.names, classes.titles())):
        known |= dict.fromkeys(
            sample_keys([name, title, classes.legend.get(name), f"Class {name}"]), at
        )
    # A class of the legend that is nowhere on the map may be given by its number at one site and its name at another.
    titles = {
        key: f"{number} {name}"
        for number, name in classes.legend.items()
        for key in sample_keys([number, name])
    }
    keys = [key if key in known else titles.get(key, key) for key in keys]
    keys = [
        "" if key not in known and (is_not_measured(key) or key in ("-999", "-9999")) else key
        for key in keys
    ]
    others = sorted({key for key in keys if key and key not in known})
    if not any(key and key in known for key in keys):
        raise InputError(
            f"None of its values ({listed(others, 5) or 'all blank'}) is a class of the map, which has "
            f"{listed(classes.titles())}. Give each site's true class by the map's number or name."
        )
    if len(names := [*classes.titles(), *others]) > _MOST_CLASSES:
        raise InputError(
            f"With the map's, there are {len(names):,} classes, and the limit is {_MOST_CLASSES}."
        )
    if others:
        progress.warn(
            f"These true classes are not on the map: {listed(others)}. Each is a class of its own; check the spelling."
        )
    known |= {key: at for at, key in enumerate(others, len(classes.names))} | {"": -1}
    return np.array([known[key] for key in keys]), names
