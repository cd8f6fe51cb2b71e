"""A change to an SQLite file happens whole or not at all, and costs nobody else their work."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from helpers import ROOT
from optisample.core.errors import InputError
from optisample.core.io.files import databases
from optisample.core.io.files.databases import DatabaseUpdate
from optisample.core.progress import Progress

# Replaces a table by a far larger one, and lets no file grow beyond a size while that is written
# back.
WRITE_BACK = """
import resource, signal, sqlite3, sys
from pathlib import Path
import conftest
from optisample.core.io.files.databases import DatabaseUpdate
from optisample.core.progress import Progress

def change(copy):
    database = sqlite3.connect(copy)
    database.execute("DELETE FROM sites")
    database.executemany("INSERT INTO sites VALUES (?)", [("new" * 1000,)] * 3000)
    database.commit()
    database.close()

path, size, ending = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
update = DatabaseUpdate(path, path.parent / "work", change, Progress())
update.prepare()
signal.signal(signal.SIGXFSZ, signal.SIG_DFL if ending == "killed" else signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
update.publish()
"""


def execute(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


@pytest.fixture(params=["delete", "wal"])
def project(request, tmp_path):
    (tmp_path / "work").mkdir()
    path = tmp_path / "project.sqlite"
    execute(
        path,
        f"PRAGMA journal_mode = {request.param}",
        "CREATE TABLE sites (name)",
        "CREATE TABLE notes (text)",
        "INSERT INTO sites VALUES ('old')",
    )
    return path


def renaming(path):
    return DatabaseUpdate(
        path,
        path.parent / "work",
        lambda copy: execute(copy, "UPDATE sites SET name = 'new'"),
        Progress(),
    )


def test_a_program_that_has_the_file_open_sees_the_change_and_keeps_what_it_saved_meanwhile(
    project,
):
    mode = execute(project, "PRAGMA journal_mode")
    with (
        closing(sqlite3.connect(project, isolation_level=None)) as other,
        closing(renaming(project)) as update,
    ):
        update.prepare()
        assert other.execute("SELECT name FROM sites").fetchall() == [("old",)]
        other.execute("INSERT INTO notes VALUES ('saved meanwhile')")
        update.publish()
        assert other.execute("SELECT name, text FROM sites, notes").fetchall() == [
            ("new", "saved meanwhile")
        ]
    assert execute(project, "PRAGMA journal_mode") == mode


def test_a_file_that_stays_locked_is_refused_and_left_as_it_was(project, monkeypatch):
    monkeypatch.setattr(databases, "_PATIENCE_SECONDS", 0.2)
    with (
        closing(sqlite3.connect(project, isolation_level=None)) as other,
        closing(renaming(project)) as update,
    ):
        update.prepare()
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="project.sqlite.*locked"):
            update.publish()
    assert execute(project, "SELECT name FROM sites") == [("old",)]


@pytest.mark.skipif(os.name != "posix", reason="Only POSIX can limit the size of a file")
@pytest.mark.parametrize("ending", ["killed", "disk full"])
@pytest.mark.parametrize("size", [6000, 500_000, 8_000_000])
def test_a_write_back_that_is_cut_off_leaves_the_earlier_tables(project, size, ending):
    command = [sys.executable, "-c", WRITE_BACK, project, str(size), ending]
    process = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True)
    if ending == "killed":
        assert process.returncode < 0
    else:
        assert "project.sqlite" in process.stderr and "The disk may be full" in process.stderr
    # GDAL and QGIS open a file for reading alone, and so cannot roll a journal back.
    with closing(sqlite3.connect(f"{project.as_uri()}?mode=ro", uri=True)) as reader:
        assert reader.execute("SELECT name FROM sites").fetchall() == [("old",)]
    assert execute(project, "PRAGMA integrity_check") == [("ok",)]
