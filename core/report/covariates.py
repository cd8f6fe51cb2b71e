"""The report of a design from covariates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..covariates.pool import CellPool
from ..covariates.space import CovariateCells
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from . import citations
from .colours import OPTIMISED_COLOUR, RANDOM_COLOUR
from .figures import figure_text, panel_layout
from .maps import draw_design, draw_values, map_size
from .page import Page
from .sections import PURPOSIVE, RunRecord, add_closing, add_comparison

# Each method's criterion, its description and its source.
_METHODS = {
    "coverage": (
        "Mean squared scaled distance",
        "Each site stands for one k-means cluster of the scaled covariates and any weighted "
        "coordinates (Brus 2022). With coordinates, the clusters' centres were first spread along "
        f"each axis. {PURPOSIVE}",
        citations.BRUS,
    ),
    "latin hypercube": (
        "Hypercube objective",
        "Sites fill the quantile bins of every covariate as evenly as they can, and keep the "
        "covariates' correlations and the classes' shares (Minasny and McBratney 2006). "
        f"{PURPOSIVE}",
        citations.MINASNY,
    ),
    "balanced": (
        "Spatial imbalance",
        "Sites were drawn by the local pivotal method (Grafström and others 2012). This is a "
        "probability sample: weight each site by one over its field 'inclusion'. Use replacements "
        "in their order, wherever they lie.",
        citations.GRAFSTROM,
    ),
}
_MOST_HISTOGRAMS = 12


@dataclass(frozen=True)
class CovariateOutcome:
    """How well a design's sites represent the covariates.

    `sites` include the existing ones, and `novelty` is a grid.
    """

    method: str
    names: list[str]
    pool: CellPool
    sites: CovariateCells
    novelty: Array
    threshold: float
    novel_share: float


def covariate_report(
    layout: Layout,
    sites: Array,
    outcome: CovariateOutcome,
    comparison: Comparison,
    record: RunRecord,
) -> str:
    """The report of a design from covariates. `sites` are the new ones."""
    page = record.page("Covariate sampling design")
    criterion, method, source = _METHODS[outcome.method]
    sites_represent = counted(len(sites), "new site represents", "new sites represent")
    page.verdict(
        f"{sites_represent} {counted(len(layout.cells), 'cell')}. {outcome.novel_share:.1%} of the "
        f"ground is unlike any site, with a novelty over {outcome.threshold:.2g}: a map made from "
        "these sites will extrapolate there."
    )
    _add_novelty_map(page, layout, sites, outcome)
    _add_covariates(page, outcome)
    _add_classes(page, outcome)
    add_comparison(page, comparison, criterion)
    method += " Novelty is the dissimilarity index of Meyer and Pebesma (2021)."
    add_closing(page, record, method, (source, citations.MEYER))
    return page.html()


def _add_novelty_map(page: Page, layout: Layout, sites: Array, outcome: CovariateOutcome) -> None:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        # The threshold is in the middle of the colours. If it is zero, matplotlib chooses the top.
        top = 2 * outcome.threshold if outcome.threshold != 0 else None
        draw_values(
            figure, axes, layout.grid, outcome.novelty, "Novelty", cmap="YlOrRd", vmin=0, vmax=top
        )
        draw_design(axes, layout, sites)

    caption = (
        "How unlike any site each cell is. The upper half of the colours is over the threshold."
    )
    page.figure(draw, caption, map_size(layout))


def _add_covariates(page: Page, outcome: CovariateOutcome) -> None:
    """Add a table and histograms of the continuous covariates, if there are any."""
    if not outcome.pool.space.columns:
        return
    page.heading("The covariates at the sites")
    titles = (
        "Field",
        "Covariate",
        "Mean of the ground",
        "Of the sites",
        "Deviation of the ground",
        "Of the sites",
    )
    rows = []
    for covariate in outcome.pool.space.columns:
        ground_values = outcome.pool.ground.values[:, covariate]
        site_values = outcome.sites.values[:, covariate]
        row = (
            f"cov_{covariate + 1}",
            outcome.names[covariate],
            np.nanmean(ground_values, dtype=float),
            np.nanmean(site_values, dtype=float),
            np.nanstd(ground_values, dtype=float),
            np.nanstd(site_values, dtype=float),
        )
        rows.append(row)
    page.table(titles, rows)
    _add_histograms(page, outcome)


def _add_histograms(page: Page, outcome: CovariateOutcome) -> None:
    covariates = outcome.pool.space.columns[:_MOST_HISTOGRAMS]
    rows, columns = panel_layout(len(covariates))

    def draw(figure: Any) -> None:
        for panel, covariate in enumerate(covariates, 1):
            axes = figure.add_subplot(rows, columns, panel)
            ground_values = outcome.pool.ground.values[:, covariate]
            site_values = outcome.sites.values[:, covariate]
            counts, edges = np.histogram(ground_values[np.isfinite(ground_values)], bins=40)
            heights = np.append(counts, 0)
            axes.fill_between(edges, heights, step="post", color=RANDOM_COLOUR, linewidth=0)
            baseline = np.zeros(len(site_values))
            axes.plot(site_values, baseline, "|", color=OPTIMISED_COLOUR, markersize=16)
            axes.set(yticks=[], xlabel=figure_text(outcome.names[covariate], 30))
            axes.locator_params(axis="x", nbins=4)

    page.figure(draw, "The ground's values, with a mark for each site.", (8.0, 1.7 * rows))


def _add_classes(page: Page, outcome: CovariateOutcome) -> None:
    """Add a table for each categorical covariate."""
    for layer in outcome.pool.space.class_layers:
        page.heading(f"Classes of {outcome.names[layer.column]} (cov_{layer.column + 1})")
        site_codes = layer.codes(outcome.sites.values)
        site_counts = np.bincount(site_codes, minlength=len(layer.classes))
        percentages = (100 * layer.shares).round(1)
        rows = zip(layer.classes.astype(int), percentages, site_counts)
        page.table(("Class", "Share of the ground (%)", "Sites"), rows, "small")
