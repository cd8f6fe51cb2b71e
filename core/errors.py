"""The two ways in which a run ends early."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot give a result.

    It is a kind of `ValueError`.

    Parameters
    ----------
    message : str
        Names the cause and, where there is one, the remedy. It is given by position, and
        `str(error)` returns it.
    """


class KeywordError(InputError):
    """One argument is at fault. A dialog can put its own label in place of the keyword."""

    def __init__(self, keyword: str, cause: str) -> None:
        super().__init__(keyword, cause)
        self.keyword = keyword
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.keyword}: {self.cause}"


class CancelledError(Exception):
    """The user stopped the run.

    A job raises it, with no message, once the `is_cancelled` of its `Progress` returns True.
    """


@contextmanager
def about(keyword: str) -> Iterator[None]:
    """Name the argument in any `InputError` raised inside."""
    try:
        yield
    except KeywordError:
        raise
    except InputError as error:
        raise KeywordError(keyword, str(error)) from None


@contextmanager
def letting_go() -> Iterator[None]:
    """Free the variables that an `InputError` or a `CancelledError` raised inside would keep.

    An error keeps the variables of every call that it left, and on Windows their open files would
    stay locked.
    """
    try:
        yield
    except (InputError, CancelledError) as error:
        cause: BaseException | None = error
        while cause is not None:
            traceback.clear_frames(cause.__traceback__)
            cause = cause.__context__
        raise
