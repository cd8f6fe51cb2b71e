"""The synthetic district.

It has altered hills along faults in the north, farms in the south-west, and two tailings dumps.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from ..runtime.cancelling import answers_cancel
from ..spectral.resampling import resample
from ..spectral.spectrum import Spectrum
from .materials import NAMES, reflectance

ROWS = 160
COLUMNS = 200
CELL_SIZE = 10.0

# Every position in this file is (column, row).
_FAULTS = (
    ((4, 62), (45, 44), (92, 36), (140, 17), (178, 8)),
    ((28, 4), (47, 40), (60, 84)),
    ((108, 78), (142, 58), (196, 47)),
    ((150, 3), (146, 32), (158, 80)),
)
_ROADS = (
    ((0, 93), (50, 92), (104, 93), (150, 86), (200, 92)),
    ((104, 93), (106, 125), (104, 160)),
    ((72, 92), (70, 66), (56, 50), (70, 27), (112, 22), (137, 30), (160, 50), (150, 86)),
    ((106, 125), (112, 147), (155, 147), (196, 143)),
)
# Column, row, radius and strength of each centre of alteration.
_CENTRES = (
    (48, 42, 15, 1.0),
    (143, 20, 12, 0.95),
    (152, 55, 10, 0.85),
    (95, 35, 9, 0.75),
    (18, 57, 6, 0.7),
)
# Zoned as in a high-sulphidation system: illite outermost, then kaolinite, then an alunite core.
# Each has the heat at which it starts, and the largest share of a cell that it takes.
_ZONES = (("Illite", 0.1, 0.45), ("Kaolinite", 0.24, 0.6), ("Alunite", 0.4, 0.8))
# Column and row of each dump's centre, and its radii across and down.
_DUMPS = {"West dump": (131, 121, 18, 20), "East dump": (175, 118, 19, 20)}
_RESERVE = ((22, 20), (44, 24), (43, 40), (30, 50), (16, 40))
# The top and bottom rows of each strip of farm fields, and the columns at the fields' edges.
_STRIPS = (
    (97, 117, (3, 30, 52, 80, 101)),
    (118, 139, (3, 22, 58, 101)),
    (140, 157, (3, 36, 68, 101)),
)
# The shares of green and of dry vegetation.
_CROPS = {
    "Irrigated maize": (0.9, 0.03),
    "Wheat": (0.55, 0.2),
    "Stubble": (0.05, 0.7),
    "Fallow": (0.03, 0.05),
    "Pasture": (0.32, 0.3),
}


@dataclass(frozen=True)
class Layer:
    """Points, lines or polygons as arrays of (column, row), and a list of values for each field."""

    kind: str
    shapes: list[Array]
    fields: dict[str, list[object]]


@dataclass(frozen=True)
class District:
    """The district's image, spectral library and vector layers.

    `abundances` is the truth behind the cube, as (materials, rows, columns) in the library's order.
    """

    cube: Array
    wavelengths: Array
    widths: Array
    library: list[Spectrum]
    abundances: Array
    layers: dict[str, Layer]


@answers_cancel
def make_district() -> District:
    """Make the district, which is the same every time."""
    # RandomState's stream is frozen across numpy versions, which the newer generators' is not.
    generator = np.random.RandomState(2006)
    cover = _hills(generator)
    alteration = cover["Alunite"] + 0.5 * cover["Kaolinite"]
    fields = _add_fields(cover, generator)
    dumps = _add_dumps(cover, generator)
    is_road = _distance_to(_ROADS) < 0.7
    _blend(cover, np.where(is_road, 0.8, 0.0), {"Soil": 0.8, "Calcite": 0.2})
    abundances = np.array([cover[name] for name in NAMES])

    fine = np.arange(350.0, 2552.0, 2.0)
    library = [Spectrum(name, fine, reflectance(name, fine).round(5)) for name in NAMES]
    # An airborne sensor's bands, without those that water vapour blocks.
    windows = [np.arange(420, 1341, 20), np.arange(1460, 1801, 20), np.arange(1960, 2481, 13)]
    wavelengths = np.concatenate(windows).astype(float)
    widths = np.where(wavelengths > 1900, 14.0, 20.0)
    endmembers = np.array([resample(spectrum, wavelengths, widths) for spectrum in library])
    brightness = 1 + 0.04 * _smooth_noise(generator, 7)
    cube = np.einsum("mb,mrc->brc", endmembers, abundances) * brightness
    cube += generator.normal(0, 0.002, cube.shape)

    fault_names = [f"Fault {number + 1}" for number in range(len(_FAULTS))]
    layers = {
        "roads": _named("line", _ROADS, ("Valley road", "South road", "Mine track", "Dump track")),
        "faults": _named("line", _FAULTS, fault_names),
        "reserve": _named("polygon", [_RESERVE], ["Nature reserve"]),
        "fields": fields,
        "occurrences": _occurrences(alteration, generator),
        "tailings_west": _named("polygon", [dumps["West dump"]], ["West dump"]),
        "tailings_east": _named("polygon", [dumps["East dump"]], ["East dump"]),
        "tailings_assays": _assays(cover, generator),
    }
    return District(
        cube=cube,
        wavelengths=wavelengths,
        widths=widths,
        library=library,
        abundances=abundances,
        layers=layers,
    )


def _named(kind: str, shapes: Iterable[Any], names: Iterable[str]) -> Layer:
    """A layer whose only field is a name."""
    return Layer(kind, [np.array(shape, float) for shape in shapes], {"name": list(names)})


def _positions() -> tuple[Array, Array]:
    """The column and the row of every cell's centre."""
    rows, columns = np.indices((ROWS, COLUMNS)) + 0.5
    return columns, rows


