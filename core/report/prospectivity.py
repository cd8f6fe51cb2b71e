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
from ..words import by_count, counted, listed
from . import citations
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR
from .figures import figure_text, panel_layout
from .maps import draw_design, draw_points, draw_values, map_size
from .page import Page
from .sections import PURPOSIVE, RunRecord, add_closing, add_comparison, add_convergence

_EVIDENCE_METHOD = (
    "Evidence was combined by weights of evidence (Bonham-Carter 1994; Debba 2006, section 4.3.1), "
    "and its conditional independence checked by the new omnibus test (Agterberg and Cheng 2002). "
)
_EVIDENCE_SOURCES = (citations.AGTERBERG, citations.BONHAM_CARTER, citations.DEBBA)
_ANNEALING_METHOD = (
    "Targets were placed on prospective cells by spatial simulated annealing (Debba 2006, eq. "
    "4.15), and ranked by the number of prospective cells and the mean value in their zones "
    f"(section 4.4.2). {PURPOSIVE}"
)
_BEST_FIRST_METHOD = (
    "Each target in turn took the prospective cell whose zone holds the most, clear of the zones "
    "before it. They are ranked by the sum of the map over their zones. They are purposive, not a "
    "probability sample."
)
_MOST_OUTLINES = 500
_MOST_TARGET_ROWS = 200
_MOST_WEIGHT_ROWS = 300
_MOST_CONTRAST_CURVES = 12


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
    """Targets in order of rank.

    `notes` say how their number and radius came about, and what they found.
    """

    layout: Layout
    annealing: tuple[Design, Comparison] | None
    sites: Array
    outlines: Sequence[Array]
    columns: dict[str, Any]
    notes: list[str]


def validation_verdict(finds: ValidationHits | None, count: int) -> str:
    """The sentences on how many held-out occurrences `count` targets find."""
    if finds is None:
        return (
            "What such targets find is not known: the occurrences lie in too few blocks to hold "
            "some out, or the targets do not fit without them."
        )
    block_kilometres = finds.block / 1000
    zones = by_count(count, "zone", "zones")
    share_held = finds.targets / finds.occurrences
    return (
        f"In cross-validation, with occurrences held out in blocks of {block_kilometres:.3g} km, "
        f"the {zones} of {counted(count, 'such target')} held {finds.targets} of the "
        f"{finds.occurrences} ({share_held:.0%}). As many random targets held "
        f"{finds.prospective:.1f} on prospective ground, and {finds.anywhere:.1f} anywhere."
    )


def independence_verdict(model: EvidenceModel, tests: Sequence[OmnibusTest]) -> str:
    """The sentences on whether the layers are conditionally independent.

    The first test is of all the layers, and each of the others leaves one out.
    """
    all_layers = tests[0]
    outcome = (
        f"the model predicts {all_layers.predicted:.1f} occurrence cells where there "
        f"{by_count(all_layers.observed, 'is', 'are')} {all_layers.observed} "
        f"(p = {all_layers.p_value:.2g})"
    )
    if model.regression is not None:
        return (
            "The layers are combined by logistic regression, which needs no independence. As plain "
            f"weights, {outcome}."
        )
    left_out = [f"'{fit.evidence.name}'" for fit in model.fits if fit.problem == LEFT_OUT]
    if left_out:
        return (
            f"The layers are not independent, so these are left out: {', '.join(left_out)}. With "
            f"the rest, {outcome}."
        )
    if all_layers.passes:
        return f"The evidence passes the test of conditional independence: {outcome}."
    worth_dropping = [f"'{test.left_out}'" for test in tests[1:] if test.passes]
    if worth_dropping:
        advice = f"The model passes without {' or '.join(worth_dropping)}."
    else:
        advice = "Leaving out any one layer is not enough."
    return (
        f"The evidence fails the test of conditional independence: {outcome}. Some layers tell the "
        "same story, so the probabilities are too high, though their order may still be useful. "
        f"{advice} DEPENDENCE offers two remedies: 'subset' and 'logistic'."
    )


