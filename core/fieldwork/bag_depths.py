"""The depth intervals that are to be sampled at each site, as they are typed."""

from __future__ import annotations

import re

from ..errors import InputError
from ..samples.depths import SAME_DEPTH, Interval, read_interval

# Metres. Bare numbers beyond this could as well be centimetres, inches or feet.
_DEEPEST_WITHOUT_UNIT = 3.0
# Metres. A thinner interval shows a mistake of units.
_THINNEST = 0.005
_EXAMPLE = "as in '0-0.15, 0.15-0.5', '0-15, 15-50 cm' or '0-0,15; 0,15-0,5'"


def read_depths(text: str) -> list[Interval]:
    """The intervals in metres, from the top down. A unit after the last holds for all.

    >>> [depth.text() for depth in read_depths("0-15, 15-50 cm")]
    ['0-0.15', '0.15-0.5']
    >>> read_depths("0-0,15; 0,15-0,5") == read_depths("0.15-0.5,0-0.15")
    True
    """
    items = _split(text)
    written = [_interval(item) for item in items]
    if not written:
        return []
    unit = _unit_of_bare_numbers(written, text)
    depths = [interval.in_metres(unit) for interval in written]
    for item, depth in zip(items, depths):
        if depth.base - depth.top < _THINNEST:
            raise InputError(f"'{item}' would be under 5 mm thick. Give each interval its unit.")

    named = sorted(zip(depths, items), key=lambda pair: pair[0].top)
    for (upper, upper_item), (lower, lower_item) in zip(named, named[1:]):
        if lower.top < upper.base - SAME_DEPTH:
            raise InputError(
                f"'{upper_item}' and '{lower_item}' overlap. Each depth can go in only one bag."
            )
    return [depth for depth, _ in named]


def _split(text: str) -> list[str]:
    """A comma between two digits is a decimal mark if that leaves one interval."""
    items: list[str] = []
    for part in re.split(r"[;\n]|,(?!\d)|(?<!\d),", text):
        if read_interval(part) is None and "," in part:
            items += part.split(",")
        else:
            items.append(part)
    return [item.strip() for item in items if item.strip()]


def _interval(item: str) -> Interval:
    interval = read_interval(item)
    if interval is None or interval.top == interval.base:
        raise InputError(f"'{item}' is no interval. Give each one's top and base, {_EXAMPLE}.")
    return interval


def _unit_of_bare_numbers(written: list[Interval], text: str) -> str:
    units = {interval.unit for interval in written}
    if "" not in units:
        return "m"
    if units == {""}:
        if max(interval.base for interval in written) > _DEEPEST_WITHOUT_UNIT:
            raise InputError(
                f"'{text}' could be in centimetres or in metres. Put cm, m, in or ft after it."
            )
        return "m"
    if any(interval.unit for interval in written[:-1]):
        raise InputError(
            f"Only some of '{text}' have a unit. Give it for each interval, or only after the last."
        )
    return written[-1].unit
