"""The report of spectral unmixing."""

from __future__ import annotations

import numpy as np

from ..imagery.overview import Overview
from ..spectral.bands import References
from ..spectral.unmixing import Unmixing, feature_matrix
from ..words import by_count
from . import citations
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_matrix


def unmixing_report(
    references: References, unmixing: Unmixing, overview: Overview, record: RunRecord
) -> str:
    """The report of unmixing. The `overview` is of the abundances, and lastly of the misfit."""
    page = record.page("Spectral unmixing")
    member_count = len(references.names)
    band_count = len(references.bands)
    page.verdict(
        f"{member_count} {by_count(member_count, 'end-member', 'end-members')} on "
        f"{band_count} {by_count(band_count, 'band', 'bands')}, by {unmixing.criterion}."
    )
    names = [*references.names, *unmixing.extras]
    if unmixing.shade:
        caption = (
            "Abundances. 'brightness' is the factor by which each pixel outshines its mixture."
        )
    else:
        caption = "Abundances. 'other' is what the end-members leave of 1."
    add_contact_sheet(page, overview.pictures[:-1], names, caption, record.grid, vmin=0, vmax=1)
    caption = "Bright pixels fit worst: an end-member may be missing there."
    add_contact_sheet(page, overview.pictures[-1:], names[-1:], caption, record.grid, cmap="magma")
    statistics = np.round(
        [overview.minima, overview.maxima, overview.means, overview.deviations], 5
    )
    page.table(("Band", "Least", "Greatest", "Mean", "Standard deviation"), zip(names, *statistics))
    _add_member_correlations(page, references, unmixing)
    method = (
        "Abundances of zero or more, summing to at most one, minimise the variance or the absolute "
        "sum of the differences between each pixel and the mixture, or between their derivatives "
        "(Debba 2006, chapter 5). They are shares of the spectrum, not of mass."
    )
    if unmixing.shade:
        method += (
            " For shade, each pixel has a factor of brightness, and the abundances sum to one "
            "(section 7.4)."
        )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def _add_member_correlations(page: Page, references: References, unmixing: Unmixing) -> None:
    """Add the correlations between the end-members' spectra, and between their derivatives."""
    page.heading("Can the end-members be told apart?")
    page.paragraph(
        "Correlations near 1 or −1 mean that two are easily confused. Differencing usually lowers "
        "them."
    )
    row_names = []
    column_names = []
    for number, name in enumerate(references.names, 1):
        row_names.append(f"{number} {name}")
        column_names.append(str(number))
    for order, title in enumerate(("Spectra", "First derivatives", "Second derivatives")):
        features = references.values @ feature_matrix(references, unmixing.smoothing, order).T
        # Two values always correlate perfectly.
        if features.shape[1] > 2:
            with np.errstate(invalid="ignore", divide="ignore"):
                correlations = np.atleast_2d(np.corrcoef(features))
            add_matrix(page, row_names, column_names, correlations, title)
