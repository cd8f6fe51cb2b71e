"""Reports for segmentation and stratified sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..design.layout import Layout
from ..design.stratified import MeanErrors, StratifiedDesign
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..segmentation.clustering import ClassCountCurve
from ..segmentation.icm import Segmentation
from ..segmentation.strata import ClassMoments, Strata
from . import citations
from .colours import class_colour
from .maps import draw_design, draw_grid, map_size
from .page import Page, format_number, plain
from .sections import (
    GRID_COLOUR,
    OPTIMISED_COLOUR,
    PURPOSIVE,
    RANDOM_COLOUR,
    RunRecord,
    add_closing,
    add_convergence,
)

_ICM = (
    "The image was segmented by iterated conditional modes with eight neighbours, from a k-means start "
    "(Besag 1986; Debba 2006, eq. 2.1-2.2). "
)
_PROBABILITY = (
    "Each stratum was then cut into the zones nearest those places, and one cell drawn at random from each. This is a "
    "probability sample: weighting by area_weight gives an unbiased mean."
)
_COMPOSITES = (
    "Each stratum was cut into compact zones of equal area, and a cell was drawn at random from every zone for each "
    "composite. Mix equal amounts from the sites that have the same number in the field 'composite'."
)
_MOST_IN_LEGEND = 20


@dataclass(frozen=True)
class StrataFindings:
    """Strata, with their statistics and wavelengths if there is an image, and the segmentation if that made them."""

    strata: Strata
    moments: ClassMoments | None
    wavelengths: Array | None
    segmentation: Segmentation | None


def segmentation_report(
    grid: Grid, cell_area: float, classes: StrataFindings, record: RunRecord
) -> str:
    strata, moments, segmentation = (
        classes.strata,
        cast(ClassMoments, classes.moments),
        cast(Segmentation, classes.segmentation),
    )
    page = record.page("Image segmentation")
    page.verdict(
        f"{len(strata.names)} classes, numbered from darkest to brightest, after {segmentation.iterations} iterations."
    )
    page.figure(
        lambda figure: _draw_strata(figure, grid, strata), "Blank cells have no class.", (8.0, 6.0)
    )
    page.table(
        ("Class", "Area (ha)", "Variance"),
        zip(map(str, strata.names), strata.sizes() * cell_area / 1e4, moments.variances),
    )
    _add_spectra(page, strata, moments, classes.wavelengths)
    _add_curve(page, segmentation.curve)
    add_closing(page, record, _ICM, (citations.BESAG, citations.DEBBA))
    return page.html()


def stratified_report(
    layout: Layout,
    classes: StrataFindings,
    result: StratifiedDesign,
    errors: Sequence[MeanErrors],
    record: RunRecord,
) -> str:
    strata, moments, segmentation = classes.strata, classes.moments, classes.segmentation
    page = record.page("Stratified sampling design")
    used = np.flatnonzero(result.sizes)
    page.verdict(
        f"{len(result.design.sites):,} new sites in {len(used)} strata. The mean distance from a cell to the nearest "
        f"site of its own stratum is {format_number(result.design.value)} m.",
        "Strata are not sampled in proportion to their area, so weight each site by its area_weight when you take a "
        "mean.",
    )
    page.figure(
        lambda figure: draw_design(
            _draw_strata(figure, layout.grid, strata), layout, result.design.sites
        ),
        "Sites over the strata. Blank cells are not sampled.",
        map_size(layout),
    )
    page.heading("Strata")
    hectares = layout.cell_area / 1e4
    columns = {
        "Stratum": np.array(strata.titles()),
        "Area (ha)": result.sizes * hectares,
        **({} if moments is None else {"Variance": moments.variances}),
        "New sites": result.new,
        "Existing sites": result.existing,
        "Area per site (ha)": result.cells_per_site * hectares,
        "Mean distance (m)": result.mean_distances,
    }
    page.table(list(columns), zip(*(column[used] for column in columns.values())))
    if moments is not None:
        _add_spectra(page, strata, moments, classes.wavelengths)
    _add_errors(page, errors)
    _add_curve(page, segmentation.curve if segmentation else None)
    method = (
        f"{_ICM if segmentation else ''}Sites were shared among the strata (Debba 2006, eq. 2.3). "
    )
    if result.zones is None:
        add_convergence(page, result.design, "Mean distance (m)")
        method += "They were placed by spatial simulated annealing to minimise the mean shortest distance within each "
        method += f"(eq. 2.5). {_PROBABILITY if result.is_probability else PURPOSIVE}"
    else:
        method += _COMPOSITES
    add_closing(
        page,
        record,
        method,
        [citations.BESAG, citations.DEBBA] if segmentation else [citations.DEBBA],
    )
    return page.html()


def _draw_strata(figure: Any, grid: Grid, strata: Strata) -> Any:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    axes, colours = (
        figure.subplots(),
        [class_colour(position + 1) for position in range(len(strata.names))],
    )
    draw_grid(
        axes,
        grid,
        strata.labels,
        cmap=ListedColormap(["white", *colours]),
        vmin=-1.5,
        vmax=len(colours) - 0.5,
    )
    shown = np.flatnonzero(strata.sizes())
    if len(shown) <= _MOST_IN_LEGEND:
        patches = [Patch(color=colours[at], label=plain(strata.titles()[at], 20)) for at in shown]
        side = axes.inset_axes((1.0, 0.0, 0.01, 1.0))
        side.axis("off")
        side.legend(handles=patches, loc="center left", frameon=False, fontsize=9, title="Stratum")
    return axes


def _add_spectra(
    page: Page, strata: Strata, moments: ClassMoments, wavelengths: Array | None
) -> None:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        places = np.arange(1.0, moments.means.shape[1] + 1) if wavelengths is None else wavelengths
        order = np.argsort(places)
        shown = np.flatnonzero(moments.sizes)[:_MOST_IN_LEGEND]
        for at in shown:
            style = {"color": class_colour(at + 1), "marker": "o" if len(places) < 15 else None}
            axes.plot(
                places[order],
                moments.means[at, order],
                label=plain(strata.titles()[at], 20),
                **style,
            )
        axes.set(
            xlabel="Band used" if wavelengths is None else "Wavelength (nm)", ylabel="Mean value"
        )
        axes.legend(
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            fontsize=8,
            ncol=1 + len(shown) // 13,
        )

    page.figure(draw, "Mean spectra, for deciding which classes to skip.")


def _add_curve(page: Page, curve: ClassCountCurve | None) -> None:
    if curve is None:
        return
    page.heading("Number of classes")
    at_limit = (
        " That is the most tried: real scenes often have no clear number."
        if curve.best == curve.counts[-1]
        else ""
    )
    page.paragraph(
        f"The Bayesian information criterion (BIC) is lowest at {curve.best} classes.{at_limit}"
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(curve.counts, curve.bic.T, color=RANDOM_COLOUR, linewidth=0.7)
        axes.plot(curve.counts, curve.bic.mean(axis=0), color=OPTIMISED_COLOUR, marker="o")
        axes.set(
            xlabel="Classes", ylabel="BIC", xticks=curve.counts[:: len(curve.counts) // 20 + 1]
        )

    page.figure(
        draw, "Gaussian mixtures on each subsample of pixels (grey), and their mean.", (8.0, 2.8)
    )


def _add_errors(page: Page, errors: Sequence[MeanErrors]) -> None:
    page.heading("Beside random and grid designs")
    if not errors:
        page.paragraph("There is no image, so the design's estimates cannot be checked.", "note")
        return
    page.paragraph(
        f"How well the sites estimate the mean over all sampled strata, beside {len(errors[0].random)} random and "
        f"{len(errors[0].grid)} grid designs under the same constraints. One design's error is partly luck; the "
        "others' root mean square (RMS) errors show what to expect of them."
    )

    def typical(values: Array) -> float:
        return float(np.sqrt(np.nanmean(values**2))) if np.isfinite(values).any() else np.nan

    page.table(
        (
            "Quantity",
            "True mean",
            "This design",
            "Its error",
            "Random, RMS error",
            "Grid, RMS error",
            "Random designs worse",
        ),
        [
            (
                *(
                    row.name,
                    row.truth,
                    row.truth + row.design,
                    row.design,
                    typical(row.random),
                    typical(row.grid),
                ),
                f"{np.mean(np.abs(row.random) > abs(row.design)):.0%}" if len(row.random) else "–",
            )
            for row in errors
        ],
    )

    def draw(figure: Any) -> None:
        for axes, row in zip(figure.subplots(1, len(errors), squeeze=False)[0], errors):
            for values, colour, label in (
                (row.random, RANDOM_COLOUR, "Random"),
                (row.grid, GRID_COLOUR, "Grid"),
            ):
                if np.isfinite(values).any() and np.nanstd(values) > 1e-9 * abs(row.truth):
                    axes.hist(
                        values[np.isfinite(values)],
                        20,
                        density=True,
                        color=colour,
                        alpha=0.55,
                        label=label,
                    )
            axes.axvline(row.design, color=OPTIMISED_COLOUR, linewidth=2, label="This design")
            axes.set(xlabel=f"Error in {plain(row.name.split(' (')[0])}", yticks=[])
            axes.tick_params(labelsize=8)
        figure.axes[0].legend(frameon=False, fontsize=7)

    page.figure(draw, "Errors of the estimated means. Nearer zero is better.", (8.0, 2.4))
