"""The report of imported results, and of their quality control."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..samples.quality import (
    FEWEST_FIELD_DUPLICATES,
    FIELD_TOLERANCE,
    LABORATORY_TOLERANCE,
    STANDARD_TOLERANCE,
    TIMES_THE_LIMIT,
    AnalyteQuality,
)
from ..samples.table import SampleTable, State
from ..words import counted, listed
from . import citations
from .colours import GRID_COLOUR, OPTIMISED_COLOUR
from .figures import figure_text
from .page import NO_NUMBER, Page, format_number
from .sections import RunRecord, add_closing

_MOST_ROWS = 300
_MOST_NAMES = 2000
_MOST_OUTLIERS = 30
_MOST_STANDARDS_DRAWN = 8
_MOST_PAIRS_DRAWN = 3000

Rows = Iterator[Sequence[object]]


@dataclass(frozen=True)
class ImportFindings:
    """The results and each analyte's `checks`.

    `strays` are the samples with no site, by table, and `bare_sites` the sites with no result.
    """

    results: SampleTable
    checks: Sequence[AnalyteQuality]
    strays: Mapping[str, Sequence[str]]
    bare_sites: Sequence[str]

    def verdict(self) -> list[str]:
        """What was read, and what the controls show."""
        results = self.results
        count = np.count_nonzero(results.states != State.MISSING)
        analytes = counted(len(results.analytes.present()), "analyte")
        sentences = [f"{counted(count, 'result')} for {analytes}."]
        judged = sum(int(check.pairs.is_judged.sum()) for check in self.checks)
        failed = sum(int(check.pairs.has_failed.sum()) for check in self.checks)
        blanks = sum(len(check.blanks) for check in self.checks)
        found = sum(len(check.detected_blanks) for check in self.checks)
        runs = [run for check in self.checks for run in check.standards if len(run.rows) > 1]
        repeats = sum(len(run.rows) for run in runs)
        strayed = sum(int(run.is_out_of_line.sum()) for run in runs)
        for total, bad, subject, absence in (
            (
                judged,
                failed,
                "Duplicate results that disagree",
                "No duplicates show the precision.",
            ),
            (
                blanks,
                found,
                "Results of blanks with a detection",
                "No blanks show whether samples were contaminated.",
            ),
            (
                repeats,
                strayed,
                "Results of standards that are out of line",
                "No repeated standards show any drift.",
            ),
        ):
            sentences.append(f"{subject}: {bad:,} of {total:,}." if total else absence)
        return [sentences[0], " ".join(sentences[1:])]


def import_report(findings: ImportFindings, record: RunRecord) -> str:
    """The report of a laboratory's results."""
    page = record.page("Laboratory results")
    page.verdict(*findings.verdict())
    checks = findings.checks
    _add_rows(
        page,
        "Results of the ground",
        (
            "Analyte",
            "Unit",
            "Detected",
            "Below limit",
            "Over range",
            "Rejected",
            "Least",
            "Median",
            "Highest",
        ),
        map(_summary_row, checks),
        "The least, median and highest are of the detections.",
    )
    _add_unmatched(page, findings)
    _add_duplicates(page, checks)
    _add_rows(
        page,
        "Detections in blanks",
        ("Analyte", "Blank", "Result", "Unit", "Results under five times that"),
        _blank_rows(checks),
        "Such results of the ground may owe much to contamination.",
    )
    _add_standards(page, checks)
    _add_rows(
        page,
        "High detection limits",
        ("Analyte", "Highest limit", "Median detection", "Unit", "Samples"),
        _high_limit_rows(checks),
        "These non-detects have a limit above the median detection, and could hide a value of "
        "interest.",
    )
    _add_rows(
        page,
        "Far outliers",
        ("Analyte", "Unit", "Median detection", "Outliers", "Samples, the highest first"),
        _outlier_rows(checks),
        "They are kept. Each may be a hot spot, a slip of the pen or a wrong unit.",
    )
    method = (
        "Duplicates are compared by their relative percent difference, where both are over "
        f"{TIMES_THE_LIMIT:g} times the detection limit: {FIELD_TOLERANCE:g}% is allowed for field "
        f"duplicates and {LABORATORY_TOLERANCE:g}% for the laboratory's. With "
        f"{FEWEST_FIELD_DUPLICATES} or more field duplicates, their variance is given as a share "
        "of that among samples, on logarithms. Under 20% is fit for mapping, and that share is "
        f"also the least nugget. A standard is out of line more than {STANDARD_TOLERANCE:.0%} from "
        "its own median; compare that with its certificate. Far outliers are three interquartile "
        "ranges beyond the quartiles of their depth's logarithms."
    )
    add_closing(page, record, method, (citations.RAMSEY,))
    return page.html()


