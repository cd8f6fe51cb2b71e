"""Changing a GeoPackage or another SQLite file that holds a user's other work.

GDAL replaces a table in several steps, and can be stopped between any two. So the change is made
and checked in a copy of the file. SQLite then writes that copy back in one transaction, which
happens whole or not at all. Renaming the copy would not do, since QGIS may have the file open:
Windows then forbids it, and elsewhere QGIS would go on reading the earlier file.
"""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...progress import Progress
from .failures import CLOSE_IT

_PAGES_A_STEP = 4096
_PATIENCE_SECONDS = 10.0
# The statuses that SQLite gives to a step of a copy when another program holds the file.
_BUSY_OR_LOCKED = (5, 6)


class _BusyError(Exception):
    """Another program holds the file for the moment."""


class DatabaseUpdate:
    """One change to a database, which is first prepared in a copy and then published.

    `change` is given the path of the copy, to alter and check. The copy is kept in `work`.
    """

    def __init__(
        self, path: Path, work: Path, change: Callable[[str], None], progress: Progress
    ) -> None:
        self._path = path
        self._copy = work / path.name
        self._change = change
        self._progress = progress
        self._version = 0
        with self._plain_errors():
            self._database = sqlite3.connect(path, timeout=0, isolation_level=None)

    def prepare(self) -> None:
        """Make the change in a copy. The database itself is only read."""
        with self._plain_errors():
            self._patiently(self._make_copy)
            self._change(str(self._copy))
            with closing(sqlite3.connect(self._copy)) as copy:
                # QGIS may have switched the copy to a write-ahead log, which would pass to the
                # user's file.
                copy.execute("PRAGMA journal_mode = DELETE")

    def publish(self) -> None:
        """Write the copy back. What anyone else has saved in the meantime is kept."""
        with self._plain_errors():
            while not self._patiently(self._write_back):
                self._progress.check()
                self.prepare()

    def close(self) -> None:
        self._database.close()

    def _make_copy(self) -> bool:
        self._copy.unlink(missing_ok=True)
        self._version = self._pragma("data_version")
        with closing(sqlite3.connect(self._copy)) as copy:
            self._database.backup(copy, pages=_PAGES_A_STEP, progress=self._after_step)
        return True

    def _write_back(self) -> bool:
        """Write the copy over the database.

        False, with nothing written, if the database has changed since it was copied.
        """
        with self._locked():
            if self._settled_version() != self._version:
                return False
            self._start_log()
            with closing(sqlite3.connect(self._copy)) as copy:
                copy.backup(self._database, progress=self._after_last_step)
            # This makes room for the log to be folded into the database.
            with suppress(OSError):
                self._copy.unlink()
        return True

    def _settled_version(self) -> int:
        """The database's version, once nobody's change is under way.

        Taking the write lock for a moment makes sure of that.
        """
        self._database.execute("BEGIN IMMEDIATE")
        version = self._pragma("data_version")
        self._database.execute("ROLLBACK")
        return int(version)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep the lock on a database that has no write-ahead log, and then leave it with none."""
        if self._pragma("journal_mode") == "wal":
            yield
            return
        self._pragma("locking_mode = EXCLUSIVE")
        try:
            yield
        finally:
            # A database that keeps its log is whole too, so nothing here may pass for a failure to
            # write.
            with suppress(sqlite3.Error):
                self._pragma("journal_mode = MEMORY")
                self._pragma("locking_mode = NORMAL")
                # The lock goes with the next reading.
                self._pragma("schema_version")

    def _start_log(self) -> None:
        """Send changes to a log beside the database, which readers ignore until one is complete.

        With SQLite's usual journal, a kill would leave a file that no program can open for reading
        alone. While one program holds the lock, a log is safe on a network drive too.
        """
        if self._pragma("journal_mode") == "wal":
            return
        # By way of this mode, the switch is one write, and leaves no journal of its own.
        self._pragma("journal_mode = MEMORY")
        if self._pragma("journal_mode = WAL") != "wal":
            self._pragma("journal_mode = DELETE")

    def _pragma(self, statement: str) -> Any:
        return self._database.execute(f"PRAGMA {statement}").fetchall()[0][0]

    def _after_step(self, status: int, remaining: int, total: int) -> None:
        self._progress.check()
        self._after_last_step(status, remaining, total)

    def _after_last_step(self, status: int, _remaining: int, _total: int) -> None:
        """Give up a copy if another program holds the file.

        Python would wait for ever, and then write over whatever the other program had saved.
        """
        if status in _BUSY_OR_LOCKED:
            raise _BusyError

    def _patiently(self, step: Callable[[], bool]) -> bool:
        """Take a step, and try it again for a while as long as the database is locked."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                return step()
            except _BusyError:
                pass
            except sqlite3.OperationalError as error:
                if "locked" not in str(error):
                    raise
            self._progress.check()
            time.sleep(0.05)
        raise InputError(
            f"Cannot write to '{self._path}': it is locked, and was left as it was. {CLOSE_IT}"
        )

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Turn any SQLite error inside into an `InputError` with a remedy."""
        try:
            yield
        except sqlite3.Error as error:
            remedy = "Choose another file."
            if "disk is full" in str(error) or "disk I/O" in str(error):
                needed = 2 * self._path.stat().st_size / 1e6
                remedy = (
                    "The disk may be full: besides room for the new table, this needs "
                    f"{needed:,.1f} MB."
                )
            raise InputError(
                f"Cannot write to '{self._path}' ({error}). It was left as it was. {remedy}"
            ) from None
