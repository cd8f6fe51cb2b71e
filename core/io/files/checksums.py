"""Short checksums of a run's inputs, by which anyone can tell whether they have the same ones."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence
from pathlib import Path

from ...samples.labels import cell_text
from ..vectors.features import Features

_DIGITS = 16
# Reading all of a large cube again would take as long as the design.
_MOST_READ_WHOLE = 32 * 2**20
_BLOCKS = 128
_BLOCK_BYTES = 2**16
# QGIS writes these beside a raster that it only shows.
_PASSING_ENDINGS = (".aux.xml", ".ovr", ".qml", ".qmd")


def files_checksum(files: Sequence[Path]) -> str:
    """The SHA-256 of a raster's files, one after another. Blank if it has none."""
    own = [file for file in files if file.is_file() and not file.name.endswith(_PASSING_ENDINGS)]
    if not own:
        return ""
    digest = hashlib.sha256()
    for file in own:
        size = file.stat().st_size
        if size <= _MOST_READ_WHOLE:
            digest.update(file.read_bytes())
            continue
        digest.update(str(size).encode())
        with file.open("rb") as stream:
            for block in range(_BLOCKS):
                stream.seek((size - _BLOCK_BYTES) * block // (_BLOCKS - 1))
                digest.update(stream.read(_BLOCK_BYTES))
    return digest.hexdigest()[:_DIGITS]


def layer_checksum(layer: Features, used_fields: Collection[str]) -> str:
    """The SHA-256 of a layer's shapes and of those fields, which are in lower case.

    Its file would not do: a GeoPackage changes when it is opened, and a selection has none.
    """
    shapes = layer.shapes()
    digest = hashlib.sha256(shapes.vertices().astype("<f8").tobytes())
    for title, cells in layer.columns.items():
        if title.lower() in used_fields:
            digest.update("\n".join(map(cell_text, cells)).encode(errors="replace"))
    return digest.hexdigest()[:_DIGITS]
