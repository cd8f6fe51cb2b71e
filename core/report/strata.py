"""Reports for segmentation and stratified sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from ..design.layout import Layout
from ..design.stratified import MeanErrors, StratifiedDesign
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..segmentation.clustering import ClassCountCurve
from ..segmentation.icm import Segmentation
from ..segmentation.strata import ClassMoments, Strata
from ..words import by_count, counted
from . import citations
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR, class_colour
from .figures import figure_text
from .maps import draw_design, draw_grid, map_size
from .page import NO_NUMBER, Page, format_number
from .sections import PURPOSIVE, RunRecord, add_closing, add_convergence

_ICM_METHOD = (
    "The image was segmented by iterated conditional modes with eight neighbours, from a k-means "
    "start (Besag 1986; Debba 2006, eq. 2.1-2.2). "
)
_ALLOCATION_METHOD = "Sites were shared among the strata (Debba 2006, eq. 2.3). "
_ANNEALING_METHOD = (
    "They were placed by spatial simulated annealing to minimise the mean shortest distance within "
    "each (eq. 2.5). "
)
_PROBABILITY_METHOD = (
    "Each stratum was then cut into the zones nearest those places, and one cell drawn at random "
    "from each. This is a probability sample: weighting by area_weight gives an unbiased mean."
)
_COMPOSITE_METHOD = (
    "Each stratum was cut into compact zones of equal area, and a cell was drawn at random from "
    "every zone for each composite. Mix equal amounts from the sites that have the same number in "
    "the field 'composite'."
)
_MOST_IN_LEGEND = 20


@dataclass(frozen=True)
class StrataFindings:
    """Strata, with what is known of them.

    There are statistics and wavelengths if there is an image, and a segmentation if that made them.
    """

    strata: Strata
    moments: ClassMoments | None
    wavelengths: Array | None
    segmentation: Segmentation | None


def segmentation_report(
    grid: Grid, cell_area: float, classes: StrataFindings, record: RunRecord
) -> str:
    """The report of an image's segmentation. `cell_area` is in square metres."""
    strata = classes.strata
    # The classes of a segmented image always have both of these.
    moments = cast(ClassMoments, classes.moments)
    segmentation = cast(Segmentation, classes.segmentation)
    page = record.page("Image segmentation")
    class_count = len(strata.names)
    iterations = by_count(segmentation.iterations, "iteration", "iterations")
    page.verdict(
        f"{class_count} {by_count(class_count, 'class', 'classes')}, numbered from darkest to "
        f"brightest, after {segmentation.iterations} {iterations}."
    )

    def draw(figure: Any) -> None:
        _draw_strata(figure.subplots(), grid, strata)

    page.figure(draw, "Blank cells have no class.", (8.0, 6.0))
    names = [str(name) for name in strata.names]
    hectares = strata.sizes() * cell_area / 1e4
    page.table(("Class", "Area (ha)", "Variance"), zip(names, hectares, moments.variances))
    _add_mean_spectra(page, strata, moments, classes.wavelengths)
    if segmentation.curve is not None:
        _add_class_count_curve(page, segmentation.curve)
    add_closing(page, record, _ICM_METHOD, (citations.BESAG, citations.DEBBA))
    return page.html()


