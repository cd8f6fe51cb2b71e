"""The parts that reports share."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..imagery.grid import Grid
from ..progress import Progress
from .colours import ACCENT_COLOUR
from .page import Page, format_number

PURPOSIVE = (
    "The design is the best that the search saw, not a proven optimum. It is purposive, not a probability sample, "
    "so it supports no design-based confidence interval."
)
_SUBJECTS = (
    *(
        "mineral",
        "spectrum",
        "field",
        "lab_field",
        "sites",
        "input",
        "map",
        "strata",
        "polygons",
        "after",
        "dem",
    ),
    *("samples", "occurrences", "study_area", "covariates", "weights", "inputs", "library"),
)
OPTIMISED_COLOUR, RANDOM_COLOUR, GRID_COLOUR = ACCENT_COLOUR, "#7b8794", "#2b7bba"


@dataclass(frozen=True)
class RunRecord:
    """How a result came about: its settings by keyword, and the run's warnings. A dialog gives its own `labels`.

    The `untouched` settings were left at their defaults, and most did nothing. `grid` is that of the result's rasters.
    """

    settings: Mapping[str, str]
    progress: Progress
    labels: Mapping[str, str] = field(default_factory=dict)
    untouched: frozenset[str] = frozenset()
    grid: Grid | None = None

    @property
    def subject(self) -> str:
        """What the result is about: its mineral or field, or else its first input."""
        for name in _SUBJECTS:
            if (text := self.settings.get(name, "")) not in ("", "none") and not re.search(
                ";|, ", text
            ):
                text = (
                    re.sub(r" \([\d,]+ features?\)$|\.[A-Za-z]\w{1,3}$", "", text)
                    .split(":")[0]
                    .strip()
                )
                # A model's temporary files are named after their outputs, in capitals.
                if not text.isupper() or name in ("field", "lab_field"):
                    return text.capitalize() if name == "mineral" else text[:40]
        return ""

    def page(self, title: str) -> Page:
        return Page(f"{title}: {self.subject}" if self.subject else title, self.progress)

    def noting(self, settings: Mapping[str, str]) -> RunRecord:
        """With what the run made of settings such as 'auto'."""
        return replace(
            self, settings={**self.settings, **settings}, untouched=self.untouched - set(settings)
        )

    def rows(self) -> list[tuple[str, str]]:
        names = [
            name
            for name in dict.fromkeys([*self.labels, *self.settings])
            if name not in self.untouched
        ]
        return [
            (self.labels.get(name, name), self.settings[name])
            for name in names
            if self.settings.get(name)
        ]


def comparison_verdict(comparison: Comparison) -> str:
    random = comparison.random[np.isfinite(comparison.random)]
    if not len(random) or not (median := float(np.median(random))) > 0:
        return ""
    gain = 1 - comparison.optimised / median
    return f"That is {abs(gain):.0%} {'lower' if gain >= 0 else 'higher'} than for as many random sites."


def add_comparison(
    page: Page, comparison: Comparison, criterion: str, heading: bool = True
) -> None:
    if heading:
        page.heading("Beside random and grid designs")
    rows: list[Sequence[object]] = [("This design", 1, comparison.optimised, "", "", "")]
    for name, scores in (("Random", comparison.random), ("Square grid", comparison.grid)):
        scores = scores[np.isfinite(scores)]
        if len(scores):
            median = float(np.median(scores))
            gain = f"{1 - comparison.optimised / median:.1%}" if median > 0 else "–"
            rows.append((name, len(scores), median, scores.min(), scores.max(), gain))
        else:
            page.paragraph(f"No {name.lower()} design of this size fits the constraints.", "note")
    page.table(
        ("Design", "Number", f"{criterion}, median", "Best", "Worst", "This design is lower by"),
        rows,
    )
    page.figure(
        partial(_draw_comparison, comparison, criterion),
        "Lower is better. The other designs have as many sites, on the same cells, under the same constraints.",
        (8.0, 2.5),
    )


def _draw_comparison(comparison: Comparison, criterion: str, figure: Any) -> None:
    axes = figure.subplots()
    groups = (
        (comparison.random, RANDOM_COLOUR),
        (comparison.grid, GRID_COLOUR),
        (np.array([comparison.optimised]), OPTIMISED_COLOUR),
    )
    for row, (scores, colour) in enumerate(groups):
        jitter = np.linspace(-0.2, 0.2, len(scores)) if len(scores) > 1 else np.zeros(len(scores))
        axes.scatter(scores, row + jitter, color=colour, s=70 if row == 2 else 14, alpha=0.8)
    axes.set(
        yticks=range(3),
        yticklabels=("Random", "Square grid", "This design"),
        xlabel=criterion,
        ylim=(-0.5, 2.5),
    )


def add_convergence(page: Page, design: Design, criterion: str) -> None:
    page.heading("Convergence")
    work = f"tried {design.moves:,} moves in all, from a temperature of {format_number(design.start_temperature)}."
    page.paragraph(
        f"The annealer {work}"
        if design.chains == 1
        else f"{design.chains} independent annealing chains {work} The best chain is shown."
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        moves, value, best = design.history.T
        axes.plot(moves, value, color=RANDOM_COLOUR, label="Current design")
        axes.plot(moves, best, color=OPTIMISED_COLOUR, label="Best so far")
        axes.set(xlabel="Moves tried", ylabel=criterion)
        axes.legend(frameon=False)

    page.figure(
        draw,
        "The search works on merged or thinned cells, so its values differ slightly from the exact one.",
        (8.0, 3.0),
    )


def add_inputs(page: Page, record: RunRecord) -> None:
    page.heading("Inputs")
    page.table(("Setting", "Value"), record.rows())
    page.paragraph("Any other setting was at its default.", "note")


def add_closing(page: Page, record: RunRecord, method: str, citations: Sequence[str]) -> None:
    add_inputs(page, record)
    page.heading("Method")
    page.paragraph(method)
    for citation in citations:
        page.paragraph(citation, "note")
