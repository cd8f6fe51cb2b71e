"""Estimates with their confidence limits, in words and in figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .colours import GRID_COLOUR
from .figures import figure_text
from .page import NO_NUMBER, format_number

# A row of a table, by the names of its columns.
Row = Mapping[str, Any]


def _estimate_and_limits(row: Row, key: str, stem: str) -> tuple[float, float, float]:
    """A row's estimate and its lower and upper limits, with NaN for any that it lacks."""
    stem = stem or key
    estimate = row.get(key, np.nan)
    low = row.get(f"{stem}_low", np.nan)
    high = row.get(f"{stem}_high", np.nan)
    return estimate, low, high


def format_estimate(row: Row, key: str, is_share: bool = False, stem: str = "") -> str:
    """The estimate under `key`, followed by any limits. A share is written as a percentage.

    The limits are under the same name, or under `stem`, ending in _low and _high.

    >>> format_estimate({"mean": 5.0, "mean_low": 4.2, "mean_high": 5.8}, "mean")
    '5 (4.2 to 5.8)'
    >>> format_estimate({"share": 0.25}, "share", is_share=True)
    '25.0%'
    """
    texts = []
    for number in _estimate_and_limits(row, key, stem):
        if is_share and np.isfinite(number):
            texts.append(f"{number:.1%}")
        else:
            texts.append(format_number(number))
    estimate, low, high = texts
    if low == NO_NUMBER:
        return estimate
    if high == NO_NUMBER:
        return f"{estimate} ({low} or more)"
    return f"{estimate} ({low} to {high})"


def draw_intervals(axes: Any, rows: Sequence[Row], label: str, key: str, stem: str = "") -> None:
    """Draw a dot for each row, from the top, with a bar between its limits.

    The column `label` names the rows. `key` and `stem` are as for `format_estimate`.
    """
    estimates = []
    lows = []
    highs = []
    for row in rows:
        estimate, low, high = _estimate_and_limits(row, key, stem)
        estimates.append(estimate)
        lows.append(low)
        highs.append(high)
    heights = -np.arange(len(rows))
    axes.plot([lows, highs], [heights, heights], color=GRID_COLOUR)
    axes.plot(estimates, heights, "o", color=GRID_COLOUR, label="Estimated")
    names = [figure_text(str(row[label]), 24) for row in rows]
    axes.set(yticks=heights, yticklabels=names, ylim=(0.4 - len(rows), 0.6))
