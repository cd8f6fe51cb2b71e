"""Numbers and lists as people type them into a parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError
from ...words import by_count
from .text import parse_number


def split_list(text: str) -> list[str]:
    """The items that were typed in one box.

    Semicolons part them if there are any, which leaves the comma free to be a decimal mark.
    """
    if not text.strip():
        return []
    separator = ";" if ";" in text else ","
    return [item.strip() for item in text.split(separator)]


def one_for_each(text: str, count: int, name: str, things: str) -> list[str]:
    """A typed list with an item for each of `count` things. One item, or none, stands for all.

    `name` is what the items are, and `things` what they are for, both as plurals that end in s.
    """
    if re.fullmatch(r"\D*0,\d+\s*", text):
        raise InputError(
            f"Among the {name}, '{text}' could be one number or two. Use a decimal point, or a "
            "semicolon."
        )
    items = split_list(text) or [""]
    if len(items) == 1:
        return items * count
    if len(items) != count:
        there_are = by_count(count, "There is", "There are")
        noun = by_count(count, things.removesuffix("s"), things)
        raise InputError(
            f"{there_are} {count} {noun} and {len(items)} {name}. Give one for each, or one for "
            "all. With decimal commas, part them by semicolons."
        )
    return items


def typed_number(text: str, name: str) -> float:
    """The number that was typed for `name`, or an error."""
    number = parse_number(text)
    if number is None:
        raise InputError(f"{name} must be a number, not '{text}'.")
    return number


def parse_class_list(text: str, names: Sequence[object]) -> list[str]:
    """The class names that were typed.

    Where the classes are numbers, spaces also part them, and 3-5 is a range.
    """
    are_numbers = all(isinstance(name, int) for name in names)
    has_letters = re.search(r"[^\W\d]", text)
    if has_letters or not are_numbers:
        return [item for item in split_list(text) if item]
    items = []
    for item in re.findall(r"[^\s,;]+", text):
        in_range = []
        span = re.fullmatch(r"(\d{1,9})-(\d{1,9})", item, re.ASCII)
        if span:
            first, last = map(int, span.groups())
            in_range = [name for name in map(str, names) if first <= int(name) <= last]
        items += in_range or [item]
    return items


def parse_band_list(text: str, count: int, noun: str = "band") -> list[int]:
    """Band numbers from 1, in the order typed.

    >>> parse_band_list("1, 4-6", 10)
    [1, 4, 5, 6]
    """
    with_tight_ranges = re.sub(r"\s*[-–]\s*", "-", text)
    numbers: list[int] = []
    for item in re.findall(r"[^\s,;]+", with_tight_ranges):
        first, last = _parse_range(item, noun)
        if first < 1 or last > count:
            absent = first if first < 1 else last
            raise InputError(f"There is no {noun} {absent}: the {noun}s run from 1 to {count}.")
        numbers.extend(range(first, last + 1))
    return numbers


def _parse_range(item: str, noun: str) -> tuple[int, int]:
    """The first and the last number of an item such as 4-6. A lone number is both."""
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item, re.ASCII)
    if match is not None:
        first = int(match[1])
        last = int(match[2] or match[1])
        if first <= last:
            return first, last
    raise InputError(
        f"'{item}' is not a {noun} number or a rising range of them. Write {noun}s like 1, 4-6."
    )
