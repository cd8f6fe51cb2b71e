"""Reports for weights of evidence and for exploration targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..prospectivity.model import EvidenceModel, OmnibusTest
from ..prospectivity.rates import PredictionRates
from ..prospectivity.trials import ValidationHits
from ..prospectivity.weights import LEFT_OUT, SIGNIFICANT
from ..words import counted, listed
from . import citations
from .maps import draw_design, draw_points, draw_values, map_size
from .page import Page, plain
from .sections import (
    GRID_COLOUR,
    OPTIMISED_COLOUR,
    PURPOSIVE,
    RANDOM_COLOUR,
    RunRecord,
    add_closing,
    add_comparison,
    add_convergence,
)

_WEIGHTS = (
    "Evidence was combined by weights of evidence (Bonham-Carter 1994; Debba 2006, section 4.3.1), and its conditional "
    "independence checked by the new omnibus test (Agterberg and Cheng 2002). "
)
_TARGETS = (
    "Targets were placed on prospective cells by spatial simulated annealing (Debba 2006, eq. 4.15), and ranked by the "
    f"number of prospective cells and the mean value in their zones (section 4.4.2). {PURPOSIVE}"
)
_BEST = (
    "Each target in turn took the prospective cell whose zone holds the most, clear of the zones before it. They are "
    "ranked by the sum of the map over their zones. They are purposive, not a probability sample."
)


@dataclass(frozen=True)
class AssessedModel:
    """A fitted model with its tests. `prediction` is by cross-validation unless `is_validated`."""

    model: EvidenceModel
    tests: list[OmnibusTest]
    verdict: str
    success: PredictionRates
    prediction: PredictionRates | None
    is_validated: bool


@dataclass(frozen=True)
class RankedTargets:
    """Targets in order of rank. `notes` say how their number and radius came about, and what they found."""

    layout: Layout
    annealing: tuple[Design, Comparison] | None
    sites: Array
    outlines: Sequence[Array]
    columns: dict[str, Any]
    notes: list[str]


def finds_verdict(finds: ValidationHits | None, count: int) -> str:
    if finds is None:
        return (
            "What such targets find is not known: the occurrences lie in too few blocks to hold some out, or the "
            "targets do not fit without them."
        )
    return (
        f"In cross-validation, with occurrences held out in blocks of {finds.block / 1000:.3g} km, the zones of "
        f"{count:,} such targets held {finds.targets} of the {finds.occurrences} "
        f"({finds.targets / finds.occurrences:.0%}). As many random targets held {finds.prospective:.1f} on "
        f"prospective ground, and {finds.anywhere:.1f} anywhere."
    )


def independence_verdict(model: EvidenceModel, tests: Sequence[OmnibusTest]) -> str:
    whole = tests[0]
    figures = f"the model predicts {whole.predicted:.1f} occurrence cells where there are {whole.observed}"
    figures += f" (p = {whole.p_value:.2g})"
    if model.regression is not None:
        return f"The layers are combined by logistic regression, which needs no independence. As plain weights, {figures}."
    if left_out := ", ".join(
        f"'{fit.evidence.name}'" for fit in model.fits if fit.problem == LEFT_OUT
    ):
        return f"The layers are not independent, so these are left out: {left_out}. With the rest, {figures}."
    if whole.passes:
        return f"The evidence passes the test of conditional independence: {figures}."
    helpful = " or ".join(f"'{test.left_out}'" for test in tests[1:] if test.passes)
    return (
        f"The evidence fails the test of conditional independence: {figures}. Some layers tell the same story, so the "
        "probabilities are too high, though their order may still be useful. "
        + (
            f"The model passes without {helpful}."
            if helpful
            else "Leaving out any one layer is not enough."
        )
        + " DEPENDENCE offers two remedies: 'subset' and 'logistic'."
    )


def model_report(
    assessment: AssessedModel, grid: Grid, posterior: Array, known: Array, record: RunRecord
) -> str:
    page = record.page("Weights of evidence")
    _add_verdict(page, assessment)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_prospectivity(figure, axes, grid, posterior, known)

    page.figure(draw, "Posterior probability, with the known occurrences.", (8.0, 6.0))
    _add_model(page, assessment)
    add_closing(
        page, record, _WEIGHTS, (citations.AGTERBERG, citations.BONHAM_CARTER, citations.DEBBA)
    )
    return page.html()


def targets_report(
    ranked: RankedTargets,
    values: Array,
    known: Array,
    assessment: AssessedModel | None,
    record: RunRecord,
) -> str:
    page = record.page("Exploration targets")
    page.verdict(f"{len(ranked.sites):,} targets, numbered from the best.", *ranked.notes)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_prospectivity(figure, axes, ranked.layout.grid, values, known)
        for outline in ranked.outlines[:500]:
            axes.plot(*outline.T, color="#12303f", linewidth=0.7)
        draw_design(axes, ranked.layout, ranked.sites)

    page.figure(draw, "Targets and their zones, numbered from the best.", map_size(ranked.layout))
    page.heading("Ranking")
    titles = {
        "rank": "Rank",
        "zone_cells": "Prospective cells",
        "zone_mean": "Mean value",
        "expected": "Occurrences expected by the model" if assessment else "Sum of values",
        "hit": "Holds a validation occurrence",
        "hit_dist": "Nearest one (m)",
    }
    shown = [name for name in titles if name in ranked.columns]
    rows = list(zip(range(1, len(ranked.sites) + 1), *(ranked.columns[name] for name in shown)))
    page.table(["Target", *(titles[name] for name in shown)], rows[:200])
    if assessment is not None:
        _add_model(page, assessment)
    if ranked.annealing is not None:
        add_comparison(page, ranked.annealing[1], "Criterion")
        add_convergence(page, ranked.annealing[0], "Criterion")
    sources = (
        (citations.AGTERBERG, citations.BONHAM_CARTER, citations.DEBBA)
        if assessment
        else (citations.DEBBA,)
    )
    add_closing(
        page,
        record,
        (_WEIGHTS if assessment else "") + (_TARGETS if ranked.annealing else _BEST),
        sources,
    )
    return page.html()


def _draw_prospectivity(figure: Any, axes: Any, grid: Grid, values: Array, known: Array) -> None:
    from matplotlib.colors import LogNorm

    low, high = np.nanmin(values), np.nanmax(values)
    scale = LogNorm(max(low, high / 1e4), high) if low > 0 and high > 30 * low else None
    draw_values(figure, axes, grid, values, "Prospectivity", cmap="YlOrRd", norm=scale)
    if len(known):
        draw_points(
            axes, known, None, "Known occurrences", c="black", marker="*", linewidths=0, zorder=3
        )


def _add_verdict(page: Page, assessment: AssessedModel) -> None:
    used = [fit.evidence.name for fit in assessment.model.fits if not fit.problem]
    # A failed test is among the warnings, which follow.
    page.verdict(
        f"{assessment.model.occurrences:,} occurrences give weights to {counted(len(used), 'layer')}: {listed(used)}.",
        assessment.verdict * assessment.tests[0].passes,
    )


def _add_model(page: Page, assessment: AssessedModel) -> None:
    model = assessment.model
    page.heading("Weights")
    page.paragraph(
        f"{model.occurrences:,} of {model.sizes.sum():,} cells hold an occurrence: a prior probability of "
        f"{model.prior:.3g}. A studentized contrast beyond ±{SIGNIFICANT} counts as significant, though a threshold "
        "that was searched for reaches that more easily than chance suggests."
    )
    table = model.table()
    patterns = [
        f"{direction} {value:.5g}" if direction else ""
        for direction, value in zip(table.pop("direction"), table["threshold"])
    ]
    titles = (
        "Evidence",
        "Pattern",
        "Cells",
        "Occurrences",
        "W+",
        "s(W+)",
        "W−",
        "s(W−)",
        "C",
        "C / s(C)",
        *["Coefficient"] * bool(model.regression),
        "Note",
    )
    table = {
        name: np.round(values, 2) if isinstance(values[0], float) else values
        for name, values in table.items()
    }
    page.table(titles, list(zip(*{**table, "threshold": patterns}.values()))[:300], "small")
    _add_contrast_curves(page, model)
    page.heading("Is the evidence independent?")
    page.paragraph(assessment.verdict)
    page.table(
        ("Model", "Predicted occurrences", "Statistic", "p", "Verdict"),
        [
            (
                f"Without {test.left_out}" if test.left_out else "All layers",
                test.predicted,
                test.statistic,
                test.p_value,
                "Pass" if test.passes else "Fail",
            )
            for test in assessment.tests
        ],
    )
    _add_rates(page, assessment)


def _add_contrast_curves(page: Page, model: EvidenceModel) -> None:
    fits = [fit for fit in model.fits if fit.curve is not None and len(fit.curve.cells) > 1][:12]
    if not fits:
        return
    columns = min(len(fits), 3)
    rows = -(-len(fits) // columns)

    def draw(figure: Any) -> None:
        for at, fit in enumerate(fits, 1):
            axes, is_low = figure.add_subplot(rows, columns, at), fit.directions[0] == "<="
            cuts, sign = (fit.evidence.below, 1) if is_low else (fit.evidence.above, -1)
            for name, colour in (("contrast", GRID_COLOUR), ("studentized", OPTIMISED_COLOUR)):
                axes.plot(
                    cuts, sign * getattr(fit.curve, name), color=colour, label=name.capitalize()
                )
            axes.axvline(fit.thresholds[0], color="black", linewidth=0.8)
            axes.axhline(SIGNIFICANT, color=RANDOM_COLOUR, linewidth=0.6, linestyle=":")
            axes.set_xlabel(f"{plain(fit.evidence.name, 26)} {fit.directions[0]}", fontsize=9)
            axes.tick_params(labelsize=8)
            axes.locator_params(nbins=4)
        figure.axes[0].legend(frameon=False, fontsize=8)

    page.figure(
        draw, "Contrast against threshold. The vertical line is the one chosen.", (8.0, 2.4 * rows)
    )


def _add_rates(page: Page, assessment: AssessedModel) -> None:
    page.heading("Does it find occurrences?")
    source = "validation layer" if assessment.is_validated else "cross-validation"
    curves = [("Success (training occurrences)", assessment.success, RANDOM_COLOUR)]
    curves += (
        [(f"Prediction ({source})", assessment.prediction, OPTIMISED_COLOUR)]
        if assessment.prediction
        else []
    )
    page.paragraph(
        "Ground is prospective where the posterior is above the prior. The prediction rate is the fair measure."
    )
    page.table(
        ("Rate", "Occurrences", "On prospective ground", "Prospective share of the area"),
        [
            (name, len(rates.is_predicted), f"{rates.rate:.0%}", f"{rates.area:.0%}")
            for name, rates, _ in curves
        ],
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot([0, 100], [0, 100], color="black", linewidth=0.6, linestyle=":", label="Chance")
        for name, rates, colour in curves:
            found = np.linspace(0, 100, len(rates.area_above) + 1)
            axes.step(
                [0, *100 * np.sort(rates.area_above), 100],
                [*found, 100],
                where="post",
                color=colour,
                label=name,
            )
        axes.set(xlabel="Area searched, best first (%)", ylabel="Occurrences found (%)")
        axes.legend(frameon=False)

    page.figure(draw, "The further above the diagonal, the better the map.")
