"""A run's files are written beside their destinations, and take their places once all are whole."""

from __future__ import annotations

import errno
import os
import platform
import shutil
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from ...errors import InputError
from .failures import writing_to
from .side_files import side_files, spare_other_data_sets
from .swapping import EARLIER, NEW, PLAN, Swap

_PREFIX = ".optisample-"
_MACHINE = f"{zlib.crc32(platform.node().encode()):x}"
_PROBE_BYTES = 4096
_MINUTE_SECONDS = 60
_DAY_SECONDS = 86_400


class Staging:
    """Hands out temporary paths beside the real ones, so that the last step is a rename."""

    def __init__(self) -> None:
        # By destination: the temporary folder of each file, and of each data set that is a folder.
        self._files: dict[Path, Path] = {}
        self._data_folders: dict[Path, Path] = {}
        self._work_folders: list[Path] = []
        self._made_folders: list[Path] = []
        self._inputs: list[Path] = []

    def protect(self, paths: Iterable[Path]) -> None:
        """Name input files, which no output may replace."""
        self._inputs += [path for path in paths if path.is_file()]
        for target in self._files:
            self._spare_inputs(target)

    def _spare_inputs(self, target: Path) -> None:
        if os.path.exists(target) and any(target.samefile(path) for path in self._inputs):
            raise InputError(
                f"The output '{target}' would overwrite an input. Choose another name."
            )

    def path(self, destination: str | Path) -> Path:
        """Where to write what will become `destination`. Files written beside it go along."""
        target = true_place(destination)
        if any(str(target).lower() == str(other).lower() for other in self._files):
            raise InputError(
                f"Two outputs have the same name, '{target}'. Choose another for one of them."
            )
        if os.path.exists(target) and not target.is_file():
            raise InputError(f"The output '{target}' is a folder or a device. Name a file.")
        self._spare_inputs(target)
        work = self.work_folder(target)
        spare_other_data_sets(target, side_files(target))
        self._files[target] = work
        return work / NEW / target.name

    def data_folder(self, target: Path) -> Path:
        """Where to change a data set that is a folder of files, as a file geodatabase is.

        Any earlier one is copied there.
        """
        work = self.work_folder(target)
        self._data_folders[target] = work
        copy = work / target.name
        for file in _data_files(target):
            copy.mkdir(exist_ok=True)
            shutil.copyfile(file, copy / file.name)
        return copy

    def work_folder(self, target: Path) -> Path:
        """A temporary folder beside a destination, which `clean_up` removes."""
        require_writable(target)
        work = target.with_name(f"{_PREFIX}{_MACHINE}-{os.getpid()}-{uuid4().hex[:8]}")
        with writing_to(target):
            absent = [folder for folder in reversed(target.parents) if not folder.exists()]
            self._made_folders += absent
            # On Windows, `mkdtemp` never gives up on a folder that cannot be written, and makes its
            # files private.
            work.mkdir(parents=True)
            self._work_folders.append(work)
            (work / NEW).mkdir()
            # A name that is too long, or has a forbidden mark, fails now and not after the work.
            (work / NEW / target.name).touch()
            (work / NEW / target.name).unlink()
        return work

    def commit(self, last_step: Callable[[], None] | None = None) -> None:
        """Put everything in its place, and then take the `last_step`.

        If any of it fails, the earlier files return.
        """
        swaps = self._file_swaps() + self._folder_swaps()
        begun: list[Swap] = []
        try:
            for swap in swaps:
                begun.append(swap)
                with writing_to(swap.home / swap.names[0]):
                    swap.carry_out()
            if last_step is not None:
                last_step()
        except BaseException:
            self._undo(begun)
            raise
        self._made_folders = []

    def _file_swaps(self) -> list[Swap]:
        """Plan a swap for each output that was written, with its side files."""
        swaps: list[Swap] = []
        taken: set[str] = set()
        for target, work in self._files.items():
            arriving = sorted(target.with_name(file.name) for file in (work / NEW).iterdir())
            if not arriving:
                continue
            with writing_to(target):
                _require_room_left(work)
            arriving.sort(key=lambda path: path != target)  # The main file comes first.
            outdated = [
                path for path in side_files(target) if path not in arriving and path.is_file()
            ]
            places = arriving + outdated
            for place in places:
                self._spare_inputs(place)
                if str(place).lower() in taken:
                    raise InputError(
                        "Two outputs would share a side file, such as a header. Give them "
                        "different names."
                    )
                taken.add(str(place).lower())
            spare_other_data_sets(target, [place for place in places if place != target])
            swaps.append(Swap.planned(work, target.parent, [place.name for place in places]))
        return swaps

    def _folder_swaps(self) -> list[Swap]:
        """Plan a swap for each data set that is a folder."""
        swaps = []
        for target, work in self._data_folders.items():
            with writing_to(target):
                (work / NEW).rmdir()
                (work / target.name).rename(work / NEW)
                # GDAL removes tables as it goes, so a disk that was full on the way can have that
                # much room again.
                earlier_bytes = sum(file.stat().st_size for file in _data_files(target))
                _require_room_left(work, earlier_bytes)
                if not target.exists():
                    self._made_folders.append(target)
                    target.mkdir()
            arriving = sorted(file.name for file in (work / NEW).iterdir())
            outdated = [file.name for file in _data_files(target) if file.name not in arriving]
            swaps.append(Swap.planned(work, target, arriving + outdated))
        return swaps

    def _undo(self, swaps: list[Swap]) -> None:
        stranded = []
        for swap in reversed(swaps):
            try:
                swap.undo()
            except OSError:
                # This folder may hold the only copy of an earlier file, so no run may remove it.
                self._work_folders.remove(swap.work)
                (swap.work / PLAN).unlink(missing_ok=True)
                stranded.append(f"'{swap.work}'")
        if stranded:
            raise InputError(
                "The outputs could not be written, and the earlier files are now in "
                f"{', '.join(stranded)}. Move them back by hand."
            )

    def clean_up(self) -> None:
        """Remove the temporary folders, and unless the run was committed, any made for it."""
        for work in self._work_folders:
            _remove(work)
        for folder in reversed(self._made_folders):
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()