def _add_rows(page: Page, heading: str, titles: Sequence[str], rows: Rows, note: str) -> None:
    """Add a table under a heading, unless it has no rows."""
    shown = list(islice(rows, _MOST_ROWS + 1))
    if not shown:
        return
    if heading:
        page.heading(heading)
    page.table(titles, shown[:_MOST_ROWS])
    if len(shown) > _MOST_ROWS:
        note = f"The first {_MOST_ROWS} rows are shown. {note}"
    page.paragraph(note, "note")


def _median(check: AnalyteQuality) -> object:
    return float(np.median(check.detections)) if len(check.detections) else NO_NUMBER


def _summary_row(check: AnalyteQuality) -> Sequence[object]:
    states = check.results.states[~check.results.is_control]
    counts = np.bincount(states, minlength=len(State))[: State.MISSING].tolist()
    values = check.detections if len(check.detections) else np.array([np.nan])
    return (check.name, check.unit, *counts, values.min(), _median(check), values.max())


def _add_unmatched(page: Page, findings: ImportFindings) -> None:
    if any(findings.strays.values()) or findings.bare_sites:
        page.heading("What did not match")
    for table, names in findings.strays.items():
        if names:
            page.paragraph(f"Samples of '{table}' with no site: {listed(names, _MOST_NAMES)}.")
    if findings.bare_sites:
        page.paragraph(f"Sites with no result: {listed(findings.bare_sites, _MOST_NAMES)}.")


def _sample(results: SampleTable, row: int) -> str:
    return results.sample_names(np.array([row]))[0]


def _as_written(results: SampleTable, row: int) -> str:
    signs = {State.BELOW_LIMIT: "<", State.OVER_RANGE: ">"}
    return signs.get(State(results.states[row]), "") + format_number(results.values[row])


def _add_duplicates(page: Page, checks: Sequence[AnalyteQuality]) -> None:
    paired = [check for check in checks if len(check.pairs.originals)]
    _add_rows(
        page,
        "Duplicates",
        (
            "Analyte",
            "Field pairs",
            "Laboratory pairs",
            "Judged",
            "Median difference",
            "Disagree",
            "Share of the variance",
        ),
        map(_pairs_row, paired),
        "The share is that of sampling and analysis together.",
    )
    _add_rows(
        page,
        "",
        ("Analyte", "Sample", "Result", "Duplicate", "Its result", "Kind", "Difference"),
        _failed_pair_rows(paired),
        "The pairs that disagree. The other tools still average them.",
    )
    if any(check.pairs.is_judged.any() for check in paired):
        caption = "The pairs that were judged, of all analytes. Those that disagree are crosses."
        page.figure(partial(_draw_pairs, paired), caption, (8.0, 3.6))


def _pairs_row(check: AnalyteQuality) -> Sequence[object]:
    pairs = check.pairs
    judged = pairs.differences[pairs.is_judged]
    share = check.measurement_share
    return (
        check.name,
        int(pairs.is_field.sum()),
        int((~pairs.is_field).sum()),
        len(judged),
        f"{np.median(judged):.0f}%" if len(judged) else NO_NUMBER,
        int(pairs.has_failed.sum()),
        NO_NUMBER if share is None else f"{share:.1%}",
    )


def _failed_pair_rows(checks: Sequence[AnalyteQuality]) -> Rows:
    for check in checks:
        pairs = check.pairs
        for pair in np.flatnonzero(pairs.has_failed):
            original = pairs.originals[pair]
            duplicate = pairs.duplicates[pair]
            yield (
                check.name,
                _sample(check.results, original),
                _as_written(check.results, original),
                _sample(check.results, duplicate),
                _as_written(check.results, duplicate),
                "field" if pairs.is_field[pair] else "laboratory",
                f"{pairs.differences[pair]:.0f}%",
            )


