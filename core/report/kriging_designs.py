"""Reports for kriging designs and for thinning a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..design.layout import Layout
from ..design.network import Network, ThinningResult
from ..geostatistics.variography import Variography
from ..numerics.arrays import Array
from ..progress import Progress
from ..words import by_count, counted
from . import citations
from .cartography import mark_as_map
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR
from .coverage import ComparedDesign
from .maps import draw_design, draw_points, draw_values, frame_places, map_size
from .page import Page, format_number
from .sections import (
    PURPOSIVE,
    RunRecord,
    add_closing,
    add_comparison,
    add_convergence,
    comparison_verdict,
)
from .variograms import add_variogram

_CRITERIA = {
    "error": "Squared prediction errors per sample kept",
    "variance": "Mean kriging variance",
}


@dataclass(frozen=True)
class SecondPhase:
    """What new sites do for a map of where a threshold is exceeded.

    The `chances` of exceeding are on the grid. `before` and `after` are the shares of the ground
    that are likely to be misclassified.
    """

    threshold: float
    chances: Array
    before: float
    after: float

    def verdict(self) -> str:
        """The sentences on how far the misclassified share should fall."""
        return (
            f"The first samples put about {self.before:.1%} of the ground on the wrong side of "
            f"{self.threshold:g}. With the new sites, that is expected to fall to {self.after:.1%}."
        )


@dataclass(frozen=True)
class RemainingVariance:
    """The kriging variance that a design leaves at each cell.

    `existing_alone` is its mean with only the existing sites, and `drift_names` are the drift's
    terms.
    """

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
    """The report of a design that minimises the mean kriging variance."""
    layout = coverage.layout
    design = coverage.design
    is_fitted = not record.settings.get("variogram")
    variable = variography.names[0] if is_fitted else "the variable that it describes"
    page = record.page("Kriging design")
    if remaining.phase is not None:
        page.verdict(remaining.phase.verdict())
        _add_chance_map(page, layout, design.sites, remaining.phase.chances)
        page.verdict(_variance_verdict(coverage, remaining))
    else:
        page.verdict(_variance_verdict(coverage, remaining), _error_verdict(coverage, variable))
    _add_variance_map(page, layout, design.sites, remaining.variances)
    if is_fitted:
        # One that was given stands among the inputs.
        add_variogram(page, variography)
    add_comparison(page, coverage.comparison, _CRITERIA["variance"])
    add_convergence(page, design, _CRITERIA["variance"])
    method = (
        "Sites were placed by spatial simulated annealing to minimise the mean variance of kriging "
        "with external drift (Debba 2006, eq. 6.11; Nielsen 1994, section 1.6). It is only as good "
        f"as the variogram. {PURPOSIVE}"
    )
    add_closing(page, record, method, (citations.DEBBA, citations.NIELSEN))
    return page.html()


def _variance_verdict(compared: ComparedDesign, remaining: RemainingVariance) -> str:
    sites_give = counted(len(compared.design.sites), "new site gives", "new sites give")
    criterion = "a mean kriging variance"
    if remaining.phase is not None:
        criterion += ", weighted by the doubt,"
    variance = format_number(compared.design.value)
    hectares = format_number(len(compared.layout.cells) * compared.layout.cell_area / 1e4)
    drift = "a constant mean"
    if remaining.drift_names:
        drift = f"a drift on {', '.join(remaining.drift_names)}"
    verdict = f"{sites_give} {criterion} of {variance} over {hectares} ha, with {drift}."
    if remaining.existing_alone is not None:
        verdict += f" The existing sites alone give {format_number(remaining.existing_alone)}."
    return verdict


def _error_verdict(compared: ComparedDesign, variable: str) -> str:
    """The variance as an error in the variable's own units, and the gain over random sites."""
    error = format_number(float(f"{np.sqrt(compared.design.value):.2g}"))
    return (
        f"{comparison_verdict(compared.comparison)} If the variogram is right, the map's typical "
        f"error will be {error} in {variable}."
    ).strip()


def _add_chance_map(page: Page, layout: Layout, sites: Array, chances: Array) -> None:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        label = "Chance of exceeding"
        draw_values(figure, axes, layout.grid, chances, label, cmap="RdYlBu_r", vmin=0, vmax=1)
        draw_design(axes, layout, sites)

    page.figure(draw, "The palest ground is the most in doubt.", map_size(layout))


