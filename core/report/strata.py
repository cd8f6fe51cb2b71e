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
from ..segmentation.boundaries import OTHER_CLASS
from ..segmentation.icm import Segmentation
from ..segmentation.strata import ClassMoments, Strata
from ..words import by_count, counted, listed
from . import citations
from .class_counts import add_class_count
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR, class_colour
from .figures import figure_text
from .maps import draw_design, draw_grid, map_size
from .page import NO_NUMBER, Page, format_number
from .parcels import ParcelOutlines, add_parcel_maps
from .sections import PURPOSIVE, RunRecord, add_closing, add_convergence
from .strata_pictures import StrataPictures, add_strata_pictures
from .units import add_long_table

_ICM_METHOD = (
    "The image was segmented by iterated conditional modes with eight neighbours, from a k-means "
    "start (Besag 1986; Debba 2006, eq. 2.1-2.2). "
)
_ALLOCATION_METHOD = "Sites were shared among the strata (Debba 2006, eq. 2.3). "
_ANNEALING_METHOD = (
    "They were placed by spatial simulated annealing to minimise the mean shortest distance within "
    "each (eq. 2.5). "
)
_SETTLING_METHOD = (
    "They were started at the centres of compact zones, and moved by Weiszfeld's steps to minimise "
    "the mean shortest distance within each (eq. 2.5). "
)
_PROBABILITY_METHOD = (
    "Each stratum was then cut into compact zones of equal area, and one site and one reserve "
    "drawn at random from each. This is a probability sample: weighting by area_weight gives an "
    "unbiased mean."
)
_COMPOSITE_METHOD = (
    "Each stratum was cut into compact zones of equal area, and an increment was drawn at random "
    "from every zone for each composite. Mix equal amounts from the sites that have the same "
    "number in the field 'composite'."
)
_INSIDE_METHOD = (
    "Where a stratum had room, only cells whose eight neighbours all belong to it could take a "
    "site. Its boundary cells still count in the distances and in area_weight, but their mixed "
    "ground is not visited: for an unbiased mean of all the ground, draw a probability sample. "
)
_SKIP_ON_RERUN = (
    "To leave out strata of no interest, such as water, roads or bare fields, run again with their "
    "numbers, such as 1, 4, in 'Classes to skip' (SKIP_CLASSES, under Advanced). The numbers stay "
    "the same while the image, bands, study area, segmentation settings and seed do."
)
_SKIP_IN_DESIGN = (
    "To leave out strata of no interest, such as water, roads or bare fields, give this map to "
    "'Stratified sampling design', with their numbers, such as 1, 4, in 'Classes to skip' "
    "(SKIP_CLASSES, under Advanced)."
)
_MOST_IN_LEGEND = 20


@dataclass(frozen=True)
class StrataFindings:
    """Strata, with what is known of them.

    There are statistics and wavelengths if there is an image. If that made the strata, there are
    its segmentation, and pictures of them all, even of those that `strata` skips.
    """

    strata: Strata
    moments: ClassMoments | None
    wavelengths: Array | None
    segmentation: Segmentation | None
    pictures: StrataPictures | None


@dataclass(frozen=True)
class SampledStrata:
    """A design, with the title, the class and the hectares of each of its strata.

    With units, a stratum is a class's part of one, and its class is -1 if it is all of the unit.
    `outlines` are those of a design on polygons. One on cells has each site's `site_exposure` to a
    boundary, and if there is an image, the `errors` of its means.
    """

    result: StratifiedDesign
    titles: Sequence[str]
    classes: Array
    hectares: Array
    outlines: ParcelOutlines | None
    are_composites: bool
    site_exposure: Array | None = None
    errors: Sequence[MeanErrors] = ()


def segmentation_report(grid: Grid, classes: StrataFindings, record: RunRecord) -> str:
    """The report of an image's segmentation."""
    strata = classes.strata
    # The classes of a segmented image always have these.
    moments = cast(ClassMoments, classes.moments)
    segmentation = cast(Segmentation, classes.segmentation)
    pictures = cast(StrataPictures, classes.pictures)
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
    columns = {"Class": np.array(strata.titles()), "Area (ha)": pictures.hectares}
    if pictures.ndvi is not None:
        columns["NDVI"] = pictures.ndvi.round(2)
    columns["Variance"] = moments.variances
    page.table(list(columns), zip(*columns.values()))
    add_strata_pictures(page, pictures, _SKIP_IN_DESIGN)
    _add_mean_spectra(page, strata, moments, classes.wavelengths)
    if segmentation.curve is not None:
        add_class_count(page, segmentation.curve)
    add_closing(page, record, _ICM_METHOD, (citations.BESAG, citations.DEBBA))
    return page.html()


