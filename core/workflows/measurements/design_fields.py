"""What the fields of a layer show of the design that its sites came from."""

from __future__ import annotations

from ...fieldwork.waypoints import is_bare_waypoint
from ...io.laboratory.tidy import OPTIMISED
from ...io.vectors.features import Features


def own_column(layer: Features, name: str) -> list[object] | None:
    """One of a design's fields, if it is there and filled.

    A shapefile keeps ten letters of its name.
    """
    found = next(
        (cells for title, cells in layer.columns.items() if title.lower() in (name, name[:10])), ()
    )
    return list(found) if any(cell not in (None, "") for cell in found) else None


def are_optimised(layer: Features) -> bool:
    """Whether the fields are those of a design tool's chosen sites."""
    if own_column(layer, "sample_kind"):
        # Imported results always have a site_id, so that shows nothing.
        return bool(own_column(layer, OPTIMISED))
    if any(is_bare_waypoint(row) for row in layer.records()):
        return False
    marks = sum(
        own_column(layer, name) is not None
        for name in ("priority", "area_weight", "lon", "lat", "x", "y")
    )
    has_own = any(own_column(layer, name) for name in ("priority", "area_weight")) or marks == 4
    return bool(own_column(layer, "site_id")) and has_own and own_column(layer, "inclusion") is None


def has_weights(layer: Features) -> bool:
    """Whether its sites are of a design, and each stands for some ground."""
    return any(own_column(layer, name) for name in ("area_weight", "inclusion"))
