"""Reports for kriging designs and for thinning a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..design.network import Network, ThinningResult
from ..numerics.arrays import Array
from . import citations
from .cartography import mark_as_map
from .coverage import ComparedDesign
from .maps import draw_design, draw_points, draw_values, frame, map_size
from .page import format_number
from .sections import (
    GRID_COLOUR,
    OPTIMISED_COLOUR,
    PURPOSIVE,
    RANDOM_COLOUR,
    RunRecord,
    add_closing,
    add_comparison,
    add_convergence,
)
from .variograms import Variography, add_variogram

_CRITERIA = {
    "error": "Squared prediction errors per sample kept",
    "variance": "Mean kriging variance",
}


@dataclass(frozen=True)
class SecondPhase:
    """The chances of exceeding a threshold, on the grid, and the shares of the ground that are likely misclassified."""

    threshold: float
    chances: Array
    before: float
    after: float

    def verdict(self) -> str:
        return (
            f"The first samples put about {self.before:.1%} of the ground on the wrong side of {self.threshold:g}. "
            f"With the new sites, that is expected to fall to {self.after:.1%}."
        )


@dataclass(frozen=True)
class RemainingVariance:
    """The variance that a design leaves at each cell, the mean with only the existing sites, and the drift's terms."""

    variances: Array
    existing_alone: float | None
    drift_names: Sequence[str]
    phase: SecondPhase | None = None


def kriging_design_report(
    coverage: ComparedDesign,
    remaining: RemainingVariance,
    variography: Variography,
    record: RunRecord,
) -> str:
    layout, design, variances = coverage.layout, coverage.design, remaining.variances
    page = record.page("Kriging design")
    drift = (
        f"a drift on {', '.join(remaining.drift_names)}"
        if remaining.drift_names
        else "a constant mean"
    )
    alone = remaining.existing_alone
    before = "" if alone is None else f" The existing sites alone give {format_number(alone)}."
    phase = remaining.phase
    page.verdict(
        phase.verdict() if phase else "",
        f"{len(design.sites):,} new sites give a mean kriging variance{', weighted by the doubt,' * bool(phase)} of "
        f"{format_number(design.value)} over {len(layout.cells):,} cells, with {drift}.{before}",
    )

    def draw_doubt(chances: Array, figure: Any) -> None:
        axes = figure.subplots()
        draw_values(
            figure,
            axes,
            layout.grid,
            chances,
            "Chance of exceeding",
            cmap="RdYlBu_r",
            vmin=0,
            vmax=1,
        )
        draw_design(axes, layout, design.sites)

    if phase is not None:
        page.figure(
            partial(draw_doubt, phase.chances),
            "The palest ground is the most in doubt.",
            map_size(layout),
        )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        low, high = np.percentile(variances, (3, 99.5))
        draw_values(
            figure,
            axes,
            layout.grid,
            layout.to_grid(variances),
            "Kriging variance",
            cmap="YlOrRd",
            vmin=low,
            vmax=high,
        )
        draw_design(axes, layout, design.sites)

    page.figure(draw, "The variance that will remain once the sites are sampled.", map_size(layout))
    add_variogram(page, variography)
    add_comparison(page, coverage.comparison, _CRITERIA["variance"])
    add_convergence(page, design, _CRITERIA["variance"])
    method = (
        "Sites were placed by spatial simulated annealing to minimise the mean variance of kriging with external drift "
        f"(Debba 2006, eq. 6.11; Nielsen 1994, section 1.6). It is only as good as the variogram. {PURPOSIVE}"
    )
    add_closing(page, record, method, (citations.DEBBA, citations.NIELSEN))
    return page.html()


def thinning_report(
    network: Network,
    thinned: ThinningResult,
    criterion: str,
    curves: dict[str, Array],
    variography: Variography,
    points: Array,
    crs: str,
    record: RunRecord,
) -> str:
    """`points` are the samples on the map."""
    page = record.page("Network thinning")
    count = len(thinned.annealed.sites)
    choices = {"Sequential removal": thinned.sequential.order, "Annealing": thinned.annealed.sites}
    page.verdict(
        f"{count} of {len(points)} sites are removed. The layer's field 'keep' follows the annealing."
    )
    rows: list[Sequence[object]] = []
    for name, removed in {"Nothing removed": np.empty(0, int), **choices}.items():
        error, variance = (
            network.score(kind, removed, record.progress.redirected().quiet()) for kind in _CRITERIA
        )
        rows.append((name, error, float(np.sqrt(error * (len(points) - count) / count)), variance))
    page.table(
        ("Method", _CRITERIA["error"], "RMS error at the sites removed", _CRITERIA["variance"]),
        rows,
    )
    if criterion == "error":
        page.paragraph(
            "These sites were chosen because they happened to be predicted well, so their errors understate future "
            "ones.",
            "note",
        )

    def draw_maps(figure: Any) -> None:
        for axes, (name, removed) in zip(figure.subplots(1, 2, sharey=True), choices.items()):
            draw_points(axes, np.delete(points, removed, axis=0), None, "Kept", s=16)
            draw_points(
                axes,
                points[removed],
                None,
                "Removed",
                s=26,
                c=OPTIMISED_COLOUR,
                marker="X",
                linewidths=0,
            )
            if network.is_locked.any():
                draw_points(
                    axes, points[network.is_locked], None, "Locked", s=16, c="black", marker="s"
                )
            margin = 0.04 * np.ptp(points, axis=0).max()
            frame(axes, np.vstack([points - margin, points + margin]))
            axes.set(title=name)
            axes.locator_params(nbins=3)
            mark_as_map(axes, crs)
        figure.axes[0].legend(fontsize=8)

    def draw_curves(figure: Any) -> None:
        axes = figure.subplots()
        for (name, curve), colour, style in zip(
            curves.items(), (GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR), ("-", "o", ":")
        ):
            axes.plot(*curve.T, style, color=colour, label=name)
        axes.plot(
            count, thinned.annealed.value, "*", color="black", markersize=11, label="This result"
        )
        axes.set(xlabel="Sites removed", ylabel=_CRITERIA[criterion].replace(" per ", "\nper "))
        axes.legend(frameon=False)

    page.figure(draw_maps, "The sites that each method removes.", (8.0, 4.6))
    page.figure(draw_curves, "The cost of removing more or fewer sites.")
    add_variogram(page, variography)
    add_convergence(page, thinned.annealed, _CRITERIA[criterion].replace(" per ", "\nper "))
    method = (
        "Sequential removal drops the site whose loss raises the criterion least, again and again. Annealing then "
        f"swaps removed sites for kept ones (Debba 2006, section 6.4.4). {PURPOSIVE}"
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()
