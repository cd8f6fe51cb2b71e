"""Numbers and lists as people type them into a parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError
from .text import parse_number


def split_list(text: str) -> list[str]:
    """Items typed in one box.

    Semicolons part them if there are any, which leaves the comma free to be a decimal mark.
    """
    return (
        [item.strip() for item in text.split(";" if ";" in text else ",")] if text.strip() else []
    )


def one_for_each(text: str, count: int, name: str, things: str) -> list[str]:
    """A typed list with an item for each of `count` things. One item, or none, stands for all."""
    if re.fullmatch(r"\D*0,\d+\s*", text):
        raise InputError(
            f"Among the {name}, '{text}' could be one number or two. Use a decimal point, or a semicolon."
        )
    items = split_list(text) or [""]
    if len(items) not in (1, count):
        raise InputError(
            f"There are {count} {things} and {len(items)} {name}. Give one for each, or one for all. "
            "With decimal commas, part them by semicolons."
        )
    return items * count if len(items) == 1 else items


def typed_number(text: str, name: str) -> float:
    if (number := parse_number(text)) is None:
        raise InputError(f"{name} must be a number, not '{text}'.")
    return number


def parse_class_list(text: str, names: Sequence[object]) -> list[str]:
    """Typed class names. Where the classes are numbers, spaces also part them, and 3-5 is a range."""
    if not all(isinstance(name, int) for name in names) or re.search(r"[^\W\d]", text):
        return [item for item in split_list(text) if item]
    items = []
    for item in re.findall(r"[^\s,;]+", text):
        span = re.fullmatch(r"(\d{1,9})-(\d{1,9})", item, re.ASCII)
        inside = [
            str(name) for name in names if span and int(span[1]) <= int(str(name)) <= int(span[2])
        ]
        items += inside or [item]
    return items


def parse_band_list(text: str, count: int, noun: str = "band") -> list[int]:
    """Band numbers from 1, in the order typed.

    >>> parse_band_list("1, 4-6", 10)
    [1, 4, 5, 6]
    """
    numbers: list[int] = []
    for item in re.findall(r"[^\s,;]+", re.sub(r"\s*[-–]\s*", "-", text)):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item, re.ASCII)
        if match is None or int(match[1]) > int(match[2] or match[1]):
            raise InputError(
                f"'{item}' is not a {noun} number or a rising range of them. Write {noun}s like 1, 4-6."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if first < 1 or last > count:
            raise InputError(
                f"There is no {noun} {first if first < 1 else last}: the {noun}s run from 1 to {count}."
            )
        numbers.extend(range(first, last + 1))
    return numbers
