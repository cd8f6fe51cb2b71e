"""Reports for evaluating, sizing and stress-testing a design."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..design.layout import Layout
from ..fieldwork.evaluation import STATISTICS, DesignEvaluation
from ..fieldwork.sample_size import SizeCurve
from ..fieldwork.sensitivity import SensitivityTrial
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..words import by_count, counted
from . import citations
from .colours import OPTIMISED_COLOUR, RANDOM_COLOUR
from .maps import draw_points, draw_values, frame_region, map_size
from .page import Page, format_number
from .sections import RunRecord, add_closing, add_comparison
from .sheets import add_contact_sheet

# What a sensitivity trial may change, and the words for that in a sentence.
_TRIAL_CHANGES = {
    "seed": "other seeds",
    "thresholds": "other thresholds",
    "bands": "other bands",
    "bands and thresholds": "other bands and thresholds",
}
_MOST_DENSITY_MAPS = 24


def evaluation_verdict(evaluation: DesignEvaluation, count: int) -> str:
    """The mean score of `count` sites, and how many random sites would match it, in words."""
    mean = format_number(evaluation.comparisons[0].optimised)
    if evaluation.random_needed:
        match = f"About {counted(evaluation.random_needed, 'random site')} would match"
    else:
        most_sites = counted(evaluation.most_sites, "site")
        match = f"No random design that fits, of up to {most_sites}, matches"
    these_sites = by_count(count, "this one", f"these {count:,}")
    return f"{evaluation.name}: the mean is {mean}. {match} {these_sites}."


def evaluation_report(
    results: Sequence[tuple[Layout, Array, DesignEvaluation]],
    cross_table: dict[str, list[object]] | None,
    hit: str,
    record: RunRecord,
) -> str:
    """The report of a design's evaluation by one or more criteria.

    Each result comes with the sites in its own layout's coordinates. `hit` is a sentence on the
    chance of hitting a hot spot, or blank.
    """
    page = record.page("Evaluation of a design")
    for layout, places, evaluation in results:
        page.verdict(evaluation_verdict(evaluation, len(places)))
        _add_evaluation(page, layout, places, evaluation)
    page.verdict(hit)
    if cross_table is not None:
        page.heading("Weight against what was found")
        page.paragraph(
            "Sites by their field class and the weight of their cell. The target's class should "
            "gather on the right."
        )
        page.table(list(cross_table), zip(*cross_table.values()))
    method = (
        "The criteria are those of Debba (2006), eq. 2.5, 3.7 and 6.11. The other designs obey the "
        "constraints given here."
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def _add_evaluation(
    page: Page, layout: Layout, places: Array, evaluation: DesignEvaluation
) -> None:
    """Add the section on one criterion."""
    page.heading(evaluation.name)
    rows = []
    for statistic, comparison in zip(STATISTICS, evaluation.comparisons):
        random_median = _median_or_nan(comparison.random)
        grid_median = _median_or_nan(comparison.grid)
        rows.append((statistic.capitalize(), comparison.optimised, random_median, grid_median))
    page.table(("Over all cells", "This design", "Random, median", "Square grid, median"), rows)
    caption = "The largest gaps are numbered from the worst."
    page.figure(partial(_draw_gaps, layout, places, evaluation), caption, map_size(layout))
    add_comparison(page, evaluation.comparisons[0], "Mean", heading=False)


def _median_or_nan(scores: Array) -> float:
    if len(scores) == 0:
        return np.nan
    return float(np.median(scores))


def _draw_gaps(layout: Layout, places: Array, evaluation: DesignEvaluation, figure: Any) -> None:
    axes = figure.subplots()
    values = layout.to_grid(evaluation.values)
    draw_values(figure, axes, layout.grid, values, evaluation.name, keep_peaks=True, cmap="YlOrRd")
    del values
    draw_points(axes, places, None, "Sites")
    gap_places = layout.places(evaluation.gaps)
    draw_points(
        axes,
        gap_places,
        labels=range(1, len(gap_places) + 1),
        name="Largest gaps",
        c="black",
        marker="X",
        s=70,
        edgecolors="white",
    )
    frame_region(axes, layout, gap_places)


def size_report(curve: SizeCurve, criterion: str, target: float | None, record: RunRecord) -> str:
    """The report of how a criterion falls with the number of sites."""
    page = Page("How many sites?", record.progress)
    sizes = list(curve.designs)
    values = [design.value for design in curve.designs.values()]
    if curve.required is not None:
        sites_are = counted(curve.required, "site is", "sites are")
        meet = by_count(curve.required, "meets", "meet")
        page.verdict(f"{sites_are} the fewest found that {meet} the target of {target:g}.")
    page.verdict(
        f"{criterion}: {format_number(values[0])} with {counted(sizes[0], 'site')}, and "
        f"{format_number(values[-1])} with {sizes[-1]:,}."
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(sizes, values, "o-", color=OPTIMISED_COLOUR)
        if curve.required is not None:
            axes.axhline(target, color=RANDOM_COLOUR, linestyle=":")
            axes.axvline(curve.required, color=RANDOM_COLOUR, linestyle=":")
        axes.set(xlabel="New sites", ylabel=criterion)

    caption = "Each point is an optimised design. Where the curve flattens, more sites buy little."
    page.figure(draw, caption)
    page.table(("New sites", criterion), zip(sizes, values))
    method = "Each size was annealed, starting from the design of the next smaller one."
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def sensitivity_verdict(trials: Sequence[SensitivityTrial]) -> str:
    """A sentence on how far each kind of change moves the sites."""
    # A trial that gave no design has a note that says why.
    successes = [trial for trial in trials if not trial.note]
    clauses = []
    for change, wording in _TRIAL_CHANGES.items():
        shifts = [trial.mean_shift for trial in successes if trial.change == change]
        if shifts:
            mean_shift = float(np.mean(shifts))
            clauses.append(f"{format_number(mean_shift)} m with {wording}")
    if not clauses:
        return "No variation gave a design."
    return f"On average, sites move {', '.join(clauses)}."


def sensitivity_report(
    trials: Sequence[SensitivityTrial], densities: Array, record: RunRecord
) -> str:
    """The report of a design's sensitivity. `densities` has a picture for each trial."""
    page = record.page("Sensitivity of the design")
    page.verdict(
        f"{sensitivity_verdict(trials)} A setting matters only if it moves them well beyond what "
        "the seed alone does."
    )
    columns: dict[str, Sequence[object]] = {
        "Changed": [trial.change for trial in trials],
        "Bands": [trial.bands for trial in trials],
        "Angle threshold": [trial.angle_threshold for trial in trials],
        "Fit threshold": [trial.fit_threshold for trial in trials],
        "Seed": [trial.seed for trial in trials],
        "Mean shift (m)": [trial.mean_shift for trial in trials],
        "Largest shift (m)": [trial.max_shift for trial in trials],
        "Note": [trial.note for trial in trials],
    }
    page.table(list(columns), zip(*columns.values()))
    _add_density_maps(page, trials, densities, record.grid)
    method = (
        "A shift is the distance from a site to the nearest site of the proposed design (Debba "
        "2006, Table 3.3 and Figure 3.9)."
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def _add_density_maps(
    page: Page, trials: Sequence[SensitivityTrial], densities: Array, grid: Grid | None
) -> None:
    """Add a map for each trial that gave a design, but for those that changed only the seed."""
    shown = []
    titles = []
    for index, trial in enumerate(trials):
        if trial.change != "seed" and not trial.note:
            shown.append(index)
            titles.append(f"{trial.bands} bands, {trial.angle_threshold:.3g} rad")
        if len(shown) == _MOST_DENSITY_MAPS:
            break
    pictures = densities[shown]
    caption = "Sites per hectare. The first is the proposed design."
    add_contact_sheet(
        page, pictures, titles, caption, grid, cmap="Greys", vmin=0, vmax=pictures.max()
    )
