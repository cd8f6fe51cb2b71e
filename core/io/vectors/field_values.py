"""A field's values as plain ones, and the kind of field that holds them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...samples.coded_columns import CodedColumn, TextColumn, cell_types


def plain_value(value: Any) -> Any:
    """A value as a field can hold it: one of Python's own, and None if it is not finite."""
    if isinstance(value, np.generic):
        value = int(value) if isinstance(value, np.bool_) else value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


def plain_column(cells: Any) -> Sequence[Any]:
    """A list of Python's own values, with None where an array is masked."""
    if hasattr(cells, "tolist"):
        cells = cells.tolist()
    if isinstance(cells, CodedColumn):
        return cells
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]


def field_kind(values: Any) -> str:
    """The type of field that holds these values: Integer, Integer64, Real or String."""
    if not isinstance(values, list):
        values = plain_column(values)
    if isinstance(values, TextColumn):
        return "String"
    kinds = cell_types(values) - {type(None)}
    if kinds and all(issubclass(kind, (int, np.integer, np.bool_)) for kind in kinds):
        largest = max(abs(int(value)) for value in set(values) - {None})
        return "Integer64" if largest >= 2**31 else "Integer"
    if all(issubclass(kind, (int, float, np.number, np.bool_)) for kind in kinds):
        return "Real"
    return "String"
