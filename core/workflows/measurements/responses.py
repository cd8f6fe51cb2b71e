"""The weights of the sites that have a result, given those that have none, and their reserves."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...io.vectors.features import Features
from ...numerics.arrays import Array, highest
from ...progress import Progress
from ...samples.labels import Labels, distinct_counts, group_numbers, rows_by_group
from ...sites import fields
from ...sites.fields import own_column, own_numbers
from ...sites.kinds import BALANCED, are_drawn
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
    is_any_cut = False
    for rows in rows_by_group(Labels.of(record.designs.tolist()).codes):
        planned = rows[is_planned[rows] & np.isfinite(stands_for[rows])]
        if record.designs[rows[0]]:
            missing, is_cut = _gone_from_design(layer, record, frame, planned, stands_for)
            is_any_cut |= is_cut and not missing
        elif record.designs.any():
            continue
        else:
            missing = _gone_from_older_design(layer, planned, stands_for)
        # A balanced sample's reserves are tied to no one site.
        spare = rows[are_backups[rows] & ~is_tied[rows]][: len(missing)]
        is_planned[spare] = True
        if len(missing) > len(spare):
            gone += missing

    if gone or is_any_cut:
        effect = "Their ground is not in the estimate: keep their rows, with no result."
        if frame.sizes is not None:
            effect = (
                "The others of their stratum stand in for them, and a stratum with none left is "
                "not in the estimate. That is wrong if they were filtered out by place."
            )
        which = f"Sites {listed(gone)}" if gone else "Some sites"
        progress.warn(f"{which} of the design are not in '{layer.name}'. {effect}")
    return np.asarray(is_planned)


def _gone_from_older_design(layer: Features, planned: Array, numbers: Array) -> list[int]:
    """Its sites and their priorities both count from 1."""
    last = np.nanmax([0, *numbers[planned], *own_numbers(layer, "priority")[planned]])
    if last >= _HIGHEST_NUMBER:
        return []
    return list(np.setdiff1d(np.arange(1, last + 1), numbers[planned]).astype(int))


def _gone_from_design(
    layer: Features, record: DesignRecord, frame: SurveyFrame, planned: Array, numbers: Array
) -> tuple[list[int], bool]:
    """The gaps in its numbers, and whether it lacks any site, at either end of them too.

    Whole strata may have been left out on purpose, and are told of elsewhere.
    """
    planned = planned[frame.labels[planned] >= 0]
    if not len(planned) or frame.sizes is None:
        return [], False
    labels = frame.labels[planned]
    weights = frame.weights[planned]
    is_short = np.bincount(labels, weights)[labels] < _WHOLE * frame.sizes[labels]
    # Weights need not add up to their stratum if they are unequal, or if older sites share it.
    are_equal = distinct_counts(labels, np.unique(weights.round(6), return_inverse=True)[1]) == 1
    is_sure = are_drawn(record.kinds[planned]) & (are_equal | (record.kinds[planned] != BALANCED))
    lacks_ranks = highest(own_numbers(layer, "priority")[planned]) > len(planned)
    is_cut = bool((is_short & (is_sure | lacks_ranks)).any())
    if not is_short.any():
        return [], False
    between = np.arange(numbers[planned].min(), min(numbers[planned].max(), _HIGHEST_NUMBER))
    return list(np.setdiff1d(between, numbers[planned]).astype(int)), is_cut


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


def warn_of_reused_numbers(record: DesignRecord, progress: Progress) -> None:
    """Two sites with one number may have been given each other's results."""
    rows = np.flatnonzero((record.numbers != "") & ~record.is_spare)
    if not len(rows) or not (record.designs != "").any():
        return
    numbers = Labels.of(record.numbers[rows].tolist()).codes
    is_reused = distinct_counts(numbers, Labels.of(record.designs[rows].tolist()).codes) > 1
    if is_reused.any():
        progress.warn(
            "Sites of different designs have the same numbers: "
            f"{listed(record.numbers[rows][is_reused])}. Check that each has its own result. A "
            "design that is given the earlier sites as EXISTING numbers on from them."
        )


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
