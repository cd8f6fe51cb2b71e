"""The report on a model of prospectivity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..prospectivity.choosing import CombinationContest
from ..prospectivity.combined import BinWeights
from ..prospectivity.graded import SLOPE_VARIANCE, GradedModel
from ..prospectivity.model import EvidenceModel, OmnibusTest
from ..prospectivity.rates import PredictionRates
from ..prospectivity.table import weights_table
from ..prospectivity.weights import LEFT_OUT, SIGNIFICANT
from ..words import by_count, counted, listed
from . import citations
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR
from .figures import figure_text, panel_layout
from .maps import draw_points, draw_values
from .page import Page
from .sections import RunRecord, add_closing

_BINARY_METHOD = (
    "Evidence was combined by weights of evidence (Bonham-Carter 1994; Debba 2006, section 4.3.1), "
    "and its conditional independence checked by the new omnibus test (Agterberg and Cheng 2002)."
)
_GRADED_METHOD = (
    "Evidence was combined by logistic regression on the normal scores of each continuous layer "
    "and on an indicator of each class, with a normal prior of variance "
    f"{SLOPE_VARIANCE} on each slope. The table's weights are those of weights of evidence "
    "(Bonham-Carter 1994; Debba 2006, section 4.3.1)."
)
_MOST_WEIGHT_ROWS = 300
_MOST_CONTRAST_CURVES = 12
# In a layer of more classes than this, those that say nothing are only counted.
_FEW_CLASSES = 8


@dataclass(frozen=True)
class AssessedModel:
    """A fitted model with its tests.

    Attributes
    ----------
    model, graded, combined
        The binary weights; the graded model, if the map is made by that; and the map's weights.
    tests : list of OmnibusTest
        Of the binary weights: first of all the layers, and then without each.
    combination : str
        Sentences on which model makes the map, and why.
    notes : list of str
        What was assumed in counting.
    success, prediction
        The rates. `prediction` is by cross-validation unless `is_validated`.
    """

    model: EvidenceModel
    graded: GradedModel | None
    combined: BinWeights
    tests: list[OmnibusTest]
    combination: str
    notes: list[str]
    success: PredictionRates
    prediction: PredictionRates | None
    is_validated: bool

    @property
    def is_calibrated(self) -> bool:
        """Whether the posterior sums to about the number of occurrences."""
        if self.graded is not None or self.model.regression is not None:
            return True
        return self.tests[0].passes and not self.tests[0].is_inflated


def combination_verdict(
    asked: str, is_graded: bool, contest: CombinationContest | None, binary_setting: str
) -> str:
    """The sentences on how the layers are combined, when the user `asked` for some combination."""
    if is_graded:
        what = "The evidence is graded: no layer is cut in two, and a regression weighs them all."
    else:
        what = "The evidence is binary: each continuous layer is cut in two."
    if asked != "auto":
        return what
    if binary_setting:
        return f"{what} That is because you set {binary_setting}."
    if contest is None:
        return f"{what} The occurrences lie in too few blocks to try the binary model against it."
    if is_graded:
        return f"{what} On occurrences held out in blocks, the binary model was not clearly better."
    return (
        f"{what} On occurrences held out in blocks it was clearly better than graded evidence, and "
        f"made their ground {np.exp(contest.lead):.1f} times as likely."
    )


def independence_verdict(assessment: AssessedModel) -> str:
    """The sentences on whether the layers of a binary model are conditionally independent."""
    model = assessment.model
    all_layers, *without_one = assessment.tests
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
    too_high = "the probabilities are too high, though their order may still be useful"
    left_out = [f"'{fit.evidence.name}'" for fit in model.fits if fit.problem == LEFT_OUT]
    if left_out:
        verdict = (
            f"The layers are not independent, so these are left out: {', '.join(left_out)}. With "
            f"the rest, {outcome}."
        )
        return verdict if assessment.is_calibrated else f"{verdict} So {too_high}."
    if assessment.is_calibrated:
        return f"The evidence passes the test of conditional independence: {outcome}."
    remedy = "Graded evidence (COMBINATION) needs no independence."
    if all_layers.passes:
        return (
            f"The test of conditional independence is too weak to fail, but {outcome}. So "
            f"{too_high}. {remedy}"
        )
    worth_dropping = [f"'{test.left_out}'" for test in without_one if test.passes]
    if worth_dropping:
        advice = f"The model passes without {' or '.join(worth_dropping)}."
    else:
        advice = "Leaving out any one layer is not enough."
    return (
        f"The evidence fails the test of conditional independence: {outcome}. Some layers tell the "
        f"same story, so {too_high}. {advice} {remedy}"
    )


def model_method(assessment: AssessedModel) -> tuple[str, tuple[str, ...]]:
    """The sentences on the method, and their sources."""
    sources = (citations.BONHAM_CARTER, citations.DEBBA)
    if assessment.graded is not None:
        return _GRADED_METHOD, sources
    return _BINARY_METHOD, (citations.AGTERBERG, *sources)


def model_report(
    assessment: AssessedModel, grid: Grid, posterior: Array, known: Array, record: RunRecord
) -> str:
    """The report of weights of evidence. `known` are the occurrences' places on the map."""
    page = record.page("Weights of evidence")
    model = assessment.model
    if assessment.graded is None:
        has_weight = [not fit.problem for fit in model.fits]
    else:
        has_weight = list(assessment.graded.is_used)
    layers = [layer.name for layer, is_used in zip(model.layers, has_weight) if is_used]
    occurrences_give = counted(model.occurrences, "occurrence gives", "occurrences give")
    page.verdict(
        f"{occurrences_give} weights to {counted(len(layers), 'layer')}: {listed(layers)}."
    )
    # A failed test is among the warnings, which follow.
    if assessment.graded is None and assessment.is_calibrated:
        page.verdict(independence_verdict(assessment))

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        draw_prospectivity(figure, axes, grid, posterior)
        draw_known(axes, known)

    page.figure(draw, "Posterior probability, with the known occurrences.", (8.0, 6.0))
    add_model(page, assessment)
    add_closing(page, record, *model_method(assessment))
    return page.html()


