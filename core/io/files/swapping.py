"""Putting a data set's new files in the place of its earlier ones, so that a kill loses nothing.

One file is replaced by one rename, which cannot be half done. No system renames several files at
once, and a new `.shp` beside an earlier `.dbf` would be read without complaint. So a set of files
is swapped in one of two ways, either of which may be cut off at any moment:

- Where there are symbolic links, every name first becomes a link to its earlier file, by way of one
  link called the switch. One rename then turns the switch to the new files, and last the links give
  way to the files themselves.
- Elsewhere, as on Windows, the earlier files are moved aside and the new ones in. The main file
  leaves first and arrives last, so a mixed set cannot be opened. If the run is killed in between,
  `mend` brings the earlier set back.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

NEW = "new"
PLAN = "plan.json"
EARLIER = "earlier"
_SWITCH = "switch"


@dataclass(frozen=True)
class Swap:
    """One data set's swap.

    Attributes
    ----------
    work
        The temporary folder. The new files wait in its folder `new`.
    home
        The folder in which the data set lives.
    names
        The main file, the other new files, and any earlier ones that are only to be removed.
    earlier_names
        Those of the names that were in `home` before.
    """

    work: Path
    home: Path
    names: Sequence[str]
    earlier_names: Sequence[str]

    @staticmethod
    def planned(work: Path, home: Path, names: Sequence[str]) -> Swap:
        """The swap of these names, with a note of which of them are in `home` now."""
        earlier_names = [name for name in names if (home / name).is_file()]
        return Swap(work, home, names, earlier_names)

    @staticmethod
    def left_in(work: Path) -> Swap:
        """The swap that a killed run had begun in this folder."""
        plan = json.loads((work / PLAN).read_text("utf-8"))
        home = work.parent / Path(plan["home"]).name
        names = [Path(name).name for name in plan["names"]]
        return Swap(work, home, names, plan["earlier_names"])

    def carry_out(self) -> None:
        """Swap the files. The earlier ones stay in the temporary folder, for `undo`."""
        (self.work / EARLIER).mkdir()
        self._write_plan()
        if self.earlier_names:
            self._flush_new_files()
        if len(self.names) == 1 and self._link_earlier_files():
            os.replace(self.work / NEW / self.names[0], self.home / self.names[0])
        elif self.earlier_names and self._make_switch() and self._link_earlier_files():
            self._swap_by_switch()
        else:
            self._swap_by_moves()

    def undo(self) -> None:
        """Bring the earlier files back, from any stage of the swap."""
        for name in reversed(self.names):
            kept = self.work / EARLIER / name
            place = self.home / name
            if name not in self.earlier_names:
                place.unlink(missing_ok=True)
            elif kept.exists() and not _is_same_file(kept, place):
                os.replace(kept, place)

    def mend(self) -> None:
        """After a kill, leave one whole data set in plain files.

        A swap that was finished is left as it is.
        """
        self._replace_links()
        if not (self.home / self.names[0]).exists():
            self.undo()

    def _write_plan(self) -> None:
        home = os.path.relpath(self.home, self.work.parent)
        plan = {"home": home, "names": list(self.names), "earlier_names": list(self.earlier_names)}
        draft = self.work / "draft.json"
        draft.write_text(json.dumps(plan), "utf-8")
        os.replace(draft, self.work / PLAN)

    def _flush_new_files(self) -> None:
        """Make sure that the new files are on the disk.

        A network drive may report that it is full only now, and a power cut must not find the new
        files empty.
        """
        for path in (self.work / NEW).iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())

    def _link_earlier_files(self) -> bool:
        """Give each earlier file a second name in the temporary folder.

        False where the disk has no hard links.
        """
        if any((self.home / name).is_symlink() for name in self.names):
            return False
        try:
            for name in self.earlier_names:
                os.link(self.home / name, self.work / EARLIER / name)
        except OSError:
            shutil.rmtree(self.work / EARLIER)
            (self.work / EARLIER).mkdir()
            return False
        return True

    def _make_switch(self) -> bool:
        """Make the switch, turned to the earlier files. False where there are no symbolic links.

        Windows has them only for some users, and cannot rename them so.
        """
        if os.name != "posix":
            return False
        try:
            os.symlink(EARLIER, self.work / _SWITCH)
        except OSError:
            return False
        return True

    def _swap_by_switch(self) -> None:
        for name in self.names:
            self._point(self.home / name, self._way_to(name))
        self._point(self.work / _SWITCH, NEW)
        self._replace_links()

    def _way_to(self, name: str) -> str:
        """The way from the data set's folder to a file, through the switch."""
        return os.path.relpath(self.work / _SWITCH / name, self.home)

    def _point(self, link: Path, way: str) -> None:
        """Make `link` a symbolic link that leads this way, in one rename."""
        draft = self.work / "link"
        os.symlink(way, draft)
        os.replace(draft, link)

    def _replace_links(self) -> None:
        """Replace each of our links by the file that it leads to. Nothing changes for a reader."""
        for name in self.names:
            place = self.home / name
            if not place.is_symlink() or os.readlink(place) != self._way_to(name):
                continue
            if place.exists():
                # Some programs look for side files beside the file that a link leads to, so that
                # one must stay too.
                draft = self.work / "file"
                draft.unlink(missing_ok=True)
                os.link(self.work / _SWITCH / name, draft)
                os.replace(draft, place)
            else:
                place.unlink()

    def _swap_by_moves(self) -> None:
        for name in self.earlier_names:
            os.replace(self.home / name, self.work / EARLIER / name)
        for name in reversed(self.names):
            if (self.work / NEW / name).exists():
                os.replace(self.work / NEW / name, self.home / name)


def _is_same_file(kept: Path, place: Path) -> bool:
    return place.exists() and not place.is_symlink() and kept.samefile(place)
