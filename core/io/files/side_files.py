"""The files that go with a data set's main file, and to whom each belongs.

Many formats name a side file by changing the main file's ending, so `scene.img` and `scene.bsq`
both want `scene.hdr`.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError

ENVI_SUFFIXES = (".bsq", ".bil", ".bip", ".dat", ".envi")
# Statistics, overviews, masks and journals, whose names are the whole name of the main file and
# then one of these.
_ADDED_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SHAPEFILE_SIDES = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
# By the ending of an output, the endings of the side files that it writes or outdates.
_SIDES = {
    ".shp": _SHAPEFILE_SIDES,
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    **dict.fromkeys(ENVI_SUFFIXES, (".hdr",)),
}
_RAW_RASTERS = ("", ".img", ".raw", ".bin", ".flt", ".sli", *ENVI_SUFFIXES)
# By the ending of a side file, the endings of the main files that read it.
_READERS = {
    **dict.fromkeys(_SHAPEFILE_SIDES, (".shp",)),
    **dict.fromkeys(_SIDES[".tab"], (".tab",)),
    **dict.fromkeys(_SIDES[".gml"], (".gml",)),
    ".mid": (".mif",),
    ".hdr": _RAW_RASTERS,
    ".prj": (".shp", ".asc", ".grd", ".sdat", ".flt", ".bil", ".bip", ".bsq"),
}
_HOLD_DATA = (".dbf", ".dat", ".map", ".id", ".ind", ".mid", ".xsd")
_SELF_CONTAINED = (
    ".gpkg",
    ".geojson",
    ".gpx",
    ".kml",
    ".html",
    ".pdf",
    ".qgs",
    ".qgz",
    ".qml",
    ".qmd",
    ".xlsx",
)


def side_files(main: Path) -> list[Path]:
    """The side files that an output of this name writes or outdates, whether they exist or not."""
    suffix = main.suffix.lower()
    sides = [main.with_suffix(side) for side in _SIDES.get(suffix, ())]
    sides += [main.with_name(main.name + ending) for ending in _ADDED_ENDINGS]
    if suffix in ENVI_SUFFIXES:
        # Readers prefer a header of this name, so an earlier one would hide the new one.
        sides.append(main.with_name(main.name + ".hdr"))
    return sides


def spare_other_data_sets(main: Path, sides: Sequence[Path]) -> None:
    """Refuse an output if its name, or that of a side file, belongs to another data set."""
    if not main.parent.is_dir():
        return
    start = main.name.partition(".")[0].casefold()
    output_names = {path.name.casefold() for path in (main, *sides)}
    others = []
    for path in main.parent.iterdir():
        name = path.name.casefold()
        if name.startswith(start) and name not in output_names and path.is_file():
            others.append(path)
    others.sort()
    for path in (main, *sides):
        owner = _owner(path, main, others)
        if owner is not None:
            raise InputError(
                f"Writing '{main.name}' would spoil '{owner.name}', to which the name "
                f"'{path.name}' belongs. Choose another name or folder."
            )
    # With no main file of ours beside it, a side file that holds data is someone's file in its own
    # right.
    for path in sides:
        if path.suffix.lower() in _HOLD_DATA and path.exists() and not _has_earlier_output(main):
            raise InputError(
                f"Writing '{main.name}' would replace '{path.name}'. Choose another name or folder."
            )


def _owner(path: Path, main: Path, others: Sequence[Path]) -> Path | None:
    """The other data set that reads this file, or that would read it once it is there."""
    for other in others:
        added_names = [other.name.casefold() + ending for ending in (*_ADDED_ENDINGS, ".hdr")]
        if path.name.casefold() in added_names:
            return other
        if other.stem.casefold() != path.stem.casefold():
            continue
        if _reads(other, path.suffix.lower()) or _came_with(path, other, main):
            return other
    return None


def _came_with(side: Path, other: Path, main: Path) -> bool:
    """Whether a header or a CRS file belongs to the `other`, of a format that is not listed here.

    It may, if it is there without our main file.
    """
    if side.suffix.lower() not in (".hdr", ".prj") or not side.exists() or side == main:
        return False
    needs_none = other.suffix.lower() in (*_SELF_CONTAINED, *_READERS) or _is_erdas(other)
    return not (_has_earlier_output(main) or needs_none)


def _has_earlier_output(main: Path) -> bool:
    """Whether the main file is there, or the index that is left when only a .shp is deleted."""
    if main.exists():
        return True
    return main.suffix.lower() == ".shp" and main.with_suffix(".shx").exists()


def _reads(main: Path, side_suffix: str) -> bool:
    """Whether a main file takes the side file that has its stem and this ending."""
    suffix = main.suffix.lower()
    if suffix not in _READERS.get(side_suffix, ()):
        return False
    if side_suffix == ".hdr":
        has_own_header = main.with_name(main.name + ".hdr").exists()
        is_mapinfo = suffix == ".dat" and main.with_suffix(".tab").exists()
        return not (has_own_header or _is_erdas(main) or is_mapinfo)
    if side_suffix == ".prj" and suffix in ENVI_SUFFIXES:
        # ENVI's header holds the CRS. Esri's rasters of the same endings keep theirs apart.
        return not _starts_with(main.with_suffix(".hdr"), b"ENVI")
    return True


def _is_erdas(path: Path) -> bool:
    return _starts_with(path, b"EHFA_HEADER_TAG")


def _starts_with(path: Path, signature: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(signature)) == signature
    except OSError:
        return False
