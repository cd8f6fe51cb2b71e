"""Threads for kernels and numpy calls that release the interpreter lock.

numba's own `prange` is avoided: with its fallback threading layer, two jobs at once abort the whole process.
"""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from threading import Event, local
from typing import TypeVar

from ..progress import Progress
from .cancelling import answers_cancel

Item = TypeVar("Item")
Result = TypeVar("Result")

# Set on a thread whose fellows fill the cores, so that it starts no more.
_own = local()


def thread_count() -> int:
    """Cores that this process may use, unless `OPTISAMPLE_THREADS` says otherwise."""
    chosen = os.environ.get("OPTISAMPLE_THREADS", "")
    if chosen.isdigit() and int(chosen) > 0:
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@answers_cancel
def run_tasks(tasks: Sequence[Callable[[Progress], Result]], progress: Progress) -> list[Result]:
    """Run tasks on all cores. Only the calling thread moves the progress bar; one failure stops all tasks."""
    fractions = [0.0] * len(tasks)
    stop = Event()

    def run(number: int) -> Result:
        own = replace(
            progress.redirected(partial(fractions.__setitem__, number)), is_cancelled=stop.is_set
        )
        own.check()
        result = tasks[number](own)
        fractions[number] = 1.0
        return result

    with ThreadPoolExecutor(thread_count()) as pool:
        futures = [pool.submit(run, number) for number in range(len(tasks))]
        try:
            while True:
                done, waiting = wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)
                progress.update(sum(fractions) / max(len(tasks), 1))
                for future in done:
                    future.result()
                if not waiting:
                    return [future.result() for future in futures]
        except BaseException:
            stop.set()
            raise


def run_ahead(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress
) -> Iterator[Result]:
    """The results in order, while the next few are worked on. Few, because each may be a large block."""
    threads = min(thread_count(), 4)
    with ThreadPoolExecutor(
        threads, initializer=partial(setattr, _own, "is_crowded", threads == thread_count())
    ) as pool:
        waiting = deque(pool.submit(work, item) for item in items[:threads])
        for number in progress.each(range(len(items))):
            result = waiting.popleft().result()
            if number + threads < len(items):
                waiting.append(pool.submit(work, items[number + threads]))
            yield result


def run_chunks(
    work: Callable[[slice], Result], count: int, size: int, progress: Progress | None = None
) -> list[Result]:
    """Apply `work` to consecutive slices of `range(count)`, on all cores, and return the results in order."""
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    if len(chunks) <= 1 or getattr(_own, "is_crowded", False):
        return [work(chunk) for chunk in chunks]

    def run_share(share: range, own: Progress) -> list[Result]:
        return [work(chunks[number]) for number in own.each(share)]

    # A few shares per thread balance the load without paying for one future per chunk.
    step = -(-len(chunks) // (4 * thread_count()))
    shares = [range(start, min(start + step, len(chunks))) for start in range(0, len(chunks), step)]
    results = run_tasks([partial(run_share, share) for share in shares], progress or Progress())
    return [result for share in results for result in share]
