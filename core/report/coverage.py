"""The report of weighted sampling, whose parts that of mineral sampling shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..numerics.arrays import Array
from . import citations
from .maps import draw_design, draw_grid, draw_values, map_size, stretch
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
    "Sites were placed on cells of positive weight by spatial simulated annealing, to minimise the weighted mean "
    f"distance from each cell to its nearest site (Van Groenigen and others 2000; Debba 2006, eq. 3.7). {PURPOSIVE}"
)


@dataclass(frozen=True)
class ComparedDesign:
    layout: Layout
    design: Design
    comparison: Comparison


def weighted_report(coverage: ComparedDesign, record: RunRecord) -> str:
    page = record.page("Weighted sampling design")
    add_map(page, coverage, None)
    add_quality(page, coverage)
    add_closing(page, record, ANNEALING, (citations.DEBBA, citations.VAN_GROENIGEN))
    return page.html()


def add_map(page: Page, coverage: ComparedDesign, background: Array | None) -> None:
    layout, design = coverage.layout, coverage.design
    page.verdict(
        f"{len(design.sites):,} new sites represent {format_number(len(layout.cells) * layout.cell_area / 1e4)} ha, in "
        f"{len(layout.cells):,} cells of positive weight.",
        f"The weighted mean distance to the nearest site is {format_number(design.value)} m. "
        f"{comparison_verdict(coverage.comparison)}",
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        if background is not None:
            draw_grid(axes, layout.grid, background, cmap="gray", alpha=0.55, **stretch(background))
        weights = layout.to_grid(layout.region.weights)
        draw_values(
            figure, axes, layout.grid, weights, "Weight", keep_peaks=True, cmap="YlOrRd", vmin=0
        )
        draw_design(axes, layout, design.sites)

    page.figure(draw, "Sites over the weights, numbered as in the layer.", map_size(layout))


def add_quality(page: Page, coverage: ComparedDesign) -> None:
    layout = coverage.layout
    add_comparison(page, coverage.comparison, _CRITERION)
    page.paragraph(
        f"The objective, which divides by all {layout.valid_count:,} valid cells, is "
        f"{format_number(layout.objective(coverage.design.value))}.",
        "note",
    )
    add_convergence(page, coverage.design, _CRITERION)
