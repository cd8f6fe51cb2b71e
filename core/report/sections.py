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
from ..options.kinds import Choice, Parameter, Text
from ..progress import Progress
from ..sites.provenance import Provenance
from ..words import counted
from .colours import GRID_COLOUR, OPTIMISED_COLOUR, RANDOM_COLOUR
from .page import NO_NUMBER, Page, format_number
from .units import UnitTable, add_units

PURPOSIVE = (
    "The design is the best that the search saw, not a proven optimum. It is purposive, not a "
    "probability sample, so it supports no design-based confidence interval."
)
_LONGEST_SUBJECT = 40
# The " (12 features)" after a layer's name, and the ".tif" after a file's.
_FEATURE_COUNT_OR_EXTENSION = r" \([\d,]+ features?\)$|\.[A-Za-z]\w{1,3}$"


@dataclass(frozen=True)
class RunRecord:
    """How a result came about: its settings by keyword, and the run's warnings.

    A dialog gives its own `labels`. The `untouched` settings were left at their defaults, and most
    did nothing. `grid` is that of the result's rasters. The result may be `titled_by` any of some
    parameters, in order of preference. A design has its `provenance`, and may have `units`.
    """

    settings: Mapping[str, str]
    progress: Progress
    labels: Mapping[str, str] = field(default_factory=dict)
    untouched: frozenset[str] = frozenset()
    grid: Grid | None = None
    titled_by: Sequence[Parameter] = ()
    units: UnitTable | None = None
    provenance: Provenance | None = None

    @property
    def subject(self) -> str:
        """What the result is about: its mineral or field, or else its first input."""
        for parameter in self.titled_by:
            text = self.settings[parameter.keyword]
            is_list = ";" in text or ", " in text
            if text in ("", "none") or is_list:
                continue
            text = re.sub(_FEATURE_COUNT_OR_EXTENSION, "", text)
            text = text.split(":")[0].strip()
            # A model's temporary files are named after their outputs, in capitals.
            if text.isupper() and not isinstance(parameter, Text):
                continue
            if isinstance(parameter, Choice):
                return text.capitalize()
            return text[:_LONGEST_SUBJECT]
        return ""

    def page(self, title: str) -> Page:
        """An empty page with this title, followed by the subject if there is one."""
        if self.subject:
            title = f"{title}: {self.subject}"
        return Page(title, self.progress)

    def noting(self, settings: Mapping[str, str]) -> RunRecord:
        """A copy that also holds what the run made of settings such as 'auto'."""
        return replace(
            self, settings={**self.settings, **settings}, untouched=self.untouched - set(settings)
        )

    def rows(self) -> list[tuple[str, str]]:
        """The label and value of each setting that was used. Those with labels come first."""
        names = list(self.labels)
        names += [name for name in self.settings if name not in self.labels]
        rows = []
        for name in names:
            if name not in self.untouched and self.settings.get(name):
                label = self.labels.get(name, name)
                rows.append((label, self.settings[name]))
        return rows


def comparison_verdict(comparison: Comparison) -> str:
    """A sentence on the gain over random designs, or a blank if there is none to measure."""
    random_scores = comparison.random[np.isfinite(comparison.random)]
    if len(random_scores) == 0:
        return ""
    median = float(np.median(random_scores))
    if median <= 0:
        return ""
    gain = 1 - comparison.optimised / median
    direction = "lower" if gain >= 0 else "higher"
    return f"That is {abs(gain):.0%} {direction} than for as many random sites."


