"""The weights of the sites that have a result, given those that have none, and their reserves."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts, group_numbers, rows_by_group
from ...sites import fields
from ...sites.fields import own_column, own_numbers
from ...sites.record import DesignRecord
from ...words import listed
from .frames import SurveyFrame

# Rows that hold less than this share of their stratum's area are not all of its sites.
_WHOLE = 0.999
_HIGHEST_NUMBER = 1e6


def planned_rows(
    layer: Features,
    record: DesignRecord,
    are_backups: Array,
    frame: SurveyFrame,
    progress: Progress,
) -> Array:
    """The rows that stand for the ground: the design's sites, and backups for any now gone."""
    numbers = own_numbers(layer, fields.SITE_ID)
    if not own_column(layer, fields.AREA_WEIGHT) or np.isnan(numbers).all():
        return ~are_backups
    # A backup has its site's number, and a reserve names the site that it is for.
    stands_for = np.where(record.replaced != "", own_numbers(layer, fields.RESERVE_OF), numbers)
    is_tied = np.isfinite(own_numbers(layer, "offset"))
    is_tied |= record.replaced != ""
    is_planned = ~are_backups | (is_tied & ~np.isin(stands_for, numbers[~are_backups]))

    gone: list[int] = []
    for rows in rows_by_group(Labels.of(record.designs.tolist()).codes):
        planned = rows[is_planned[rows] & np.isfinite(stands_for[rows])]
        if record.designs[rows[0]]:
            missing = _gone_from_design(frame, planned, stands_for)
        elif record.designs.any():
            continue
        else:
            missing = _gone_from_older_design(layer, planned, stands_for)
        # A balanced sample's reserves are tied to no one site.
        spare = rows[are_backups[rows] & ~is_tied[rows]][: len(missing)]
        is_planned[spare] = True
        if len(missing) > len(spare):
            gone += missing

    if gone:
        effect = "Their ground is not in the estimate: keep their rows, with no result."
        if frame.sizes is not None:
            effect = (
                "The others of their stratum stand in for them, and a stratum with none left is "
                "not in the estimate."
            )
        progress.warn(f"Sites {listed(gone)} of the design are not in '{layer.name}'. {effect}")
    return np.asarray(is_planned)


def _gone_from_older_design(layer: Features, planned: Array, numbers: Array) -> list[int]:
    """Its sites and their priorities both count from 1."""
    last = np.nanmax([0, *numbers[planned], *own_numbers(layer, "priority")[planned]])
    if last >= _HIGHEST_NUMBER:
        return []
    return list(np.setdiff1d(np.arange(1, last + 1), numbers[planned]).astype(int))


def _gone_from_design(frame: SurveyFrame, planned: Array, numbers: Array) -> list[int]:
    """The gaps in its numbers, unless they are of whole strata that were left out on purpose."""
    planned = planned[frame.labels[planned] >= 0]
    if not len(planned) or frame.sizes is None:
        return []
    labels = frame.labels[planned]
    held = np.bincount(labels, frame.weights[planned])[labels]
    if (held >= _WHOLE * frame.sizes[labels]).all():
        return []
    between = np.arange(numbers[planned].min(), min(numbers[planned].max(), _HIGHEST_NUMBER))
    return list(np.setdiff1d(between, numbers[planned]).astype(int))


def shared_weights(layer: Features, record: DesignRecord, rows: Array, weights: Array) -> Array:
    """The weights of some rows, where a site and its reserve that both have a result share one."""
    designs = Labels.of(record.designs[rows].tolist())
    numbers = Labels.of(record.numbers[rows].tolist())
    is_numbered = designs.is_given & numbers.is_given
    sites = group_numbers(designs.codes, numbers.codes)
    is_repeated = is_numbered & (distinct_counts(sites, np.arange(len(rows))) > 1)
    if is_repeated.any():
        raise InputError(
            f"In '{layer.name}', sites {listed(record.numbers[rows][is_repeated])} each have "
            "results at several places, and one draw cannot be in two. Keep one row of each. If "
            "the other was added in the field, set its field 'design' to 'added'."
        )
    zones = Labels.of(record.replaced[rows].tolist()).filled_from(numbers)
    groups = group_numbers(designs.codes, zones.codes)
    return np.where(is_numbered, weights[rows] / np.bincount(groups)[groups], weights[rows])


def made_up_weights(
    frame: SurveyFrame, rows: Array, own_weights: Array, is_planned: Array, are_known: bool
) -> tuple[Array, Array]:
    """The weights of the rows with results, raised to stand for their stratum's other sites too.

    Also the size of each stratum.
    """
    count = len(frame.names)
    planned = np.flatnonzero((frame.labels >= 0) & np.isfinite(frame.weights) & is_planned)
    sizes = frame.sizes
    if sizes is None:
        sizes = np.bincount(frame.labels[planned], frame.weights[planned], count)
    labels = frame.labels[rows]
    if are_known:
        wanted = sizes
        found = np.bincount(labels, own_weights, count)
    else:
        wanted = np.bincount(frame.labels[planned], minlength=count)
        found = np.bincount(labels, minlength=count)
    factors = np.where(wanted > 0, wanted / np.maximum(found, 1e-300), 1)
    return own_weights * factors[labels], sizes
