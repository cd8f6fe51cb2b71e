"""What the design tools return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from ...io.vectors.features import Features
from ...numerics.arrays import Array
from ...report.sections import RunRecord
from ..calling.results import Reported
from ..calling.runs import Run


class CommonFields(TypedDict):
    """The fields of `PlacedSites`, which the pipeline fills for every tool."""

    run: Run
    page: Callable[[RunRecord], str]
    output: Features
    total_cost: float | None
    objective: float


@dataclass(frozen=True)
class PlacedSites(Reported):
    """`output` has the new sites with their fields, and `sites` their n × 2 map coordinates."""

    output: Features
    total_cost: float | None
    objective: float

    @property
    def sites(self) -> Array:
        """The new sites as n × 2 map coordinates, in the order of their numbers."""
        return np.column_stack([self.output.columns["x"], self.output.columns["y"]])


@dataclass(frozen=True)
class SiteDesign(PlacedSites):
    """The design. Its `sites` are n × 2 map coordinates, and `backups()` finds their backups."""

    backups: Callable[[], Features]


@dataclass(frozen=True)
class CoverageDesign(SiteDesign):
    """The design. Its `sites` are n × 2 map coordinates, and `backups()` finds their backups."""

    mean_distance: float
