"""How each site came to be where it is. That decides what may be estimated from it."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, highest
from ..options.kinds import parse_flag
from ..samples.labels import Labels
from ..words import listed
from . import fields
from .fields import SiteTable, has_record, own_column, own_numbers, own_title

OPTIMISED = "optimised"
RANDOM = "random"
BALANCED = "balanced"
GRID = "grid"
COMPOSITE = "composite"
# A grid whose origin was sought to give a number of sites, or a chance of a hit.
FITTED_GRID = "fitted grid"
LINES = "lines"
# In the field, by judgement.
ADDED = "added"
UNKNOWN = ""

# Those of a probability sample, and those that a design tool chose.
DRAWN = (RANDOM, BALANCED, GRID, COMPOSITE)
CHOSEN = (OPTIMISED, FITTED_GRID, LINES)


def site_kinds(layer: SiteTable) -> Array:
    """The kind of each row: as it is stated, or else as the fields of an older layer show it."""
    _require_known_version(layer)
    kinds = np.full(len(layer.geometries), UNKNOWN, object)
    if has_record(layer):
        stated = Labels.of(layer.columns[own_title(layer, fields.KIND)]).renamed(str.lower)
        unknown = set(stated.present()) - {*DRAWN, *CHOSEN, ADDED}
        if unknown:
            raise InputError(
                f"The field '{fields.KIND}' of '{layer.name}' says how each site was placed, and "
                f"cannot be {listed(sorted(unknown), 5)}. It is one of: "
                f"{', '.join([*DRAWN, *CHOSEN, ADDED])}."
            )
        kinds[:] = stated.texts()
        numbers = own_column(layer, fields.SITE_ID)
        if numbers is not None:
            # A phone may copy the last site's fields to a new one, but no design gave it a number.
            kinds[(kinds != UNKNOWN) & ~Labels.of(numbers).is_given] = ADDED
    is_unstated = kinds == UNKNOWN
    if is_unstated.any():
        kinds[is_unstated] = _older_kinds(layer, is_unstated)[is_unstated]
    return kinds


def are_drawn(kinds: Array) -> Array:
    """Whether each site is of a probability sample."""
    return np.array([kind in DRAWN for kind in kinds], bool)


def are_optimised(layer: SiteTable) -> bool:
    """Whether a design tool chose the sites, so that none is of a probability sample."""
    kinds = set(site_kinds(layer))
    return bool(kinds & set(CHOSEN)) and not kinds & set(DRAWN)


def _require_known_version(layer: SiteTable) -> None:
    version = highest(own_numbers(layer, fields.VERSION))
    if version > fields.FORMAT_VERSION:
        raise InputError(
            f"'{layer.name}' was written by a later OptiSample, in format version {version:g}. "
            "Upgrade the plugin to read it."
        )


def _older_kinds(layer: SiteTable, is_unstated: Array) -> Array:
    """Formats 1 and 2 gave a chance of inclusion to drawn sites, and to no others."""
    count = len(is_unstated)
    has_chance = np.isfinite(own_numbers(layer, fields.INCLUSION))
    has_weight = np.isfinite(own_numbers(layer, fields.AREA_WEIGHT))
    has_priority = np.isfinite(own_numbers(layer, "priority"))
    if is_unstated.all() and not has_chance.any():
        return np.full(count, OPTIMISED if _is_older_design(layer) else UNKNOWN, object)

    kinds = np.full(count, ADDED, object)
    kinds[has_weight | has_priority] = OPTIMISED
    is_drawn = has_chance
    if (has_chance & is_unstated).any():
        # The backups of a probability sample had its weights, but no chance of their own.
        marks = own_column(layer, "backup") or [None] * count
        is_drawn = has_chance | (has_weight & np.array([bool(parse_flag(mark)) for mark in marks]))
    kinds[is_drawn] = RANDOM if own_column(layer, fields.STRATUM) else BALANCED
    kinds[is_drawn & np.isfinite(own_numbers(layer, fields.COMPOSITE))] = COMPOSITE
    return kinds


def _is_older_design(layer: SiteTable) -> bool:
    """Whether the fields are those that a design tool of format 1 or 2 gave its sites."""
    if not own_column(layer, fields.SITE_ID):
        return False
    if own_column(layer, "priority") or own_column(layer, fields.AREA_WEIGHT):
        return True
    # Imported results always have a site_id, and a GPX file keeps none of a design's fields.
    is_imported = own_column(layer, "sample_kind") is not None
    is_from_gpx = bool(own_title(layer, "sym") and own_title(layer, "cmt"))
    has_places = all(own_column(layer, name) for name in ("lon", "lat", "x", "y"))
    return has_places and not is_imported and not is_from_gpx
