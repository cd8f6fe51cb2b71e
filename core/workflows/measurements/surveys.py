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
from ...io.layouts.new_grids import ground_around
from ...io.rasters.reader import Raster
from ...io.tables.text import parse_number
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts
from ...segmentation.strata import Strata
from ...sites import fields, kinds
from ...sites.fields import own_column, own_numbers
from ...sites.pooling import WHOLE, have_same_strata
from ...sites.record import DesignRecord, is_design_identity, read_record
from ...words import counted, listed
from .caveats import warn_of_bare_strata, warn_of_chosen_places, warn_of_undrawn_ground
from .frames import (
    HECTARES,
    SurveyFrame,
    area_hectares,
    checked_chances,
    frame_of_classes,
    frame_of_record,
    frame_of_strata,
    in_planned_strata,
)
from .phases import (
    draw_shares,
    most_draws,
    poolable_rows,
    pooled,
)
from .responses import made_up_weights, planned_rows, shared_weights, warn_of_reused_numbers

_ERROR_BASES = {
    "random": "the spread of the values",
    "nearest": "the differences between nearest sites",
    "local mean": "the differences from local means",
}


@dataclass(frozen=True)
class Survey:
    """The `rows` of a layer that count, how they were drawn, and their strata's names.

    `unit` is what the weights count: hectares, population units, or nothing that is known. The rows
    that are `apart` have a result, but were not drawn as the others were. `draw_count` is the
    number of phases that are pooled.
    """

    rows: Array
    sampling: SamplingDesign
    names: tuple[str, ...]
    unit: str
    description: str
    apart: Array
    kinds: Array
    draw_count: int = 1
    are_composites: bool = False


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
        # Find the sites that count, with their strata and weights.
        stated = read_record(layer)
        record = stated
        if not self._weights(layer)[1]:
            # Sites with no weights stand for their units.
            record = replace(stated, stratum_hectares=own_numbers(layer, fields.UNIT_HECTARES))
        warn_of_reused_numbers(stated, progress)
        is_drawn = kinds.are_drawn(record.kinds)
        is_chosen = kinds.are_optimised(layer) and not self.inclusion_field
        is_counted = np.ones(len(is_drawn), bool)
        if is_drawn.any() and not self.inclusion_field:
            is_counted = is_drawn
        elif is_chosen:
            record, is_counted = _optimised_phases(record)
        frame = self._frame(layer, record, is_counted, is_chosen, classes, progress)
        # Other strata do not change which of a campaign's draws are of the same ground.
        own_frame = frame
        if frame.blocks is None and (is_drawn & (record.designs != "")).any():
            own_frame = frame_of_record(record, is_counted, *self._weights(layer))
        rows = _placed_rows(layer, frame, has_value & is_counted, progress)
        rows = poolable_rows(own_frame, record, rows, progress)

        # Let them stand for those that have no result, and pool any phases.
        are_backups = np.array([is_backup(row) for row in layer.records()], bool)
        are_known = self._knows_sizes(layer, record, frame, is_chosen)
        is_planned = planned_rows(layer, stated, are_backups, own_frame, progress)
        own_weights = shared_weights(layer, record, rows, frame.weights)
        if own_frame is not frame:
            own_weights *= draw_shares(own_frame, rows)
        weights, sizes = made_up_weights(frame, rows, own_weights, is_planned, are_known)
        are_increments = Labels.of(
            own_column(layer, fields.COMPOSITE) or [""] * len(is_drawn)
        ).is_given
        sample = pooled(frame, own_frame, rows, weights, sizes, are_increments)
        draw_count = most_draws(own_frame, rows)
        warn_of_bare_strata(frame, rows, sample, progress)
        warn_of_undrawn_ground(own_frame, record, rows, progress)

        # Choose how the error is found.
        has_chances = bool(self.inclusion_field) or bool(is_drawn.any())
        is_spread = has_chances and not are_increments.any()
        method = self.error_method
        if method == "auto":
            method = "nearest" if is_spread else "random"
        points = None if method == "random" else _points(layer, rows, progress)
        if points is None:
            method = "random"
        if is_chosen:
            method = "none"
        else:
            warn_of_chosen_places(layer, record, rows, are_backups, progress)
        sampling = SamplingDesign(
            weights=sample.weights,
            strata=sample.labels,
            method=method,
            points=points,
            are_sizes_known=are_known,
            substrata=sample.groups,
            has_units=frame.blocks is not None and bool((record.units[rows] != "").all()),
        )
        return Survey(
            rows=rows,
            sampling=sampling,
            names=sample.names,
            unit=frame.unit,
            description=_description(sampling, frame.unit, is_spread, draw_count),
            apart=np.flatnonzero(has_value & ~is_counted),
            kinds=record.kinds,
            draw_count=draw_count,
        )

    def _frame(
        self,
        layer: Features,
        record: DesignRecord,
        is_counted: Array,
        is_chosen: bool,
        classes: tuple[Strata, Ground] | None,
        progress: Progress,
    ) -> SurveyFrame:
        weights, unit = self._weights(layer)
        if self.strata is None and self.strata_field:
            raise KeywordError(
                "strata_field", "It names a field of the polygons in STRATA, and none are given."
            )
        if self.strata is None and self.study_area is not None and unit and classes is None:
            progress.warn(
                "STUDY_AREA is not used: the sites' own weights say what ground they stand for."
            )

        frame = None
        if self.strata is not None:
            frame = frame_of_strata(
                layer, self.strata, self.strata_field, self.study_area, progress
            )
            frame = in_planned_strata(frame, record, self.study_area is not None, progress)
        elif classes is not None and not unit:
            frame = frame_of_classes(layer, *classes, self.study_area, progress)
        if frame is not None:
            if not unit and not is_chosen:
                part = "mapped class" if self.strata is None else "stratum"
                progress.warn(
                    f"The sites are taken to have been drawn at random within each {part}. If "
                    "they were chosen in another way, the limits do not hold."
                )
            return replace(frame, weights=weights)
        if unit or (record.units != "").any():
            return frame_of_record(record, is_counted, weights, unit)
        return self._one_stratum(layer, weights, is_chosen, progress)

    def _weights(self, layer: Features) -> tuple[Array, str]:
        """Each row's weight, and what that counts."""
        areas = own_column(layer, fields.AREA_WEIGHT)
        chances = own_column(layer, fields.INCLUSION)
        if self.inclusion_field:
            with about("inclusion_field"):
                chances = list(layer.column(self.inclusion_field))
        elif areas:
            weights = as_numbers(areas)
            wrong = np.flatnonzero(weights <= 0)
            if len(wrong):
                raise InputError(
                    f"The area_weight must be above zero, and is not in {layer.name_rows(wrong)}."
                )
            return weights, HECTARES
        if chances:
            return 1 / checked_chances(layer, as_numbers(chances)), "population units"
        return np.ones(len(layer.geometries)), ""

    def _one_stratum(
        self, layer: Features, weights: Array, is_chosen: bool, progress: Progress
    ) -> SurveyFrame:
        """For samples that have no weights."""
        if any(stratum_in_comment(row) for row in layer.records()):
            raise InputError(
                f"'{layer.name}' has the waypoints of a stratified design, and a GPX file keeps "
                "none of its weights. Give the design's own sites, or their strata (STRATA)."
            )
        _refuse_renamed_record(layer)
        if not is_chosen:
            progress.warn(
                "The samples do not say how they were drawn, so they are taken as a simple random "
                "sample. If they were stratified, give STRATA. If they were picked by eye, the "
                "limits do not hold."
            )
        labels = np.zeros(len(weights), np.int64)
        if self.study_area is None:
            return SurveyFrame(labels, [WHOLE], weights, None, unit="")
        sizes = np.array([area_hectares(self.study_area, progress)])
        return SurveyFrame(labels, [WHOLE], weights, sizes, unit=HECTARES)

    def _knows_sizes(
        self, layer: Features, record: DesignRecord, frame: SurveyFrame, is_chosen: bool
    ) -> bool:
        """Whether each stratum's weights are to be scaled to its size.

        Those of a draw with unequal chances are not: their total is the better for being left.
        """
        is_balanced = (record.kinds == kinds.BALANCED) & (frame.labels >= 0)
        if is_balanced.any() and frame.blocks is not None:
            chances = own_numbers(layer, fields.INCLUSION)[is_balanced]
            _, levels = np.unique(np.round(np.log(chances), 4), return_inverse=True)
            if distinct_counts(frame.labels[is_balanced], levels).max() > 1:
                return False
        if frame.sizes is not None or is_chosen:
            return True
        if not self.inclusion_field and len(set(frame.names)) > 1:
            return True
        return bool(own_column(layer, fields.STRATUM)) and frame.unit == HECTARES


