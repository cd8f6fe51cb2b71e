"""What each unit got, and what the user is told of those that did not get their number."""

from __future__ import annotations

import numpy as np

from ...design.layout import Layout
from ...io.layouts.open_parts import widest_margin
from ...numerics.arrays import Array, sum_by
from ...progress import Progress
from ...report.units import UnitTable
from ...words import counted, hectares, listed
from .units import Units

# Sites on under this share of their unit's ground say little of the rest.
_CRAMPED = 0.1
_MOST_NAMED = 40


def unit_outcomes(
    units: Units, layout: Layout, site_units: Array, margin: float, progress: Progress
) -> UnitTable:
    """Count each unit's sites, and name the units that have too few, or too little room."""
    count = len(units.names)
    labels = layout.unit_labels()
    areas = layout.areas()
    is_open = layout.region.open_cells()
    table = UnitTable(
        names=units.names,
        hectares=units.areas.hectares(),
        open_hectares=sum_by(labels[is_open], count, areas[is_open]) / 1e4,
        wanted=units.quotas.wanted,
        sites=np.bincount(site_units, minlength=count),
    )
    wanted = table.wanted
    fate = "They get no site, and are not represented"
    if wanted is None:
        wanted = np.ones(count, int)
        if units.quotas.total:
            fate += ", and their sites go to the others"
    is_empty = (table.sites == 0) & (wanted > 0)
    has_ground = sum_by(labels, count) > 0

    def warn(is_named: Array, message: str, details: dict[int, str] | None = None) -> None:
        names = []
        for unit in np.flatnonzero(is_named).tolist():
            detail = (details or {}).get(unit)
            names.append(f"{table.names[unit]} ({detail})" if detail else table.names[unit])
        if names:
            progress.warn(f"{message}: {listed(names, _MOST_NAMED)}.")

    warn(
        is_empty & ~has_ground,
        "These units have no ground to sample: they are outside the study area or the data, or "
        f"hold no cell that counts in the design. {fate}",
    )
    is_closed = is_empty & has_ground & (table.open_hectares == 0)
    widths = _margins_that_fit(units, is_closed, margin, layout)
    is_narrow = np.isin(np.arange(count), list(widths))
    warn(is_narrow, f"These units are too small for a margin of {margin:g} m. {fate}", widths)
    warn(is_closed & ~is_narrow, f"The constraints close all of these units. {fate}")
    if table.wanted is None:
        least = units.quotas.least if units.quotas.total else 0
        wanted = np.full(count, least)
        if not least:
            warn(is_empty & (table.open_hectares > 0), "No site falls in these units")
    is_short = (table.sites < wanted) & (table.open_hectares > 0)
    warn(
        is_short,
        "These units get fewer sites than were asked for, as the spacing, the constraints or the "
        "cells leave room for no more",
        {unit: f"{table.sites[unit]} of {wanted[unit]}" for unit in np.flatnonzero(is_short)},
    )
    represented = sum_by(labels, count, areas) / 1e4
    is_cramped = (table.sites > 0) & (table.open_hectares < _CRAMPED * represented)
    rooms = {}
    for unit in np.flatnonzero(is_cramped).tolist():
        sites = counted(table.sites[unit], "site")
        room = table.open_hectares[unit] * 1e4
        rooms[unit] = f"{sites} on {room:,.0f} m² of {hectares(represented[unit] * 1e4)}"
    warn(
        is_cramped,
        "So little of these units is open that their sites, though all placed, crowd together and "
        "say little of the rest",
        rooms,
    )
    return table


def _margins_that_fit(
    units: Units, is_closed: Array, margin: float, layout: Layout
) -> dict[int, str]:
    """For the units that the margin alone would close, how wide it could be."""
    if not margin:
        return {}
    widths = {}
    areas = units.areas
    for unit in np.flatnonzero(is_closed)[:_MOST_NAMED].tolist():
        pieces = [areas.pieces[piece] for piece in np.flatnonzero(areas.labels == unit)]
        widest = widest_margin(pieces, margin + 2)
        if widest <= margin:
            # On a raster, a cell's centre must be inside the margin too.
            ending = "" if layout.positions is not None else " at most"
            widths[unit] = f"a margin of {widest} m{ending} would fit"
    return widths
