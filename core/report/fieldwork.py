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
from ..numerics.arrays import Array
from . import citations
from .maps import draw_points, draw_values, frame_region, map_size
from .page import Page, format_number
from .sections import OPTIMISED_COLOUR, RANDOM_COLOUR, RunRecord, add_closing, add_comparison
from .sheets import add_contact_sheet


def evaluation_verdict(evaluation: DesignEvaluation, count: int) -> str:
    needed = evaluation.random_needed
    match = (
        f"About {needed:,} random sites would match"
        if needed
        else f"No random design that fits, of up to {evaluation.most_sites:,} sites, matches"
    )
    return f"{evaluation.name}: the mean is {format_number(evaluation.comparisons[0].optimised)}. {match} these {count:,}."


def evaluation_report(
    results: Sequence[tuple[Layout, Array, DesignEvaluation]],
    cross_table: dict[str, list[object]] | None,
    hit: str,
    record: RunRecord,
) -> str:
    """Each result comes with the sites in its own layout's coordinates."""
    page = record.page("Evaluation of a design")
    page.verdict(
        *(evaluation_verdict(evaluation, len(places)) for _, places, evaluation in results), hit
    )
    for layout, places, evaluation in results:
        page.heading(evaluation.name)
        page.table(
            ("Over all cells", "This design", "Random, median", "Square grid, median"),
            [
                (
                    name.capitalize(),
                    one.optimised,
                    *(
                        np.median(scores) if len(scores) else np.nan
                        for scores in (one.random, one.grid)
                    ),
                )
                for name, one in zip(STATISTICS, evaluation.comparisons)
            ],
        )
        page.figure(
            partial(_draw_gaps, layout, places, evaluation),
            "The largest gaps are numbered from the worst.",
            map_size(layout),
        )
        add_comparison(page, evaluation.comparisons[0], "Mean", heading=False)
    if cross_table is not None:
        page.heading("Weight against what was found")
        page.paragraph(
            "Sites by their field class and the weight of their cell. The target's class should gather on the right."
        )
        page.table(list(cross_table), zip(*cross_table.values()))
    method = (
        "The criteria are those of Debba (2006), eq. 2.5, 3.7 and 6.11. The other designs obey the constraints given "
        "here."
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()


def _draw_gaps(layout: Layout, places: Array, evaluation: DesignEvaluation, figure: Any) -> None:
    axes = figure.subplots()
    draw_values(
        figure,
        axes,
        layout.grid,
        layout.to_grid(evaluation.values),
        evaluation.name,
        keep_peaks=True,
        cmap="YlOrRd",
    )
    draw_points(axes, places, None, "Sites")
    draw_points(
        axes,
        layout.places(evaluation.gaps),
        range(1, len(evaluation.gaps) + 1),
        "Largest gaps",
        c="black",
        marker="X",
        s=70,
        edgecolors="white",
    )
    frame_region(axes, layout, layout.places(evaluation.gaps))


def size_report(curve: SizeCurve, criterion: str, target: float | None, record: RunRecord) -> str:
    page, values = (
        Page("How many sites?", record.progress),
        [design.value for design in curve.designs.values()],
    )
    if curve.required is not None:
        page.verdict(
            f"{curve.required:,} sites are the fewest found that meet the target of {target:g}."
        )
    sizes = list(curve.designs)
    page.verdict(
        f"{criterion}: {format_number(values[0])} with {sizes[0]:,} sites, and {format_number(values[-1])} with "
        f"{sizes[-1]:,}."
    )

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(list(curve.designs), values, "o-", color=OPTIMISED_COLOUR)
        if curve.required is not None:
            axes.axhline(target, color=RANDOM_COLOUR, linestyle=":")
            axes.axvline(curve.required, color=RANDOM_COLOUR, linestyle=":")
        axes.set(xlabel="New sites", ylabel=criterion)

    page.figure(
        draw, "Each point is an optimised design. Where the curve flattens, more sites buy little."
    )
    page.table(("New sites", criterion), zip(curve.designs, values))
    add_closing(
        page,
        record,
        "Each size was annealed, starting from the design of the next smaller one.",
        (citations.DEBBA,),
    )
    return page.html()


def sensitivity_verdict(trials: Sequence[SensitivityTrial]) -> str:
    shifts = {
        change: [trial.mean_shift for trial in trials if trial.change == change and not trial.note]
        for change in ("seed", "thresholds", "bands", "bands and thresholds")
    }
    parts = [
        f"{format_number(float(np.mean(values)))} m with other {change.replace('seed', 'seeds')}"
        for change, values in shifts.items()
        if values
    ]
    return f"On average, sites move {', '.join(parts)}." if parts else "No variation gave a design."


def sensitivity_report(
    trials: Sequence[SensitivityTrial], densities: Array, record: RunRecord
) -> str:
    """`densities` has a picture for each trial."""
    page = record.page("Sensitivity of the design")
    page.verdict(
        f"{sensitivity_verdict(trials)} A setting matters only if it moves them well beyond what the seed alone does."
    )
    page.table(
        (
            "Changed",
            "Bands",
            "Angle threshold",
            "Fit threshold",
            "Seed",
            "Mean shift (m)",
            "Largest shift (m)",
            "Note",
        ),
        [
            (
                one.change,
                one.bands,
                one.angle_threshold,
                one.fit_threshold,
                one.seed,
                one.mean_shift,
                one.max_shift,
                one.note,
            )
            for one in trials
        ],
    )
    shown = [at for at, trial in enumerate(trials) if trial.change != "seed" and not trial.note][
        :24
    ]
    titles = [f"{trials[at].bands} bands, {trials[at].angle_threshold:.3g} rad" for at in shown]
    add_contact_sheet(
        page,
        densities[shown],
        titles,
        "Sites per hectare. The first is the proposed design.",
        record.grid,
        cmap="Greys",
        vmin=0,
        vmax=densities[shown].max(),
    )
    method = (
        "A shift is the distance from a site to the nearest site of the proposed design (Debba 2006, Table 3.3 and "
        "Figure 3.9)."
    )
    add_closing(page, record, method, (citations.DEBBA,))
    return page.html()
