"""One function for each tool, under the tool's id.

Each returns a frozen result, which can write itself. A tool is imported when it is first asked for,
so that a run loads only what it uses. Editors and mypy read `__init__.pyi` in place of this file.
"""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import Any

# The folders that hold a tool in each file. The others hold the steps that tools share.
_GROUPS = (
    "designs",
    "spectral",
    "prospectivity",
    "geostatistics",
    "transforms",
    "fieldwork",
    "results",
)


def _find_modules() -> dict[str, str]:
    """The module of each public name."""
    modules = {
        "ArrayRaster": "..io.rasters.memory",
        "Constraints": ".pipeline.script_constraints",
        "Features": "..io.vectors.features",
        "Search": "..design.annealing",
    }
    for group in _GROUPS:
        for tool in pkgutil.iter_modules([str(Path(__file__).parent / group)]):
            modules[tool.name] = f".{group}.{tool.name}"
    return modules


_MODULES = _find_modules()
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"There is no workflow '{name}'. Choose from: {', '.join(__all__)}.")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