def _add_variance_map(page: Page, layout: Layout, sites: Array, variances: Array) -> None:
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
        draw_design(axes, layout, sites)

    page.figure(draw, "The variance that will remain once the sites are sampled.", map_size(layout))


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
    """The report of a thinned network.

    `points` are the samples on the map. Each of the `curves` has rows of a number of sites removed
    and the criterion.
    """
    page = record.page("Network thinning")
    removed_count = len(thinned.annealed.sites)
    page.verdict(
        f"{removed_count} of {len(points)} sites {by_count(removed_count, 'is', 'are')} removed. "
        "The layer's field 'keep' follows the annealing."
    )
    removals = {"Sequential removal": thinned.sequential.order, "Annealing": thinned.annealed.sites}
    _add_removal_scores(page, network, removals, len(points), record.progress)
    if criterion == "error":
        page.paragraph(
            "These sites were chosen because they happened to be predicted well, so their errors "
            "understate future ones.",
            "note",
        )
    draw_removals = partial(_draw_removals, network, removals, points, crs)
    page.figure(draw_removals, "The sites that each method removes.", (8.0, 4.6))
    axis_label = _CRITERIA[criterion].replace(" per ", "\nper ")
    draw_curves = partial(_draw_thinning_curves, thinned, curves, axis_label)
    page.figure(draw_curves, "The cost of removing more or fewer sites.")
    add_variogram(page, variography)
    add_convergence(page, thinned.annealed, axis_label)
    method = (
        "Sequential removal drops the site whose loss raises the criterion least, again and again. "
        "Annealing then swaps removed sites for kept ones (Debba 2006, section 6.4.4). "
        f"{PURPOSIVE}"
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def _add_removal_scores(
    page: Page, network: Network, removals: dict[str, Array], site_count: int, progress: Progress
) -> None:
    """Add both criteria for the whole network, and for what each method leaves of it."""
    removed_count = len(removals["Annealing"])
    kept_count = site_count - removed_count
    compared = {"Nothing removed": np.empty(0, int), **removals}
    rows = []
    for method, removed in compared.items():
        error = network.score("error", removed, progress.redirected().quiet())
        variance = network.score("variance", removed, progress.redirected().quiet())
        # The criterion divides the squared errors by the sites kept, not by the sites removed.
        rms_error = float(np.sqrt(error * kept_count / removed_count))
        rows.append((method, error, rms_error, variance))
    titles = ("Method", _CRITERIA["error"], "RMS error at the sites removed", _CRITERIA["variance"])
    page.table(titles, rows)


def _draw_removals(
    network: Network, removals: dict[str, Array], points: Array, crs: str, figure: Any
) -> None:
    margin = 0.04 * np.ptp(points, axis=0).max()
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (method, removed) in zip(panels, removals.items()):
        kept_points = np.delete(points, removed, axis=0)
        draw_points(axes, kept_points, None, "Kept", s=16)
        draw_points(
            axes,
            points[removed],
            labels=None,
            name="Removed",
            s=26,
            c=OPTIMISED_COLOUR,
            marker="X",
            linewidths=0,
        )
        if network.is_locked.any():
            locked_points = points[network.is_locked]
            draw_points(axes, locked_points, None, "Locked", s=16, c="black", marker="s")
        frame_places(axes, np.vstack([points - margin, points + margin]))
        axes.set(title=method)
        axes.locator_params(nbins=3)
        mark_as_map(axes, crs)
    panels[0].legend(fontsize=8)


def _draw_thinning_curves(
    thinned: ThinningResult, curves: dict[str, Array], axis_label: str, figure: Any
) -> None:
    axes = figure.subplots()
    colours = (GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR)
    line_styles = ("-", "o", ":")
    for name, colour, line_style in zip(curves, colours, line_styles):
        removed_counts, scores = curves[name].T
        axes.plot(removed_counts, scores, line_style, color=colour, label=name)
    result = thinned.annealed
    axes.plot(
        len(result.sites), result.value, "*", color="black", markersize=11, label="This result"
    )
    axes.set(xlabel="Sites removed", ylabel=axis_label)
    axes.legend(frameon=False)
