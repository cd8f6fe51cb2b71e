"""Where compiled kernels are kept, and under what names, so that they outlast a plugin upgrade.

numba keeps a function beside its source file, trusts it while that file's date is the same, and
does not notice an edited callee. So each kernel is told that it comes from one small file in the
user's cache folder, which never changes, and is named for everything that its machine code depends
on.
"""

from __future__ import annotations

import hashlib
import os
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np


def anchor_file() -> Path | None:
    """The file that kernels are told they come from. None if its folder cannot be written."""
    try:
        anchor = cache_folder() / "kernels.py"
        if not anchor.exists():
            anchor.parent.mkdir(parents=True, exist_ok=True)
            anchor.write_text(
                "# OptiSample keeps its compiled kernels here. The folder may be deleted.\n"
            )
        # On Windows, numba's own test of a folder that cannot be written never ends.
        store = anchor.with_name("__pycache__")
        store.mkdir(exist_ok=True)
        (store / "writable").write_bytes(b"")
    except (OSError, RuntimeError):
        return None
    return anchor


def cache_folder() -> Path:
    """OptiSample's folder in the user's cache, unless `OPTISAMPLE_CACHE` names another."""
    chosen = os.environ.get("OPTISAMPLE_CACHE")
    if chosen:
        return Path(chosen).absolute()
    if sys.platform == "darwin":
        usual = Path.home() / "Library/Caches"
    else:
        usual = Path.home() / ".cache"
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or usual) / "optisample"


class StoredKernel:
    """One kernel's files in numba's cache.

    They are an index (.nbi), and machine code (.nbc) for each set of argument types. numba runs
    that code unchecked, so one damaged byte could crash QGIS. Each file of it has a checksum (.crc)
    beside it.
    """

    def __init__(self, folder: str | None, name: str) -> None:
        self._folder = folder
        self._name = name

    def exists(self) -> bool:
        return bool(self._files("nbi") and self._files("nbc"))

    def seal(self) -> None:
        """Record the checksums of the files that have just been written."""
        for code in self._files("nbc"):
            with suppress(OSError):
                if not code.with_suffix(".crc").exists():
                    code.with_suffix(".crc").write_bytes(_checksum(code))

    def remove_damaged(self) -> None:
        """Remove the files if any code fails its checksum. numba then compiles it again."""
        if not all(_is_sound(code) for code in self._files("nbc")):
            self.remove()

    def remove(self) -> None:
        for path in self._files("*"):
            path.unlink(missing_ok=True)

    def _files(self, ending: str) -> list[Path]:
        if not self._folder:
            return []
        return list(Path(self._folder).glob(f"*{self._name}-*.{ending}"))


def _checksum(path: Path) -> bytes:
    return str(zlib.crc32(path.read_bytes())).encode()


def _is_sound(code: Path) -> bool:
    try:
        return code.with_suffix(".crc").read_bytes() == _checksum(code)
    except OSError:
        return False


def describe_function(function: Any) -> list[Any]:
    """A function's code, and the constants that it reads.

    Its comments, its docstring and its place in its file are left out.
    """
    code = function.__code__
    constants = []
    for constant in code.co_consts:
        is_docstring = isinstance(constant, str) and constant == function.__doc__
        if not is_docstring:
            constants.append(constant)
    global_numbers = []
    global_arrays = []
    for name in code.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, (int, float, tuple, np.generic)):
            global_numbers.append(value)
        elif isinstance(value, np.ndarray):
            global_arrays.append(value.tobytes())
    return [
        function.__module__,
        code.co_code,
        code.co_names,
        code.co_varnames,
        constants,
        global_numbers,
        global_arrays,
    ]


def describe_tuples(values: Iterable[Any]) -> list[Any]:
    """The class and the fields of each tuple among the values, and of those within it.

    numba remembers a named tuple by its class, and would not notice that its fields have changed
    places.
    """
    descriptions = []
    for value in values:
        if isinstance(value, tuple):
            kind = type(value)
            fields = getattr(value, "_fields", ())
            descriptions.append((kind.__module__, kind.__name__, fields, describe_tuples(value)))
    return descriptions


def digest(description: list[Any]) -> str:
    """A short name that changes whenever the description does."""
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]
