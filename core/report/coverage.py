"""The report of weighted sampling, whose parts that of mineral sampling shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from . import citations
from .maps import colour_limits, draw_design, draw_grid, draw_values, map_size
from .page import Page, format_number
from .sections import (
    PURPOSIVE,
    RunRecord,
    add_closing,
    add_comparison,
    add_convergence,
    comparison_verdict,
)

_CRITERION = "Weighted mean distance (m)"
ANNEALING = (
    "Sites were placed on cells of positive weight by spatial simulated annealing, to minimise the "
    "weighted mean distance from each cell to its nearest site (Van Groenigen and others 2000; "
    f"Debba 2006, eq. 3.7). {PURPOSIVE}"
)


@dataclass(frozen=True)
class ComparedDesign:
    """A design, the ground that it is on, and its score beside random and grid designs."""

    layout: Layout
    design: Design
    comparison: Comparison


def weighted_report(coverage: ComparedDesign, record: RunRecord) -> str:
    """The report of a design on a raster of weights."""
    page = record.page("Weighted sampling design")
    add_map(page, coverage, background=None)
    add_quality(page, coverage)
    add_closing(page, record, ANNEALING, (citations.DEBBA, citations.VAN_GROENIGEN))
    return page.html()


def add_map(page: Page, compared: ComparedDesign, background: Array | None) -> None:
    """Add the verdict, and a map of the sites over the weights and any grey `background`."""
    layout = compared.layout
    design = compared.design
    hectares = len(layout.cells) * layout.cell_area / 1e4
    sites_represent = counted(len(design.sites), "new site represents", "new sites represent")
    page.verdict(
        f"{sites_represent} {format_number(hectares)} ha, in {counted(len(layout.cells), 'cell')} "
        "of positive weight."
    )
    page.verdict(
        f"The weighted mean distance to the nearest site is {format_number(design.value)} m. "
        f"{comparison_verdict(compared.comparison)}"
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        if background is not None:
            limits = colour_limits(background)
            draw_grid(axes, layout.grid, background, cmap="gray", alpha=0.55, **limits)
        weights = layout.to_grid(layout.region.weights)
        draw_values(
            figure, axes, layout.grid, weights, "Weight", keep_peaks=True, cmap="YlOrRd", vmin=0
        )
        draw_design(axes, layout, design.sites)

    page.figure(draw, "Sites over the weights, numbered as in the layer.", map_size(layout))


def add_quality(page: Page, compared: ComparedDesign) -> None:
    """Add the comparison with other designs, the objective and the convergence."""
    layout = compared.layout
    add_comparison(page, compared.comparison, _CRITERION)
    objective = layout.objective(compared.design.value)
    page.paragraph(
        f"The objective, which divides by all {counted(layout.valid_count, 'valid cell')}, is "
        f"{format_number(objective)}.",
        "note",
    )
    add_convergence(page, compared.design, _CRITERION)
