from __future__ import annotations

from typing import Any

from ...core.options.tools.update_sites import UPDATE_SITES
from ..support import Algorithm, styles


class UpdateSitesAlgorithm(Algorithm):
    """Brings sites up to date after they were moved by hand, or are back from the field.

    It refreshes their coordinates and fields, scores them again, and names any that break a
    constraint or have left their mineral or stratum. Give the design's own weights or strata and
    constraints. For a mineral design, its image and mineral under Advanced also refresh the fit and
    the rival.

    A field called status says which sites are done, unreachable or still planned. The field project
    has it.

    Next, to plan the rest, run a design with the done sites as 'Sites already sampled', and keep it
    off the closed ground. 'Replanning workflow' does both steps for a design on weights.
    """

    tool = UPDATE_SITES
    title = "Update sites"
    chapter = "field"
    keeps_results = True
    keywords = "moved, edited, field, QField, Mergin Maps, status, replan, unreachable, GPS"

    def looks(self, result: Any) -> dict[str, styles.Style]:
        return {
            **dict.fromkeys(("OUTPUT", "DONE", "UNREACHABLE"), styles.by_status),
            "CLOSED": styles.outlines("#d00000"),
        }
