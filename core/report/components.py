"""The reports of image factors and of noise removal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..transforms.components import ComponentTreatment
from ..transforms.eigen import Transform
from ..transforms.stripes import Stripes
from ..words import by_count, listed
from . import citations
from .colours import ACCENT_COLOUR
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_correlations

# So many components get a picture.
MOST_PICTURES = 24
_FEWEST_ROWS = 10
# What each method orders its components by. A `Transform` has the values in `figures`.
_ORDERED_BY = {
    "PCA": "Eigenvalue",
    "MAF": "Autocorrelation",
    "MNF": "Signal-to-noise ratio",
    "varimax": "Variance explained",
}
_METHODS = {
    "PCA": (
        "Principal components are the uncorrelated combinations of most variance (Nielsen 1994, "
        "section 2.1)."
    ),
    "MAF": (
        "MAFs are the uncorrelated combinations most alike in neighbouring pixels (Nielsen 1994, "
        "section 2.2)."
    ),
    "MNF": (
        "MNFs are the uncorrelated combinations with most signal for their noise (Nielsen 1994, "
        "section 2.3)."
    ),
    "varimax": (
        "Principal components of the correlations were rotated by varimax (Nielsen 1994, section "
        "2.5.1)."
    ),
}


def components_report(
    method: str,
    transform: Transform,
    kept: int,
    bands: Sequence[str],
    pictures: Array,
    record: RunRecord,
) -> str:
    """The report of an image's factors. `pictures` are of the first components."""
    page = record.page(f"Image factors ({method})")
    component_count = len(transform.figures)
    components = by_count(component_count, "component", "components")
    page.verdict(
        f"{kept} of the {component_count} {components} of {len(bands)} "
        f"{by_count(len(bands), 'band', 'bands')}."
    )
    names = [f"{method} {component + 1}" for component in range(len(pictures))]
    caption = "Those that show ground, not speckle, are worth keeping."
    add_contact_sheet(page, pictures, names, caption, record.grid, cmap="gray")
    _add_scree_plot(page, method, transform, np.arange(kept))
    _add_component_table(page, method, transform, last_kept=kept - 1)
    page.heading("Loadings")
    loadings = transform.loadings[:, : len(names)]
    add_correlations(page, bands, names, loadings, "Correlations with the bands")
    add_closing(page, record, _METHODS[method], (citations.NIELSEN,))
    return page.html()


def restoration_report(
    transform: Transform,
    treatment: ComponentTreatment,
    stripes: Sequence[Stripes],
    pictures: Array,
    record: RunRecord,
) -> str:
    """The report of noise removal. `pictures` are of the first components as found, kept or not."""
    page = record.page("Noise removal")
    kept = treatment.kept
    filtered = treatment.filtered
    component_count = len(transform.figures)
    components = by_count(component_count, "component", "components")
    were = by_count(len(kept), "was", "were")
    page.verdict(f"{len(kept)} of {component_count} MNF {components} {were} kept.")
    if len(filtered):
        page.verdict(f"A 3 × 3 median was taken of MNF {listed(filtered + 1)}.")
    names = []
    for component in range(len(pictures)):
        name = f"MNF {component + 1}"
        if component not in kept:
            name += " (dropped)"
        if component in filtered:
            name += " (filtered)"
        names.append(name)
    caption = "Components as found. If a dropped one shows ground, keep more."
    add_contact_sheet(page, pictures, names, caption, record.grid, cmap="gray")
    if stripes:
        _add_stripes(page, treatment.destriped, stripes)
    page.heading("Components")
    _add_scree_plot(page, "MNF", transform, kept)
    _add_component_table(page, "MNF", transform, last_kept=kept.max())
    method = (
        "The image was rebuilt from some of its minimum noise fraction components. In destriping, "
        "peaks in each component's Fourier transform keep their phase and take their neighbours' "
        "magnitude (Nielsen 1994, 2.3.2)."
    )
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def _add_scree_plot(page: Page, method: str, transform: Transform, kept: Array) -> None:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        values = transform.figures
        numbers = np.arange(1, len(values) + 1)
        axes.plot(numbers, values, ".-", color="#9aa5b1")
        axes.plot(numbers[kept], values[kept], "o", markersize=4, color=ACCENT_COLOUR)
        axes.set(xlabel="Component", ylabel=_ORDERED_BY[method])
        axes.xaxis.get_major_locator().set_params(integer=True)
        if method == "MNF":
            axes.set_yscale("symlog", linthresh=1)
        elif method == "PCA":
            axes.set_yscale("log")

    page.figure(draw, "The components that were kept are orange.", (8.0, 2.8))


def _add_component_table(page: Page, method: str, transform: Transform, last_kept: int) -> None:
    """Add a row for each component up to the last that is kept, which is counted from zero."""
    # The rows stop where these numbers do, or the components if they are fewer.
    row_count = max(last_kept + 1, _FEWEST_ROWS)
    columns: dict[str, Any] = {"Component": range(1, row_count + 1)}
    if method == "MAF":
        autocorrelations = transform.figures
        columns["Eigenvalue"] = 2 * (1 - autocorrelations)
    elif method == "MNF":
        signal_to_noise = transform.figures
        columns["Eigenvalue"] = signal_to_noise + 1
    columns[_ORDERED_BY[method]] = transform.figures
    explained_variances = transform.variances * (transform.patterns**2).sum(axis=0)
    total_variance = np.trace(transform.covariance)
    percentages = 100 * np.cumsum(explained_variances) / total_variance
    columns["The bands' variance so far (%)"] = percentages
    page.table(list(columns), zip(*columns.values()), "small")


def _add_stripes(page: Page, components: Array, stripes: Sequence[Stripes]) -> None:
    """Add a section on the stripes that were found in each of these components."""
    page.heading("Stripes")
    rows = []
    for component, pattern in zip(components, stripes):
        if pattern.peaks:
            percentage = 100 * pattern.variance
            direction = round(pattern.angle) % 180
            rows.append((component + 1, pattern.peaks, percentage, pattern.period, direction))
    if not rows:
        page.paragraph("No periodic pattern was found.")
        return
    page.paragraph(
        "Crop rows, plantations and long straight edges make peaks too: check that these are the "
        "sensor's."
    )
    titles = (
        "Component",
        "Peaks",
        "Variance removed (%)",
        "Main period (pixels)",
        "Its direction (° from the columns)",
    )
    page.table(titles, rows, "small")
