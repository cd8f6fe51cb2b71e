"""The ground that a design must represent, and where its sites may go."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .curve import Curve, trace_curve
from .merging import Clusters, merge_cells, merge_clusters
from .nearest import nearest_distance

# Cell centres exactly MIN_DISTANCE apart must count as far enough, whatever the rounding of their coordinates.
SPACING_TOLERANCE = 1e-9
# Likewise a design that costs exactly the budget, though its costs were stored in single precision.
BUDGET_TOLERANCE = 1e-7


def no_points() -> Array:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Region:
    """Cells to represent, in metres on the ground. A design is an array of indices into `points`.

    Attributes
    ----------
    points : (cells, 2) centres.
    weights : how much each cell matters; positive.
    allowed : whether a site may go on each cell. The others are still represented.
    cell_size : typical distance between neighbouring cells.
    existing : (sites, 2) places already sampled, which count and never move.
    min_distance : least spacing between new sites, and from existing ones.
    strata : stratum of each cell, from 0. A cell is served only by sites of its own stratum.
    existing_strata : stratum of each existing site, or -1 for none.
    costs, budget : what a site on each cell costs, and the most that the new sites may cost together.
    """

    points: Array
    weights: Array
    allowed: Array
    cell_size: float
    existing: Array = field(default_factory=no_points)
    min_distance: float = 0.0
    strata: Array | None = None
    existing_strata: Array | None = None
    costs: Array | None = None
    budget: float = np.inf
    # A search, its priorities and its report all sort and merge the same cells.
    _memory: dict[tuple[str, int], Any] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        if len(self.points) == 0:
            raise InputError("There is no cell to sample. Check the study area and the weights.")
        if not (np.isfinite(self.weights).all() and (self.weights > 0).all()):
            raise InputError("The weights of a region's cells must be positive and finite.")
        if not 0 <= self.min_distance < np.inf:
            raise InputError(
                f"The least spacing must be zero or more metres, not {self.min_distance}."
            )

    @property
    def spacing(self) -> float:
        """The distance under which two sites conflict. Never zero, so that no two share a cell."""
        return max(self.min_distance * (1 - SPACING_TOLERANCE), self.cell_size * 1e-6)

    def curve(self, stratum_count: int, progress: Progress | None = None) -> Curve:
        if (key := ("curve", stratum_count)) not in self._memory:
            self._memory[key] = trace_curve(self.points, self.strata, stratum_count, progress)
        return cast(Curve, self._memory[key])

    def clusters(self, curve: Curve, stratum: int, limit: int) -> Clusters:
        """A stratum's cells merged into at most so many. `curve` is this region's own."""
        most, known = self._memory.get(key := ("clusters", stratum), (0, None))
        if limit > most:
            span = slice(*curve.starts[stratum : stratum + 2])
            known = merge_cells(
                self.points, self.weights, curve.order[span], curve.codes[span], limit
            )
            self._memory[key] = limit, known
        return merge_clusters(known, limit)

    def part(self, cells: Array) -> Region:
        """Some of the cells, under the same constraints."""
        strata, costs = (
            None if values is None else values[cells] for values in (self.strata, self.costs)
        )
        return replace(
            self,
            points=self.points[cells],
            weights=self.weights[cells],
            allowed=self.allowed[cells],
            strata=strata,
            costs=costs,
        )

    def labels(self) -> Array:
        """`strata`, or zeros where there are none."""
        return np.zeros(len(self.points), np.int16) if self.strata is None else self.strata

    def existing_labels(self) -> Array:
        if self.strata is None or self.existing_strata is None:
            return np.full(len(self.existing), 0 if self.strata is None else -1)
        return self.existing_strata

    def existing_in(self, stratum: int) -> Array:
        return self.existing[self.existing_labels() == stratum]

    def distances(
        self,
        places: Array,
        strata: Array,
        cells: Array | slice = slice(None),
        progress: Progress | None = None,
    ) -> Array:
        """From cells to the nearest site of their stratum, among the existing ones and these places in these strata."""
        labels = (
            None
            if self.strata is None
            else (self.strata[cells], np.append(strata, self.existing_labels()))
        )
        return nearest_distance(
            self.points[cells], np.vstack([places, self.existing]), progress, labels
        )

    def open_cells(self) -> Array:
        """Whether each cell is allowed and far enough from the existing sites."""
        is_open = self.allowed.copy()
        if len(self.existing):
            is_open[is_open] = nearest_distance(self.points[is_open], self.existing) >= self.spacing
        return is_open

    def cost(self, sites: Array) -> float:
        return 0.0 if self.costs is None else float(self.costs[sites].sum(dtype=float))

    def verify(self, sites: Array, quotas: Array) -> None:
        """Check a finished design against every constraint, without the code that searched for it."""
        places = self.points[sites]
        strata = self.labels()[sites]
        checks = {
            "the number of sites": np.array_equal(
                np.bincount(strata, minlength=len(quotas)), quotas
            ),
            "the budget": self.cost(sites) <= self.budget * (1 + 2 * BUDGET_TOLERANCE),
            "exclusion or access": self.allowed[sites].all(),
            "the spacing": len(sites) < 2
            or cKDTree(places).query(places, 2)[0][:, 1].min() >= self.spacing,
            "the spacing from existing sites": (
                nearest_distance(places, self.existing) >= self.spacing
            ).all(),
        }
        for constraint, holds in checks.items():
            if not holds:
                raise RuntimeError(
                    f"The design breaks {constraint}. This is a fault in OptiSample: please report it."
                )
