"""The Processing algorithms. Each declares its parameters and styles; its work is the workflow of the same id."""

import importlib
from pathlib import Path

from .support.running.algorithm import GROUPS

# A file in a group's folder is an algorithm, whose class is its id in capitalised words.
ALGORITHMS = tuple(
    getattr(
        importlib.import_module(f".{group}.{path.stem}", __name__),
        path.stem.title().replace("_", ""),
    )
    for group in GROUPS
    for path in sorted((Path(__file__).parent / group).glob("[a-z]*.py"))
)
