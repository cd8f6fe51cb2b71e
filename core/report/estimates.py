"""Reports of design-based estimates, and of a map's accuracy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..estimation.accuracy import Accuracy
from ..estimation.summary import EstimateSettings, Summary
from ..numerics.arrays import Array
from . import citations
from .page import Page, format_number, plain
from .sections import GRID_COLOUR, OPTIMISED_COLOUR, RunRecord, add_closing

Row = Mapping[str, Any]

_METHODS = {
    "student": "Student's t",
    "chebyshev": "Chebyshev's inequality",
    "gamma": "the gamma distribution",
    "adjusted gamma": "the adjusted gamma method",
    "land": "Land's H method",
}
_TESTS = {
    "normal": "Shapiro-Wilk",
    "gamma": "Anderson-Darling",
    "lognormal": "Shapiro-Wilk on logarithms",
}


def span(row: Row, key: str, is_share: bool = False, stem: str = "") -> str:
    """A figure with any limits, which are under the same name or `stem`, ending in _low and _high."""
    value, low, high = (
        f"{number:.1%}" if is_share and np.isfinite(number) else format_number(number)
        for number in (
            row.get(name, np.nan) for name in (key, f"{stem or key}_low", f"{stem or key}_high")
        )
    )
    return value if low == "–" else f"{value} ({low} to {high})"


@dataclass(frozen=True)
class EstimateFindings:
    """`unit` is what the weights count, if that is known. `numbers` are the results, or their detection limits."""

    name: str
    design: str
    unit: str
    summary: Summary
    question: EstimateSettings
    numbers: Array
    are_composites: bool = False

    def verdict(self) -> list[str]:
        summary, whole, threshold = self.summary, self.summary.rows[0], self.question.threshold
        upper = summary.upper
        sentences = [f"The mean of {self.name} is {span(whole, 'mean')}."]
        if upper is not None:
            sentences[0] += (
                f" Its standard error is {format_number(summary.mean.error)}; brackets are 95% limits."
            )
            sentences.append(
                f"The one-sided 95% upper limit is {format_number(upper.value)}, by {_METHODS[upper.method]}, because "
                f"{upper.reason}."
            )
        if threshold is not None and upper is not None:
            is_over = summary.mean.value - summary.mean.margin(0.95) > threshold
            sentences.append(
                f"The mean is {'under' if upper.value < threshold else 'over'} {threshold:g}, with 95% confidence."
                if is_over or upper.value < threshold
                else f"These samples cannot show whether the mean is under or over {threshold:g}."
            )
        if "share" in whole:
            sentences.append(f"{span(whole, 'share', True)} of the ground is over {threshold:g}.")
        if self.unit:
            each = (
                "an amount per hectare"
                if self.unit == "hectares"
                else "the amount in one such unit"
            )
            sentences.append(
                f"The total over {format_number(float(str(whole['size'])))} {self.unit} is {span(whole, 'total')}, if "
                f"each value is {each}."
            )
        if summary.sites_needed is not None:
            sentences.append(
                f"A standard error of {self.question.target_error:g} would take about {summary.sites_needed:,} "
                f"{'composites' if self.are_composites else 'sites'} in all."
            )
        return sentences


def estimate_report(findings: EstimateFindings, record: RunRecord) -> str:
    page, rows, upper = (
        Page(f"Estimate of {findings.name}", record.progress),
        findings.summary.rows,
        findings.summary.upper,
    )
    page.verdict(*findings.verdict())
    page.paragraph(findings.design)
    columns = {
        "Stratum": [row["stratum"] for row in rows],
        "Results": [row["n"] for row in rows],
        "Non-detects": [row["n_below"] for row in rows if rows[0]["n_below"]],
        findings.unit.capitalize(): [row["size"] for row in rows if findings.unit],
        "Mean": [span(row, "mean") for row in rows],
        "Upper limit": [row["ucl"] for row in rows if upper],
        "Share over the threshold": [span(row, "share", True) for row in rows if "share" in row],
        "Needed": [row["n_needed"] for row in rows if "n_needed" in row],
    }
    shown = {title: cells for title, cells in columns.items() if cells}
    page.table(list(shown), zip(*shown.values()))

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.hist(findings.numbers, min(max(len(findings.numbers) // 3, 5), 40), color=GRID_COLOUR)
        left.set(xlabel=plain(findings.name), ylabel="Results")
        left.locator_params(axis="y", integer=True)
        draw_intervals(right, rows[:25], "stratum", "mean")
        right.set(xlabel=f"Mean of {plain(findings.name, 30)}")
        for axes in (left, right) if findings.question.threshold is not None else ():
            axes.axvline(findings.question.threshold, color=OPTIMISED_COLOUR, linestyle="--")

    caption = "Left: the results, with non-detects at their limits. Right: means with 95% limits."
    page.figure(
        draw, caption + " The dashes are the threshold." * (findings.question.threshold is not None)
    )
    if upper is not None:
        page.heading("Upper 95% confidence limits of the mean")
        page.table(
            ("By", "Limit", ""),
            [
                (_METHODS[name], limit, "applies" * (name == upper.method))
                for name, limit in upper.limits.items()
            ],
        )
        if upper.tests:
            page.table(
                ("Distribution", "Test", "p"),
                [(name, _TESTS[name], p) for name, p in upper.tests.items()],
            )
    method = (
        "Each result is weighted by the ground that it stands for. Values below a detection limit enter by the "
        "Kaplan-Meier method. The limits of a share are Wilson's. They all measure the error of sampling, and not any "
        "bias of the laboratory. Check which upper limit your regulator accepts."
    )
    add_closing(
        page, record, method, (citations.COCHRAN, citations.GRAFSTROM_SCHELIN, citations.EPA)
    )
    return page.html()


def draw_intervals(axes: Any, rows: Sequence[Row], label: str, key: str, stem: str = "") -> None:
    """A dot for each row, from the top, with a bar between its limits."""
    heights = -np.arange(len(rows))
    lows, highs = (
        [row.get(f"{stem or key}_{end}", np.nan) for row in rows] for end in ("low", "high")
    )
    axes.plot([lows, highs], [heights, heights], color=GRID_COLOUR)
    axes.plot(
        [row.get(key, np.nan) for row in rows], heights, "o", color=GRID_COLOUR, label="Estimated"
    )
    axes.set(
        yticks=heights,
        yticklabels=[plain(str(row[label]), 24) for row in rows],
        ylim=(0.4 - len(rows), 0.6),
    )


def accuracy_verdict(rows: Sequence[Row]) -> str:
    return f"The map is right on {span(rows[-1], 'user', True)} of the ground, by {rows[-1]['n_true']:,} sites."


def accuracy_report(
    name: str, design: str, accuracy: Accuracy, rows: Sequence[Row], record: RunRecord
) -> str:
    page, classes = Page(f"Accuracy of {name}", record.progress), rows[:-1]
    page.verdict(accuracy_verdict(rows), "Brackets are 95% limits.")
    page.paragraph(design)
    page.table(
        ("Class", "Mapped (ha)", "True area (ha)", "User's accuracy", "Producer's accuracy"),
        [
            (
                *(row["class"], row["mapped_ha"], span(row, "area_ha", stem="area")),
                *(span(row, "user", True), span(row, "prod", True)),
            )
            for row in classes
        ],
    )
    page.paragraph(
        "User's accuracy is the share of what is mapped as a class that really is that class. Producer's accuracy is "
        "the share of the real class that the map finds.",
        "note",
    )

    def draw(figure: Any) -> None:
        draw_intervals(axes := figure.subplots(), classes[:30], "class", "area_ha", "area")
        mapped = [row["mapped_ha"] for row in classes[:30]]
        axes.plot(mapped, -np.arange(len(mapped)), "x", color=OPTIMISED_COLOUR, label="Mapped")
        axes.set(xlabel="Hectares", xlim=(0, None))
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    page.figure(
        draw,
        "True areas with 95% limits, beside the mapped ones.",
        (8.0, 1.2 + 0.3 * min(len(classes), 30)),
    )
    names = [str(row["class"]) for row in classes]
    for title, matrix in (
        ("sites", accuracy.counts),
        ("per cent of the area", (100 * accuracy.shares).round(2)),
    ):
        page.heading(f"Confusion matrix, in {title}")
        page.table(
            ("Mapped ↓, true →", *names), [(one, *row) for one, row in zip(names, matrix)], "small"
        )
    method = (
        "Each site is weighted by the ground that it stands for. The limits of an area are 1.96 standard errors, and "
        "those of an accuracy are Wilson's. The classes found in the field are taken to be right."
    )
    add_closing(page, record, method, (citations.OLOFSSON, citations.STEHMAN))
    return page.html()
