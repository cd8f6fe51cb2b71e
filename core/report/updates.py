"""The report of sites that were moved, or are back from the field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..fieldwork.records import STATUS_COLOURS, STATUSES, UNREACHABLE
from ..numerics.arrays import Array
from ..words import counted
from .cartography import mark_as_map
from .maps import draw_points, frame_places
from .page import Page, format_number
from .sections import RunRecord, add_closing

# A site counts as moved from so many metres.
_LEAST_MOVE = 0.5


@dataclass(frozen=True)
class SiteUpdate:
    """Each site's name, map place, status, metres moved and problems.

    `scores` are means, by criterion.
    """

    names: Sequence[str]
    places: Array
    statuses: Array
    moves: Array
    problems: Sequence[str]
    remaining: int
    scores: Mapping[str, float]
    crs: str

    def verdict(self) -> list[str]:
        """The sentences that sum up where the fieldwork stands."""
        status_counts = []
        for status in STATUSES:
            count = np.count_nonzero(self.statuses == status)
            if count:
                status_counts.append(f"{count:,} {status}")
        moved_count = np.count_nonzero(self.moves >= _LEAST_MOVE)
        problems = [problem for problem in self.problems if problem]
        changes = f"{moved_count:,} moved, and {len(problems):,} with a problem."
        if np.isnan(self.moves).all():
            changes = (
                f"{len(problems):,} with a problem. Whether any moved is not known, since they do "
                "not say where they were planned."
            )
        sentences = [
            f"{counted(len(self.names), 'site')}: {', '.join(status_counts)}. {changes}",
            f"{counted(self.remaining, 'site remains', 'sites remain')} to be sampled.",
        ]
        for criterion, score in self.scores.items():
            sentences.append(
                f"{criterion}: the mean is {format_number(score)}, without the unreachable."
            )
        return sentences


def update_report(update: SiteUpdate, record: RunRecord) -> str:
    """The report of updated sites."""
    page = record.page("Updated sites")
    page.verdict(*update.verdict())
    page.figure(partial(_draw_statuses, update), "The sites where they now are.", (8.0, 5.5))
    _add_changed_sites(page, update)
    method = "Each site's fields were worked out again at its present place, from the inputs above."
    add_closing(page, record, method, citations=())
    return page.html()


def _draw_statuses(update: SiteUpdate, figure: Any) -> None:
    axes = figure.subplots()
    places = update.places
    for status in STATUSES:
        sites = np.flatnonzero(update.statuses == status)
        if len(sites):
            names = [update.names[site] for site in sites]
            draw_points(axes, places[sites], names, status.capitalize(), c=STATUS_COLOURS[status])
    problem_sites = [site for site, problem in enumerate(update.problems) if problem]
    if problem_sites:
        draw_points(
            axes,
            places[problem_sites],
            labels=None,
            name="Has a problem",
            c="none",
            s=170,
            edgecolors="#d00000",
            linewidths=1.5,
        )
    margin = 0.08 * np.ptp(places, axis=0).max()
    if margin == 0:
        # The sites are all at one place, so only its coordinates can give a scale.
        margin = 1e-5 * np.abs(places).max() + 1e-4
    frame_places(axes, np.vstack([places - margin, places + margin]))
    mark_as_map(axes, update.crs)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=4, frameon=False)


def _add_changed_sites(page: Page, update: SiteUpdate) -> None:
    """Add a table of any sites that have a problem, were moved or are unreachable."""
    rows = []
    moves = update.moves.round(1)
    for name, status, move, problem in zip(update.names, update.statuses, moves, update.problems):
        if problem or move >= _LEAST_MOVE or status == UNREACHABLE:
            rows.append((name, status, move, problem))
    if rows:
        page.table(("Site", "Status", "Moved (m)", "Problem"), rows)
