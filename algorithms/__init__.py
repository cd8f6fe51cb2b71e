"""The Processing algorithms. Each has its tool's help and styles, and calls its workflow."""

from __future__ import annotations

import importlib
import inspect
from pathlib import Path

from .support.running.algorithm import GROUPS, Algorithm


def _find_algorithms() -> tuple[type[Algorithm], ...]:
    """Every subclass of `Algorithm` in the groups' folders."""
    algorithms = []
    for group in GROUPS:
        for path in sorted((Path(__file__).parent / group).glob("[a-z]*.py")):
            module = importlib.import_module(f".{group}.{path.stem}", __name__)
            for _, member in inspect.getmembers(module, inspect.isclass):
                if issubclass(member, Algorithm) and member is not Algorithm:
                    algorithms.append(member)
    return tuple(algorithms)


ALGORITHMS = _find_algorithms()
