"""What every map gets once it is drawn: a scale, a north arrow, its CRS, and clear labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..numerics.arrays import Array

_EARTH_RADIUS = 6_371_000.0
# Sizes on the paper are in typographic points.
_POINTS_PER_INCH = 72
# A map narrower than this, in points, has room only for the code of its CRS.
_NARROW_MAP = 300
_LONGEST_CRS_NAME = 70
# Where a label may go: round its dot from the upper right, as cartographers prefer, and then at
# ever wider gaps, in points.
_LABEL_SIDES = np.array(
    [(1, 1), (-1, 1), (1, -1), (-1, -1), (1.3, 0), (-1.3, 0), (0, 1.3), (0, -1.3)]
)
_LABEL_GAPS = (3.0, 9.0, 17.0, 27.0)
_DOT_RADIUS = 2.8


@dataclass
class _MapNotes:
    """What `finish_maps` needs to know of one set of axes.

    Labels keep clear of the `dots`. Each of the `labels` is a place, a text and a font size.
    """

    crs: str | None = None
    is_bare: bool = False
    dots: list[Array] = field(default_factory=list)
    labels: list[tuple[Array, str, float]] = field(default_factory=list)


def _notes_of(axes: Any) -> _MapNotes:
    """The notes on these axes, which carry them until the figure is finished."""
    if not hasattr(axes, "map_notes"):
        axes.map_notes = _MapNotes()
    return axes.map_notes


def mark_as_map(axes: Any, crs: str, is_bare: bool = False) -> None:
    """Have these axes finished as a map. `crs` is WKT, or blank for none.

    A bare map is only kept true to shape: a neighbour has the scale.
    """
    notes = _notes_of(axes)
    notes.crs = crs
    notes.is_bare = is_bare


def label_points(axes: Any, places: Array, labels: Sequence[str] | None, size: float = 8.0) -> None:
    """Have these points labelled at the finish. Without labels, they are only kept clear of."""
    notes = _notes_of(axes)
    notes.dots.append(places)
    if labels is not None:
        for place, text in zip(places, labels):
            notes.labels.append((place, text, size))


def crs_name(crs: str) -> str:
    """The name and any code in a CRS's WKT, as in 'WGS 84 (EPSG:4326)'."""
    name_match = re.match(r'\s*\w+\["([^"]*)"', crs)
    code_match = re.search(r'(?:AUTHORITY|ID)\["(\w+)",\s*"?(\d+)"?\]\]\s*$', crs)
    name = crs or "No CRS"
    if name_match:
        name = name_match[1]
    if name.lower() in ("unnamed", "unknown"):
        name = "A CRS with no name"
    if code_match:
        authority, code = code_match.groups()
        name += f" ({authority}:{code})"
    return name


def metres_per_unit(crs: str, y: float) -> Array:
    """The length of a map unit at this y, eastwards and northwards, near enough for a scale bar."""
    is_geographic = crs.startswith(("GEOG", "GEOD")) or ("GEOGC" in crs and "PROJC" not in crs)
    if is_geographic:
        metres_per_degree = _EARTH_RADIUS * np.radians(1.0)
        return metres_per_degree * np.array([np.cos(np.radians(y)), 1.0])
    # The unit of the coordinates is the last that is named before any vertical CRS.
    horizontal_crs = re.split(r"VERT_?CR?S", crs)[0]
    units = re.findall(r'UNIT\["[^"]*",\s*([\d.eE+-]+)', horizontal_crs)
    metres = float(units[-1]) if units else 1.0
    is_mercator = re.search(r'(PROJECTION|METHOD)\["(Mercator|Popular)', crs)
    if is_mercator:
        scale_factor = np.cosh(y * metres / _EARTH_RADIUS)
        metres = metres / scale_factor
    return np.full(2, metres)


def finish_maps(figure: Any) -> None:
    """Give each map of a figure its true shape, scale, north arrow, CRS and labels.

    The layout is not known yet, and finding it would double the drawing, so sizes are judged from
    the frames.
    """
    for axes in figure.axes:
        if hasattr(axes, "map_notes"):
            _finish_map(figure, axes, axes.map_notes)