def add_comparison(
    page: Page, comparison: Comparison, criterion: str, heading: bool = True
) -> None:
    """Add a table and a figure of the design's score beside those of random and grid designs."""
    if heading:
        page.heading("Beside random and grid designs")
    rows: list[Sequence[object]] = [("This design", 1, comparison.optimised, "", "", "")]
    for name, scores in (("Random", comparison.random), ("Square grid", comparison.grid)):
        scores = scores[np.isfinite(scores)]
        if len(scores) == 0:
            page.paragraph(f"No {name.lower()} design of this size fits the constraints.", "note")
            continue
        median = float(np.median(scores))
        gain = NO_NUMBER
        if median > 0:
            gain = f"{1 - comparison.optimised / median:.1%}"
        rows.append((name, len(scores), median, scores.min(), scores.max(), gain))
    titles = (
        "Design",
        "Number",
        f"{criterion}, median",
        "Best",
        "Worst",
        "This design is lower by",
    )
    page.table(titles, rows)
    caption = (
        "Lower is better. The other designs have as many sites, on the same cells, under the same "
        "constraints."
    )
    page.figure(partial(_draw_comparison, comparison, criterion), caption, (8.0, 2.5))


def _draw_comparison(comparison: Comparison, criterion: str, figure: Any) -> None:
    axes = figure.subplots()
    groups = (
        (comparison.random, RANDOM_COLOUR, 14),
        (comparison.grid, GRID_COLOUR, 14),
        (np.array([comparison.optimised]), OPTIMISED_COLOUR, 70),
    )
    for row, (scores, colour, dot_size) in enumerate(groups):
        jitter = np.zeros(len(scores))
        if len(scores) > 1:
            jitter = np.linspace(-0.2, 0.2, len(scores))
        axes.scatter(scores, row + jitter, color=colour, s=dot_size, alpha=0.8)
    axes.set(
        yticks=range(3),
        yticklabels=("Random", "Square grid", "This design"),
        xlabel=criterion,
        ylim=(-0.5, 2.5),
    )


def add_convergence(page: Page, design: Design, criterion: str) -> None:
    """Add a section on how the criterion fell during the annealing."""
    page.heading("Convergence")
    effort = (
        f"tried {counted(design.moves, 'move')} in all, from a temperature of "
        f"{format_number(design.start_temperature)}."
    )
    if design.chains == 1:
        page.paragraph(f"The annealer {effort}")
    else:
        page.paragraph(
            f"{design.chains} independent annealing chains {effort} The best chain is shown."
        )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        moves, current, best = design.history.T
        axes.plot(moves, current, color=RANDOM_COLOUR, label="Current design")
        axes.plot(moves, best, color=OPTIMISED_COLOUR, label="Best so far")
        axes.set(xlabel="Moves tried", ylabel=criterion)
        axes.legend(frameon=False)

    caption = (
        "The search works on merged or thinned cells, so its values differ slightly from the exact "
        "one."
    )
    page.figure(draw, caption, (8.0, 3.0))


def add_inputs(page: Page, record: RunRecord) -> None:
    """Add how the input was read, and the table of the run's settings."""
    page.notes()
    page.heading("Inputs")
    page.table(("Setting", "Value"), record.rows())
    page.paragraph("Any other setting was at its default.", "note")


def _add_provenance(page: Page, provenance: Provenance) -> None:
    page.heading("To draw it again")
    page.paragraph(f"{provenance.heading()} {provenance.depends_on}")
    rows = [(given.name, given.value, given.checksum) for given in provenance.parameters]
    page.table(("Parameter", "Value", "Checksum"), rows, "small")
    page.paragraph(
        "A checksum is the start of a SHA-256: of a raster's files, or of a layer's vertices and "
        "the fields that were used. Of a file over 32 MB, it takes the size and 128 blocks.",
        "note",
    )


def add_closing(page: Page, record: RunRecord, method: str, citations: Sequence[str]) -> None:
    """Add what ends a report: the settings, the method and its sources."""
    if record.units is not None:
        add_units(page, record.units)
    add_inputs(page, record)
    if record.provenance is not None:
        _add_provenance(page, record.provenance)
    page.heading("Method")
    page.paragraph(method)
    for citation in citations:
        page.paragraph(citation, "note")
