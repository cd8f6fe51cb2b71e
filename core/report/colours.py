"""Colours that the map styles and the reports share."""

from __future__ import annotations

import colorsys

SITE_COLOUR = "#00d0ff"
ACCENT_COLOUR = "#c2410c"
_CLASS_COLOURS = (
    *("#b0b0b0", "#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#edc948", "#b07aa1"),
    *("#76b7b2", "#9c755f", "#ff9da7", "#8cd17d", "#5b3f8f", "#a0cbe8"),
)


def class_colour(number: int) -> str:
    if 0 <= number < len(_CLASS_COLOURS):
        return _CLASS_COLOURS[number]
    # Steps of the golden angle keep neighbouring numbers far apart in hue.
    parts = colorsys.hsv_to_rgb(
        number * 0.618034 % 1, 0.45 + 0.15 * (number % 3), 0.9 - 0.15 * (number % 2)
    )
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


# Minerals that occur together differ most: sulphates are warm, kaolins yellow, micas and smectites green and blue.
_MINERAL_COLOURS = {
    "alunite": "#e6194b",
    "buddingtonite": "#ff00ff",
    "calcite": "#42d4f4",
    "chlorite": "#1b5e20",
    "copiapite": "#fff59d",
    "dickite": "#b8860b",
    "dolomite": "#00838f",
    "epidote": "#9ccc65",
    "ferrihydrite": "#6d4c41",
    "gibbsite": "#f8bbd0",
    "goethite": "#e0a030",
    "gypsum": "#ce93d8",
    "halloysite": "#c0ca33",
    "hematite": "#a01010",
    "illite": "#80cbc4",
    "jarosite": "#911eb4",
    "kaolinite": "#ffe119",
    "montmorillonite": "#4363d8",
    "muscovite": "#3cb44b",
    "nontronite": "#000075",
    "prehnite": "#aaffc3",
    "pyrophyllite": "#800040",
    "schwertmannite": "#ff7043",
    "serpentine": "#556b2f",
    "siderite": "#607d8b",
    "silica": "#b3c7ff",
    "talc": "#9e9e9e",
    "tremolite": "#37474f",
    "dry vegetation": "#d2b48c",
    "green vegetation": "#2e8b57",
}


def mineral_colour(number: int, name: str) -> str:
    """A mixture is a blend of its two, and a library's own class goes by its number."""
    colours = [
        bytes.fromhex(_MINERAL_COLOURS.get(part, class_colour(number))[1:])
        for part in name.split(" + ")
    ]
    return "#" + bytes(sum(channel) // len(colours) for channel in zip(*colours)).hex()
