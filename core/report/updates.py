"""The report of sites that were moved, or are back from the field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fieldwork.records import STATUS_COLOURS, STATUSES
from ..numerics.arrays import Array
from ..words import counted
from .cartography import mark_as_map
from .maps import draw_points, frame
from .page import format_number
from .sections import RunRecord, add_closing


@dataclass(frozen=True)
class SiteUpdate:
    """For each site its name, map place, status, metres moved and problems. `scores` are means, by criterion."""

    names: Sequence[str]
    places: Array
    statuses: Array
    moves: Array
    problems: Sequence[str]
    remaining: int
    scores: Mapping[str, float]
    crs: str

    def verdict(self) -> list[str]:
        counts = ", ".join(
            f"{count:,} {status}"
            for status in STATUSES
            if (count := np.sum(self.statuses == status))
        )
        faulty, moved = sum(map(bool, self.problems)), np.count_nonzero(self.moves >= 0.5)
        return [
            f"{counted(len(self.names), 'site')}: {counts}. {moved:,} moved, and {faulty:,} with a problem.",
            f"{counted(self.remaining, 'site remains', 'sites remain')} to be sampled.",
            *(
                f"{name}: the mean is {format_number(score)}, without the unreachable."
                for name, score in self.scores.items()
            ),
        ]


def update_report(update: SiteUpdate, record: RunRecord) -> str:
    page = record.page("Updated sites")
    page.verdict(*update.verdict())

    def draw(figure: Any) -> None:
        axes, places = figure.subplots(), update.places
        for status in (one for one in STATUSES if one in update.statuses):
            rows = np.flatnonzero(update.statuses == status)
            draw_points(
                axes,
                places[rows],
                [update.names[row] for row in rows],
                status.capitalize(),
                c=STATUS_COLOURS[status],
            )
        if rows_wrong := [row for row, problem in enumerate(update.problems) if problem]:
            draw_points(
                axes,
                places[rows_wrong],
                None,
                "Has a problem",
                c="none",
                s=170,
                edgecolors="#d00000",
                linewidths=1.5,
            )
        margin = 0.08 * np.ptp(places, axis=0).max() or 1e-5 * np.abs(places).max() + 1e-4
        frame(axes, np.vstack([places - margin, places + margin]))
        mark_as_map(axes, update.crs)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=4, frameon=False)

    page.figure(draw, "The sites where they now are.", (8.0, 5.5))
    rows = zip(update.names, update.statuses, update.moves.round(1), update.problems)
    if changed := [row for row in rows if row[3] or row[2] >= 0.5 or row[1] == STATUSES[2]]:
        page.table(("Site", "Status", "Moved (m)", "Problem"), changed)
    add_closing(
        page,
        record,
        "Each site's fields were worked out again at its present place, from the inputs above.",
        (),
    )
    return page.html()