def _data_files(folder: Path) -> list[Path]:
    """The files of a data set that is a folder, less the locks of any program that has it open."""
    return sorted(file for file in folder.glob("*") if file.is_file() and file.suffix != ".lock")


def _require_room_left(work: Path, room: int = 0) -> None:
    """Raise an `OSError` if the disk is full, or has fewer than `room` bytes free.

    GDAL does not always tell of a write that found no room. But then there is still none, which
    this shows.
    """
    if room and shutil.disk_usage(work).free < room:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    (work / "probe").write_bytes(bytes(_PROBE_BYTES))
    # A disk may also limit the size of each file, as a memory card does.
    for path in (work / NEW).iterdir():
        size = path.stat().st_size
        with path.open("ab") as file:
            file.write(b"\0")
        os.truncate(path, size)


def true_place(destination: str | Path) -> Path:
    """The file that a destination means, through any links.

    Whatever a killed run left there is mended first.
    """
    with writing_to(Path(destination)):
        _clear_abandoned(Path(destination).absolute().parent)
        target = Path(destination).resolve()
        _clear_abandoned(target.parent)
    if any(part.startswith(_PREFIX) for part in target.parts):
        raise InputError(f"Another run is writing '{destination}'. Try again in a minute.")
    return target


def require_writable(target: Path) -> None:
    """Refuse a file that cannot be written, as judged by it or the nearest folder that exists."""
    nearest = next((path for path in (target, *target.parents) if os.path.exists(path)), target)
    remedy = "Choose another name or folder."
    if nearest != target and not nearest.is_dir():
        raise InputError(f"Cannot write to '{target}': '{nearest}' is not a folder. {remedy}")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to '{target}': '{nearest}' is read-only. {remedy}")


def _clear_abandoned(parent: Path) -> None:
    """Mend any swap that a killed run had begun here, and remove its temporary folder."""
    if not os.path.isdir(parent):
        return
    for work in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            now = time.time()
            last_change = max(path.lstat().st_mtime for path in (work, *work.rglob("*")))
            idle_seconds = now - last_change
            is_abandoned = idle_seconds > _DAY_SECONDS or _has_died(work.name)
            has_plan = (work / PLAN).exists()
            # No swap takes a minute, so on a system that cannot tell a dead run, mending need not
            # wait for a day.
            if has_plan and (is_abandoned or idle_seconds > _MINUTE_SECONDS):
                Swap.left_in(work).mend()
            if is_abandoned and (has_plan or not _holds_earlier_files(work)):
                _remove(work)


def _remove(work: Path) -> None:
    """Remove a temporary folder.

    The earlier files go before the plan, since a folder that has them and no plan is kept for ever.
    """
    shutil.rmtree(work / EARLIER, ignore_errors=True)
    shutil.rmtree(work, ignore_errors=True)


def _holds_earlier_files(work: Path) -> bool:
    # Version 0.2.0 kept them under names that start with `earlier-`.
    return any(work.glob(f"{EARLIER}/*")) or any(work.glob("earlier-*"))


def _has_died(name: str) -> bool:
    """Whether the run that made the temporary folder of this name is known to have ended."""
    run, _, _ = name.removeprefix(_PREFIX).rpartition("-")
    machine, _, process = run.partition("-")
    # On Windows, this signal would end the process.
    if os.name == "posix" and machine == _MACHINE and process.isdigit():
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return True
    return False
