"""Non-detects that are written as numbers: as negatives, or as zeros."""

from __future__ import annotations

import re

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.analytes import is_concentration
from ...words import by_count, counted

_CONCENTRATION_UNIT = re.compile(r"(?i)pp[mb]|[mµu]g.?kg|g/t|%|pct")
# Names of quantities that may well be negative.
_SIGNED = re.compile(
    r"(?i)(^|[\s_(])"
    r"(eh|orp|mv|z|dd|d\d+[a-z]+|δ.*|delta.*|(elev|height|alt|depth|temp|anom|resid)\w*)"
    r"($|[\s_)])"
)
# The least value is far above zero if it is this many of the steps between the lowest values.
_STEPS_FROM_ZERO = 2.5
_LOWEST_VALUES = 10


def names_a_concentration(name: str) -> bool:
    """Whether a column's name has an element or a unit of concentration in it."""
    return is_concentration(name) or bool(_CONCENTRATION_UNIT.search(name))


def negatives_are_limits(
    name: str,
    numbers: Array,
    is_negative: Array,
    setting: str,
    is_substance: bool,
    progress: Progress,
) -> bool:
    """Whether a negative number means below that detection limit.

    Limits are a few repeated numbers, and nothing is measured between the least of them and zero.
    """
    count = int(is_negative.sum())
    negatives = counted(count, "negative value")
    are = by_count(count, "is", "are")
    they_are = by_count(count, "it is", "they are")
    if setting == "below limit":
        progress.note(f"'{name}': {negatives} {are} taken as below that limit.")
        return True
    if setting != "auto" or _SIGNED.search(name):
        return False

    limits = np.unique(-numbers[is_negative])
    measured = numbers[numbers >= 0]
    has_gap = len(np.unique(measured)) >= 3 and np.mean(measured < limits[0]) <= 0.02
    most_limits = min(count / 2, 8 + count / 20)
    if is_substance:
        most_limits = max(most_limits, 2)
    are_few = len(limits) <= most_limits
    if has_gap and are_few and limits[0] <= np.median(measured):
        progress.warn(
            f"'{name}': {negatives}, such as {-limits[0]:g}, {are} taken to mean below that "
            f"detection limit. If {they_are} real, set NEGATIVES to 'values'."
        )
        return True
    may_be_limits = (
        is_substance
        or (are_few and count < len(measured))
        or (has_gap and count < len(measured) / 10)
    )
    if may_be_limits:
        progress.warn(
            f"'{name}': {negatives}, such as {-limits[-1]:g}, {are} used as {they_are}. "
            f"If {by_count(count, 'it means', 'they mean')} below the limit, set NEGATIVES to "
            "'below limit'."
        )
    return False


def zeros_are_limits(
    name: str, numbers: Array, has_limits: bool, setting: str, progress: Progress
) -> bool:
    """Whether the zeros among a concentration's plain `numbers` mean below a limit.

    They do if the table gives limits, or if nothing was measured anywhere near zero.
    """
    if setting != "auto":
        return setting == "below limit"
    lowest = np.unique(numbers[numbers > 0])[:_LOWEST_VALUES]
    if (numbers < 0).any() or _SIGNED.search(name):
        return False
    has_gap = len(lowest) >= 3 and lowest[0] >= _STEPS_FROM_ZERO * np.median(np.diff(lowest))
    if not (has_limits or has_gap):
        count = np.count_nonzero(numbers == 0)
        progress.warn(
            f"'{name}': {counted(count, 'zero is', 'zeros are')} used as measured. If "
            f"{by_count(count, 'it means', 'they mean')} below a detection limit, set ZEROS to "
            "'below limit'."
        )
    return has_limits or has_gap
