"""Precautions, without which a run on a worker thread can crash QGIS or lose its CRS."""

from __future__ import annotations

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import Lock, Thread

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool

from ....core.runtime.cancelling import answers_cancel, steps_are_left, wait_for_steps_left

# A module from each package that is built with pybind11.
_PYBIND_MODULES = ("scipy.fft", "scipy.spatial", "matplotlib.ft2font", "contourpy")
_lock = Lock()
# The runs that have not ended, or whose steps have not.
_active_runs = 0


@contextmanager
def earlier_objects_spared() -> Iterator[None]:
    """Keep the garbage collector away from the objects that were made before a run.

    A closed dialog leaves Qt objects behind in reference cycles. The collector runs on whichever
    thread happens to allocate, and if that is a worker, QGIS crashes. So until a run and the steps
    that it left behind have ended, it sees only what was made since.
    """
    _freeze_earlier_objects()
    try:
        yield
    finally:
        if steps_are_left():
            Thread(target=_release_earlier_objects).start()
        else:
            _release_earlier_objects()


def _freeze_earlier_objects() -> None:
    global _active_runs
    with _lock:
        _active_runs += 1
        gc.freeze()


def _release_earlier_objects() -> None:
    """Wait for a run's steps to end. After the last run, the collector sees everything again."""
    global _active_runs
    wait_for_steps_left()
    with _lock:
        _active_runs -= 1
        if _active_runs == 0:
            gc.unfreeze()


@cache
@answers_cancel
def import_extensions_safely() -> None:
    """Import the packages that are built with pybind11, on a thread that then ends.

    pybind11 remembers the Python state of the thread that first imports it. QGIS discards that
    state after each run but reuses the thread, so that first import is left to a step's own thread.
    """
    for name in _PYBIND_MODULES:
        # A missing or broken package is reported where it is needed.
        with suppress(Exception):
            importlib.import_module(name)


def keep_worker_threads() -> None:
    """Stop QGIS's idle worker threads from ending, as they do after 30 s.

    A CRS loses its definition when the thread that first made it ends. A temporary layer would then
    be saved with none. That holds inside any model too, where we cannot mend the layer.
    """
    # Tasks have a pool of their own in QGIS 3.40, and use Qt's in 3.22.
    manager = QgsApplication.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    pool.setExpiryTimeout(-1)  # Never.
