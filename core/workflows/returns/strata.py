"""Sites that were moved over the edge of their stratum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...fieldwork.waypoints import stratum_in_comment
from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...samples.labels import cell_text
from ...sites import fields
from ...sites.fields import has_weights, own_column, own_numbers, own_title
from ...sites.kinds import OPTIMISED
from ...sites.record import DesignRecord, read_record


@dataclass(frozen=True)
class StrataFound:
    """The class under each site, or None, and what a legend calls the classes."""

    names: list[int | str | None]
    legend: Mapping[int | str, str]


def stratum_fields(layer: Features, found: StrataFound) -> tuple[dict[str, Any], Array]:
    """The fields of the sites' strata, and whether each has left its own.

    A drawn site stands for the stratum that it was drawn in, wherever it is now. So it keeps that
    and its weight, and `stratum_at` says where it is.
    """
    record = read_record(layer)
    now = np.array([cell_text(name) for name in found.names], object)
    has_strayed = (record.strata != "") & (record.strata != now)
    for row, (cells, name) in enumerate(zip(layer.records(), found.names)):
        # A waypoint names its stratum by the legend, if the design had one.
        titles = [str(name)]
        if name is not None and name in found.legend:
            titles.append(found.legend[name])
        has_strayed[row] |= stratum_in_comment(cells) not in ("", *titles)

    columns: dict[str, Any] = {}
    follows = np.ones(len(now), bool)
    if has_weights(layer):
        follows, columns = _with_new_weights(layer, record, now, has_strayed)
    planned = own_column(layer, fields.STRATUM)
    if follows.any():
        columns[fields.STRATUM] = _where(follows, found.names, planned)
        if found.legend:
            titles = ["" if name is None else found.legend.get(name, "") for name in found.names]
            columns["class_name"] = _where(follows, titles, own_column(layer, "class_name"))
    if (~follows & (record.strata != now)).any() or own_title(layer, fields.STRATUM_AT):
        columns[fields.STRATUM_AT] = found.names
    return columns, has_strayed


def _with_new_weights(
    layer: Features, record: DesignRecord, now: Array, has_strayed: Array
) -> tuple[Array, dict[str, Any]]:
    """Which sites take the stratum that they are in, and the weights once they have.

    An optimised site does so if that stratum has sites to share its ground with, and its own keeps
    one. A site that has no weight always does.
    """
    weights = own_numbers(layer, fields.AREA_WEIGHT)
    follows = np.isnan(weights) & np.isnan(own_numbers(layer, fields.INCLUSION))
    strata = record.strata.copy()
    hectares = record.stratum_hectares.copy()
    is_optimised = (record.kinds == OPTIMISED) & np.isfinite(weights)
    for row in np.flatnonzero(has_strayed & is_optimised):
        is_fellow = is_optimised & (record.units == record.units[row])
        is_fellow &= record.designs == record.designs[row]
        left = np.flatnonzero(is_fellow & (strata == strata[row]))
        joined = np.flatnonzero(is_fellow & (strata == now[row]))
        if len(left) < 2 or not len(joined):
            continue
        weights[left] *= len(left) / (len(left) - 1)
        weights[joined] *= len(joined) / (len(joined) + 1)
        weights[row] = weights[joined[0]]
        hectares[row] = hectares[joined[0]]
        strata[row] = now[row]
        follows[row] = True
    if not (follows & is_optimised).any():
        return follows, {}
    columns = {own_title(layer, fields.AREA_WEIGHT): weights}
    if own_title(layer, fields.STRATUM_HECTARES):
        columns[own_title(layer, fields.STRATUM_HECTARES)] = hectares
    return follows, columns


def _where(is_new: Array, new: list[Any], old: list[Any] | None) -> list[Any]:
    old = old or [None] * len(new)
    return [cell if takes_new else before for takes_new, cell, before in zip(is_new, new, old)]
