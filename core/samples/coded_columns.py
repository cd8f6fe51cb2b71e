"""Long columns whose cells repeat, held as each distinct cell once and a code for each row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..numerics.arrays import Array


class CodedColumn(Sequence[Any]):
    """The `items` at some `codes`. It reads like a list, in a fraction of the time and memory.

    >>> column = CodedColumn(["Pb", "Zn", None], np.array([0, 0, 2]))
    >>> column, column[-1], column.items
    (['Pb', 'Pb', None], None, ['Pb', None])
    """

    def __init__(self, items: Sequence[Any], codes: Array) -> None:
        is_used = np.zeros(len(items), bool)
        is_used[codes] = True
        self.items = [item for item, used in zip(items, is_used.tolist()) if used]
        self.codes = (np.cumsum(is_used, dtype=np.int32) - 1)[codes]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return [self.items[code] for code in self.codes[rows].tolist()]
        return self.items[self.codes[rows]]

    def __iter__(self) -> Iterator[Any]:
        return map(self.items.__getitem__, self.codes.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (list, CodedColumn)) and list(self) == list(other)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return repr(list(self))


class TextColumn(CodedColumn):
    """One that is to be written as text, even if all its cells are missing."""


def coded(cells: Sequence[Any]) -> tuple[Array, list[Any]]:
    """Each cell's position among the distinct ones, and those."""
    if isinstance(cells, CodedColumn):
        codes, distinct = coded(cells.items)
        return cells.codes if len(distinct) == len(codes) else codes[cells.codes], distinct
    positions: dict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(positions.__getitem__, cells), np.int32, len(cells))
    return codes, list(positions)


def cell_types(cells: Sequence[Any]) -> set[type]:
    """The types that a column's cells have."""
    return set(map(type, cells.items if isinstance(cells, CodedColumn) else cells))
