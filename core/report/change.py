"""The reports of change detection and of multiset canonical analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..numerics.arrays import Array
from ..transforms.change import Change
from ..transforms.eigen import Transform, to_correlation
from ..transforms.multiset import Multiset, criterion_values
from . import citations
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_correlations

_DATES = ("before", "after")


def change_report(
    change: Change,
    bands: Sequence[str],
    pictures: Mapping[str, Array],
    factors: Transform | None,
    summary: str,
    record: RunRecord,
) -> str:
    """`bands` names those of both dates. `pictures` has 'change', 'chi-square', 'MAD' and maybe 'MAF'."""
    page, canonical = record.page("Change detection"), change.canonical
    pairs = len(canonical.correlations)
    differences = [f"MAD {at + 1}" for at in range(pairs)]
    variates = [f"CV {at + 1} {date}" for date in _DATES for at in range(pairs)]
    page.verdict(summary)
    maps = np.array([pictures["change"][0], np.sqrt(pictures["chi-square"][0])])
    add_contact_sheet(
        page, maps, ("Change", "Root of chi-square"), "Bright is change.", record.grid, cmap="magma"
    )
    add_contact_sheet(
        page,
        pictures["MAD"],
        differences,
        "Red and blue are opposite changes.",
        record.grid,
        cmap="RdBu_r",
    )
    if factors is not None:
        titles = [f"MAF {at} ({value:.2f})" for at, value in enumerate(factors.figures, 1)]
        caption = (
            "MAFs of the MADs, with their autocorrelations. The first gather the coherent change."
        )
        add_contact_sheet(page, pictures["MAF"], titles, caption, record.grid, cmap="RdBu_r")
    page.heading("Canonical correlations")
    page.paragraph(f"From {change.pixels:,} pixels, in {len(change.history)} iterations.")
    columns = (
        canonical.correlations,
        canonical.correlations**2,
        change.history[0],
        np.sqrt(change.variances[::-1]),
    )
    page.table(
        ("Pair", "Correlation", "Squared", "Before reweighting", "Deviation of its MAD", "Its MAD"),
        zip(range(1, pairs + 1), *columns, differences[::-1]),
    )
    page.heading("What changed?")
    add_correlations(
        page, bands, differences, canonical.difference_structure, "Correlations with the MADs"
    )
    add_correlations(page, bands, variates, canonical.structure, "Correlations with the variates")
    if len(bands) <= 30:
        coefficients = np.vstack([canonical.first, canonical.second])
        titles = ["Coefficients", *(f"CV {at + 1}" for at in range(pairs))]
        page.table(titles, [(name, *row) for name, row in zip(bands, coefficients)], "small")
    page.heading("Redundancy")
    page.paragraph("The share of each date's standardised variance that each variate explains.")
    explained = canonical.explained().reshape(4, pairs)
    page.table(
        ("Pair", *(f"{own.capitalize()}, by {other}" for own in _DATES for other in _DATES)),
        [*zip(range(1, pairs + 1), *explained), ("All", *explained.sum(axis=1))],
    )
    counts = [f"first {at + 1}" for at in range(pairs)]
    add_correlations(
        page, bands, counts, canonical.multiple_correlations(), "R² on the other date's variates"
    )
    method = (
        "Each MAD is the later less the earlier variate of a canonical pair (Nielsen 1994, section 3.1.1). Chi-square "
        "sums their standardised squares. Further iterations weight each pixel by its probability of no change."
    )
    add_closing(page, record, method, (citations.NIELSEN, citations.NIELSEN_2007))
    return page.html()


def multiset_report(
    result: Multiset,
    rivals: Mapping[str, Multiset],
    sets: Sequence[str],
    variables: Sequence[str],
    pictures: Array,
    record: RunRecord,
) -> str:
    """`rivals` has the first order by each criterion. `pictures` are of the first order's variates, then the last's."""
    page, last = record.page("Multiset canonical analysis"), result.weights.shape[1] - 1
    page.verdict(f"{last + 1} orders of variates for {len(sets)} sets.")
    for order, shown in dict(zip((0, last), np.split(pictures, 2))).items():
        page.heading(f"Order {order + 1}")
        caption = (
            "What the sets have in common."
            if order == 0
            else "The last order: where these differ is change."
        )
        add_contact_sheet(page, shown, sets, caption, record.grid, cmap="gray")
        add_correlations(
            page,
            sets,
            sets,
            to_correlation(result.dispersion(order)),
            "Correlations between variates",
        )
        add_correlations(
            page, variables, sets, result.structure(order), "Correlations with the variates"
        )
    titles = ("Sum", "Sum of squares", "Largest eigenvalue", "Smallest eigenvalue", "Determinant")
    page.heading("Criteria")
    page.paragraph(
        "Of the covariances between the first variates, by each method that the constraint allows."
    )
    page.table(("Method", *titles), [(name, *_figures(rival, 0)) for name, rival in rivals.items()])
    page.paragraph("For each order, by the chosen method.")
    page.table(
        ("Order", *titles), [(order + 1, *_figures(result, order)) for order in range(last + 1)]
    )
    method = "Each set gives one variate of each order, as like the other sets' as can be (Nielsen 1994, section 3.2)."
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def _figures(result: Multiset, order: int) -> list[str]:
    """The methods often differ only in the sixth figure."""
    return [f"{value:.6g}" for value in criterion_values(result.dispersion(order))]
