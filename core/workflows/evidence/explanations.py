"""What each target has to show for itself, and what the log says of them all."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...io.layouts.ground import Ground
from ...numerics.arrays import Array
from ...progress import Progress
from ...prospectivity.explaining import evidence_words
from ...report.targets import RankedTargets, chance_warning, verdict_sentences
from .prospects import ProspectivityMap


def explain_targets(
    ground: Ground, prospectivity: ProspectivityMap, cells: Array, radius: float
) -> dict[str, Any]:
    """The fields that say what is known at targets in these cells, and what points to them."""
    columns: dict[str, Any] = {}
    known = prospectivity.known
    if known is not None and len(known.points):
        points = ground.from_map(known.points)
        tree = cKDTree(points[np.isfinite(points).all(axis=1)])
        targets = ground.of_cells(cells)
        columns["known_inside"] = tree.query_ball_point(targets, radius, return_length=True)
        columns["nearest_known_m"] = tree.query(targets)[0]
    fitted = prospectivity.fitted
    if fitted is not None:
        assessed = fitted.assessed
        is_graded = assessed.graded is not None
        places = fitted.evidence.study.highest_parts(assessed.combined.log_odds, cells)
        columns["evidence"] = [
            evidence_words(assessed.model, assessed.combined, is_graded, place) for place in places
        ]
    return columns


def log_verdict(ranked: RankedTargets, progress: Progress) -> None:
    """Warn if the targets have not beaten chance, and log the rest of the verdict."""
    warning = chance_warning(ranked.checks)
    if warning:
        progress.warn(warning)
    share_kept = ranked.checks.share_kept
    if share_kept is not None and share_kept < 0.5:
        progress.warn(
            "The constraints keep the targets off the best ground: their zones hold "
            f"{share_kept:.0%} of what they could."
        )
    for sentence in (*verdict_sentences(ranked), *ranked.notes):
        progress.info(sentence)
