"""The `workflow` decorator, which reads a tool's arguments as strictly as its dialog does."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from ...errors import InputError, KeywordError, about, letting_go
from ...io.rasters.memory import ArrayRaster
from ...io.rasters.reader import Raster
from ...io.spectra.libraries import library_files
from ...io.tables.reader import TableHints
from ...io.vectors.features import Features
from ...options.kinds import Text
from ...options.table import DEFAULT, POINT_LAYERS, TABLE_SETTINGS, option, to_keyword
from ...progress import Progress
from ...report.sections import RunRecord
from ...words import counted
from .results import Result
from .sources import close_boundaries, open_input, open_layer, open_map, open_path
from .streams import StreamedRaster
from .tables import place_tables, table_hints

Function = TypeVar("Function", bound=Callable[..., Result])

# Even at their defaults, a report states these.
_ALWAYS_STATED = ("n_samples", "effort", "method", "criterion", "pattern", "significance")
_OPENERS: dict[str, Callable[[Any, str, Progress, TableHints], Any]] = {
    "LayerSource": open_layer,
    "ShapeSource": open_layer,
    "MapSource": open_map,
    "FileSource": lambda source, *_: open_path(source),
}


def workflow(function: Function) -> Function:
    """Make a function a tool. Its name is the tool's id, and its annotations say which arguments are sources.

    The function receives its sources open and its settings checked, with blanks filled from `options.table`. A
    dataclass among its arguments is a group, whose fields a caller may also give as keywords of their own. A tool that
    takes points also takes the settings for reading them from a table, and one that takes images also takes `clouds`.
    """
    # A tool's own argument also fills a group's field of the same name.
    tool, named = function.__name__, dict[str, tuple[inspect.Parameter, Any]]()
    for parameter, group in _all_parameters(function):
        named.setdefault(parameter.name, (parameter, group))
    parameters = list(named.values())
    added = (
        dict.fromkeys(TABLE_SETTINGS, "")
        if any(one.name in POINT_LAYERS for one, _ in parameters)
        else {}
    )
    if any("ImageSource" in one.annotation or one.name == "covariates" for one, _ in parameters):
        added["clouds"] = DEFAULT
    parameters += [
        (
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=value, annotation="str"
            ),
            None,
        )
        for name, value in added.items()
    ]
    plain = [
        parameter
        for parameter, group in parameters
        if group is None and parameter.name != "progress"
    ]
    defaults = {one.name: option(one.name, tool).default for one in plain}
    signature = inspect.signature(function).replace(
        parameters=[
            one.replace(default=defaults.get(one.name)) if one.default is DEFAULT else one
            for one, _ in parameters
        ]
    )

    @wraps(function)
    @letting_go()
    def call(*arguments: Any, **keywords: Any) -> Result:
        keywords = {
            to_keyword(name) if name.islower() else name: value for name, value in keywords.items()
        }
        given = dict(signature.bind(*arguments, **keywords).arguments)
        if not isinstance(progress := given.get("progress") or Progress(), Progress):
            raise KeywordError("progress", "It must be Progress(...).")
        for parameter, group in parameters:
            if group is not None and not _is_blank(given.get(parameter.name)):
                stated = {name: value for name, value in given.items() if not _is_blank(value)}
                given = _fields(given[parameter.name], parameter.name, group) | stated
        values = {one.name: _read(one, given, tool, progress.redirected()) for one in plain}
        place_tables(values, progress)
        close_boundaries(values, progress)
        result = _build(function, {**values, "progress": progress})
        shown = {name: _shown(value, given.get(name)) for name, value in values.items()}
        always = {*_ALWAYS_STATED, *["seed"] * ("n_samples" in values)}
        untouched = {
            name
            for name, text in shown.items()
            if name not in always and text == _shown(defaults[name], None)
        }
        grid = next(
            (
                one.grid
                for one in vars(result).values()
                if isinstance(one, (ArrayRaster, StreamedRaster))
            ),
            None,
        )
        vars(result).update(
            record=RunRecord(shown, progress, {}, frozenset(untouched), grid), inputs=_files(values)
        )
        for product in vars(result).values():
            if hasattr(product, "files"):
                vars(product)["files"] = tuple(result.inputs)
        return cast(Result, result)

    vars(call)["__signature__"] = signature
    return cast(Function, call)


def _parameters(owner: Any) -> Iterator[tuple[inspect.Parameter, Any]]:
    """Those of a function or a group, each with the group that it takes, if any."""
    for parameter in inspect.signature(owner).parameters.values():
        kind = vars(sys.modules[owner.__module__]).get(parameter.annotation)
        yield parameter, kind if is_dataclass(kind) and kind is not Progress else None


def _all_parameters(owner: Any) -> Iterator[tuple[inspect.Parameter, Any]]:
    for parameter, group in _parameters(owner):
        yield parameter, group
        for inner, inner_group in _all_parameters(group) if group else ():
            yield inner.replace(kind=inner.KEYWORD_ONLY), inner_group


def _build(owner: Any, values: dict[str, Any]) -> Any:
    return owner(
        **{
            one.name: _build(group, values) if group else values[one.name]
            for one, group in _parameters(owner)
        }
    )


def _fields(value: Any, keyword: str, group: Any) -> dict[str, Any]:
    """What a group holds. A field that the tool does not take would be a setting silently lost."""
    fields = dict(value) if isinstance(value, Mapping) else getattr(value, "__dict__", {"": value})
    if not fields.keys() <= {parameter.name for parameter, _ in _all_parameters(group)}:
        raise KeywordError(keyword, f"It must be {group.__name__}(...), not {value!r:.200}.")
    return fields


def is_raster(annotation: str) -> bool:
    return "RasterSource" in annotation or "ImageSource" in annotation


def _is_blank(value: Any) -> bool:
    return (
        value is None or value is DEFAULT or (isinstance(value, (str, list, tuple)) and not value)
    )


def _read(
    parameter: inspect.Parameter, given: Mapping[str, Any], tool: str, progress: Progress
) -> Any:
    keyword, kind = parameter.name, parameter.annotation.removesuffix(" | None")
    value: Any = given.get(keyword)
    hints = table_hints(keyword, given)

    def raster(source: Any, name: str) -> Raster:
        with about("clouds"):
            clouds = (
                option("clouds").read(given["clouds"]) if not _is_blank(given.get("clouds")) else ""
            )
        return open_input(source, name, "Image" in kind, str(clouds), progress)

    with about(keyword):
        if _is_blank(value) and parameter.default is parameter.empty:
            raise InputError("It is required.")
        if kind.startswith("Sequence"):
            items = (
                [] if _is_blank(value) else value if isinstance(value, (list, tuple)) else [value]
            )
            if is_raster(kind):
                return [raster(item, f"{keyword} {number}") for number, item in enumerate(items, 1)]
            return [open_layer(item, keyword, progress, hints) for item in items]
        if is_raster(kind):
            return None if _is_blank(value) else raster(value, keyword)
        if kind in _OPENERS:
            return None if _is_blank(value) else _OPENERS[kind](value, keyword, progress, hints)
        setting = option(keyword, tool)
        return setting.default if _is_blank(value) else setting.read(value)


def _shown(value: Any, given: Any) -> str:
    """For a report. Layers go by name: their sources can hold passwords."""
    if isinstance(value, list):
        return ", ".join(item.name for item in value)
    if isinstance(value, Features):
        return f"{value.name} ({counted(len(value.geometries), 'feature')})"
    if isinstance(value, (Raster, Path)):
        return value.name
    return "" if value is None else Text().read(value if _is_blank(given) else given)


def _files(values: dict[str, Any]) -> list[Path]:
    items = [
        item
        for value in values.values()
        for item in (value if isinstance(value, list) else [value])
    ]
    files = [
        file
        for item in items
        for file in ([item] if isinstance(item, Path) else getattr(item, "files", ()))
    ]
    return [
        file.absolute()
        for file in files + (library_files(values["library"]) if values.get("library") else [])
    ]
