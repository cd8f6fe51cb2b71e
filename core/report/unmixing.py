"""The report of spectral unmixing."""

from __future__ import annotations

import numpy as np

from ..imagery.overview import Overview
from ..spectral.bands import References
from ..spectral.unmixing import Unmixing, feature_matrix
from . import citations
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_matrix


def unmixing_report(
    references: References, unmixing: Unmixing, overview: Overview, record: RunRecord
) -> str:
    page, names = record.page("Spectral unmixing"), [*references.names, *unmixing.extras]
    page.verdict(
        f"{len(references.names)} end-members on {len(references.bands)} bands, by {unmixing.criterion}."
    )
    caption = (
        "'brightness' is the factor by which each pixel outshines its mixture."
        if unmixing.shade
        else "'other' is what the end-members leave of 1."
    )
    add_contact_sheet(
        page, overview.pictures[:-1], names, f"Abundances. {caption}", record.grid, vmin=0, vmax=1
    )
    add_contact_sheet(
        page,
        overview.pictures[-1:],
        names[-1:],
        "Bright pixels fit worst: an end-member may be missing there.",
        record.grid,
        cmap="magma",
    )
    page.table(
        ("Band", "Least", "Greatest", "Mean", "Standard deviation"),
        zip(
            names,
            *np.round([overview.minima, overview.maxima, overview.means, overview.deviations], 5),
        ),
    )
    page.heading("Can the end-members be told apart?")
    page.paragraph(
        "Correlations near 1 or −1 mean that two are easily confused. Differencing usually lowers them."
    )
    numbered = [f"{number} {name}" for number, name in enumerate(references.names, 1)]
    for order, title in enumerate(("Spectra", "First derivatives", "Second derivatives")):
        features = references.values @ feature_matrix(references, unmixing.smoothing, order).T
        if features.shape[1] > 2:
            with np.errstate(invalid="ignore", divide="ignore"):
                add_matrix(
                    page,
                    numbered,
                    [name.split()[0] for name in numbered],
                    np.atleast_2d(np.corrcoef(features)),
                    title,
                )
    method = (
        "Abundances of zero or more, summing to at most one, minimise the variance or the absolute sum of the "
        "differences between each pixel and the mixture, or between their derivatives (Debba 2006, chapter 5). They "
        "are shares of the spectrum, not of mass."
    )
    if unmixing.shade:
        method += " For shade, each pixel has a factor of brightness, and the abundances sum to one (section 7.4)."
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()
