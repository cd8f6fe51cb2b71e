"""The kinds of setting, each with its default and the values that it allows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError


def parse_flag(value: object) -> bool | None:
    """Yes or no, in the usual spellings; blank is no. None for anything else."""
    word = "" if value is None else str(value).strip().lower().removesuffix(".0")
    is_yes, is_no = (
        word in ("true", "yes", "on", "1", "y", "t", "x"),
        word in ("false", "no", "off", "0", "n", "f", ""),
    )
    return is_yes if is_yes or is_no else None


@dataclass(frozen=True)
class Number:
    """Without a default it may be left blank."""

    default: float | None = None
    least: float | None = 0.0
    most: float | None = None

    def read(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"It must be a number, not '{value}'.")
        if self.least is not None and number < self.least:
            raise InputError(f"It must be at least {self.least:g}, not {number:g}.")
        if self.most is not None and number > self.most:
            raise InputError(f"It must be at most {self.most:g}, not {number:g}.")
        return number


@dataclass(frozen=True)
class Whole(Number):
    most: float | None = 2**31 - 1

    def read(self, value: Any) -> int:
        if (number := super().read(value)) % 1:
            raise InputError(f"It must be a whole number, not {number:g}.")
        return int(number)


@dataclass(frozen=True)
class Choice:
    default: str
    values: tuple[str, ...]

    def read(self, value: Any) -> str:
        if (word := Text().read(value) or self.default) not in self.values:
            raise InputError(f"It cannot be '{word}'. Choose from: {', '.join(self.values)}.")
        return word


@dataclass(frozen=True)
class Switch:
    default: bool = False

    def read(self, value: Any) -> bool:
        if (flag := parse_flag(value)) is None:
            raise InputError(f"It must be true or false, not '{value}'.")
        return flag


@dataclass(frozen=True)
class Text:
    """A list stands for its items parted by semicolons."""

    default: str = ""

    def read(self, value: Any) -> str:
        value = value.tolist() if hasattr(value, "tolist") else value
        return (
            ";".join(map(str, value))
            if isinstance(value, (list, tuple, range))
            else str(value).strip()
        )