def model_report(
    assessment: AssessedModel, grid: Grid, posterior: Array, known: Array, record: RunRecord
) -> str:
    """The report of weights of evidence. `known` are the occurrences' places on the map."""
    page = record.page("Weights of evidence")
    model = assessment.model
    layers = [fit.evidence.name for fit in model.fits if not fit.problem]
    occurrences_give = counted(model.occurrences, "occurrence gives", "occurrences give")
    page.verdict(
        f"{occurrences_give} weights to {counted(len(layers), 'layer')}: {listed(layers)}."
    )
    # A failed test is among the warnings, which follow.
    if assessment.tests[0].passes:
        page.verdict(assessment.verdict)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_prospectivity(figure, axes, grid, posterior, known)

    page.figure(draw, "Posterior probability, with the known occurrences.", (8.0, 6.0))
    _add_model(page, assessment)
    add_closing(page, record, _EVIDENCE_METHOD, _EVIDENCE_SOURCES)
    return page.html()


def targets_report(
    ranked: RankedTargets,
    values: Array,
    known: Array,
    assessment: AssessedModel | None,
    record: RunRecord,
) -> str:
    """The report of targets on a map of `values`, and of any model that made the map."""
    page = record.page("Exploration targets")
    page.verdict(f"{counted(len(ranked.sites), 'target')}, numbered from the best.", *ranked.notes)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_prospectivity(figure, axes, ranked.layout.grid, values, known)
        for outline in ranked.outlines[:_MOST_OUTLINES]:
            x, y = outline.T
            axes.plot(x, y, color="#12303f", linewidth=0.7)
        draw_design(axes, ranked.layout, ranked.sites)

    page.figure(draw, "Targets and their zones, numbered from the best.", map_size(ranked.layout))
    _add_ranking(page, ranked, has_model=assessment is not None)
    method = ""
    sources: Sequence[str] = (citations.DEBBA,)
    if assessment is not None:
        _add_model(page, assessment)
        method = _EVIDENCE_METHOD
        sources = _EVIDENCE_SOURCES
    if ranked.annealing is None:
        method += _BEST_FIRST_METHOD
    else:
        design, comparison = ranked.annealing
        add_comparison(page, comparison, "Criterion")
        add_convergence(page, design, "Criterion")
        method += _ANNEALING_METHOD
    add_closing(page, record, method, sources)
    return page.html()


def _draw_prospectivity(figure: Any, axes: Any, grid: Grid, values: Array, known: Array) -> None:
    from matplotlib.colors import LogNorm

    low = np.nanmin(values)
    high = np.nanmax(values)
    scale = None
    if low > 0 and high > 30 * low:
        # Values of a wide range get a logarithmic scale, of at most four powers of ten.
        scale = LogNorm(max(low, high / 1e4), high)
    draw_values(figure, axes, grid, values, "Prospectivity", cmap="YlOrRd", norm=scale)
    if len(known):
        draw_points(
            axes, known, None, "Known occurrences", c="black", marker="*", linewidths=0, zorder=3
        )


def _add_ranking(page: Page, ranked: RankedTargets, has_model: bool) -> None:
    page.heading("Ranking")
    expected_title = "Occurrences expected by the model" if has_model else "Sum of values"
    titles = {
        "rank": "Rank",
        "zone_cells": "Prospective cells",
        "zone_mean": "Mean value",
        "expected": expected_title,
        "hit": "Holds a validation occurrence",
        "hit_dist": "Nearest one (m)",
    }
    columns: dict[str, Any] = {"Target": range(1, len(ranked.sites) + 1)}
    for name, title in titles.items():
        if name in ranked.columns:
            columns[title] = ranked.columns[name]
    rows = list(zip(*columns.values()))
    page.table(list(columns), rows[:_MOST_TARGET_ROWS])


def _add_model(page: Page, assessment: AssessedModel) -> None:
    """Add the sections on a model's weights, independence and rates of finding occurrences."""
    model = assessment.model
    page.heading("Weights")
    cells = counted(model.sizes.sum(), "cell")
    hold = by_count(model.occurrences, "holds", "hold")
    page.paragraph(
        f"{model.occurrences:,} of {cells} {hold} an occurrence: a prior probability of "
        f"{model.prior:.3g}. A studentized contrast beyond ±{SIGNIFICANT} counts as significant, "
        "though a threshold that was searched for reaches that more easily than chance suggests."
    )
    _add_weight_table(page, model)
    _add_contrast_curves(page, model)
    _add_independence(page, assessment)
    _add_rates(page, assessment)


