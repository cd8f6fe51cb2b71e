"""What every map gets once it is drawn: a scale, a north arrow, its CRS, and labels that keep clear of each other."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..numerics.arrays import Array

_EARTH_RADIUS = 6_371_000.0
# Round a point, from the upper right, as cartographers prefer.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1.3, 0), (-1.3, 0), (0, 1.3), (0, -1.3)])
_GAPS = (3.0, 9.0, 17.0, 27.0)


@dataclass
class _Notes:
    crs: str | None = None
    is_bare: bool = False
    marks: list[Array] = field(default_factory=list)
    labels: list[tuple[Array, str, float]] = field(default_factory=list)


def _notes(axes: Any) -> _Notes:
    notes: _Notes = vars(axes).setdefault("map_notes", _Notes())
    return notes


def mark_as_map(axes: Any, crs: str, is_bare: bool = False) -> None:
    """`crs` is WKT, or blank for none. A bare map is only kept true to shape: a neighbour has the scale."""
    _notes(axes).crs, _notes(axes).is_bare = crs, is_bare


def label_points(axes: Any, places: Array, labels: Sequence[str] | None, size: float = 8.0) -> None:
    """Without labels, the points are only kept clear of."""
    _notes(axes).marks.append(places)
    _notes(axes).labels += [(place, text, size) for place, text in zip(places, labels or ())]


def crs_name(crs: str) -> str:
    name = re.match(r'\s*\w+\["([^"]*)"', crs)
    code = re.search(r'(?:AUTHORITY|ID)\["(\w+)",\s*"?(\d+)"?\]\]\s*$', crs)
    return (name[1] if name else crs or "No CRS") + (f" ({code[1]}:{code[2]})" if code else "")


def metres_per_unit(crs: str, y: float) -> Array:
    """Eastwards and northwards, near enough for a scale bar."""
    if crs.startswith(("GEOG", "GEOD")) or ("GEOGC" in crs and "PROJC" not in crs):
        return np.radians(_EARTH_RADIUS) * np.array([np.cos(np.radians(y)), 1.0])
    units = re.findall(r'UNIT\["[^"]*",\s*([\d.eE+-]+)', re.split(r"VERT_?CR?S", crs)[0])
    metres = float(units[-1]) if units else 1.0
    is_mercator = re.search(r'(PROJECTION|METHOD)\["(Mercator|Popular)', crs)
    return np.full(2, metres / np.cosh(y * metres / _EARTH_RADIUS) if is_mercator else metres)


def finish_maps(figure: Any) -> None:
    """The layout is not known yet, and finding it would double the drawing, so sizes are judged from the frames."""
    for axes in figure.axes:
        if (notes := vars(axes).get("map_notes")) is None:
            continue
        spans = np.abs(np.diff([axes.get_xlim(), axes.get_ylim()])[:, 0])
        metres = metres_per_unit(notes.crs or "", float(np.mean(axes.get_ylim())))
        room = axes.get_position(original=True).size * figure.get_size_inches() * 72
        if notes.crs is not None:
            axes.set_aspect(metres[1] / metres[0])
            if not notes.is_bare:
                _add_furniture(axes, notes.crs, float(spans[0] * metres[0]), room[0] < 300)
        _place_labels(axes, notes, metres * (room / (spans * metres)).min())


def _add_furniture(axes: Any, crs: str, width: float, is_small: bool) -> None:
    from matplotlib.patheffects import withStroke

    power = 10 ** np.floor(np.log10(width / 4))
    length = power * max(step for step in (1, 2, 5) if step * power <= width / 3.99)
    style = {
        "transform": axes.transAxes,
        "zorder": 6,
        "color": "black",
        "path_effects": [withStroke(linewidth=3, foreground="white")],
    }
    axes.plot(
        [0.03, 0.03 + length / width],
        [0.03, 0.03],
        marker="|",
        linewidth=1.5,
        scalex=False,
        scaley=False,
        **style,
    )
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} {'m' if crs else 'units'}"
    place = {"xycoords": "axes fraction", "textcoords": "offset points", "in_layout": False}
    del style["transform"]
    axes.annotate(text, (0.03, 0.03), (2, 5), fontsize=8, **place, **style)
    if crs:
        axes.annotate(
            "▲\nN",
            (1, 1),
            (-10, -5),
            ha="center",
            va="top",
            fontsize=9,
            linespacing=0.9,
            **place,
            **style,
        )
    name = crs_name(crs)
    name = name.rpartition("(")[2].rstrip(")") if is_small else name
    axes.set_xlabel(name[-70:].replace("$", ""), fontsize=8, color="#52606d")


def _place_labels(axes: Any, notes: _Notes, points_per_unit: Array) -> None:
    """Each takes the first free place round its point, with a line to it if that is far. One with none is left out."""
    from matplotlib.patheffects import withStroke

    if not notes.labels:
        return
    centres = np.vstack(notes.marks) * points_per_unit
    halves, halo = np.full(centres.shape, 2.8), [withStroke(linewidth=2.2, foreground="white")]
    for place, text, size in notes.labels:
        half = np.array([0.33 * size * len(text), 0.48 * size])
        offsets = np.vstack([_SIDES * gap + np.sign(_SIDES) * half for gap in _GAPS])
        options = place * points_per_unit + offsets
        is_free = (np.abs(options[:, None] - centres) >= halves + half).any(axis=2).all(axis=1)
        if not is_free.any():
            continue
        best = int(is_free.argmax())
        centres, halves = np.vstack([centres, options[best]]), np.vstack([halves, half])
        line = (
            {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
            if best >= len(_SIDES)
            else None
        )
        label = axes.annotate(
            text,
            place,
            offsets[best],
            textcoords="offset points",
            fontsize=size,
            ha="center",
            va="center",
            path_effects=halo,
            arrowprops=line,
            bbox={"pad": 0, "visible": False},
        )
        label.set(zorder=5, in_layout=False)