def _smooth_noise(generator: np.random.RandomState, smoothness: float) -> Array:
    """Smooth noise of unit variance."""
    values = ndimage.gaussian_filter(generator.normal(size=(ROWS, COLUMNS)), smoothness)
    return np.asarray((values - values.mean()) / values.std())


def _distance_to(lines: tuple[tuple[tuple[int, int], ...], ...]) -> Array:
    """The distance in cells from every cell to the nearest line."""
    is_away = np.ones((ROWS, COLUMNS), bool)
    for line in lines:
        for start, end in zip(line[:-1], line[1:]):
            columns, rows = np.linspace(start, end, 300).astype(int).T
            is_away[np.minimum(rows, ROWS - 1), np.minimum(columns, COLUMNS - 1)] = False
    return np.asarray(ndimage.distance_transform_edt(is_away))


def _squared_radius(dump: str) -> Array:
    """At every cell, the squared distance from a dump's centre, scaled to be 1 at its edge."""
    columns, rows = _positions()
    column, row, across, down = _DUMPS[dump]
    return np.asarray(((columns - column) / across) ** 2 + ((rows - row) / down) ** 2)


def _blend(cover: dict[str, Array], share: Array, mixture: dict[str, Array | float]) -> None:
    """Give `share` of each cell to a mixture that sums to one."""
    for name in NAMES:
        cover[name] = cover[name] * (1 - share) + share * mixture.get(name, 0.0)


def _hills(generator: np.random.RandomState) -> dict[str, Array]:
    """Each material's share of every cell, before there are farms, dumps or roads."""
    columns, rows = _positions()
    cover = {name: np.zeros((ROWS, COLUMNS)) for name in NAMES}
    green = np.clip(0.12 + 0.05 * _smooth_noise(generator, 2.5), 0, 1)
    dry = np.clip(0.17 + 0.06 * _smooth_noise(generator, 4), 0, 1)
    cover.update({"Green vegetation": green, "Dry vegetation": dry, "Soil": 1 - green - dry})

    outcrop = np.exp(-(((columns - 188) / 20) ** 2) - ((rows - 22) / 18) ** 2)
    limestone = outcrop + 0.1 * _smooth_noise(generator, 3)
    _blend(cover, 0.5 * np.clip(3 * limestone - 1, 0, 1), {"Calcite": 1.0})

    heat = np.zeros((ROWS, COLUMNS))
    for column, row, radius, strength in _CENTRES:
        squared_distance = (columns - column) ** 2 + (rows - row) ** 2
        heat += strength * np.exp(-0.5 * squared_distance / radius**2)
    heat *= 0.72 + 0.35 * np.exp(-_distance_to(_FAULTS) / 5)
    heat *= 1 + 0.16 * _smooth_noise(generator, 2.2)
    for name, start, most in _ZONES:
        share = most * np.clip((heat - start) / 0.25, 0, 1)
        _blend(cover, share, {name: 0.93, "Hematite": 0.07})
    return cover


