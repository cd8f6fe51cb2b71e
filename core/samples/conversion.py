"""Bringing results that came in several units to one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .labels import Labels
from .table import SampleTable
from .units import read_unit


def in_unit(table: SampleTable, unit: str) -> SampleTable:
    """The results in a unit that all of them convert to. One with no unit is in it already."""
    target = read_unit(unit).factor
    factors = table.units.each(lambda text: read_unit(text).factor / target if text else 1, float)
    return replace(
        table,
        values=_scaled(table.values, factors),
        limits=_scaled(table.limits, factors),
        units=Labels.repeated(unit, len(table)),
    )


def _scaled(values: Array, factors: Array) -> Array:
    """Without the last digits' noise, by which 170,000 ppb could come out over 170 mg/kg."""
    scaled = values * factors
    is_changed = (factors != 1) & np.isfinite(scaled) & (scaled != 0)
    shifts = 10.0 ** (12 - np.floor(np.log10(np.abs(scaled[is_changed]))))
    scaled[is_changed] = np.round(scaled[is_changed] * shifts) / shifts
    return np.asarray(scaled)