def _draw_pairs(checks: Sequence[AnalyteQuality], figure: Any) -> None:
    levels = []
    differences = []
    failures = []
    for check in checks:
        pairs = check.pairs
        values = check.results.values
        if pairs.is_judged.any():
            means = (values[pairs.originals] + values[pairs.duplicates])[pairs.is_judged] / 2
            levels.append(means / abs(np.median(check.detections) or 1.0))
            differences.append(pairs.differences[pairs.is_judged])
            failures.append(pairs.has_failed[pairs.is_judged])
    step = sum(map(len, levels)) // _MOST_PAIRS_DRAWN + 1
    x, y, has_failed = (np.concatenate(parts)[::step] for parts in (levels, differences, failures))
    axes = figure.subplots()
    axes.plot(x[~has_failed], y[~has_failed], "o", color=GRID_COLOUR, markersize=4)
    axes.plot(x[has_failed], y[has_failed], "x", color=OPTIMISED_COLOUR)
    for tolerance, style, kind in (
        (FIELD_TOLERANCE, "--", "Field"),
        (LABORATORY_TOLERANCE, ":", "Laboratory"),
    ):
        axes.axhline(tolerance, color=OPTIMISED_COLOUR, linestyle=style, label=f"{kind} limit")
    axes.set(
        xscale="log", xlabel="Mean of the pair / median", ylabel="Difference (%)", ylim=(0, None)
    )
    for ticks in (axes.xaxis.set_major_formatter, axes.xaxis.set_minor_formatter):
        ticks(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "125" else "")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _blank_rows(checks: Sequence[AnalyteQuality]) -> Rows:
    for check in checks:
        for row in check.detected_blanks:
            value = check.results.values[row]
            near = int(np.count_nonzero(check.detections < TIMES_THE_LIMIT * value))
            yield (check.name, _sample(check.results, row), value, check.unit, near)


def _add_standards(page: Page, checks: Sequence[AnalyteQuality]) -> None:
    runs = [(check, run) for check in checks for run in check.standards]

    def rows() -> Rows:
        for check, run in runs:
            values = map(format_number, check.results.values[run.rows[:20]])
            ending = " …" if len(run.rows) > 20 else ""
            out_of_line = int(run.is_out_of_line.sum())
            yield (check.name, run.name, run.median, "; ".join(values) + ending, out_of_line)

    _add_rows(
        page,
        "Standards",
        ("Analyte", "Standard", "Median", "In run order", "Out of line"),
        rows(),
        "The run order is that of the files and their rows.",
    )
    repeated = [(check, run) for check, run in runs if len(run.rows) > 2 and run.median]
    repeated.sort(key=lambda pair: not pair[1].is_out_of_line.any())
    series = {
        f"{run.name}: {check.name}": 100 * check.results.values[run.rows] / run.median
        for check, run in repeated[:_MOST_STANDARDS_DRAWN]
    }
    if series:
        page.figure(partial(_draw_standards, series), "Standards in run order.", (8.0, 3.6))


def _draw_standards(series: Mapping[str, Any], figure: Any) -> None:
    axes = figure.subplots()
    for name, percentages in series.items():
        runs = np.arange(1, len(percentages) + 1)
        axes.plot(runs, percentages, "o-", markersize=3, label=figure_text(name, 30))
    for sign in (-1, 1):
        axes.axhline(100 * (1 + sign * STANDARD_TOLERANCE), color=OPTIMISED_COLOUR, linestyle="--")
    axes.set(xlabel="Run", ylabel="% of its median")
    axes.locator_params(axis="x", integer=True)
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))


def _high_limit_rows(checks: Sequence[AnalyteQuality]) -> Rows:
    for check in checks:
        if len(check.high_limits):
            highest = check.results.limits[check.high_limits].max()
            names = listed(check.results.sample_names(check.high_limits), 40)
            yield (check.name, highest, _median(check), check.unit, names)


def _outlier_rows(checks: Sequence[AnalyteQuality]) -> Rows:
    """A row for each analyte, so that one with hundreds cannot crowd out another's hot spots."""
    for check in checks:
        if len(check.outliers):
            results = check.results
            rows = check.outliers[np.argsort(-results.values[check.outliers], kind="stable")]
            samples = [f"{_sample(results, row)} ({_as_written(results, row)})" for row in rows]
            yield (
                check.name,
                check.unit,
                _median(check),
                len(rows),
                listed(samples, _MOST_OUTLIERS),
            )