def stratified_report(
    layout: Layout,
    classes: StrataFindings,
    result: StratifiedDesign,
    errors: Sequence[MeanErrors],
    record: RunRecord,
) -> str:
    """The report of a stratified design. There are no `errors` if there is no image."""
    segmentation = classes.segmentation
    page = record.page("Stratified sampling design")
    sites = counted(len(result.design.sites), "new site")
    stratum_count = np.count_nonzero(result.sizes)
    page.verdict(
        f"{sites} in {stratum_count} {by_count(stratum_count, 'stratum', 'strata')}. The mean "
        "distance from a cell to the nearest site of its own stratum is "
        f"{format_number(result.design.value)} m."
    )
    page.verdict(
        "Strata are not sampled in proportion to their area, so weight each site by its "
        "area_weight when you take a mean."
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_strata(axes, layout.grid, classes.strata)
        draw_design(axes, layout, result.design.sites)

    page.figure(draw, "Sites over the strata. Blank cells are not sampled.", map_size(layout))
    _add_allocation(page, layout, classes, result)
    if classes.moments is not None:
        _add_mean_spectra(page, classes.strata, classes.moments, classes.wavelengths)
    _add_errors(page, errors)
    if segmentation is not None and segmentation.curve is not None:
        _add_class_count_curve(page, segmentation.curve)
    if result.zones is None:
        add_convergence(page, result.design, "Mean distance (m)")
    method = _ALLOCATION_METHOD + _placing_method(result)
    if segmentation is None:
        add_closing(page, record, method, (citations.DEBBA,))
    else:
        add_closing(page, record, _ICM_METHOD + method, (citations.BESAG, citations.DEBBA))
    return page.html()


def _placing_method(result: StratifiedDesign) -> str:
    """The sentences on how the sites were placed within their strata."""
    if result.zones is not None:
        return _COMPOSITE_METHOD
    if result.is_probability:
        return _ANNEALING_METHOD + _PROBABILITY_METHOD
    return _ANNEALING_METHOD + PURPOSIVE


def _add_allocation(
    page: Page, layout: Layout, classes: StrataFindings, result: StratifiedDesign
) -> None:
    """Add a table of the area and the sites of each stratum that has any ground."""
    page.heading("Strata")
    cell_hectares = layout.cell_area / 1e4
    columns: dict[str, Array] = {}
    columns["Stratum"] = np.array(classes.strata.titles())
    columns["Area (ha)"] = result.sizes * cell_hectares
    if classes.moments is not None:
        columns["Variance"] = classes.moments.variances
    columns["New sites"] = result.new
    columns["Existing sites"] = result.existing
    columns["Area per site (ha)"] = result.cells_per_site * cell_hectares
    columns["Mean distance (m)"] = result.mean_distances
    rows = []
    for stratum in np.flatnonzero(result.sizes):
        rows.append([column[stratum] for column in columns.values()])
    page.table(list(columns), rows)


def _draw_strata(axes: Any, grid: Grid, strata: Strata) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    colours = [class_colour(stratum + 1) for stratum in range(len(strata.names))]
    # The limits put each label in the middle of its colour, and -1, for no stratum, on white.
    colour_map = ListedColormap(["white", *colours])
    draw_grid(axes, grid, strata.labels, cmap=colour_map, vmin=-1.5, vmax=len(colours) - 0.5)
    present = np.flatnonzero(strata.sizes())
    if len(present) > _MOST_IN_LEGEND:
        return
    titles = strata.titles()
    patches = []
    for stratum in present:
        patches.append(Patch(color=colours[stratum], label=figure_text(titles[stratum], 20)))
    # This legend has axes of its own, which leaves the map's legend for the sites.
    side = axes.inset_axes((1.0, 0.0, 0.01, 1.0))
    side.axis("off")
    side.legend(handles=patches, loc="center left", frameon=False, fontsize=9, title="Stratum")


def _add_mean_spectra(
    page: Page, strata: Strata, moments: ClassMoments, wavelengths: Array | None
) -> None:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        if wavelengths is None:
            positions = np.arange(1.0, moments.means.shape[1] + 1)
            axis_label = "Band used"
        else:
            positions = wavelengths
            axis_label = "Wavelength (nm)"
        order = np.argsort(positions)
        marker = "o" if len(positions) < 15 else None
        titles = strata.titles()
        shown = np.flatnonzero(moments.sizes)[:_MOST_IN_LEGEND]
        for stratum in shown:
            axes.plot(
                positions[order],
                moments.means[stratum, order],
                label=figure_text(titles[stratum], 20),
                color=class_colour(stratum + 1),
                marker=marker,
            )
        axes.set(xlabel=axis_label, ylabel="Mean value")
        legend_columns = 1 if len(shown) <= 12 else 2
        axes.legend(
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            fontsize=8,
            ncol=legend_columns,
        )

    page.figure(draw, "Mean spectra, for deciding which classes to skip.")


def _add_class_count_curve(page: Page, curve: ClassCountCurve) -> None:
    page.heading("Number of classes")
    classes = by_count(curve.best, "class", "classes")
    text = f"The Bayesian information criterion (BIC) is lowest at {curve.best} {classes}."
    if curve.best == curve.counts[-1]:
        text += " That is the most tried: real scenes often have no clear number."
    page.paragraph(text)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(curve.counts, curve.bic.T, color=RANDOM_COLOUR, linewidth=0.7)
        axes.plot(curve.counts, curve.bic.mean(axis=0), color=OPTIMISED_COLOUR, marker="o")
        tick_step = len(curve.counts) // 20 + 1
        axes.set(xlabel="Classes", ylabel="BIC", xticks=curve.counts[::tick_step])

    caption = "Gaussian mixtures on each subsample of pixels (grey), and their mean."
    page.figure(draw, caption, (8.0, 2.8))


def _add_errors(page: Page, errors: Sequence[MeanErrors]) -> None:
    """Add the errors of the design's estimated means, beside those of random and grid designs."""
    page.heading("Beside random and grid designs")
    if not errors:
        page.paragraph("There is no image, so the design's estimates cannot be checked.", "note")
        return
    random_count = len(errors[0].random)
    grid_count = len(errors[0].grid)
    page.paragraph(
        f"How well the sites estimate the mean over all sampled strata, beside {random_count} "
        f"random and {grid_count} grid {by_count(grid_count, 'design', 'designs')} under the same "
        "constraints. One design's error is partly luck; the others' root mean square (RMS) errors "
        "show what to expect of them."
    )
    columns: dict[str, Sequence[object]] = {
        "Quantity": [quantity.name for quantity in errors],
        "True mean": [quantity.truth for quantity in errors],
        "This design": [quantity.truth + quantity.design for quantity in errors],
        "Its error": [quantity.design for quantity in errors],
        "Random, RMS error": [_root_mean_square(quantity.random) for quantity in errors],
        "Grid, RMS error": [_root_mean_square(quantity.grid) for quantity in errors],
        "Random designs worse": [_share_worse(quantity) for quantity in errors],
    }
    page.table(list(columns), zip(*columns.values()))
    caption = "Errors of the estimated means. Nearer zero is better."
    page.figure(partial(_draw_errors, errors), caption, (8.0, 2.4))


def _root_mean_square(values: Array) -> float:
    if not np.isfinite(values).any():
        return np.nan
    return float(np.sqrt(np.nanmean(values**2)))


def _share_worse(errors: MeanErrors) -> str:
    """The percentage of random designs whose error is larger than this design's."""
    if len(errors.random) == 0:
        return NO_NUMBER
    is_worse = np.abs(errors.random) > abs(errors.design)
    return f"{np.mean(is_worse):.0%}"


def _draw_errors(errors: Sequence[MeanErrors], figure: Any) -> None:
    panels = figure.subplots(1, len(errors), squeeze=False)[0]
    for axes, quantity in zip(panels, errors):
        groups = ((quantity.random, RANDOM_COLOUR, "Random"), (quantity.grid, GRID_COLOUR, "Grid"))
        for values, colour, label in groups:
            finite = values[np.isfinite(values)]
            # Errors that differ only by rounding make no histogram.
            if len(finite) and np.nanstd(values) > 1e-9 * abs(quantity.truth):
                axes.hist(finite, bins=20, density=True, color=colour, alpha=0.55, label=label)
        axes.axvline(quantity.design, color=OPTIMISED_COLOUR, linewidth=2, label="This design")
        short_name = quantity.name.split(" (")[0]
        axes.set(xlabel=f"Error in {figure_text(short_name)}", yticks=[])
        axes.tick_params(labelsize=8)
    panels[0].legend(frameon=False, fontsize=7)
