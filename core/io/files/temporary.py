"""Folders for work in hand.

On Windows, `tempfile` never gives up on a folder that cannot be written.
"""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from ...errors import InputError


def new_folder() -> Path:
    """Make a private folder in the system's temporary folder, which the caller removes."""
    folder = Path(tempfile.gettempdir(), f"optisample-{uuid4().hex}")
    try:
        folder.mkdir(0o700)
    except OSError as error:
        raise InputError(
            f"Cannot write to the temporary folder '{folder.parent}': {error.strerror}."
        ) from None
    return folder


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A private folder that is removed afterwards."""
    folder = new_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def require_room(folder: Path, size: int, job: str, other_way: str) -> None:
    """Refuse a job that would fill the disk of a temporary folder. `size` is in bytes."""
    if size > 0.9 * shutil.disk_usage(folder).free:
        raise InputError(
            f"{job} needs {size / 1e9:.1f} GB of temporary disk space in '{folder.parent}'. Free "
            f"some, or {other_way}."
        )
