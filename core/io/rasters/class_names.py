"""What a class raster calls its classes."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...errors import InputError
from ..files.gdal_calls import gdal_errors
from .reader import Raster

# Titles of the column of codes, and of columns of text that are no names.
_CODE_TITLES = ("value", "pixel value", "pixel_value", "code", "id")
_NOT_NAMES = ("color", "colour", "rgb", "hex")


def class_names(raster: Raster, band: int) -> dict[int, str]:
    """The name of each code, from the raster's attribute table or its list of categories.

    It is empty if the file has neither. The band is counted from 0.
    """
    if not raster.bands:
        return {}
    stored = raster.bands[band]
    names = _from_attribute_table(stored.GetDefaultRAT())
    names = names or _from_esri_table(Path(f"{raster.source}.vat.dbf"))
    names = names or dict(enumerate(stored.GetCategoryNames() or ()))
    names = {code: name.strip() for code, name in names.items() if name and name.strip()}
    repeats = Counter(names.values())
    for code, name in names.items():
        if repeats[name] > 1:
            names[code] = f"{name} ({code})"
    return names


def _from_attribute_table(table: Any) -> dict[int, str]:
    if table is None:
        return {}
    rows = range(table.GetRowCount())
    codes: list[float] = list(rows)
    texts = {}
    for column in reversed(range(table.GetColumnCount())):
        title = table.GetNameOfCol(column).lower()
        usage = table.GetUsageOfCol(column)
        if table.GetTypeOfCol(column) == gdal.GFT_String:
            key = "name" if usage == gdal.GFU_Name else title
            texts[key] = [table.GetValueAsString(row, column) for row in rows]
        elif usage in (gdal.GFU_MinMax, gdal.GFU_Min) or title in _CODE_TITLES:
            codes = [table.GetValueAsDouble(row, column) for row in rows]
    return _name_codes(codes, dict(reversed(texts.items())))


def _from_esri_table(path: Path) -> dict[int, str]:
    """ArcGIS keeps the table of a GeoTIFF in a file beside it, which GDAL does not look for."""
    if not path.is_file():
        return {}
    try:
        with gdal_errors(f"Cannot read '{path.name}'"):
            source = ogr.Open(str(path))
            rows = [feature.items() for feature in source.GetLayer(0)] if source else []
    except InputError:
        # The names are a courtesy. The classes still have their codes.
        return {}
    if not rows:
        return {}
    columns = {title.lower(): [row[title] for row in rows] for title in rows[0]}
    texts = {}
    for title, cells in columns.items():
        if any(isinstance(cell, str) for cell in cells):
            texts[title] = cells
    return _name_codes(columns.get("value", []), texts)


def _name_codes(codes: list[Any], texts: dict[str, list[Any]]) -> dict[int, str]:
    """Pair codes with the column that tells the most classes apart.

    Among equals it is one that is called a name, or else the first.
    """
    titles = [title for title in texts if title not in _NOT_NAMES and any(texts[title])]
    if not titles:
        return {}
    title = max(titles, key=lambda title: (len(set(texts[title])), "name" in title))
    names = {}
    for code, name in zip(codes, texts[title]):
        if isinstance(code, (int, float)) and name:
            names[int(code)] = str(name)
    return names
