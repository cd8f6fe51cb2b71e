"""Reading the design record from a layer of any format version, and writing it."""

from __future__ import annotations

import dataclasses
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..numerics.arrays import Array, highest
from ..options.kinds import parse_flag
from ..samples.labels import cell_text
from . import fields
from .fields import SiteTable, has_record, own_column, own_numbers
from .grounds import read_middle
from .kinds import OPTIMISED, are_optimised, site_kinds


@dataclass(frozen=True)
class DesignRecord:
    """The record of every row. Text is blank, and a number NaN, where a row does not say.

    Attributes
    ----------
    kinds : array of str
        From `sites.kinds`.
    designs : array of str
        The run of a design tool that placed each site.
    phases : array of int
        From 1.
    numbers : array of str
        The site_id.
    units, strata : array of str
        Those that each site was planned in, wherever it has been moved to.
    replaced : array of str
        For a reserve, the number of the site that it stands in for.
    stratum_hectares : array
        The ground that a stratum's sites stand for together. With units, that is within one.
    design_hectares : array
        All the ground of the design, whether or not a site could go on it.
    area_weights : array
        The hectares that each site stands for.
    is_spare : array of bool
        Whether each is a backup or a reserve.
    places, middles : (rows, 2) array
        Each site, and the middle of its stratum's ground: in degrees, unless the sites have no CRS.
    """

    kinds: Array
    designs: Array
    phases: Array
    numbers: Array
    units: Array
    strata: Array
    replaced: Array
    stratum_hectares: Array
    design_hectares: Array
    area_weights: Array
    is_spare: Array
    places: Array
    middles: Array

    @property
    def are_degrees(self) -> bool:
        """Whether the places are longitudes and latitudes."""
        return highest(np.abs(self.places).ravel()) <= 360

    def rows(self, chosen: Array) -> DesignRecord:
        """The record of some of the rows."""
        return DesignRecord(**{name: getattr(self, name)[chosen] for name in _ATTRIBUTES})

    def stacked(self, other: DesignRecord) -> DesignRecord:
        """With another's rows below these."""
        both = {name: [getattr(self, name), getattr(other, name)] for name in _ATTRIBUTES}
        return DesignRecord(**{name: np.concatenate(parts) for name, parts in both.items()})

    def as_one_design(self) -> DesignRecord:
        """For sites that were not drawn, whose phases only add to each other."""
        count = len(self.kinds)
        return replace(self, designs=np.full(count, "", object), phases=np.ones(count, int))


_ATTRIBUTES = [attribute.name for attribute in dataclasses.fields(DesignRecord)]


def read_record(layer: SiteTable) -> DesignRecord:
    """What a layer's fields say of the design of each row."""
    count = len(layer.geometries)
    is_stated = has_record(layer)

    def texts(name: str, is_read: bool = True) -> Array:
        cells = own_column(layer, name) if is_read else None
        return np.array([cell_text(cell) for cell in cells or [""] * count], object)

    phases = np.ones(count, int)
    if is_stated:
        phases = np.nan_to_num(own_numbers(layer, fields.PHASE), nan=1).astype(int)
    # In any other layer, a field 'unit' is more likely that of a measurement.
    has_units = is_stated and own_column(layer, fields.UNIT_HECTARES) is not None
    places = np.column_stack([own_numbers(layer, "lon"), own_numbers(layer, "lat")])
    if np.isnan(places).all():
        places = np.column_stack([own_numbers(layer, "x"), own_numbers(layer, "y")])
    return DesignRecord(
        kinds=site_kinds(layer),
        designs=texts(fields.DESIGN_ID, is_stated),
        phases=phases,
        numbers=texts(fields.SITE_ID),
        units=texts(fields.UNIT, has_units),
        strata=texts(fields.STRATUM),
        replaced=texts(fields.RESERVE_OF, is_stated),
        stratum_hectares=own_numbers(layer, fields.STRATUM_HECTARES),
        design_hectares=own_numbers(layer, fields.DESIGN_HECTARES),
        area_weights=own_numbers(layer, fields.AREA_WEIGHT),
        is_spare=np.array([bool(parse_flag(mark)) for mark in texts("backup")], bool),
        places=places,
        middles=np.reshape(
            [read_middle(text) for text in texts(fields.MIDDLE, is_stated)], (-1, 2)
        ),
    )


def kind_made_plain(layer: SiteTable) -> dict[str, Any]:
    """For an optimised design of an older format, the fields that say so in every row.

    Only the set of its own fields shows it, and that is lost among those of bags or of results.
    """
    if has_record(layer) or not are_optimised(layer):
        return {}
    return {fields.KIND: OPTIMISED, fields.VERSION: fields.FORMAT_VERSION}


def design_identity(tool: str, phase: int, places: Array) -> str:
    """A short name for a design, which is the same whenever it is drawn again.

    It begins with a letter and a dash, so that no spreadsheet takes it for a number.

    >>> design_identity("grid_sampling", 1, np.array([[500010.0, 4100020.0]]))[:2]
    'D-'
    """
    digest = hashlib.sha256(f"{tool} {phase}".encode())
    # To seven decimals of a degree, or four of a metre, which rounding errors do not reach.
    decimals = 7 if np.abs(places).max() <= 360 else 4
    digest.update(np.round(places * 10**decimals).astype("<i8").tobytes())
    return f"D-{digest.hexdigest()[:8]}"


def is_design_identity(cell: object) -> bool:
    """Whether a cell holds such a name."""
    return isinstance(cell, str) and re.fullmatch("D-[0-9a-f]{8}", cell) is not None


@dataclass(frozen=True)
class DesignStamp:
    """What all the rows of one design have in common, reserves too."""

    identity: str
    phase: int
    last_number: int

    def fields(self, kinds: Sequence[str] | Array) -> dict[str, Any]:
        """The record's fields for sites of these kinds."""
        count = len(kinds)
        return {
            fields.KIND: list(kinds),
            fields.DESIGN_ID: [self.identity] * count,
            fields.PHASE: [self.phase] * count,
            fields.LAST_ID: [self.last_number] * count,
            fields.VERSION: [fields.FORMAT_VERSION] * count,
        }