def _finish_map(figure: Any, axes: Any, notes: _MapNotes) -> None:
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    unit_metres = metres_per_unit(notes.crs or "", float((bottom + top) / 2))
    # Each is a width and a height: in metres on the ground, and in points on the paper.
    ground_size = np.abs([right - left, top - bottom]) * unit_metres
    paper_size = axes.get_position(original=True).size * figure.get_size_inches() * _POINTS_PER_INCH
    if notes.crs is not None:
        axes.set_aspect(unit_metres[1] / unit_metres[0])
        if not notes.is_bare:
            _add_scale_bar(axes, notes.crs, float(ground_size[0]))
            if notes.crs:
                _add_north_arrow(axes)
            _add_crs_name(axes, notes.crs, is_narrow=paper_size[0] < _NARROW_MAP)
    points_per_metre = (paper_size / ground_size).min()
    _place_labels(axes, notes, unit_metres * points_per_metre)


def white_halo(width: float) -> list[Any]:
    """The path effects that keep a line or a text readable on any background."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white")]


def _add_scale_bar(axes: Any, crs: str, map_width: float) -> None:
    """Add a bar of a round length, at most a quarter of the map's width, at the lower left."""
    power_of_ten = 10 ** np.floor(np.log10(map_width / 4))
    # Dividing by a little under 4 allows for rounding, so that the first multiple always fits.
    multiples = [multiple for multiple in (1, 2, 5) if multiple * power_of_ten <= map_width / 3.99]
    length = power_of_ten * max(multiples)
    inset = 0.03
    axes.plot(
        [inset, inset + length / map_width],
        [inset, inset],
        marker="|",
        linewidth=1.5,
        scalex=False,
        scaley=False,
        transform=axes.transAxes,
        zorder=6,
        color="black",
        path_effects=white_halo(3),
    )
    if length >= 1000:
        text = f"{length / 1000:g} km"
    elif crs:
        text = f"{length:g} m"
    else:
        text = f"{length:g} units"
    _write_on_frame(axes, text, anchor=(inset, inset), offset=(2, 5), fontsize=8)


def _add_north_arrow(axes: Any) -> None:
    _write_on_frame(
        axes,
        "▲\nN",
        anchor=(1, 1),
        offset=(-10, -5),
        ha="center",
        va="top",
        fontsize=9,
        linespacing=0.9,
    )


def _write_on_frame(
    axes: Any, text: str, anchor: tuple[float, float], offset: tuple[float, float], **style: Any
) -> None:
    """Write over a map. `anchor` is in fractions of the frame, and `offset` from it in points."""
    axes.annotate(
        text,
        anchor,
        offset,
        xycoords="axes fraction",
        textcoords="offset points",
        in_layout=False,
        zorder=6,
        color="black",
        path_effects=white_halo(3),
        **style,
    )


def _add_crs_name(axes: Any, crs: str, is_narrow: bool) -> None:
    name = crs_name(crs)
    if is_narrow:
        # Keep only the code, which is in the last brackets.
        name = name.split("(")[-1].rstrip(")")
    name = name[-_LONGEST_CRS_NAME:].replace("$", "")
    axes.set_xlabel(name, fontsize=8, color="#52606d")


def _place_labels(axes: Any, notes: _MapNotes, points_per_unit: Array) -> None:
    """Give each label the first free place round its dot, with a line to the dot if that is far.

    A label with no free place is left out.
    """
    if not notes.labels:
        return
    # The boxes that are taken, in points: first the dots, and then each label that is placed.
    centres = np.vstack(notes.dots) * points_per_unit
    half_sizes = np.full(centres.shape, _DOT_RADIUS)
    halo = white_halo(2.2)
    for place, text, font_size in notes.labels:
        # A character is taken to be 0.66 of the font size wide, and 0.96 of it high.
        half_size = np.array([0.33 * font_size * len(text), 0.48 * font_size])
        to_centre = np.sign(_LABEL_SIDES) * half_size
        offsets = np.vstack([_LABEL_SIDES * gap + to_centre for gap in _LABEL_GAPS])
        candidates = place * points_per_unit + offsets
        # Two boxes are clear of each other if they are apart along either axis.
        is_apart = np.abs(candidates[:, None] - centres) >= half_sizes + half_size
        is_free = is_apart.any(axis=2).all(axis=1)
        if not is_free.any():
            continue
        first_free = int(is_free.argmax())
        centres = np.vstack([centres, candidates[first_free]])
        half_sizes = np.vstack([half_sizes, half_size])
        leader_line = None
        if first_free >= len(_LABEL_SIDES):
            leader_line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
        label = axes.annotate(
            text,
            place,
            offsets[first_free],
            textcoords="offset points",
            fontsize=font_size,
            ha="center",
            va="center",
            path_effects=halo,
            arrowprops=leader_line,
            bbox={"pad": 0, "visible": False},
        )
        label.set(zorder=5, in_layout=False)
