"""How many targets there are, and how large their zones (Debba 2006, section 4.4.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..design.layout import Layout
from ..numerics.arrays import Array
from ..words import counted
from .targets import target_count, zone_radius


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
        cells = prospective_cells
        if discoveries:
            cells = min(discoveries / mean_value, prospective_cells)
        # Zones as large as the thesis's would fill the ground, and leave no choice of the best.
        cells /= 4
        reason = (
            ", which together gives them a quarter of the prospective ground, or of as much of it "
            "as the discoveries would take."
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
