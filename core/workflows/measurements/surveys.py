"""The design behind a set of samples, read from their own fields or from what the user gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, KeywordError, about
from ...estimation.sampling import SamplingDesign
from ...fieldwork.records import is_backup
from ...fieldwork.waypoints import stratum_in_comment
from ...io.layouts.ground import Ground
from ...io.layouts.layers import classes_in
from ...io.layouts.longitudes import near_grid
from ...io.layouts.new_grids import ground_around
from ...io.rasters.reader import Raster
from ...io.tables.text import class_name, parse_number
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...segmentation.strata import Strata
from ...words import counted, listed
from ..strata.reading import read_strata
from .design_fields import are_optimised, own_column

_ERROR_BASES = {
    "random": "the spread of the values",
    "nearest": "the differences between nearest sites",
    "local mean": "the differences from local means",
}


@dataclass(frozen=True)
class Survey:
    """The `rows` of a layer that count, how they were drawn, and their strata's names.

    `unit` is what the weights count: hectares, population units, or nothing that is known.
    """

    rows: Array
    sampling: SamplingDesign
    names: tuple[str, ...]
    unit: str
    description: str
    are_composites: bool = False


@dataclass(frozen=True)
class _Frame:
    """For every row: its stratum or -1, and its weight or NaN.

    `sizes` are the strata's, if they are known apart from the rows.
    """

    labels: Array
    names: Sequence[str]
    weights: Array
    sizes: Array | None
    unit: str


def as_numbers(cells: Sequence[object]) -> Array:
    return np.array(
        [parse_number(cell) if isinstance(cell, str) else cell for cell in cells], float
    )


@dataclass(frozen=True)
class Drawing:
    """How the sites were drawn, where their own fields do not say.

    `study_area` bounds the strata.
    """

    strata: Raster | Features | None
    strata_field: str
    study_area: Features | None
    inclusion_field: str
    error_method: str

    def survey(
        self,
        layer: Features,
        has_value: Array,
        progress: Progress,
        classes: tuple[Strata, Ground] | None = None,
    ) -> Survey:
        """`classes` serve as the strata if nothing else says how the sites were drawn."""
        is_chosen = are_optimised(layer) and not self.inclusion_field
        frame = self._frame(layer, is_chosen, classes, progress)
        is_spread = bool(self.inclusion_field or own_column(layer, "inclusion")) and not own_column(
            layer, "composite"
        )
        if len(lost := np.flatnonzero(has_value & ((frame.labels < 0) | np.isnan(frame.weights)))):
            progress.warn(
                "These samples lie in no stratum or have no weight, and are left out: "
                f"{layer.name_rows(lost)}."
            )
        if not len(
            rows := np.flatnonzero(has_value & (frame.labels >= 0) & np.isfinite(frame.weights))
        ):
            raise InputError(
                f"No sample of '{layer.name}' has both a result and a place in the design. Check "
                "the CRS."
            )
        are_backups = np.array([is_backup(row) for row in layer.records()], bool)
        are_known = (
            frame.sizes is not None
            or (not self.inclusion_field and len(frame.names) > 1)
            or is_chosen
        )
        are_known |= bool(own_column(layer, "stratum")) and frame.unit == "hectares"
        weights = _made_up(
            frame, rows, _planned(layer, are_backups, frame, progress), are_known, progress
        )
        method = (
            self.error_method
            if self.error_method != "auto"
            else "nearest"
            if is_spread
            else "random"
        )
        points = _points(layer, rows, progress) if method != "random" else None
        method = "none" if is_chosen else "random" if points is None else method
        sampling = SamplingDesign(
            weights, frame.labels[rows], method, points, are_sizes_known=are_known
        )
        if are_backups[rows].any() and own_column(layer, "offset") and not is_chosen:
            progress.warn(
                f"{counted(are_backups[rows].sum(), 'result is', 'results are')} from backups, "
                "which were chosen and not drawn."
            )
        return Survey(
            rows,
            sampling,
            tuple(frame.names),
            frame.unit,
            description=_description(sampling, frame, is_spread),
        )

    def _frame(
        self,
        layer: Features,
        is_chosen: bool,
        classes: tuple[Strata, Ground] | None,
        progress: Progress,
    ) -> _Frame:
        count = len(layer.geometries)
        areas = own_column(layer, "area_weight")
        with about("inclusion_field"):
            chances = (
                layer.column(self.inclusion_field)
                if self.inclusion_field
                else own_column(layer, "inclusion")
            )
        if areas and not self.inclusion_field:
            weights = as_numbers(areas)
            unit = "hectares"
        elif chances:
            weights = 1 / _checked_chances(layer, as_numbers(chances))
            unit = "population units"
        else:
            weights = np.ones(count)
            unit = ""
        if len(wrong := np.flatnonzero(weights <= 0)):
            raise InputError(
                f"The area_weight must be above zero, and is not in {layer.name_rows(wrong)}."
            )
        if self.strata is None and self.strata_field:
            raise KeywordError(
                "strata_field", "It names a field of the polygons in STRATA, and none are given."
            )
        if self.strata is None and self.study_area is not None and unit and classes is None:
            progress.warn(
                "STUDY_AREA is not used: the sites' own weights say what ground they stand for."
            )
        if self.strata is not None:
            strata, grid = read_strata(
                self.strata, self.strata_field, progress, usual_cells=4_000_000
            )
            classes = strata, Ground(grid, progress)
        elif unit:
            classes = None
        if classes is not None:
            strata = classes_in(self.study_area, classes[0], classes[1].grid, progress)
            grid = classes[1].grid
            places = near_grid(layer.in_crs(grid.crs, progress).places(progress), grid)
            labels = grid.values_at(strata.labels, np.nan_to_num(places, nan=1e30), -1).astype(
                np.int64
            )
            if not unit and not is_chosen:
                part = "mapped class" if self.strata is None else "stratum"
                progress.warn(
                    f"The sites are taken to have been drawn at random within each {part}. If "
                    "they were chosen in another way, the limits do not hold."
                )
            hectares = classes[1].class_hectares(strata.labels, len(strata.names))
            return _Frame(labels, strata.titles(), weights, hectares, unit="hectares")
        if unit and (cells := own_column(layer, "stratum")):
            keys = [None if cell in (None, "") else class_name(cell) for cell in cells]
            names = sorted(
                {key for key in keys if key is not None},
                key=lambda key: (isinstance(key, str), key),
            )
            labels = np.array([-1 if key is None else names.index(key) for key in keys])
            sizes = None
            if unit == "hectares" and (stated := own_column(layer, "stratum_ha")):
                areas_by_site = np.nan_to_num(as_numbers(stated))
                sizes = np.array([areas_by_site[labels == at].max() for at in range(len(names))])
            return _Frame(labels, list(map(str, names)), weights, sizes, unit=unit)
        if not unit and any(stratum_in_comment(row) for row in layer.records()):
            raise InputError(
                f"'{layer.name}' has the waypoints of a stratified design, and a GPX file keeps "
                "none of its weights. Give the design's own sites, or their strata (STRATA)."
            )
        if not unit and not is_chosen:
            progress.warn(
                "The samples do not say how they were drawn, so they are taken as a simple random "
                "sample. If they were stratified, give STRATA. If they were picked by eye, the "
                "limits do not hold."
            )
        sizes = (
            None
            if self.study_area is None or unit
            else np.array([_hectares(self.study_area, progress)])
        )
        return _Frame(
            np.zeros(count, np.int64),
            ["all"],
            weights,
            sizes,
            unit=unit if sizes is None else "hectares",
        )


def announce(survey: Survey, progress: Progress) -> None:
    """Say what the design is taken to be, and what it cannot give."""
    sampling = survey.sampling
    names = survey.names
    progress.info(survey.description)
    lonely = [names[sampling.strata[group[0]]] for group in sampling.groups() if len(group) == 1]
    if sampling.method == "none":
        progress.warn(
            "These sites were chosen by an optimiser, not drawn at random. The estimate may be "
            "biased, and has no standard error or confidence limit. For those, draw a probability "
            "sample, or use 'Kriging' with units."
        )
    elif lonely and len(sampling.weights) > 1:
        progress.warn(
            f"These strata have one result, and so no variance of their own: {listed(lonely)}. "
            "Each is taken to vary as much as the whole sample does."
        )


def _hectares(polygons: Features, progress: Progress) -> float:
    with about("study_area"):
        strata, grid = read_strata(polygons, "", progress.quiet(), usual_cells=4_000_000)
    return float(Ground(grid, progress).class_hectares(strata.labels, len(strata.names)).sum())


def _checked_chances(layer: Features, chances: Array) -> Array:
    if len(wrong := np.flatnonzero((chances <= 0) | (chances > 1 + 1e-9))):
        raise InputError(
            f"An inclusion probability is above 0 and at most 1, not {chances[wrong[0]]:g} as in "
            f"{layer.name_rows(wrong[:1])}. If the field holds weights, give one over them."
        )
    return chances


def _planned(layer: Features, are_backups: Array, frame: _Frame, progress: Progress) -> Array:
    """The rows that stand for the ground: the design's sites, and backups for any now gone."""
    if (
        not own_column(layer, "area_weight")
        or np.isnan(numbers := as_numbers(own_column(layer, "site_id") or [None])).all()
    ):
        return ~are_backups
    is_near = np.isfinite(as_numbers(own_column(layer, "offset") or [None] * len(numbers)))
    is_planned = ~are_backups | (is_near & ~np.isin(numbers, numbers[~are_backups]))
    ranks = as_numbers(own_column(layer, "priority") or [None] * len(numbers))
    last = np.nanmax(np.append(np.array([numbers, ranks])[:, is_planned], 0))
    gone = (
        np.setdiff1d(np.arange(1, last + 1), numbers[is_planned]).astype(int)
        if last < 1e6
        else np.empty(0, int)
    )
    # A balanced sample's replacements have numbers of their own.
    spare = np.flatnonzero(are_backups & ~is_near)[: len(gone)]
    is_planned[spare] = True
    if len(gone) > len(spare):
        effect = (
            "The others of their stratum stand in for them, and a stratum with none left is not "
            "in the estimate."
        )
        effect = (
            effect
            if frame.sizes is not None
            else "Their ground is not in the estimate: keep their rows, with no result."
        )
        progress.warn(f"Sites {listed(gone)} of the design are not in '{layer.name}'. {effect}")
    return np.asarray(is_planned)


