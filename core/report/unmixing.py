"""The report of spectral unmixing."""

from __future__ import annotations

import numpy as np

from ..imagery.overview import Overview
from ..minerals.end_members import BuiltInMembers
from ..numerics.arrays import Array
from ..spectral.bands import References
from ..spectral.unmixing import Unmixing, feature_matrix, without_continuum
from ..words import counted, listed
from . import citations
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_correlations

# A mineral may be in few of the pixels, so only the very highest are left beyond a stretch.
_TOP_OF_STRETCH = 99.9
_BUILT_IN_MEANING = (
    "Each figure is the strength of a mineral's absorptions, as a share of a pure laboratory "
    "sample's. It shows where there is more and less of that mineral, which suits a covariate or a "
    "weight. It is no share of mass or of area: grain size and brightness can change it "
    "severalfold, so do not compare one mineral's figures with another's."
)
_BUILT_IN_METHOD = (
    "The built-in minerals are models measured from the spectra of Kokaly and others (2017), and "
    "cover only the wavelengths where they absorb. In each range used, a parabola is left free for "
    "soil, rock and whatever else is smooth there."
)


def unmixing_report(
    references: References,
    built_in: BuiltInMembers | None,
    unmixing: Unmixing,
    overview: Overview,
    record: RunRecord,
) -> str:
    """The report of unmixing. The `overview` is of the abundances, and then of the two extras."""
    page = record.page("Spectral unmixing")
    member_count = len(overview.pictures) - len(unmixing.extras)
    names = [*references.names[:member_count], *unmixing.extras]
    members = counted(member_count, "end-member" if built_in is None else "built-in mineral")
    page.verdict(f"{members} on {counted(len(references.bands), 'band')}, by {unmixing.criterion}.")
    method = [
        "Abundances of zero or more, summing to at most one, minimise the variance or the absolute "
        "sum of the differences between each pixel and the mixture, or between their derivatives "
        "(Debba 2006, chapter 5). They are shares of the spectrum, not of mass."
    ]
    sources = [citations.DEBBA]
    last_map = "'other' is what the end-members leave of 1."
    if unmixing.shade:
        last_map = "'brightness' is the factor by which each pixel outshines its mixture."
        method.append(
            "For shade, each pixel has a factor of brightness, and the abundances sum to one "
            "(section 7.4)."
        )
    if built_in is not None:
        if built_in.is_automatic:
            page.verdict("None was chosen, so these are the minerals that were found in the image.")
        page.verdict(_BUILT_IN_MEANING)
        method.append(_BUILT_IN_METHOD)
        sources.append(citations.KOKALY)
        last_map += f" It includes what was fitted beside them: {listed(built_in.background, 30)}."
    _add_maps(page, overview, names, last_map, record)
    _add_statistics(page, overview, names, built_in)
    if member_count > 1:
        _add_member_correlations(page, references, member_count, unmixing, built_in is not None)
    add_closing(page, record, " ".join(method), sources)
    return page.html()


def _add_maps(
    page: Page, overview: Overview, names: list[str], last_map: str, record: RunRecord
) -> None:
    stretches = [_own_range(*band) for band in zip(overview.pictures, overview.maxima.tolist())]
    caption = (
        "Each map is stretched over its own range, which stands above it, so one colour is not the "
        f"same abundance in two maps. {last_map} Where the misfit is high, an end-member may be "
        "missing."
    )
    add_contact_sheet(page, overview.pictures, names, caption, record.grid, stretches)


def _own_range(picture: Array, greatest: float) -> tuple[float, float]:
    """From the least value nearly to the greatest, or right to it if few values are higher."""
    values = picture[np.isfinite(picture)]
    if len(values) == 0:
        return 0.0, greatest
    low, high = np.percentile(values, (0, _TOP_OF_STRETCH)).round(6)
    return float(low), float(high) if high > low else greatest


def _add_statistics(
    page: Page, overview: Overview, names: list[str], built_in: BuiltInMembers | None
) -> None:
    titles = ["Band", "Least", "Greatest", "Mean", "Standard deviation"]
    statistics = [overview.minima, overview.maxima, overview.means, overview.deviations]
    columns = [names, *np.round(statistics, 5)]
    if built_in is not None:
        titles.append("Pixels identified as it")
        shares = [f"{100 * built_in.shares.get(name, 0.0):.3g}%" for name in built_in.minerals]
        columns.append([*shares, "", ""])
    page.table(titles, zip(*columns))
    if built_in is not None:
        page.paragraph(
            "Pixels are identified as in 'Mineral map', mixtures included. An absent mineral still "
            "gets figures from what resembles it: soil or vegetation can give 0.1, and more of an "
            "iron mineral.",
            "note",
        )


def _add_member_correlations(
    page: Page, references: References, count: int, unmixing: Unmixing, is_built_in: bool
) -> None:
    """Add the correlations between the first `count` end-members, as the criterion sees them."""
    operator = feature_matrix(references, unmixing.smoothing, unmixing.order)
    if is_built_in:
        operator = without_continuum(references, operator)
    features = references.values[:count] @ operator.T
    # Two values always correlate perfectly.
    if features.shape[1] <= 2:
        return
    page.heading("Can the end-members be told apart?")
    page.paragraph(
        "These are their correlations in what the criterion compares. Near 1 or −1, two are easily "
        "confused."
    )
    row_names = [f"{number} {name}" for number, name in enumerate(references.names[:count], 1)]
    column_names = [str(number) for number in range(1, count + 1)]
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.corrcoef(features)
    title = ("Spectra", "First derivatives", "Second derivatives")[unmixing.order]
    add_correlations(page, row_names, column_names, correlations, title)
