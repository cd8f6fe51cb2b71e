"""The memory limit, checked before a job starts."""

from __future__ import annotations

import os

from ..errors import InputError

DEFAULT_MEMORY_GB = 4.0


def require_memory(size: float, job: str, remedy: str) -> None:
    """Refuse a job whose arrays would take more than the limit. `size` is in bytes."""
    text = os.environ.get("OPTISAMPLE_MEMORY_GB", "")
    try:
        limit = float(text or DEFAULT_MEMORY_GB)
    except ValueError:
        raise InputError(
            f"OPTISAMPLE_MEMORY_GB must be a number of gigabytes, not '{text}'."
        ) from None
    if size > limit * 1e9:
        raise InputError(
            f"{job} would need about {size / 1e9:,.1f} GB of memory, and the limit is "
            f"{limit:g} GB. {remedy} On a larger computer, the environment variable "
            "OPTISAMPLE_MEMORY_GB raises the limit."
        )