def draw_prospectivity(figure: Any, axes: Any, grid: Grid, values: Array) -> None:
    """Draw a map in which high is good."""
    from matplotlib.colors import LogNorm

    low = np.nanmin(values)
    high = np.nanmax(values)
    scale = None
    if low > 0 and high > 30 * low:
        # Values of a wide range get a logarithmic scale, of at most four powers of ten.
        scale = LogNorm(max(low, high / 1e4), high)
    draw_values(figure, axes, grid, values, "Prospectivity", cmap="YlOrRd", norm=scale)


def draw_known(axes: Any, known: Array) -> None:
    """Draw the known occurrences over all else, so that a target on one shows as such."""
    if len(known):
        style: dict[str, Any] = {
            "c": "black",
            "marker": "*",
            "edgecolors": "white",
            "linewidths": 0.5,
        }
        size = 42 if len(known) <= 100 else 30
        draw_points(axes, known, None, "Known occurrences", s=size, zorder=10, **style)


def add_model(page: Page, assessment: AssessedModel) -> None:
    """Add the sections on a model's weights, independence and rates of finding occurrences."""
    model = assessment.model
    page.heading("Weights")
    page.paragraph(assessment.combination)
    cells = counted(round(model.sizes.sum()), "cell")
    hold = by_count(model.occurrences, "holds", "hold")
    prior = (
        f"{model.occurrences:,} of {cells} {hold} an occurrence: a prior probability of "
        f"{model.prior:.3g}."
    )
    page.paragraph(" ".join([*assessment.notes, prior]))
    _add_weight_table(page, assessment)
    if assessment.graded is None:
        _add_contrast_curves(page, model)
        _add_independence(page, assessment)
    _add_rates(page, assessment)


def _add_weight_table(page: Page, assessment: AssessedModel) -> None:
    table = weights_table(assessment.model, assessment.graded)
    patterns = []
    for direction, threshold, name in zip(table["direction"], table["threshold"], table["class"]):
        if name or not direction:
            patterns.append(name)
        else:
            patterns.append(f"{direction} {threshold:.5g}")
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
    for name in ("coefficient", "slope"):
        if name in table:
            columns[name.capitalize()] = np.round(table[name], 2)
    columns["Note"] = table["note"]

    rows = []
    for position, row in enumerate(zip(*columns.values())):
        has_many_classes = table["evidence"].count(table["evidence"][position]) > _FEW_CLASSES
        is_significant = abs(table["studentized"][position]) >= SIGNIFICANT
        if is_significant or table["deposits"][position] or not has_many_classes:
            rows.append(row)
    page.table(list(columns), rows[:_MOST_WEIGHT_ROWS], "small")
    page.paragraph(_table_note(assessment, len(patterns) - len(rows)), "note")


def _table_note(assessment: AssessedModel, unlisted_count: int) -> str:
    note = (
        f"A studentized contrast beyond ±{SIGNIFICANT} counts as significant, though a threshold "
        "that was searched for reaches that more easily than chance suggests."
    )
    if assessment.graded is not None:
        note += (
            " The weights show each layer by itself. The map uses only the slopes: what a class, "
            "or one step up a layer's normal scores, adds to the log odds beside the other layers."
        )
    if unlisted_count:
        classes = counted(unlisted_count, "class has", "classes have")
        note += f" A further {classes} no occurrence and no significant weight."
    return note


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
    page.paragraph(independence_verdict(assessment))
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
        "fairer measure, but occurrences that lie in camps flatter both."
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
