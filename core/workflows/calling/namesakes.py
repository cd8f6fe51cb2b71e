"""Telling apart the inputs of a run that have one name."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...io.rasters.names import told_apart, whole_source
from ...io.rasters.reader import Raster
from ...io.vectors.features import Features


def with_distinct_names(values: Mapping[str, Any]) -> dict[str, Any]:
    """A run's values, in which no two rasters share a name, nor any two layers of a list."""
    names = _raster_names(values)
    distinct = {}
    for keyword, value in values.items():
        if not isinstance(value, list):
            distinct[keyword] = _renamed(value, names)
        elif value and all(isinstance(item, Features) for item in value):
            distinct[keyword] = _distinct_layers(value)
        else:
            distinct[keyword] = [_renamed(item, names) for item in value]
    return distinct


def _raster_names(values: Mapping[str, Any]) -> dict[object, str]:
    """By each raster's identity. One that is given twice keeps one name."""
    rasters = {}
    for value in values.values():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Raster):
                rasters[_identity(item)] = item
    paths = [identity if isinstance(identity, Path) else None for identity in rasters]
    names = told_apart([raster.name for raster in rasters.values()], paths)
    changed = zip(rasters.items(), names)
    return {identity: name for (identity, raster), name in changed if name != raster.name}


def _identity(raster: Raster) -> object:
    """Its path, or for one in memory, the raster itself."""
    if not raster.files:
        return raster
    return whole_source(Path(raster.source)).absolute()


def _renamed(value: Any, names: Mapping[object, str]) -> Any:
    if not isinstance(value, Raster) or _identity(value) not in names:
        return value
    # A script's own raster is left as it is.
    renamed = copy(value)
    renamed.name = names[_identity(value)]
    return renamed


def _distinct_layers(layers: list[Features]) -> list[Features]:
    paths = [layer.files[0] if layer.files else None for layer in layers]
    names = told_apart([layer.name for layer in layers], paths)
    return [replace(layer, name=name) for layer, name in zip(layers, names)]
