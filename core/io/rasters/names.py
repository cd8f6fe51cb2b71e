"""What messages, tables and reports call a raster or a layer."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

# One array or table of a file, as in NETCDF:"climate.nc":rain and GPKG:C:/maps.gpkg:slope.
_SUBDATASET = re.compile(r'\w{2,}:(?:"(?P<quoted>[^"]+)"|(?P<bare>.+\.\w+)):(?P<part>.+)')
# At the end of a name, or before what tells it from another.
_EXTENSION = re.compile(r"\.[A-Za-z]\w*(?=$| \()")
# A longer folder's name is likely a temporary one, which tells nobody anything.
_LONGEST_QUALIFIER = 24


def source_name(source: str) -> str:
    """The file's name, unless that says nothing of what it holds.

    >>> source_name("maps/geology/hdr.adf"), source_name('NETCDF:"maps/climate.nc":rain')
    ('geology', 'climate rain')
    """
    subdataset = _SUBDATASET.fullmatch(source)
    if subdataset is not None:
        file = Path(subdataset["quoted"] or subdataset["bare"])
        part = re.split("[:/]", subdataset["part"].strip('"/'))[-1]
        return f"{file.stem} {part}"
    return whole_source(Path(source)).name


def whole_source(path: Path) -> Path:
    """An Arc/Info grid or coverage is a folder, whose files are named alike in all of them."""
    if path.suffix.lower() == ".adf":
        return path.absolute().parent
    return path


def without_extension(name: str) -> str:
    """A name as a title.

    >>> without_extension("ndvi.tif (2019)"), without_extension("depth 0.5")
    ('ndvi (2019)', 'depth 0.5')
    """
    return _EXTENSION.sub("", name)


def told_apart(names: Sequence[str], paths: Sequence[Path | None]) -> list[str]:
    """The names of different layers, where those of one title say what they differ in.

    That is the nearest folder or the extension, and failing those a number. A layer that is no
    file has no path.

    >>> told_apart(["ndvi.tif", "ndvi.tif"], [Path("2019/a/ndvi.tif"), Path("2024/a/ndvi.tif")])
    ['ndvi.tif (2019)', 'ndvi.tif (2024)']
    """
    namesakes = defaultdict(list)
    for position, name in enumerate(names):
        namesakes[without_extension(name).casefold()].append(position)
    distinct = list(names)
    for positions in namesakes.values():
        if len(positions) == 1:
            continue
        qualifiers = _qualifiers([paths[position] for position in positions])
        for position, qualifier in zip(positions, qualifiers):
            distinct[position] = f"{names[position]} ({qualifier})"
    return distinct


def _qualifiers(paths: Sequence[Path | None]) -> list[str]:
    """A word for each path that no other has."""
    known = [whole_source(path).absolute() for path in paths if path is not None]
    if len(known) == len(paths):
        folders = zip(*(reversed(path.parent.parts) for path in known))
        extensions = [path.suffix.lstrip(".") for path in known]
        for words in [*folders, extensions]:
            are_short = all(0 < len(word) <= _LONGEST_QUALIFIER for word in words)
            if are_short and len(set(words)) == len(paths):
                return list(words)
    return [str(number) for number in range(1, len(paths) + 1)]
