"""What the user is told of a probability sample: the ground that it misses, and its phases."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...design.draws import warn_of_closed_cells
from ...design.layout import Layout
from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import cell_text
from ...sites import fields
from ...sites.kinds import are_drawn
from ...sites.pooling import DrawnGround, pooled_blocks
from ...words import hectares, listed
from .constraints import SamplingFrame


def warn_of_closed_ground(layout: Layout, progress: Progress) -> None:
    """A probability sample says nothing of the ground that it cannot reach."""
    region = layout.region
    if layout.positions is None:
        warn_of_closed_cells(region, progress)
    elif not region.allowed.all():
        closed = float(region.weights[~region.allowed].sum())
        progress.warn(
            f"{hectares(closed)}, or {closed / region.weights.sum():.1%} of the ground, cannot be "
            "drawn, so estimates are unbiased only for the rest."
        )


def warn_of_other_ground(
    frame: SamplingFrame, site_units: Array, columns: Mapping[str, Any], progress: Progress
) -> None:
    """Say, before anyone goes out, where this phase cannot be pooled with the earlier ones."""
    earlier = frame.phase.earlier
    if earlier is None:
        return
    rows = np.flatnonzero(are_drawn(earlier.kinds))
    if not len(rows):
        progress.note(
            "The existing sites are no probability sample, so this draw takes no account of them."
        )
        return
    count = len(site_units)
    units = [""] * count
    if frame.units is not None:
        units = [frame.units.names[unit] for unit in site_units]
    strata = [cell_text(name) for name in columns.get(fields.STRATUM, [""] * count)]
    ground = DrawnGround(
        designs=np.append(earlier.designs[rows], ["new"] * count),
        phases=np.append(earlier.phases[rows], [frame.phase.number] * count),
        units=np.append(earlier.units[rows], units),
        strata=np.append(earlier.strata[rows], strata),
        hectares=np.append(earlier.stratum_hectares[rows], columns[fields.STRATUM_HECTARES]),
    )
    blocks = pooled_blocks(ground)
    apart = blocks.names[blocks.labels[len(rows) :][~blocks.is_pooled[len(rows) :]]]
    if len(apart):
        progress.warn(
            "This phase is drawn from other ground than the existing sites were, so 'Estimate a "
            f"mean' cannot pool the two in: {listed(apart, 40)}. Give it the same units or strata, "
            "margin and exclusions."
        )
    else:
        progress.note(
            "This is a fresh draw, which 'Estimate a mean' pools with the existing sites."
        )
