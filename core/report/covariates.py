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
from . import citations
from .maps import draw_design, draw_values, map_size
from .page import Page, plain
from .sections import (
    OPTIMISED_COLOUR,
    PURPOSIVE,
    RANDOM_COLOUR,
    RunRecord,
    add_closing,
    add_comparison,
)

# Each method's criterion, its description and its source.
_METHODS = {
    "coverage": (
        "Mean squared scaled distance",
        "Each site stands for one k-means cluster of the scaled covariates and any weighted coordinates (Brus "
        "2022). With coordinates, the clusters' centres were first spread along each axis. "
        f"{PURPOSIVE}",
        citations.BRUS,
    ),
    "latin hypercube": (
        "Hypercube objective",
        "Sites fill the quantile bins of every covariate as evenly as they can, and keep the covariates' correlations "
        f"and the classes' shares (Minasny and McBratney 2006). {PURPOSIVE}",
        citations.MINASNY,
    ),
    "balanced": (
        "Spatial imbalance",
        "Sites were drawn by the local pivotal method (Grafström and others 2012). This is a probability sample: "
        "weight each site by one over its field 'inclusion'. Use replacements in their order, wherever they lie.",
        citations.GRAFSTROM,
    ),
}


@dataclass(frozen=True)
class CovariateOutcome:
    """`sites` include the existing ones, and `novelty` is a grid."""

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
    page, (criterion, method, source) = (
        record.page("Covariate sampling design"),
        _METHODS[outcome.method],
    )
    page.verdict(
        f"{len(sites):,} new sites represent {len(layout.cells):,} cells. {outcome.novel_share:.1%} of the ground is "
        f"unlike any site, with a novelty over {outcome.threshold:.2g}: a map made from these sites will extrapolate "
        "there."
    )

    def draw(figure: Any) -> None:
        axes, top = figure.subplots(), 2 * outcome.threshold or None
        draw_values(
            figure, axes, layout.grid, outcome.novelty, "Novelty", cmap="YlOrRd", vmin=0, vmax=top
        )
        draw_design(axes, layout, sites)

    page.figure(
        draw,
        "How unlike any site each cell is. The upper half of the colours is over the threshold.",
        map_size(layout),
    )
    _add_covariates(page, outcome)
    _add_classes(page, outcome)
    add_comparison(page, comparison, criterion)
    add_closing(
        page,
        record,
        f"{method} Novelty is the dissimilarity index of Meyer and Pebesma (2021).",
        (source, citations.MEYER),
    )
    return page.html()


def _add_covariates(page: Page, outcome: CovariateOutcome) -> None:
    if not (columns := outcome.pool.space.columns):
        return
    ground, own = outcome.pool.ground.values, outcome.sites.values
    page.heading("The covariates at the sites")
    page.table(
        (
            "Field",
            "Covariate",
            "Mean of the ground",
            "Of the sites",
            "Deviation of the ground",
            "Of the sites",
        ),
        [
            (
                f"cov_{at + 1}",
                outcome.names[at],
                *(
                    figure(values[:, at], dtype=float)
                    for figure in (np.nanmean, np.nanstd)
                    for values in (ground, own)
                ),
            )
            for at in columns
        ],
    )
    shown, across = columns[:12], min(len(columns), 3)
    rows = -(-len(shown) // across)

    def draw(figure: Any) -> None:
        for number, at in enumerate(shown, 1):
            axes = figure.add_subplot(rows, across, number)
            counts, edges = np.histogram(ground[np.isfinite(ground[:, at]), at], 40)
            axes.fill_between(
                edges, np.append(counts, 0), step="post", color=RANDOM_COLOUR, linewidth=0
            )
            axes.plot(own[:, at], np.zeros(len(own)), "|", color=OPTIMISED_COLOUR, markersize=16)
            axes.set(yticks=[], xlabel=plain(outcome.names[at], 30))
            axes.locator_params(axis="x", nbins=4)

    page.figure(draw, "The ground's values, with a mark for each site.", (8.0, 1.7 * rows))


def _add_classes(page: Page, outcome: CovariateOutcome) -> None:
    for layer in outcome.pool.space.class_layers:
        page.heading(f"Classes of {outcome.names[layer.column]} (cov_{layer.column + 1})")
        counts = np.bincount(layer.codes(outcome.sites.values), minlength=len(layer.classes))
        page.table(
            ("Class", "Share of the ground (%)", "Sites"),
            zip(layer.classes.astype(int), (100 * layer.shares).round(1), counts),
            "small",
        )