def _add_fields(cover: dict[str, Array], generator: np.random.RandomState) -> Layer:
    """Put the farm fields into the cover, and return their outlines and crops."""
    columns, rows = _positions()
    vigour = _smooth_noise(generator, 4)
    crops = list(_CROPS)
    outlines = []
    planted: list[object] = []
    for strip, (top, bottom, edges) in enumerate(_STRIPS):
        for place, (left, next_edge) in enumerate(zip(edges[:-1], edges[1:])):
            right = next_edge - 1
            crop = crops[(3 * strip + place) % len(crops)]
            green, dry = _CROPS[crop]
            inside = (columns > left) & (columns < right) & (rows > top) & (rows < bottom)
            growth = np.clip(green * (1 + 0.08 * vigour + 0.04 * generator.normal()), 0, 1 - dry)
            mixture = {"Green vegetation": growth, "Dry vegetation": dry, "Soil": 1 - growth - dry}
            _blend(cover, inside.astype(float), mixture)
            corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
            outlines.append(np.array(corners, float))
            planted.append(crop)
    return Layer("polygon", outlines, {"crop": planted})


def _add_dumps(cover: dict[str, Array], generator: np.random.RandomState) -> dict[str, Array]:
    """Put the tailings dumps into the cover, and return their outlines by name."""
    minerals = ("Jarosite", "Goethite", "Hematite", "Ferrihydrite")
    amounts = np.exp(0.9 * np.array([_smooth_noise(generator, 4) for _ in minerals]))
    ochre = np.clip(0.75 + 0.08 * _smooth_noise(generator, 5), 0, 1)
    shares = ochre * amounts / amounts.sum(axis=0)
    mixture: dict[str, Array | float] = dict(zip(minerals, shares))
    mixture["Soil"] = 1 - ochre
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    outlines = {}
    for name, (column, row, across, down) in _DUMPS.items():
        inside = _squared_radius(name) < 1
        _blend(cover, inside.astype(float), mixture)
        outline_columns = column + across * np.cos(angles)
        outline_rows = row + down * np.sin(angles)
        outlines[name] = np.column_stack([outline_columns, outline_rows])
    return outlines


def _draw_cells(
    chances: Array, count: int, generator: np.random.RandomState
) -> tuple[Array, list[Array]]:
    """Draw distinct cells, and a point in each."""
    probabilities = chances.ravel() / chances.sum()
    cells = np.sort(generator.choice(chances.size, count, replace=False, p=probabilities))
    rows, columns = np.divmod(cells, COLUMNS)
    points = np.column_stack([columns, rows]) + generator.uniform(0.1, 0.9, (count, 2))
    return cells, [point[None] for point in points]


def _occurrences(alteration: Array, generator: np.random.RandomState) -> Layer:
    """Gold occurrences in the north, which favour altered ground near the faults."""
    _, rows = _positions()
    near_faults = 0.04 + np.exp(-_distance_to(_FAULTS) / 3)
    chances = np.where(rows < 88, (0.012 + alteration) * near_faults, 0.0)
    _, points = _draw_cells(chances, 45, generator)
    return Layer("point", points, {"name": [f"Gold {number + 1}" for number in range(len(points))]})


def _assays(cover: dict[str, Array], generator: np.random.RandomState) -> Layer:
    """Assays in mg/kg on the east dump, of metals that follow either jarosite or goethite."""
    inside = _squared_radius("East dump") < 0.9
    cells, points = _draw_cells(inside.astype(float), 90, generator)
    acid = (5 * cover["Jarosite"] + 0.5 * _smooth_noise(generator, 2.5)).ravel()[cells]
    sorbed = (5 * cover["Goethite"] + 0.5 * _smooth_noise(generator, 2.5)).ravel()[cells]
    fields: dict[str, list[object]] = {}
    fields["sample"] = [f"E{number + 1:02}" for number in range(len(cells))]
    for element, typical, association in (
        ("As", 320, acid),
        ("Pb", 210, acid),
        ("Sb", 38, acid),
        ("Cu", 640, sorbed),
        ("Zn", 150, sorbed),
        ("Ni", 12, sorbed),
        ("Cd", 0.9, sorbed),
    ):
        noise = generator.normal(0, 0.2, len(cells))
        values = typical * np.exp(0.8 * (association - association.mean()) + noise)
        if element == "Cd":  # As a laboratory reports it.
            fields[element] = ["<0.4" if value < 0.4 else f"{value:.2g}" for value in values]
        else:
            fields[element] = [float(f"{value:.3g}") for value in values]
    return Layer("point", points, fields)
