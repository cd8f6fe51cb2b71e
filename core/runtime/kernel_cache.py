"""Where compiled kernels are kept, and under what names, so that they outlast an upgrade of the plugin.

numba keeps a function beside its source file, trusts it while that file's date is the same, and does not notice an
edited callee. So each kernel is told that it comes from one small file in the user's cache folder, which never
changes, and is named for everything that its machine code depends on.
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
    """None if the folder cannot be written."""
    try:
        anchor = cache_folder() / "kernels.py"
        if not anchor.exists():
            anchor.parent.mkdir(parents=True, exist_ok=True)
            anchor.write_text(
                "# OptiSample keeps its compiled kernels here. The folder may be deleted.\n"
            )
        # On Windows, numba's own test of a folder that cannot be written never ends.
        (store := anchor.with_name("__pycache__")).mkdir(exist_ok=True)
        (store / "writable").write_bytes(b"")
    except (OSError, RuntimeError):
        return None
    return anchor


def cache_folder() -> Path:
    if chosen := os.environ.get("OPTISAMPLE_CACHE"):
        return Path(chosen).absolute()
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return (
        Path(os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or usual)
        / "optisample"
    )


class StoredKernel:
    """One kernel's files in numba's cache: an index, and machine code for each set of argument types.

    numba runs that code unchecked, so one damaged byte could crash QGIS. Each file of it has a checksum beside it.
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
        """numba compiles again whatever it does not find."""
        if not all(map(_is_sound, self._files("nbc"))):
            self.remove()

    def remove(self) -> None:
        for path in self._files("*"):
            path.unlink(missing_ok=True)

    def _files(self, ending: str) -> list[Path]:
        return list(Path(self._folder).glob(f"*{self._name}-*.{ending}")) if self._folder else []


def _checksum(path: Path) -> bytes:
    return str(zlib.crc32(path.read_bytes())).encode()


def _is_sound(code: Path) -> bool:
    try:
        return code.with_suffix(".crc").read_bytes() == _checksum(code)
    except OSError:
        return False


def describe_function(function: Any) -> list[Any]:
    """Its code and the constants that it reads, but neither its comments, its docstring nor its place in its file."""
    code, names = function.__code__, function.__globals__
    constants = [
        one for one in code.co_consts if not isinstance(one, str) or one != function.__doc__
    ]
    read = [
        names[name]
        for name in code.co_names
        if isinstance(names.get(name), (int, float, tuple, np.generic))
    ]
    arrays = [
        names[name].tobytes() for name in code.co_names if isinstance(names.get(name), np.ndarray)
    ]
    return [
        function.__module__,
        code.co_code,
        code.co_names,
        code.co_varnames,
        constants,
        read,
        arrays,
    ]


def describe_tuples(values: Iterable[Any]) -> list[Any]:
    """numba remembers a named tuple by its class, and would not notice that its fields have changed places."""
    return [
        (
            type(value).__module__,
            type(value).__name__,
            getattr(value, "_fields", ()),
            describe_tuples(value),
        )
        for value in values
        if isinstance(value, tuple)
    ]


def digest(description: list[Any]) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]