def _refuse_renamed_record(layer: Features) -> None:
    """A shapefile cuts the names that a join has lengthened, and then they cannot be told apart."""
    for title, cells in layer.columns.items():
        if any(is_design_identity(cell) for cell in cells[:50]) and title != fields.DESIGN_ID:
            raise InputError(
                f"'{layer.name}' has a design's sites, by its field '{title}', but their other "
                "fields have lost their names. Join them with no prefix, or save the join as a "
                "GeoPackage."
            )


def _optimised_phases(record: DesignRecord) -> tuple[DesignRecord, Array]:
    """The record, and the rows that count. Phases in the same strata are one design."""
    is_planned = record.kinds != kinds.ADDED
    planned = record.rows(np.flatnonzero(is_planned))
    if (planned.designs == "").any() or have_same_strata(planned):
        return record.as_one_design(), np.ones(len(is_planned), bool)
    return record, is_planned


def _placed_rows(
    layer: Features, frame: SurveyFrame, has_value: Array, progress: Progress
) -> Array:
    is_placed = (frame.labels >= 0) & np.isfinite(frame.weights)
    lost = np.flatnonzero(has_value & ~is_placed)
    if len(lost):
        progress.warn(
            "These samples lie in no stratum or have no weight, and are left out: "
            f"{layer.name_rows(lost)}."
        )
    rows = np.flatnonzero(has_value & is_placed)
    if not len(rows):
        raise InputError(
            f"No sample of '{layer.name}' has both a result and a place in the design. Check the "
            "CRS."
        )
    return rows


