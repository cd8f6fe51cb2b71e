"""The sample table, from which every tool gets its measurements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from .labels import Labels


class State(IntEnum):
    """What a result says. Of two flags on one result, the later in this list holds."""

    DETECTED = 0
    BELOW_LIMIT = 1
    OVER_RANGE = 2
    REJECTED = 3
    MISSING = 4


class SampleKind(IntEnum):
    """What a sample is for. Blanks and standards are controls, and never ground."""

    ROUTINE = 0
    FIELD_DUPLICATE = 1
    LABORATORY_DUPLICATE = 2
    BLANK = 3
    STANDARD = 4


def in_words(member: State | SampleKind) -> str:
    """A state or a kind, as layers and reports give it.

    >>> in_words(State.BELOW_LIMIT)
    'below limit'
    """
    return member.name.lower().replace("_", " ")


def are_controls(kinds: Array) -> Array:
    """Which of these kinds are blanks or standards."""
    return np.asarray(kinds >= SampleKind.BLANK)


@dataclass(frozen=True)
class SampleTable:
    """A row for each result: a sample, an analyte and a value.

    Attributes
    ----------
    rows : ndarray of int
        The row of the table that it was read from.
    sites : ndarray of int
        The sample's site, which gives its place, counted from 0. It is -1 if there is none.
    sample_numbers : Labels
        As the laboratory wrote them.
    depths : Labels
        In metres, such as 0-0.15, or else a name such as topsoil.
    dates : Labels
        Such as 2015 or 2015-06-30, or else as they were written.
    kinds : ndarray of SampleKind
    analytes : Labels
    bases : Labels
        Whatever else parts results of one analyte: a fraction, a method or a matrix.
    values : ndarray of float
        The limit where a result is beyond one, and NaN where there is no number.
    units : Labels
        They say so if they are of wet or dry weight.
    states : ndarray of State
    limits : ndarray of float
        The detection limit where the table gives one, in the value's unit, and otherwise NaN.
    """

    rows: Array
    sites: Array
    sample_numbers: Labels
    depths: Labels
    dates: Labels
    kinds: Array
    analytes: Labels
    bases: Labels
    values: Array
    units: Labels
    states: Array
    limits: Array

    def __len__(self) -> int:
        return len(self.rows)

    def subset(self, rows: Array) -> SampleTable:
        """The results at these positions, or those for which a mask is true."""
        columns = {field.name: getattr(self, field.name)[rows] for field in fields(self)}
        return SampleTable(**columns)

    @staticmethod
    def stacked(tables: Sequence[SampleTable]) -> SampleTable:
        """The results of several tables, one below another."""
        columns: dict[str, Any] = {}
        for field in fields(SampleTable):
            parts = [getattr(table, field.name) for table in tables]
            if isinstance(parts[0], Labels):
                columns[field.name] = Labels.stacked(parts)
            else:
                columns[field.name] = np.concatenate(parts)
        return SampleTable(**columns)

    @property
    def is_control(self) -> Array:
        """Which results are of blanks and standards."""
        return are_controls(self.kinds)

    @property
    def is_usable(self) -> Array:
        """Which results have a number that was not rejected."""
        return np.asarray((self.states < State.REJECTED) & np.isfinite(self.values))

    def sample_names(self, chosen: Array) -> list[str]:
        """The sample numbers of some results, or else their rows, each once."""
        numbers = self.sample_numbers[chosen].texts()
        rows = self.rows[chosen].tolist()
        names = [number or f"row {row + 1}" for number, row in zip(numbers, rows)]
        return list(dict.fromkeys(names))