def _made_up(
    frame: _Frame, rows: Array, is_planned: Array, are_known: bool, progress: Progress
) -> Array:
    """The weights of the rows with results, raised to stand for their stratum's other sites too."""
    count = len(frame.names)
    is_placed = (frame.labels >= 0) & np.isfinite(frame.weights)
    planned = np.flatnonzero(is_placed & is_planned)

    def by_stratum(chosen: Array, by_weight: bool) -> Array:
        return np.bincount(
            frame.labels[chosen], frame.weights[chosen] if by_weight else None, count
        )

    sizes = by_stratum(planned, True) if frame.sizes is None else frame.sizes
    if len(empty := np.flatnonzero((sizes > 0) & (by_stratum(rows, False) == 0))):
        progress.warn(
            f"These strata have no result: {listed(frame.names[at] for at in empty)}. They are "
            f"{sizes[empty].sum() / sizes.sum():.1%} of the ground, and every estimate is for the "
            "rest alone."
        )
    wanted = sizes if are_known else by_stratum(planned, False)
    found = by_stratum(rows, are_known)
    return np.asarray(
        frame.weights[rows]
        * np.where(wanted > 0, wanted / np.maximum(found, 1e-300), 1)[frame.labels[rows]]
    )


def _points(layer: Features, rows: Array, progress: Progress) -> Array | None:
    if np.isnan(places := layer.places(progress)[rows]).any():
        progress.warn(
            "Some samples have no place, so the standard error takes no credit for how well they "
            "are spread."
        )
        return None
    return ground_around(places, layer.crs, progress.quiet()).from_map(places)


def _description(sampling: SamplingDesign, frame: _Frame, is_spread: bool) -> str:
    strata = ""
    if len(sampling.groups()) > 1:
        strata = f" in {len(sampling.groups())} strata"
    if sampling.method == "none":
        weighting = (
            "weighted by the area that each stands for" if frame.unit else "all weighted alike"
        )
        return f"{counted(len(sampling.weights), 'optimised site')}{strata}, {weighting}."
    kind = "A probability sample" if is_spread else "A random sample"
    return (
        f"{kind} of {len(sampling.weights):,}{strata}. Standard errors are from "
        f"{_ERROR_BASES[sampling.method]}."
    )


def merged(survey: Survey, groups: Array) -> Survey:
    """With the sites of each group, from 0, as one: its first row, with their joint weight."""
    first = np.unique(groups, return_index=True)[1]
    sampling = replace(
        survey.sampling.part(first), weights=np.bincount(groups, survey.sampling.weights)
    )
    return replace(survey, rows=survey.rows[first], sampling=sampling)
