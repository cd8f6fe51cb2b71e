"""Threads for kernels and numpy calls that release the interpreter lock.

numba's own `prange` is avoided: with its fallback threading layer, two jobs at once abort the whole
process.
"""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from threading import Event, local
from typing import TypeVar

from ..progress import Progress
from .cancelling import answers_cancel

Item = TypeVar("Item")
Result = TypeVar("Result")

# Few items are worked on ahead, because each may be a large block.
_MOST_AHEAD = 4
# A few shares per thread balance the load without paying for one future per chunk.
_SHARES_PER_THREAD = 4
# Its `is_crowded` is set on a thread whose fellows fill the cores, so that it starts no more.
_this_thread = local()


def thread_count() -> int:
    """Cores that this process may use, unless `OPTISAMPLE_THREADS` says otherwise."""
    chosen = os.environ.get("OPTISAMPLE_THREADS", "")
    if chosen.isdigit() and int(chosen) > 0:
        return int(chosen)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _submit(pool: ThreadPoolExecutor, work: Callable[[Item], Result], item: Item) -> Future[Result]:
    """Start work that keeps the settings of the run, such as its datum transformations."""
    return pool.submit(copy_context().run, work, item)


@answers_cancel
def run_tasks(tasks: Sequence[Callable[[Progress], Result]], progress: Progress) -> list[Result]:
    """Run tasks on all cores, and return their results in order.

    Only the calling thread moves the progress bar. One failure stops all tasks.
    """
    fractions = [0.0] * len(tasks)
    stop = Event()

    def run(number: int) -> Result:
        def record(fraction: float) -> None:
            fractions[number] = fraction

        task_progress = replace(progress.redirected(record), is_cancelled=stop.is_set)
        task_progress.check()
        result = tasks[number](task_progress)
        fractions[number] = 1.0
        return result

    with ThreadPoolExecutor(thread_count()) as pool:
        futures = [_submit(pool, run, number) for number in range(len(tasks))]
        try:
            while True:
                done, waiting = wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)
                progress.update(sum(fractions) / max(len(tasks), 1))
                for future in done:
                    future.result()  # This raises the error of a task that failed.
                if not waiting:
                    return [future.result() for future in futures]
        except BaseException:
            stop.set()
            raise


def run_ahead(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress
) -> Iterator[Result]:
    """Yield the result for each item in order, while the next few are worked on."""
    threads = min(thread_count(), _MOST_AHEAD)
    fills_the_cores = threads == thread_count()

    def mark_thread() -> None:
        _this_thread.is_crowded = fills_the_cores

    with ThreadPoolExecutor(threads, initializer=mark_thread) as pool:
        waiting = deque(_submit(pool, work, item) for item in items[:threads])
        for number in progress.each(range(len(items))):
            result = waiting.popleft().result()
            if number + threads < len(items):
                waiting.append(_submit(pool, work, items[number + threads]))
            yield result


def run_chunks(
    work: Callable[[slice], Result], count: int, size: int, progress: Progress | None = None
) -> list[Result]:
    """The results of `work` on consecutive slices of `range(count)`, in order, using all cores."""
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    if len(chunks) <= 1 or getattr(_this_thread, "is_crowded", False):
        return [work(chunk) for chunk in chunks]

    def run_share(share: list[slice], share_progress: Progress) -> list[Result]:
        return [work(chunk) for chunk in share_progress.each(share)]

    share_size = math.ceil(len(chunks) / (_SHARES_PER_THREAD * thread_count()))
    tasks = []
    for start in range(0, len(chunks), share_size):
        tasks.append(partial(run_share, chunks[start : start + share_size]))
    results = []
    for share_results in run_tasks(tasks, progress or Progress()):
        results.extend(share_results)
    return results
