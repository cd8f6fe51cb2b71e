"""The report of element factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..transforms.associations import Factors
from ..transforms.eigen import to_correlation
from ..transforms.summary import summary_statistics
from ..words import counted
from . import citations
from .cartography import mark_as_map
from .maps import stretch
from .page import Page
from .sections import RunRecord, add_closing
from .sheets import add_correlations, add_matrix

_METHODS = {
    "varimax": (
        "Principal components of the correlations were rotated by varimax with Kaiser's normalisation, and their "
        "scores scaled from 0 to 1 (Debba 2006, section 6.4.2)."
    ),
    "PCA": "The factors are the principal components of the correlations (Nielsen 1994, section 2.1).",
    "MAF": "The factors are the combinations that differ least between nearest neighbours (Nielsen 1994, section 2.4).",
    "MNF": (
        "The factors are the combinations that differ least from their Delaunay neighbours (Nielsen 1994, section 2.4)."
    ),
}


def factor_method(factors: Factors) -> str:
    text = _METHODS[factors.method]
    if factors.has_chosen_neighbours:
        text = text.replace("nearest ", "the chosen ").replace("Delaunay ", "chosen ")
    if not factors.are_ratios:
        return text
    text = text.replace("correlations", "covariances") if factors.method == "PCA" else text
    return f"The fields were taken as centred log-ratios (Aitchison 1986), so each is relative to the others. {text}"


def add_factors(page: Page, names: Sequence[str], factors: Factors) -> None:
    loadings = factors.transform.loadings
    titles = [f"factor_{number + 1}" for number in range(loadings.shape[1])]
    page.heading("Factors")

    def members(column: Array) -> str:
        strong = [at for at in np.argsort(-np.abs(column)) if abs(column[at]) >= 0.5]
        return ", ".join(("−" if column[at] < 0 else "") + names[at] for at in strong)

    page.table(
        ("Factor", factors.figure_name, "Loadings beyond ±0.5"),
        zip(titles, factors.transform.figures, map(members, loadings.T)),
    )
    add_matrix(page, names, titles[:10], loadings[:, :10], "Loadings")


def factors_report(
    names: Sequence[str],
    assays: Array,
    factors: Factors,
    places: Array,
    crs: str | None,
    record: RunRecord,
) -> str:
    """`assays` are the values as measured, and `crs` that of the samples' `places`, or None if they have none."""
    page = record.page("Element associations")
    page.verdict(
        f"{counted(len(factors.scores), f'{factors.method} factor')} of {len(names)} fields, from "
        f"{factors.scores.shape[1]:,} "
        "samples."
    )
    if crs is not None:
        shown = factors.scores[:6]
        columns = min(len(shown), 3)

        def draw(figure: Any) -> None:
            for at, scores in enumerate(shown, 1):
                axes = figure.add_subplot(-(-len(shown) // columns), columns, at)
                dots = axes.scatter(
                    *places.T,
                    np.clip(6000 / len(scores), 1, 40),
                    scores,
                    linewidths=0,
                    **stretch(scores),
                )
                axes.set(title=f"factor_{at}", xticks=[], yticks=[])
                mark_as_map(axes, crs or "", is_bare=at > 1)
                figure.colorbar(dots, ax=axes, shrink=0.6)

        page.figure(draw, "The samples' scores.", (8.0, 3.0 * -(-len(shown) // columns)))
    add_factors(page, names, factors)
    page.heading("The fields")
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
    page.table(
        titles, [(name, *summary_statistics(row)) for name, row in zip(names, assays)], "small"
    )
    add_correlations(
        page, names, names, to_correlation(factors.transform.covariance), "Correlations"
    )
    add_closing(
        page,
        record,
        factor_method(factors),
        (
            citations.DEBBA if factors.method == "varimax" else citations.NIELSEN,
            *[citations.AITCHISON] * factors.are_ratios,
        ),
    )
    return page.html()
