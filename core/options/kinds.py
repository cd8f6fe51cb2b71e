"""The kinds of setting: numbers, choices, switches and text, with their defaults and limits."""

from __future__ import annotations

import keyword
import math
import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .glossary import glossary

# The most that a dialog's box for an integer can hold.
LARGEST_WHOLE_NUMBER = 2**31 - 1


def to_keyword(name: str) -> str:
    """A parameter's name in Python, which keeps some words for itself.

    >>> to_keyword("N_SAMPLES"), to_keyword("LAMBDA")
    ('n_samples', 'lambda_')
    """
    word = name.lower()
    if keyword.iskeyword(word):
        return f"{word}_"
    return word


def parse_flag(value: object) -> bool | None:
    """Yes or no, in the usual spellings. Blank is no, and anything else gives None."""
    if value is None:
        return False
    word = str(value).strip().lower().removesuffix(".0")
    if word in ("true", "yes", "on", "1", "y", "t", "x"):
        return True
    if word in ("false", "no", "off", "0", "n", "f", ""):
        return False
    return None


def as_text(value: Any) -> str:
    """A value as it would be typed. A list stands for its items, parted by semicolons."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (list, tuple, range)):
        return ";".join(str(item) for item in value)
    return str(value).strip()


@dataclass(frozen=True)
class Declaration:
    """Anything that a tool takes or gives.

    Attributes
    ----------
    name : str
        In capitals, as models and the command line have it.
    label : str
        What the dialog calls it, with its unit.
    """

    name: str
    label: str

    @property
    def keyword(self) -> str:
        """Its name in Python."""
        return to_keyword(self.name)


@dataclass(frozen=True)
class Parameter(Declaration):
    """Anything that a tool takes.

    Attributes
    ----------
    help : str
        The dialog's tooltip, which follows the label in the docstring and the reference.
    default : Any
        What a blank stands for. Where it matters whether the user chose a value, make it None or
        "auto", because dialogs and saved models always pass their defaults.
    required : bool
        Whether a blank is an error.
    is_added : bool
        Set this on a setting that is added to a released tool. Its dialog then marks it as
        optional, without which the modeler would call saved models invalid.
    always_stated : bool
        Whether a report lists it even at its default.
    for_reader : bool
        Whether it only says how other inputs are read, so that the workflow does not receive it.
    """

    help: str = ""
    default: Any = None
    required: bool = False
    is_added: bool = False
    always_stated: bool = False
    for_reader: bool = False

    def python_type(self) -> str:
        """The annotation of its keyword, for any value but None."""
        raise NotImplementedError

    def explanation(self) -> str:
        """All that is said of it beyond its label."""
        return self.help


@dataclass(frozen=True)
class Setting(Parameter):
    """A parameter that is typed or picked, and needs no opening."""

    def read(self, value: Any) -> Any:
        """The value as the workflow receives it, or an `InputError` that says what is allowed."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Setting):
    """A real number. Without a default it may be left blank.

    Attributes
    ----------
    least, most : float or None
        Its limits, which are allowed themselves.
    goes_with : Parameter or None
        An input without which it has no effect. Changing it alone earns a warning.
    saved_blank : float or None
        Models that were saved with version 0.2.0 or earlier hold this number where the user chose
        none, so it is read as a blank.
    """

    default: float | None = None
    least: float | None = 0.0
    most: float | None = None
    goes_with: Parameter | None = None
    saved_blank: float | None = None

    def python_type(self) -> str:
        return "float"

    def read(self, value: Any) -> float | None:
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
        if number == self.saved_blank:
            return None
        return number


@dataclass(frozen=True)
class WholeNumber(Number):
    """An integer."""

    default: int | None = None
    most: float | None = LARGEST_WHOLE_NUMBER

    def python_type(self) -> str:
        return "int"

    def read(self, value: Any) -> int | None:
        number = super().read(value)
        if number is None:
            return None
        if not number.is_integer():
            raise InputError(f"It must be a whole number, not {number:g}.")
        return int(number)


@dataclass(frozen=True)
class BandNumber(WholeNumber):
    """A band, counted from 1. The dialog lists those of the `raster` input of that name."""

    default: int = 1
    raster: str = ""


@dataclass(frozen=True)
class Choice(Setting):
    """One of some fixed words."""

    default: str = ""
    values: tuple[str, ...] = ()

    def python_type(self) -> str:
        return "str"

    def explanation(self) -> str:
        return f"{self.help} {glossary(self.values)}".strip()

    def read(self, value: Any) -> str:
        word = as_text(value) or self.default
        if word not in self.values:
            raise InputError(f"It cannot be '{word}'. Choose from: {', '.join(self.values)}.")
        return word


@dataclass(frozen=True)
class Choices(Choice):
    """Any number of some fixed words. The workflow receives them parted by semicolons."""

    def python_type(self) -> str:
        return "Names"

    def read(self, value: Any) -> str:
        words = []
        for item in re.split("[;,]", as_text(value)):
            word = item.strip().lower()
            # Where a tool takes only one, 'none' is the way to choose nothing.
            if word not in ("", "none"):
                words.append(super().read(word))
        return ";".join(words)


@dataclass(frozen=True)
class Switch(Setting):
    """True or false."""

    default: bool = False

    def python_type(self) -> str:
        return "bool"

    def read(self, value: Any) -> bool:
        flag = parse_flag(value)
        if flag is None:
            raise InputError(f"It must be true or false, not '{value}'.")
        return flag


@dataclass(frozen=True)
class Text(Setting):
    """Free text."""

    default: str = ""

    def python_type(self) -> str:
        return "str"

    def read(self, value: Any) -> str:
        return as_text(value)


@dataclass(frozen=True)
class TypedList(Text):
    """Text that lists numbers or names. A script may give a list in its place."""

    def python_type(self) -> str:
        return "Items"


@dataclass(frozen=True)
class FieldName(Text):
    """A field's name, or `several`. The dialog lists those of the `layer` input of that name."""

    layer: str = ""
    several: bool = False

    def python_type(self) -> str:
        return "Names" if self.several else "str"


@dataclass(frozen=True)
class CrsName(Text):
    """A coordinate reference system, as an EPSG code or as WKT."""

    def python_type(self) -> str:
        return "str | int"