def announce(survey: Survey, progress: Progress) -> None:
    """Say what the design is taken to be, and what it cannot give."""
    sampling = survey.sampling
    progress.info(survey.description)
    lonely = [group[0] for group in sampling.error_groups() if len(group) == 1]
    if kinds.GRID in survey.kinds[survey.rows] and sampling.method != "none":
        progress.warn(
            "A grid has one random origin, so its limits are only approximate. They are too narrow "
            "where the ground has a steady trend, or repeats with the grid."
        )
    if sampling.method == "none":
        how = "chosen by an optimiser"
        if kinds.OPTIMISED not in survey.kinds:
            how = "laid along lines" if kinds.LINES in survey.kinds else "on a grid that was fitted"
        progress.warn(
            f"These sites were {how}, not drawn at random. The estimate may be biased, and has no "
            "standard error or confidence limit. For those, draw a probability sample, or use "
            "'Kriging' with units."
        )
    elif lonely and len(sampling.weights) > 1:
        names = listed(survey.names[label] for label in sampling.strata[lonely])
        where = "have one result, and so no variance of their own"
        if len(sampling.error_groups()) > len(sampling.groups()):
            where = "have a part with one result, and so with no variance of its own"
        progress.warn(
            f"These strata {where}: {names}. Each is taken to vary as much as the whole sample "
            "does."
        )


def _points(layer: Features, rows: Array, progress: Progress) -> Array | None:
    places = layer.places(progress)[rows]
    if np.isnan(places).any():
        progress.warn(
            "Some samples have no place, so the standard error takes no credit for how well they "
            "are spread."
        )
        return None
    return ground_around(places, layer.crs, progress.quiet()).from_map(places)


def _description(sampling: SamplingDesign, unit: str, is_spread: bool, draw_count: int) -> str:
    parts = ""
    if len(sampling.groups()) > 1:
        parts = f" in {len(sampling.groups()):,} {'units' if sampling.has_units else 'strata'}"
    if sampling.method == "none":
        weighting = "all weighted alike"
        if unit or sampling.has_units:
            weighting = "weighted by the area that each stands for"
        return f"{counted(len(sampling.weights), 'optimised site')}{parts}, {weighting}."
    if draw_count > 1:
        parts += f", pooled from {draw_count} draws"
    kind = "A probability sample" if is_spread else "A random sample"
    return (
        f"{kind} of {len(sampling.weights):,}{parts}. Standard errors are from "
        f"{_ERROR_BASES[sampling.method]}."
    )


def merged(survey: Survey, groups: Array) -> Survey:
    """With the sites of each group, from 0, as one: its first row, with their joint weight."""
    first = np.unique(groups, return_index=True)[1]
    sampling = replace(
        survey.sampling.part(first), weights=np.bincount(groups, survey.sampling.weights)
    )
    return replace(survey, rows=survey.rows[first], sampling=sampling)
