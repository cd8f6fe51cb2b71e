"""The names of the record's fields, and finding them in a layer.

Whatever decides a number is in the fields of every row, so that it survives a CSV file, a phone
and a filter. A shapefile keeps ten letters of a name, and no two of these begin with the same ten.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ..numerics.arrays import Array
from ..samples.coded_columns import coded

# Layers of versions 1 and 2 do not state theirs.
FORMAT_VERSION = 3

SITE_ID = "site_id"
DESIGN_ID = "design_id"
KIND = "design"
PHASE = "phase"
UNIT = "unit"
UNIT_HECTARES = "unit_ha"
STRATUM = "stratum"
STRATUM_HECTARES = "stratum_ha"
AREA_WEIGHT = "area_weight"
INCLUSION = "inclusion"
COMPOSITE = "composite"
RESERVE_OF = "reserve_of"
DESIGN_HECTARES = "design_ha"
# Of the ground that a drawn site's stratum was drawn from.
MIDDLE = "middle"
LAST_ID = "last_id"
VERSION = "record_ver"
# Where a site was moved to, if that is not the stratum that it was drawn in.
STRATUM_AT = "stratum_at"

# Those that say nothing of a result, whatever their titles suggest to a reader of tables.
DESCRIPTIVE_FIELDS = (
    DESIGN_ID,
    KIND,
    PHASE,
    UNIT,
    UNIT_HECTARES,
    STRATUM,
    STRATUM_HECTARES,
    STRATUM_AT,
    RESERVE_OF,
    DESIGN_HECTARES,
    MIDDLE,
    LAST_ID,
    VERSION,
    "line",
    "station",
    "zone",
)
ALL_FIELDS = (
    SITE_ID,
    AREA_WEIGHT,
    INCLUSION,
    COMPOSITE,
    "priority",
    "backup",
    "offset",
    *DESCRIPTIVE_FIELDS,
)


class SiteTable(Protocol):
    """A layer or a table of sites."""

    @property
    def name(self) -> str:
        """What messages call it."""

    @property
    def geometries(self) -> Sequence[bytes | None]:
        """One for each row."""

    @property
    def columns(self) -> Mapping[str, Any]:
        """By field, a value for each row."""


def own_title(layer: SiteTable, name: str) -> str:
    """The title under which a layer has one of a design's fields, or a blank."""
    return next((title for title in layer.columns if as_field(title) in (name, name[:10])), "")


def as_field(title: str) -> str:
    """A title that someone has put into words, as a field's name.

    >>> as_field("Area Weight")
    'area_weight'
    """
    return title.lower().replace(" ", "_")


def own_column(layer: SiteTable, name: str) -> list[object] | None:
    """One of a design's fields, if it is there and filled."""
    cells = layer.columns.get(own_title(layer, name), ())
    return list(cells) if any(cell not in (None, "") for cell in cells) else None


def own_numbers(layer: SiteTable, name: str) -> Array:
    """One of a design's fields as numbers, with NaN for anything else."""
    cells = own_column(layer, name)
    if cells is None:
        return np.full(len(layer.geometries), np.nan)
    codes, distinct = coded(cells)
    return np.asarray(np.array([_as_number(cell) for cell in distinct])[codes])


def _as_number(cell: object) -> float:
    """A spreadsheet may have saved it with a decimal comma."""
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return np.nan


def has_record(layer: SiteTable) -> bool:
    """Whether a layer states its design, as those of format version 3 do."""
    has_mark = own_title(layer, VERSION) or own_title(layer, DESIGN_ID)
    return bool(has_mark and own_title(layer, KIND))


def has_weights(layer: SiteTable) -> bool:
    """Whether its sites are of a design, and each stands for some ground."""
    return any(own_column(layer, name) for name in (AREA_WEIGHT, INCLUSION))
