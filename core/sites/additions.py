"""The record of sites that were added in the field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..samples.labels import Labels
from . import fields
from .fields import SiteTable, has_record, own_column, own_title
from .kinds import ADDED
from .phases import last_number
from .record import read_record

# A phone may fill these in from the site that was edited last.
_OF_A_DRAW = (
    fields.DESIGN_ID,
    fields.AREA_WEIGHT,
    fields.INCLUSION,
    fields.STRATUM_HECTARES,
    fields.DESIGN_HECTARES,
    fields.MIDDLE,
    fields.RESERVE_OF,
)


def with_additions(layer: SiteTable, is_unnumbered: Array, last: int) -> dict[str, Any]:
    """The fields that change once a campaign has used numbers up to the `last`, and added sites.

    A layer of an older format has no such fields, and stays as it is.
    """
    if not has_record(layer):
        return {}
    record = read_record(layer)
    is_added = is_unnumbered | (record.kinds == ADDED)
    count = len(is_added)
    columns: dict[str, Any] = {
        fields.KIND: np.where(is_added, ADDED, record.kinds).tolist(),
        fields.PHASE: np.where(is_unnumbered, record.phases.max(), record.phases).tolist(),
        fields.LAST_ID: [last] * count,
        fields.VERSION: [fields.FORMAT_VERSION] * count,
    }
    for name in _OF_A_DRAW:
        title = own_title(layer, name)
        if title and is_unnumbered.any():
            columns[title] = blanked(layer.columns[title], is_unnumbered)
    return columns


def with_numbers(layer: SiteTable) -> dict[str, Any]:
    """The fields that change once the added sites of a design's layer have numbers."""
    cells = own_column(layer, fields.SITE_ID)
    if cells is None or not has_record(layer):
        return {}
    is_unnumbered = ~Labels.of(cells).is_given
    if not is_unnumbered.any():
        return {}
    last = last_number(layer)
    for row in np.flatnonzero(is_unnumbered):
        last += 1
        cells[row] = last
    return {own_title(layer, fields.SITE_ID): cells, **with_additions(layer, is_unnumbered, last)}


def blanked(values: Sequence[object], is_blank: Array) -> list[object]:
    """A column with some of its cells emptied."""
    return [None if blank else value for value, blank in zip(values, is_blank)]
