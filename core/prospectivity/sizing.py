"""How many targets there are, and how large their zones.

Either they suit the district, or they follow the binomial rule of Debba (2006), section 4.4.2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..design.layout import Layout
from ..design.region import Region
from ..numerics.arrays import Array
from ..words import counted
from .targets import target_count, zone_radius

# A season's programme has about so many targets.
_FEWEST_TARGETS = 5
_MOST_TARGETS = 30
# The largest zone, as a share of the study area. Thirty then narrow the search to a hundredth.
# Larger ones must stand so far apart that a camp gets too few of them.
_MOST_ZONE_SHARE = 1 / 3000
# In unit cells. The evidence cannot tell a smaller zone from the ground beside it.
_LEAST_RADIUS = 2.5


def district_count(
    occurrence_count: int, layout: Layout, study_cells: int, radius: float | None
) -> tuple[int, str]:
    """A number of targets that suits a district with so many known occurrences, and a note.

    `layout` has the prospective cells. They limit the number, if the `radius` or the cells are
    large.
    """
    count = min(max(round(3 * math.sqrt(occurrence_count)), _FEWEST_TARGETS), _MOST_TARGETS)
    reason = f"which suits a district of {counted(occurrence_count, 'known occurrence')}"
    zone_cells = math.pi * _LEAST_RADIUS**2
    if radius:
        zone_cells = max(math.pi * radius**2 / layout.cell_area, 1.0)
    room = max(int(0.2 * study_cells / zone_cells), 1)
    least_diameter = 2 * math.sqrt(zone_cells * layout.cell_area / math.pi)
    room = min(room, _count_that_fit(layout.region, least_diameter, count))
    if 0 < room < count:
        count = room
        reason = "since the ground has no room for more"
    return count, f"The number of targets is {count}, {reason}."


def _count_that_fit(region: Region, diameter: float, most: int) -> int:
    """How many zones fit on the open cells, apart and at the least spacing, up to `most`."""
    spacing = max(diameter, region.min_distance)
    points = region.points[region.open_cells()]
    count = 0
    while len(points) and count < most:
        count += 1
        points = points[np.hypot(*(points - points[0]).T) >= spacing]
    return count


def district_radius(layout: Layout, study_cells: int, count: int) -> tuple[float, str]:
    """The radius in metres of `count` zones on a layout of prospective cells, and a note on why."""
    cells = len(layout.cells) / 4
    reason = "together they have a quarter of the area of the prospective ground"
    if cells > count * _MOST_ZONE_SHARE * study_cells:
        cells = count * _MOST_ZONE_SHARE * study_cells
        reason = f"together they take {100 * count * _MOST_ZONE_SHARE:.2g}% of the study area"
    radius = zone_radius(cells, layout.cell_area, count)
    least_radius = _LEAST_RADIUS * math.sqrt(layout.cell_area)
    if radius < least_radius:
        radius = least_radius
        reason = "the unit cells allow no smaller"
    # Two figures are as many as such a rule can claim.
    radius = float(f"{radius:.2g}")
    return radius, f"The zones have a radius of {radius:,g} m: {reason}."


@dataclass(frozen=True)
class BinomialRule:
    """So many `discoveries` are wanted with some `confidence`, at a `hit_rate` for each target."""

    discoveries: int | None
    hit_rate: float | None
    confidence: float


def rule_from_validation(rule: BinomialRule, is_predicted: Array) -> BinomialRule:
    """Fill its blanks from whether each held-out occurrence lies on prospective ground."""
    discoveries = rule.discoveries or int(is_predicted.sum())
    hit_rate = float(is_predicted.mean()) if rule.hit_rate is None else rule.hit_rate
    return replace(rule, discoveries=discoveries, hit_rate=hit_rate)


def automatic_count(discoveries: int, hit_rate: float, confidence: float) -> tuple[int, str]:
    """The number of targets by the binomial rule, and a note on what that assumes."""
    count = target_count(discoveries, hit_rate, confidence)
    note = (
        f"The thesis's binomial rule asks for {counted(count, 'target')}, for "
        f"{counted(discoveries, 'discovery', 'discoveries')} at a confidence of {confidence:.0%}. "
        f"It assumes that each target succeeds {hit_rate:.0%} of the time, independently. Real "
        "targets succeed far less often than a map predicts known occurrences, so this is no "
        "forecast."
    )
    return count, note


def automatic_radius(
    layout: Layout, count: int, rule: BinomialRule, *, is_probability: bool, takes_best: bool
) -> tuple[float, str]:
    """The radius in metres of `count` zones on a layout of prospective cells, and a note on why.

    The rule can say how much ground the discoveries would take only if the map `is_probability`.
    """
    prospective_cells = len(layout.cells)
    mean_value = float(layout.region.weights.mean(dtype=float))
    discoveries = rule.discoveries if is_probability else None
    cells: float
    if takes_best:
        # Zones as large as the thesis's would fill the ground, and leave no choice of the best.
        cells = prospective_cells / 4
        reason = ": together they have a quarter of the area of the prospective ground."
        if discoveries and discoveries / mean_value < prospective_cells:
            cells = discoveries / mean_value / 4
            reason = (
                ": together they have a quarter of the area of prospective ground that would hold "
                f"{counted(discoveries, 'discovery', 'discoveries')}."
            )
    elif discoveries:
        cells = target_count(discoveries, mean_value, rule.confidence)
        reason = (
            f". Together they are the {counted(cells, 'cell')} that the binomial rule asks for, "
            "at the mean probability of prospective ground."
        )
    else:
        cells = prospective_cells
        reason = ", which together gives them the area of the prospective ground."
    radius = zone_radius(cells, layout.cell_area, count)
    return radius, f"The zones have a radius of {radius:,.0f} m{reason}"
