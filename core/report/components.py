"""The reports of image factors and of noise removal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..transforms.components import ComponentTreatment
from ..transforms.eigen import Transform
from ..transforms.stripes import Stripes
from ..words import listed
from . import citations
from .colours import ACCENT_COLOUR
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_correlations

# So many components get a picture.
SHOWN = 24
_FIGURES = {
    "PCA": "Eigenvalue",
    "MAF": "Autocorrelation",
    "MNF": "Signal-to-noise ratio",
    "varimax": "Variance explained",
}
_METHODS = {
    "PCA": "Principal components are the uncorrelated combinations of most variance (Nielsen 1994, section 2.1).",
    "MAF": "MAFs are the uncorrelated combinations most alike in neighbouring pixels (Nielsen 1994, section 2.2).",
    "MNF": "MNFs are the uncorrelated combinations with most signal for their noise (Nielsen 1994, section 2.3).",
    "varimax": "Principal components of the correlations were rotated by varimax (Nielsen 1994, section 2.5.1).",
}


def _add_figures(page: Page, method: str, transform: Transform, kept: Array) -> None:
    figures, title = transform.figures, _FIGURES[method]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        numbers = np.arange(1, len(figures) + 1)
        axes.plot(numbers, figures, ".-", color="#9aa5b1")
        axes.plot(numbers[kept], figures[kept], "o", markersize=4, color=ACCENT_COLOUR)
        axes.set(xlabel="Component", ylabel=title)
        axes.xaxis.get_major_locator().set_params(integer=True)
        if method == "MNF":
            axes.set_yscale("symlog", linthresh=1)
        elif method == "PCA":
            axes.set_yscale("log")

    page.figure(draw, "The components that were kept are orange.", (8.0, 2.8))
    eigenvalues = {"PCA": figures, "MAF": 2 * (1 - figures), "MNF": figures + 1}
    shares = (
        100
        * np.cumsum(transform.variances * (transform.patterns**2).sum(axis=0))
        / np.trace(transform.covariance)
    )
    columns = {"Eigenvalue": eigenvalues[method]} if method in eigenvalues else {}
    columns |= {title: figures, "The bands' variance so far (%)": shares}
    page.table(
        ("Component", *columns),
        zip(range(1, max(kept.max() + 1, 10) + 1), *columns.values()),
        "small",
    )


def components_report(
    method: str,
    transform: Transform,
    kept: int,
    bands: Sequence[str],
    pictures: Array,
    record: RunRecord,
) -> str:
    page, names = (
        record.page(f"Image factors ({method})"),
        [f"{method} {at + 1}" for at in range(len(pictures))],
    )
    page.verdict(f"{kept} of the {len(transform.figures)} components of {len(bands)} bands.")
    add_contact_sheet(
        page,
        pictures,
        names,
        "Those that show ground, not speckle, are worth keeping.",
        record.grid,
        cmap="gray",
    )
    _add_figures(page, method, transform, np.arange(kept))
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
    """`pictures` are of the first components as found, whether kept or not."""
    page = record.page("Noise removal")
    kept, filtered = treatment.kept, treatment.filtered
    page.verdict(
        f"{len(kept)} of {len(transform.figures)} MNF components were kept.",
        f"A 3 × 3 median was taken of MNF {listed(filtered + 1)}." if len(filtered) else "",
    )
    names = [
        f"MNF {at + 1}" + " (dropped)" * (at not in kept) + " (filtered)" * (at in filtered)
        for at in range(len(pictures))
    ]
    caption = "Components as found. If a dropped one shows ground, keep more."
    add_contact_sheet(page, pictures, names, caption, record.grid, cmap="gray")
    if stripes:
        page.heading("Stripes")
        rows = [
            (number, found.peaks, 100 * found.variance, found.period, round(found.angle) % 180)
            for number, found in zip(treatment.destriped + 1, stripes)
            if found.peaks
        ]
        page.paragraph(
            "Crop rows, plantations and long straight edges make peaks too: check that these are the sensor's."
            if rows
            else "No periodic pattern was found."
        )
        if rows:
            titles = (
                "Peaks",
                "Variance removed (%)",
                "Main period (pixels)",
                "Its direction (° from the columns)",
            )
            page.table(("Component", *titles), rows, "small")
    page.heading("Components")
    _add_figures(page, "MNF", transform, kept)
    method = (
        "The image was rebuilt from some of its minimum noise fraction components. In destriping, peaks in each "
        "component's Fourier transform keep their phase and take their neighbours' magnitude (Nielsen 1994, 2.3.2)."
    )
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()
