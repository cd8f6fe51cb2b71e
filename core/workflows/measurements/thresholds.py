"""What a threshold cannot be compared with: a unit in doubt, and results beyond a limit."""

from __future__ import annotations

import numpy as np

from ...errors import KeywordError
from ...progress import Progress
from ...samples.table import State
from ...samples.units import read_unit
from ...words import counted
from .site_values import SiteValues


def check_threshold(variable: SiteValues, threshold: float | None, progress: Progress) -> None:
    """After a conversion, the user may have meant the threshold in the table's own unit."""
    if threshold is None or not variable.former_unit:
        return
    factor = read_unit(variable.former_unit).factor / read_unit(variable.unit).factor
    remedy = (
        f"Set ANALYTE to '{variable.name} ({variable.unit})' or '{variable.name} "
        f"({variable.former_unit})' to say which."
    )
    if threshold * factor < np.nanmax(variable.numbers) <= threshold:
        raise KeywordError(
            "threshold",
            f"Every result is under {threshold:g} {variable.unit}, but not under {threshold:g} "
            f"{variable.former_unit}, which the table uses. {remedy}",
        )
    progress.warn(
        f"The threshold is taken to be in {variable.unit}, and not in {variable.former_unit}. "
        f"{remedy}"
    )


def warn_of_high_limits(variable: SiteValues, threshold: float | None, progress: Progress) -> None:
    """Results that are beyond a limit may lie on either side of a threshold."""
    if threshold is None:
        return
    is_hidden = (variable.states == State.BELOW_LIMIT) & (variable.numbers > threshold)
    if is_hidden.any():
        progress.warn(
            f"{counted(is_hidden.sum(), 'non-detect has', 'non-detects have')} a limit above the "
            "threshold, so the ground there may be over it, whatever the map shows."
        )
    is_cut_off = (variable.states == State.OVER_RANGE) & (variable.numbers <= threshold)
    if is_cut_off.any():
        progress.warn(
            f"{counted(is_cut_off.sum(), 'result is', 'results are')} over a range that ends below "
            "the threshold, so the ground there may be over it, whatever the map shows."
        )