def stratified_report(
    layout: Layout, classes: StrataFindings, sampled: SampledStrata, record: RunRecord
) -> str:
    """The report of a stratified design."""
    result = sampled.result
    segmentation = classes.segmentation
    page = record.page("Stratified sampling design")
    sites = counted(len(result.design.sites), "new site")
    stratum_count = np.count_nonzero(result.new + result.existing)
    where = counted(stratum_count, "stratum", "strata")
    if layout.units is not None:
        unit_count = len(np.unique(layout.units[result.design.sites]))
        units = counted(unit_count, "unit")
        where = units if unit_count == stratum_count else f"{where} of {units}"
    page.verdict(
        f"{sites} in {where}. The mean "
        "distance from the ground to the nearest site of its own stratum is "
        f"{format_number(result.design.value)} m."
    )
    skipped = _skipped_strata(classes)
    page.verdict(
        _boundary_verdict(result, sampled.site_exposure), _skipping_verdict(classes, skipped)
    )
    page.verdict(
        "Strata are not sampled in proportion to their area, so weight each site by its "
        "area_weight when you take a mean."
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_strata(axes, layout.grid, classes.strata)
        draw_design(axes, layout, result.design.sites)

    if sampled.outlines is None:
        page.figure(draw, "Sites over the strata. Blank cells are not sampled.", map_size(layout))
    else:
        indices = result.design.sites
        labels = layout.region.labels()[indices]
        add_parcel_maps(page, layout, sampled.outlines, layout.places(indices), labels)
    _add_allocation(page, classes, sampled)
    if classes.pictures is not None:
        add_strata_pictures(page, classes.pictures, _SKIP_ON_RERUN, skipped)
    is_stack = classes.pictures is not None and classes.pictures.picture is None
    if classes.moments is not None and not is_stack:
        _add_mean_spectra(page, classes.strata, classes.moments, classes.wavelengths)
    if sampled.outlines is None:
        _add_errors(page, sampled.errors)
    if segmentation is not None and segmentation.curve is not None:
        add_class_count(page, segmentation.curve)
    if result.design.moves:
        add_convergence(page, result.design, "Mean distance (m)")
    method = _ALLOCATION_METHOD + _placing_method(sampled)
    if segmentation is None:
        add_closing(page, record, method, (citations.DEBBA,))
    else:
        add_closing(page, record, _ICM_METHOD + method, (citations.BESAG, citations.DEBBA))
    return page.html()


def _boundary_verdict(result: StratifiedDesign, site_exposure: Array | None) -> str:
    """A sentence on the sites beside another stratum. Random ones belong there as anywhere else."""
    if site_exposure is None or result.is_probability or len(result.sizes) == 1:
        return ""
    touching = np.count_nonzero(site_exposure >= OTHER_CLASS)
    if touching == 0:
        return "No new site is in a cell that touches another stratum."
    sentence = (
        f"{touching:,} of the new sites {by_count(touching, 'is in a cell', 'are in cells')} that "
        f"{by_count(touching, 'touches', 'touch')} another stratum."
    )
    if result.narrowed is None:
        sentence += " An EDGE_MARGIN of one cell's width keeps them off."
    return sentence


def _skipped_strata(classes: StrataFindings) -> list[int]:
    """The strata of a segmented image, from 0, that have ground and were left out."""
    if classes.pictures is None:
        return []
    is_skipped = (classes.pictures.hectares > 0) & (classes.strata.sizes() == 0)
    return [int(stratum) for stratum in np.flatnonzero(is_skipped)]


def _skipping_verdict(classes: StrataFindings, skipped: list[int]) -> str:
    if classes.pictures is None or not skipped:
        return ""
    names = listed(classes.strata.names[stratum] for stratum in skipped)
    hectares = format_number(classes.pictures.hectares[skipped].sum())
    return (
        f"{by_count(len(skipped), 'Stratum', 'Strata')} {names}, of {hectares} ha, "
        f"{by_count(len(skipped), 'is', 'are')} skipped and not represented."
    )


def _placing_method(sampled: SampledStrata) -> str:
    """The sentences on how the sites were placed within their strata."""
    result = sampled.result
    if result.is_probability:
        return _COMPOSITE_METHOD if sampled.are_composites else _PROBABILITY_METHOD
    search = _ANNEALING_METHOD if result.design.moves else _SETTLING_METHOD
    if result.narrowed is not None:
        return search + _INSIDE_METHOD + PURPOSIVE
    return search + PURPOSIVE


def _add_allocation(page: Page, classes: StrataFindings, sampled: SampledStrata) -> None:
    """Add a table of the area and the sites of each stratum that has any ground."""
    page.heading("Strata")
    result = sampled.result

    def of_classes(values: Array) -> Array:
        return np.asarray(np.append(values, np.nan)[sampled.classes])

    columns: dict[str, Any] = {"Stratum": sampled.titles}
    columns["Area that could be drawn (ha)" if result.is_probability else "Area (ha)"] = (
        sampled.hectares
    )
    if classes.pictures is not None and classes.pictures.ndvi is not None:
        columns["NDVI"] = of_classes(classes.pictures.ndvi.round(2))
    if classes.moments is not None:
        columns["Variance"] = of_classes(classes.moments.variances)
    columns["New sites"] = result.new
    columns["Existing sites"] = result.existing
    sites = result.new + result.existing
    columns["Area per site (ha)"] = sampled.hectares / np.where(sites > 0, sites, np.nan)
    columns["Mean distance (m)"] = result.mean_distances
    add_long_table(page, columns, np.flatnonzero(result.sizes))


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

    page.figure(draw, "The mean spectrum of each stratum.")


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
