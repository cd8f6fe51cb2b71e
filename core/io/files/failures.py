"""A failure to write, in words that name the file that the user knows, and the remedy."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError

FREE_SPACE = "Free some space there, or choose another disk."
CLOSE_IT = "If it is open in QGIS or another program, close it."
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@contextmanager
def writing_to(destination: Path) -> Iterator[None]:
    """Turn any `OSError` inside into an `InputError` that names the destination.

    The system's own error names no file when a disk fills, and otherwise only a temporary one.
    """
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if error.errno in _NO_ROOM:
            raise InputError(
                f"Cannot write to '{destination}': the disk is full ({cause}). {FREE_SPACE}"
            ) from None
        remedy = "Choose another name or folder."
        if isinstance(error, PermissionError) and destination.exists():
            remedy = CLOSE_IT
        raise InputError(f"Cannot write to '{destination}': {cause}. {remedy}") from None
