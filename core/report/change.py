"""The reports of change detection and of multiset canonical analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..transforms.change import Change
from ..transforms.eigen import Transform, to_correlation
from ..transforms.multiset import Multiset, criterion_values
from ..words import by_count, counted
from . import citations
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_contact_sheet, add_correlations

_MOST_COEFFICIENT_ROWS = 30
_MULTISET_CRITERIA = (
    "Sum",
    "Sum of squares",
    "Largest eigenvalue",
    "Smallest eigenvalue",
    "Determinant",
)


def change_report(
    change: Change,
    bands: Sequence[str],
    pictures: Mapping[str, Array],
    factors: Transform | None,
    summary: str,
    record: RunRecord,
) -> str:
    """The report of change detection.

    `bands` names those of both dates. `pictures` has 'change', 'chi-square', 'MAD' and maybe 'MAF'.
    """
    page = record.page("Change detection")
    page.verdict(summary)
    mad_names = [f"MAD {pair}" for pair in _pair_numbers(change)]
    _add_change_maps(page, pictures, mad_names, factors, record.grid)
    _add_canonical_correlations(page, change, mad_names)
    _add_structure(page, change, bands, mad_names)
    _add_redundancy(page, change, bands)
    method = (
        "Each MAD is the later less the earlier variate of a canonical pair (Nielsen 1994, section "
        "3.1.1). Chi-square sums their standardised squares. Further iterations weight each pixel "
        "by its probability of no change."
    )
    add_closing(page, record, method, (citations.NIELSEN, citations.NIELSEN_2007))
    return page.html()


def _pair_numbers(change: Change) -> range:
    """The numbers of the canonical pairs, from 1."""
    return range(1, len(change.canonical.correlations) + 1)


def _add_change_maps(
    page: Page,
    pictures: Mapping[str, Array],
    mad_names: Sequence[str],
    factors: Transform | None,
    grid: Grid | None,
) -> None:
    maps = np.array([pictures["change"][0], np.sqrt(pictures["chi-square"][0])])
    titles = ["Change", "Root of chi-square"]
    add_contact_sheet(page, maps, titles, "Bright is change.", grid, cmap="magma")
    caption = "Red and blue are opposite changes."
    add_contact_sheet(page, pictures["MAD"], mad_names, caption, grid, cmap="RdBu_r")
    if factors is None:
        return
    maf_names = []
    for number, autocorrelation in enumerate(factors.figures, 1):
        maf_names.append(f"MAF {number} ({autocorrelation:.2f})")
    caption = "MAFs of the MADs, with their autocorrelations. The first gather the coherent change."
    add_contact_sheet(page, pictures["MAF"], maf_names, caption, grid, cmap="RdBu_r")


def _add_canonical_correlations(page: Page, change: Change, mad_names: Sequence[str]) -> None:
    page.heading("Canonical correlations")
    iteration_count = len(change.history)
    iterations = by_count(iteration_count, "iteration", "iterations")
    page.paragraph(f"From {counted(change.pixels, 'pixel')}, in {iteration_count} {iterations}.")
    correlations = change.canonical.correlations
    # The MADs are in the opposite order to their pairs.
    columns = {
        "Pair": _pair_numbers(change),
        "Correlation": correlations,
        "Squared": correlations**2,
        "Before reweighting": change.history[0],
        "Deviation of its MAD": np.sqrt(change.variances[::-1]),
        "Its MAD": mad_names[::-1],
    }
    page.table(list(columns), zip(*columns.values()))


def _add_structure(
    page: Page, change: Change, bands: Sequence[str], mad_names: Sequence[str]
) -> None:
    """Add the bands' correlations with the MADs and the variates, and their coefficients."""
    canonical = change.canonical
    page.heading("What changed?")
    add_correlations(
        page, bands, mad_names, canonical.difference_structure, "Correlations with the MADs"
    )
    pair_names = [f"CV {pair}" for pair in _pair_numbers(change)]
    variates = [f"{name} before" for name in pair_names]
    variates += [f"{name} after" for name in pair_names]
    add_correlations(page, bands, variates, canonical.structure, "Correlations with the variates")
    if len(bands) <= _MOST_COEFFICIENT_ROWS:
        coefficients = np.vstack([canonical.first, canonical.second])
        rows = [(band, *row) for band, row in zip(bands, coefficients)]
        page.table(("Coefficients", *pair_names), rows, "small")


def _add_redundancy(page: Page, change: Change, bands: Sequence[str]) -> None:
    page.heading("Redundancy")
    page.paragraph("The share of each date's standardised variance that each variate explains.")
    pairs = _pair_numbers(change)
    titles = (
        "Pair",
        "Before, by before",
        "Before, by after",
        "After, by before",
        "After, by after",
    )
    explained = change.canonical.explained().reshape(4, len(pairs))
    rows = [(pair, *shares) for pair, shares in zip(pairs, explained.T)]
    totals = ("All", *explained.sum(axis=1))
    page.table(titles, [*rows, totals])
    column_names = [f"first {count}" for count in pairs]
    r_squared = change.canonical.multiple_correlations()
    add_correlations(page, bands, column_names, r_squared, "R² on the other date's variates")


def multiset_report(
    result: Multiset,
    rivals: Mapping[str, Multiset],
    sets: Sequence[str],
    variables: Sequence[str],
    pictures: Array,
    record: RunRecord,
) -> str:
    """The report of multiset canonical analysis.

    `rivals` has the first order by each criterion. `pictures` are of the first order's variates,
    and then of the last's.
    """
    page = record.page("Multiset canonical analysis")
    order_count = result.weights.shape[1]
    orders = by_count(order_count, "order", "orders")
    page.verdict(f"{order_count} {orders} of variates for {len(sets)} sets.")
    first_pictures, last_pictures = np.split(pictures, 2)
    # If there is only one order, it is both the first and the last, and is shown once.
    pictures_by_order = {0: first_pictures}
    pictures_by_order[order_count - 1] = last_pictures
    for order, variate_maps in pictures_by_order.items():
        page.heading(f"Order {order + 1}")
        if order == 0:
            caption = "What the sets have in common."
        else:
            caption = "The last order: where these differ is change."
        add_contact_sheet(page, variate_maps, sets, caption, record.grid, cmap="gray")
        correlations = to_correlation(result.dispersion(order))
        add_correlations(page, sets, sets, correlations, "Correlations between variates")
        structure = result.structure(order)
        add_correlations(page, variables, sets, structure, "Correlations with the variates")
    _add_criteria(page, result, rivals)
    method = (
        "Each set gives one variate of each order, as like the other sets' as can be (Nielsen "
        "1994, section 3.2)."
    )
    add_closing(page, record, method, (citations.NIELSEN,))
    return page.html()


def _add_criteria(page: Page, result: Multiset, results_by_method: Mapping[str, Multiset]) -> None:
    page.heading("Criteria")
    page.paragraph(
        "Of the covariances between the first variates, by each method that the constraint allows."
    )
    method_rows = []
    for method, method_result in results_by_method.items():
        method_rows.append((method, *_format_criteria(method_result, order=0)))
    page.table(("Method", *_MULTISET_CRITERIA), method_rows)
    page.paragraph("For each order, by the chosen method.")
    order_rows = []
    for order in range(result.weights.shape[1]):
        order_rows.append((order + 1, *_format_criteria(result, order)))
    page.table(("Order", *_MULTISET_CRITERIA), order_rows)


def _format_criteria(result: Multiset, order: int) -> list[str]:
    """The criteria of one order, to six figures: the methods often differ only in the sixth."""
    return [f"{value:.6g}" for value in criterion_values(result.dispersion(order))]
