"""The units of a design, in its report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from .page import Page

_MOST_ROWS = 500


@dataclass(frozen=True)
class UnitTable:
    """For each unit: its area, how much of that can take a site, and its sites.

    `wanted` is None where a total was shared among them.
    """

    names: Sequence[str]
    hectares: Array
    open_hectares: Array
    wanted: Array | None
    sites: Array


def add_units(page: Page, units: UnitTable) -> None:
    """Add a table of the units."""
    page.heading("Units")
    columns: dict[str, Any] = {
        "Unit": units.names,
        "Area (ha)": units.hectares,
        "Open to sites (ha)": units.open_hectares,
    }
    if units.wanted is not None:
        columns["Asked for"] = units.wanted
    columns["New sites"] = units.sites
    add_long_table(page, columns, np.arange(len(units.names)))


def add_long_table(page: Page, columns: dict[str, Any], rows: Array) -> None:
    """Add some rows of these columns, but no more than anyone would read."""
    shown = [[column[row] for column in columns.values()] for row in rows[:_MOST_ROWS]]
    page.table(list(columns), shown)
    if len(rows) > _MOST_ROWS:
        page.paragraph(
            f"These are the first {_MOST_ROWS} of {len(rows):,}. The sites' fields have them all.",
            "note",
        )