def _add_weight_table(page: Page, model: EvidenceModel) -> None:
    table = model.table()
    patterns = []
    for direction, threshold in zip(table["direction"], table["threshold"]):
        pattern = f"{direction} {threshold:.5g}" if direction else ""
        patterns.append(pattern)
    columns = {
        "Evidence": table["evidence"],
        "Pattern": patterns,
        "Cells": table["cells"],
        "Occurrences": table["deposits"],
        "W+": np.round(table["w_plus"], 2),
        "s(W+)": np.round(table["s_w_plus"], 2),
        "W−": np.round(table["w_minus"], 2),
        "s(W−)": np.round(table["s_w_minus"], 2),
        "C": np.round(table["contrast"], 2),
        "C / s(C)": np.round(table["studentized"], 2),
    }
    if model.regression is not None:
        columns["Coefficient"] = np.round(table["coefficient"], 2)
    columns["Note"] = table["note"]
    rows = list(zip(*columns.values()))
    page.table(list(columns), rows[:_MOST_WEIGHT_ROWS], "small")


def _add_contrast_curves(page: Page, model: EvidenceModel) -> None:
    """Add a plot for each layer whose threshold was chosen from several."""
    curves = []
    for fit in model.fits:
        if fit.curve is not None and len(fit.curve.cells) > 1:
            curves.append((fit, fit.curve))
    if not curves:
        return
    curves = curves[:_MOST_CONTRAST_CURVES]
    rows, columns = panel_layout(len(curves))

    def draw(figure: Any) -> None:
        for panel, (fit, curve) in enumerate(curves, 1):
            axes = figure.add_subplot(rows, columns, panel)
            direction = fit.directions[0]
            # The curve is that of the low values. The high values have the opposite contrast.
            if direction == "<=":
                thresholds = fit.evidence.below
                sign = 1
            else:
                thresholds = fit.evidence.above
                sign = -1
            contrast = sign * curve.contrast
            studentized = sign * curve.studentized
            axes.plot(thresholds, contrast, color=GRID_COLOUR, label="Contrast")
            axes.plot(thresholds, studentized, color=OPTIMISED_COLOUR, label="Studentized")
            axes.axvline(fit.thresholds[0], color="black", linewidth=0.8)
            axes.axhline(SIGNIFICANT, color=RANDOM_COLOUR, linewidth=0.6, linestyle=":")
            axes.set_xlabel(f"{figure_text(fit.evidence.name, 26)} {direction}", fontsize=9)
            axes.tick_params(labelsize=8)
            axes.locator_params(nbins=4)
        figure.axes[0].legend(frameon=False, fontsize=8)

    caption = "Contrast against threshold. The vertical line is the one chosen."
    page.figure(draw, caption, (8.0, 2.4 * rows))


def _add_independence(page: Page, assessment: AssessedModel) -> None:
    page.heading("Is the evidence independent?")
    page.paragraph(assessment.verdict)
    rows = []
    for test in assessment.tests:
        layers = f"Without {test.left_out}" if test.left_out else "All layers"
        verdict = "Pass" if test.passes else "Fail"
        rows.append((layers, test.predicted, test.statistic, test.p_value, verdict))
    page.table(("Model", "Predicted occurrences", "Statistic", "p", "Verdict"), rows)


def _add_rates(page: Page, assessment: AssessedModel) -> None:
    """Add a table and curves of the success rate, and of any prediction rate."""
    page.heading("Does it find occurrences?")
    page.paragraph(
        "Ground is prospective where the posterior is above the prior. The prediction rate is the "
        "fair measure."
    )
    curves = [("Success (training occurrences)", assessment.success, RANDOM_COLOUR)]
    if assessment.prediction is not None:
        source = "validation layer" if assessment.is_validated else "cross-validation"
        curves.append((f"Prediction ({source})", assessment.prediction, OPTIMISED_COLOUR))
    titles = ("Rate", "Occurrences", "On prospective ground", "Prospective share of the area")
    rows = []
    for name, rates, _ in curves:
        rows.append((name, len(rates.is_predicted), f"{rates.rate:.0%}", f"{rates.area:.0%}"))
    page.table(titles, rows)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot([0, 100], [0, 100], color="black", linewidth=0.6, linestyle=":", label="Chance")
        for name, rates, colour in curves:
            # The curve steps up at each occurrence, and runs on to the whole area.
            percent_searched = 100 * np.sort(rates.area_above)
            percent_found = np.linspace(0, 100, len(percent_searched) + 1)
            x = [0, *percent_searched, 100]
            y = [*percent_found, 100]
            axes.step(x, y, where="post", color=colour, label=name)
        axes.set(xlabel="Area searched, best first (%)", ylabel="Occurrences found (%)")
        axes.legend(frameon=False)

    page.figure(draw, "The further above the diagonal, the better the map.")
