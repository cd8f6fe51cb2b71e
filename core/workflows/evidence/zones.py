"""How many zones there are, and how large."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...design.layout import Layout
from ...errors import InputError
from ...numerics.arrays import Array
from ...prospectivity.sizing import (
    BinomialRule,
    automatic_count,
    automatic_radius,
    district_count,
    district_radius,
    rule_from_validation,
)
from .prospects import ProspectiveGround, TargetSettings


@dataclass(frozen=True)
class Zones:
    """How many zones there are, their radius in metres, and notes on how those came about."""

    count: int
    radius: float
    notes: list[str]


def size_zones(
    layout: Layout,
    prospective: ProspectiveGround,
    *,
    count: int,
    occurrence_count: int,
    is_predicted: Array | None,
    settings: TargetSettings,
) -> Zones:
    """Fill in a `count` of 0, and a blank radius.

    `is_predicted` says whether each held-out occurrence lies on prospective ground, if there are
    any.
    """
    rule = BinomialRule(settings.discoveries, settings.hit_rate, settings.confidence)
    if is_predicted is not None:
        rule = rule_from_validation(rule, is_predicted)
    suits_district = occurrence_count > 0 and not settings.follows_binomial_rule
    study_cells = np.count_nonzero(np.isfinite(prospective.values))
    notes = []

    if count == 0:
        if suits_district:
            count, note = district_count(occurrence_count, layout, study_cells, settings.radius)
        elif rule.discoveries is None or rule.hit_rate is None:
            raise InputError(
                "Give the number of targets (N_SAMPLES). An automatic one needs known occurrences, "
                "or for the thesis's binomial rule, held-out ones or DISCOVERIES and HIT_RATE."
            )
        else:
            count, note = automatic_count(rule.discoveries, rule.hit_rate, rule.confidence)
        notes.append(note)

    radius = settings.radius
    if radius is None:
        if suits_district:
            radius, note = district_radius(layout, study_cells, count)
        else:
            radius, note = automatic_radius(
                layout,
                count,
                rule,
                is_probability=prospective.is_probability and settings.follows_binomial_rule,
                takes_best=settings.takes_best,
            )
        notes.append(note)
    elif radius <= 0:
        raise InputError("The zone radius must be above zero, or blank.")
    return Zones(count, radius, notes)
