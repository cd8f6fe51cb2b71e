"""Answering Cancel during steps that cannot look at it themselves.

Such a step, like a sort of every cell or a compilation, runs on a thread of its own while the
caller watches. On Cancel it is left behind, and ends at its next look at its `Progress`. So it must
write to no output, and hold no Qt object.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial, wraps
from threading import Event, Thread, local
from typing import Any, TypeVar, cast

Step = TypeVar("Step", bound=Callable[..., Any])

_POLL_SECONDS = 0.05
_this_thread = local()
# For each step that was left behind and is still running, what it sets when it ends.
_left_behind: set[Event] = set()


@contextmanager
def watching(check: Callable[[], None]) -> Iterator[list[Event]]:
    """While this thread waits for a step, have it call `check`, which raises to stop.

    It gives a list that gains an event for each step left behind, which is set when that ends.
    """
    earlier = getattr(_this_thread, "watch", None)
    ends: list[Event] = []
    _this_thread.watch = (check, ends)
    try:
        yield ends
    finally:
        _this_thread.watch = earlier


def answers_cancel(step: Step) -> Step:
    """Make a function run on a thread of its own, which Cancel can leave behind.

    Outside `watching`, and so also inside another such step, this changes nothing.
    """

    @wraps(step)
    def watched(*arguments: Any, **options: Any) -> Any:
        watch = getattr(_this_thread, "watch", None)
        if watch is None:
            return step(*arguments, **options)
        check, ends = watch
        return _run_aside(partial(step, *arguments, **options), check, ends)

    return cast(Step, watched)


def _run_aside(work: Callable[[], Any], check: Callable[[], None], ends: list[Event]) -> Any:
    """Do the work on a new thread and wait for its result, unless `check` raises first."""
    results: list[Any] = []
    # An error that stayed in its list would make a cycle, and keep the step's arrays or the
    # caller's Qt objects alive.
    errors: list[BaseException] = []
    has_ended = Event()
    is_left = Event()

    def forget() -> None:
        if is_left.is_set() and has_ended.is_set():
            errors.clear()
            _left_behind.discard(has_ended)

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        has_ended.set()
        forget()

    check()
    # The step belongs to the same run, and keeps its settings.
    Thread(target=copy_context().run, args=[run]).start()
    try:
        while not has_ended.wait(_POLL_SECONDS):
            check()
    except BaseException:
        ends.append(has_ended)
        _left_behind.add(has_ended)
        is_left.set()
        forget()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


def steps_are_left() -> bool:
    """Whether any step that Cancel left behind is still running."""
    return not all(end.is_set() for end in _left_behind.copy())


def wait_for_steps_left() -> None:
    """Wait until the steps that Cancel left behind have ended.

    Call this before the process ends, which would pull their libraries from under them.
    """
    for end in _left_behind.copy():
        end.wait()
