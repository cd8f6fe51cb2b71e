"""Answering Cancel during steps that cannot look at it themselves, such as a sort of every cell or a compilation.

Such a step runs on a thread of its own while the caller watches. On Cancel it is left behind, and ends at its next
look at its `Progress`. So it must write to no output, and hold no Qt object.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from threading import Thread, local
from typing import Any, TypeVar, cast

Step = TypeVar("Step", bound=Callable[..., Any])

_POLL_SECONDS = 0.05
_own = local()
_left_behind: set[Thread] = set()


@contextmanager
def watching(check: Callable[[], None]) -> Iterator[None]:
    """While this thread waits for a step it calls `check`, which raises to stop."""
    earlier, _own.check = getattr(_own, "check", None), check
    try:
        yield
    finally:
        _own.check = earlier


def answers_cancel(step: Step) -> Step:
    """Outside `watching`, and so also inside another such step, this changes nothing."""

    @wraps(step)
    def watched(*arguments: Any, **options: Any) -> Any:
        if (check := getattr(_own, "check", None)) is None:
            return step(*arguments, **options)
        results, errors = list[Any](), list[BaseException]()

        def run() -> None:
            try:
                results.append(step(*arguments, **options))
            except BaseException as error:
                errors.append(error)

        check()
        _watch(Thread(target=run), check)
        if errors:
            # Kept in the list, the error would make a cycle that holds the caller's Qt objects for the collector.
            raise errors.pop()
        return results.pop()

    return cast(Step, watched)


def _watch(thread: Thread, check: Callable[[], None]) -> None:
    thread.start()
    try:
        thread.join(_POLL_SECONDS)
        while thread.is_alive():
            check()
            thread.join(_POLL_SECONDS)
    except BaseException:
        _left_behind.add(thread)
        raise


def steps_are_left() -> bool:
    return any(thread.is_alive() for thread in _left_behind.copy())


def wait_for_steps_left() -> None:
    """Call this before the process ends, which would pull their libraries from under them."""
    for thread in _left_behind.copy():
        thread.join()
        _left_behind.discard(thread)
