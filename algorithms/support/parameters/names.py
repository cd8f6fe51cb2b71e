"""Checks of what was given for a parameter, before any of it is opened."""

from __future__ import annotations

import difflib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....core.options.inputs import TABLE_SUFFIXES


def is_table_file(value: Any) -> bool:
    """Whether a value is the path of a delimited text file, a workbook or a sheet of one."""
    if not isinstance(value, str):
        return False
    path = Path(value.partition("|layername=")[0])
    return path.suffix.lower() in TABLE_SUFFIXES and os.path.isfile(path)


def misspelling(name: str, known: Sequence[str]) -> str:
    """The complaint about an unknown parameter name, if it is close to a known one."""
    by_capitals = {known_name.upper(): known_name for known_name in known}
    close = difflib.get_close_matches(name.upper(), by_capitals, n=1, cutoff=0.8)
    if not close:
        return ""
    return f"There is no parameter {name}. Did you mean {by_capitals[close[0]]}?"
