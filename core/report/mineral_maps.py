"""The reports of a mineral map and of a library."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..minerals.mapping import MappedClass, MineralInventory
from ..numerics.arrays import Array
from ..spectral.continuum import remove_continuum
from ..spectral.spectrum import Spectrum
from . import citations
from .colours import ACCENT_COLOUR, mineral_colour
from .maps import draw_grid
from .minerals import COMPETITION
from .page import plain
from .sections import RunRecord, add_closing, add_inputs

PART_TITLES = {
    "2 µm": "Clays, sulphates and carbonates (2 µm)",
    "1 µm": "Iron minerals and vegetation (1 µm)",
}
_MOST_CLASSES = 12
_MOST_PLOTS = 24
_MOST_ROWS = 200


def mineral_map_report(
    grid: Grid,
    cell_area: float,
    inventory: MineralInventory,
    pictures: Mapping[str, Array],
    record: RunRecord,
) -> str:
    """`pictures` has a small class map for each part of the spectrum."""
    page = record.page("Mineral map")
    page.verdict(
        inventory.summary(),
        "A pixel can hold one class in each part of the spectrum. A mineral that is not among "
        "the rivals goes to its nearest one, so check each class's spectrum against its reference.",
    )
    for part, picture in pictures.items():
        page.heading(PART_TITLES[part])
        if not (holdings := [one for one in inventory.holdings if one.part == part]):
            page.paragraph("Nothing was identified.")
            continue
        largest, height = (
            holdings[:_MOST_CLASSES],
            float(np.clip(5.5 * grid.rows / grid.columns + 0.6, 3.0, 8.0)),
        )
        page.figure(
            partial(_draw_classes, grid, picture, holdings),
            "The legend has the largest classes.",
            (8.0, height),
        )
        page.table(
            ("Class", "Name", "Cells", "Hectares", "Share (%)", "Mean fit", "Mean depth"),
            [
                (
                    one.number,
                    one.name,
                    one.cells,
                    one.cells * cell_area / 1e4,
                    share,
                    *np.round([one.fit, one.depth], 3),
                )
                for one in holdings
                for share in [round(100 * one.cells / inventory.valid_cells, 2)]
            ],
        )
        page.figure(
            partial(_draw_holdings, largest),
            "Each class's mean spectrum (orange) over its reference (black), with the continuum removed. The reference "
            "is scaled to the same depth. Wavelengths are in nanometres.",
            (8.0, 1.7 * -(-len(largest) // 3)),
        )
    add_closing(page, record, COMPETITION, (citations.CLARK_2003, citations.KOKALY))
    return page.html()


def _draw_classes(grid: Grid, picture: Array, holdings: Sequence[MappedClass], figure: Any) -> None:
    from matplotlib.colors import to_rgba

    axes, (numbers, places) = (
        figure.subplots(),
        np.unique(np.nan_to_num(picture, nan=-1), return_inverse=True),
    )
    known = {-1: "none", 0: "#eeeeee"} | {
        one.number: mineral_colour(one.number, one.name) for one in holdings
    }
    colours = [to_rgba(known[number]) for number in map(int, numbers)]
    draw_grid(axes, grid, np.array(colours)[places.reshape(picture.shape)])
    for one in holdings[:_MOST_CLASSES]:
        axes.scatter([], [], marker="s", color=known[one.number], label=plain(one.name, 34))
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize=8)


def _panels(figure: Any, titles: Sequence[str]) -> list[Any]:
    columns = min(len(titles), 3)
    panels = [
        figure.add_subplot(-(-len(titles) // columns), columns, at + 1) for at in range(len(titles))
    ]
    for axes, title in zip(panels, titles):
        axes.set_title(plain(title, 108 // columns), fontsize=8)
        axes.tick_params(labelsize=7)
    return panels


def _draw_holdings(holdings: Sequence[MappedClass], figure: Any) -> None:
    for axes, one in zip(_panels(figure, [one.name for one in holdings]), holdings):
        own, reference = (
            1 - remove_continuum(np.column_stack([one.spectrum, one.reference]), one.wavelengths).T
        )
        axes.plot(
            one.wavelengths,
            1 - reference * own.max() / max(reference.max(), 1e-9),
            color="black",
            linewidth=1,
        )
        axes.plot(one.wavelengths, 1 - own, color=ACCENT_COLOUR)


def library_report(spectra: Sequence[Spectrum], table: Mapping[str, Any], record: RunRecord) -> str:
    """The spectra are in the order of the table's rows."""
    page, is_ranked = record.page("Spectral library"), "fit" in table
    ranking = (
        " They are ranked by how well their absorptions fit their ten best pixels, and those that have none by their "
        "spectral angle. A good fit does not show that a mineral is there, since a rival may fit better: 'Mineral "
        "map' decides that."
    )
    page.verdict(f"Spectra listed: {len(spectra):,}.", ranking.strip() * is_ranked)
    shown = spectra[:_MOST_PLOTS]

    def draw(figure: Any) -> None:
        for axes, one in zip(_panels(figure, [one.name for one in shown]), shown):
            order = np.argsort(one.wavelengths)
            axes.plot(one.wavelengths[order], one.values[order], color=ACCENT_COLOUR, linewidth=1)

    caption = f"The first {len(shown)}, against wavelength in nanometres."
    page.figure(draw, caption, (8.0, max(1.6 * -(-len(shown) // 3), 2.6)))
    rows = list(zip(*table.values()))
    page.table([title.replace("_", " ") for title in table], rows[:_MOST_ROWS], "small")
    if len(rows) > _MOST_ROWS:
        page.paragraph("The rest are in the table output.", "note")
    add_inputs(page, record)
    return page.html()
