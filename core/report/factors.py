"""The report of element factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..transforms.associations import Factors
from ..transforms.eigen import to_correlation
from ..transforms.summary import summary_statistics
from ..words import by_count, counted
from . import citations
from .cartography import mark_as_map
from .figures import panel_layout
from .maps import colour_limits
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_correlations, add_matrix

_METHODS = {
    "varimax": (
        "Principal components of the correlations were rotated by varimax with Kaiser's "
        "normalisation, and their scores scaled from 0 to 1 (Debba 2006, section 6.4.2)."
    ),
    "PCA": (
        "The factors are the principal components of the correlations (Nielsen 1994, section 2.1)."
    ),
    "MAF": (
        "The factors are the combinations that differ least between nearest neighbours (Nielsen "
        "1994, section 2.4)."
    ),
    "MNF": (
        "The factors are the combinations that differ least from their Delaunay neighbours "
        "(Nielsen 1994, section 2.4)."
    ),
}
_STRONG_LOADING = 0.5
_MOST_LOADING_COLUMNS = 10
_MOST_SCORE_MAPS = 6


def factor_titles(count: int) -> list[str]:
    """The names of the first so many factors."""
    return [f"factor_{number}" for number in range(1, count + 1)]


def factor_method(factors: Factors) -> str:
    """The sentences that say how the factors were found."""
    text = _METHODS[factors.method]
    if factors.has_chosen_neighbours:
        text = text.replace("nearest ", "the chosen ")
        text = text.replace("Delaunay ", "chosen ")
    if not factors.are_ratios:
        return text
    if factors.method == "PCA":
        text = text.replace("correlations", "covariances")
    return (
        "The fields were taken as centred log-ratios (Aitchison 1986), so each is relative to the "
        f"others. {text}"
    )


def add_factors(page: Page, names: Sequence[str], factors: Factors) -> None:
    """Add a table of the fields that load strongly on each factor, and one of the loadings."""
    loadings = factors.transform.loadings
    titles = factor_titles(loadings.shape[1])
    page.heading("Factors")
    strong_fields = [_strong_fields(names, column) for column in loadings.T]
    page.table(
        ("Factor", factors.figure_name, f"Loadings beyond ±{_STRONG_LOADING}"),
        zip(titles, factors.transform.figures, strong_fields),
    )
    shown = _MOST_LOADING_COLUMNS
    add_matrix(page, names, titles[:shown], loadings[:, :shown], "Loadings")


def _strong_fields(names: Sequence[str], loadings: Array) -> str:
    """The fields that load strongly on one factor, with their signs, from the strongest."""
    signed_names = []
    for field in np.argsort(-np.abs(loadings)):
        if abs(loadings[field]) >= _STRONG_LOADING:
            sign = "−" if loadings[field] < 0 else ""
            signed_names.append(sign + names[field])
    return ", ".join(signed_names)


def factors_report(
    names: Sequence[str],
    assays: Array,
    factors: Factors,
    places: Array,
    crs: str | None,
    record: RunRecord,
) -> str:
    """The report of element factors.

    `assays` are the values as measured. `crs` is that of the samples' `places`, or None if they
    have none.
    """
    page = record.page("Element associations")
    factor_count, sample_count = factors.scores.shape
    factors_found = counted(factor_count, f"{factors.method} factor")
    fields = by_count(len(names), "field", "fields")
    page.verdict(
        f"{factors_found} of {len(names)} {fields}, from {counted(sample_count, 'sample')}."
    )
    if crs is not None:
        _add_score_maps(page, factors.scores[:_MOST_SCORE_MAPS], places, crs)
    add_factors(page, names, factors)
    page.heading("The fields")
    _add_field_statistics(page, names, assays)
    correlations = to_correlation(factors.transform.covariance)
    add_correlations(page, names, names, correlations, "Correlations")
    sources = [citations.DEBBA] if factors.method == "varimax" else [citations.NIELSEN]
    if factors.are_ratios:
        sources.append(citations.AITCHISON)
    add_closing(page, record, factor_method(factors), sources)
    return page.html()


def _add_score_maps(page: Page, factor_scores: Array, places: Array, crs: str) -> None:
    """Add a map for each row of `factor_scores`, which are (factors, samples)."""
    rows, columns = panel_layout(len(factor_scores))

    def draw(figure: Any) -> None:
        x, y = places.T
        for number, scores in enumerate(factor_scores, 1):
            axes = figure.add_subplot(rows, columns, number)
            dot_size = np.clip(6000 / len(scores), 1, 40)
            dots = axes.scatter(x, y, s=dot_size, c=scores, linewidths=0, **colour_limits(scores))
            axes.set(title=f"factor_{number}", xticks=[], yticks=[])
            mark_as_map(axes, crs, is_bare=number > 1)
            figure.colorbar(dots, ax=axes, shrink=0.6)

    page.figure(draw, "The samples' scores.", (8.0, 3.0 * rows))


def _add_field_statistics(page: Page, names: Sequence[str], assays: Array) -> None:
    titles = (
        "Field",
        "Values",
        "Least",
        "Greatest",
        "Mean",
        "Standard deviation",
        "Skewness",
        "Skewness of logarithms",
    )
    rows = [(name, *summary_statistics(values)) for name, values in zip(names, assays)]
    page.table(titles, rows, "small")
