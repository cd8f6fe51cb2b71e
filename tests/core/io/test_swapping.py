"""A swap that stops at any step, on a disk with links, or with fewer kinds of them as on Windows or
a memory card.
"""

import os
from itertools import count

import pytest

from optisample.core.errors import InputError
from optisample.core.io.files import staging as staging_module
from optisample.core.io.files.staging import Staging

EARLIER = {"a.shp": "old shapes", "a.dbf": "old rows", "a.shx": "old index", "a.qix": "old tree"}
NEW = {"a.shp": "new shapes", "a.dbf": "new rows", "a.shx": "new index", "a.prj": "new CRS"}


class Killed(BaseException):
    pass


def visible(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def staged_shapefile(folder):
    folder.mkdir()
    for name, text in EARLIER.items():
        (folder / name).write_text(text)
    staging = Staging()
    main = staging.path(folder / "a.shp")
    for name, text in NEW.items():
        main.with_name(name).write_text(text)
    return staging


def failing_at(patch, number, error):
    """Make the rename of that number raise an error."""
    renames, replace = count(1), os.replace

    def counted_replace(source, target):
        if next(renames) == number:
            raise error
        replace(source, target)

    patch.setattr(os, "replace", counted_replace)


@pytest.fixture(
    params=[(), ("symlink",), ("symlink", "link")], ids=["all links", "hard links", "no links"]
)
def lacking(request, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    for name in request.param:
        monkeypatch.setattr(os, name, refuse)
    return request.param


def test_a_killed_swap_never_shows_a_mixed_set_and_the_next_run_mends_it(
    tmp_path, monkeypatch, lacking
):
    for number in count(1):
        folder = tmp_path / str(number)
        staging = staged_shapefile(folder)
        with monkeypatch.context() as patch:
            failing_at(patch, number, Killed())
            patch.setattr(Staging, "_undo", lambda *_: None)
            try:
                staging.commit()
                break
            except Killed:
                pass
        left = visible(folder)
        has_switch = not lacking and os.name == "posix"
        assert left in (EARLIER, NEW) or ("a.shp" not in left and not has_switch)
        with monkeypatch.context() as patch:
            patch.setattr(staging_module, "_has_died", lambda _: True)
            staging_module.true_place(folder / "other.tif")
        assert visible(folder) == (NEW if left == NEW else EARLIER)
        assert sorted(path.name for path in folder.iterdir() if not path.is_symlink()) == sorted(
            visible(folder)
        )
    assert number > 7 and visible(folder) == NEW


def test_a_swap_that_fails_at_any_step_is_undone(tmp_path, monkeypatch, lacking):
    for number in count(1):
        folder = tmp_path / str(number)
        staging = staged_shapefile(folder)
        with monkeypatch.context() as patch:
            failing_at(patch, number, OSError(28, "No space left on device"))
            try:
                staging.commit()
                break
            except InputError as error:
                assert "a.shp" in str(error) and "disk is full" in str(error)
        staging.clean_up()
        assert visible(folder) == EARLIER
        assert sorted(path.name for path in folder.iterdir() if not path.is_symlink()) == sorted(
            EARLIER
        )
    assert number > 7


def test_files_come_back_if_the_last_step_fails(tmp_path, lacking):
    staging = staged_shapefile(tmp_path / "out")

    def locked_database():
        assert visible(tmp_path / "out") == NEW
        raise InputError("It is locked.")

    with pytest.raises(InputError, match="locked"):
        staging.commit(locked_database)
    staging.clean_up()
    assert visible(tmp_path / "out") == EARLIER


def test_earlier_files_that_cannot_come_back_are_kept_and_named(tmp_path, monkeypatch):
    staging = staged_shapefile(tmp_path / "out")

    def lose_the_disk():
        failing_at(monkeypatch, 1, OSError(5, "Input/output error"))
        raise InputError("It is locked.")

    with pytest.raises(InputError, match="Move them back by hand"):
        staging.commit(lose_the_disk)
    staging.clean_up()
    monkeypatch.setattr(staging_module, "_has_died", lambda _: True)
    staging_module.true_place(tmp_path / "out/other.tif")
    [kept] = (tmp_path / "out").glob(".optisample-*/earlier")
    assert visible(kept) == EARLIER
