"""What sets a grid's spacing."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError, KeywordError
from ..pipeline.units import UnitRules

USUAL_SITES = 40


@dataclass(frozen=True)
class GridSettings:
    """The grid's pattern and direction, and whichever of its number, spacing or chance is set."""

    pattern: str
    n_samples: int | None
    spacing: float | None
    line_spacing: float | None
    confidence: float | None
    angle: float
    seed: int

    @property
    def is_lines(self) -> bool:
        """Whether the sites are stations along soil lines."""
        return self.pattern == "lines"

    def check(self, unit_settings: UnitRules, min_distance: float) -> None:
        """Refuse settings that contradict each other, or that would be ignored."""
        counts = [rule.upper() for rule in unit_settings.rules]
        if self.n_samples is not None:
            counts.insert(0, "N_SAMPLES")
        if counts and self.spacing is not None:
            raise InputError(
                f"Give the number of sites ({counts[0]}) or their spacing (SPACING), but not both."
            )
        for keyword, spacing in (("spacing", self.spacing), ("line_spacing", self.line_spacing)):
            if spacing is not None and spacing < min_distance:
                raise KeywordError(keyword, f"It is under the least spacing of {min_distance:g} m.")
        if not self.is_lines:
            if self.line_spacing is not None:
                raise KeywordError("line_spacing", "It is only for the PATTERN 'lines'.")
        elif self.spacing is None or self.line_spacing is None:
            raise InputError(
                "Soil lines need the distance between them (LINE_SPACING) and that between their "
                "stations (SPACING), and no number of sites."
            )
        elif unit_settings.min_per_unit:
            raise KeywordError("min_per_unit", "Soil lines keep their spacing in every unit.")
