"""The ground that a design must represent, and where its sites may go."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress
from .curve import Curve, trace_curve
from .merging import Clusters, merge_cells, merge_clusters
from .nearest import nearest_distance

# Cell centres exactly MIN_DISTANCE apart must count as far enough, whatever the rounding of their
# coordinates.
SPACING_TOLERANCE = 1e-9
# Likewise a design that costs exactly the budget, though its costs were stored in single precision.
BUDGET_TOLERANCE = 1e-7


def no_points() -> Array:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Region:
    """Cells to represent, in metres on the ground. A design is an array of indices into `points`.

    Parameters
    ----------
    points : (cells, 2) array
        The x and y of the cells' centres, in metres.
    weights : (cells,) array
        How much each cell matters. Positive and finite.
    allowed : (cells,) bool array
        Whether a site may go on each cell. The others are still represented.
    cell_size : float
        The typical distance between neighbouring cells, in metres.
    existing : (sites, 2) array, optional
        Places already sampled, in metres. They count, and never move.
    min_distance : float
        The least spacing between new sites, and from existing ones, in metres.
    strata : (cells,) int array, optional
        The stratum of each cell, from 0. A cell is served only by sites of its own stratum.
    existing_strata : (sites,) int array, optional
        The stratum of each existing site, or -1 for none.
    costs : (cells,) array, optional
        What a site on each cell costs, in any unit.
    budget : float
        The most that the new sites may cost together, in that unit.

    Examples
    --------
    Four cells in a row. One is closed, and one is too near an existing site.

    >>> region = Region(
    ...     points=np.array([[0.0, 0.0], [10.0, 0.0], [20.0, 0.0], [30.0, 0.0]]),
    ...     weights=np.ones(4),
    ...     allowed=np.array([True, True, True, False]),
    ...     cell_size=10.0,
    ...     existing=np.array([[-5.0, 0.0]]),
    ...     min_distance=15.0,
    ... )
    >>> region.open_cells().tolist()
    [False, True, True, False]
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
    # A search, its priorities and its report all sort and merge the same cells. So the curve is
    # kept for each number of strata, and each stratum's finest clusters with their limit.
    _curves: dict[int, Curve] = field(default_factory=dict, init=False, repr=False, compare=False)
    _finest_clusters: dict[int, tuple[int, Clusters]] = field(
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
        """The metres under which two sites conflict. Never zero, so that no two share a cell."""
        return max(self.min_distance * (1 - SPACING_TOLERANCE), self.cell_size * 1e-6)

    def curve(self, stratum_count: int, progress: Progress | None = None) -> Curve:
        """Sort the cells by stratum, and then along the Z-order curve. The result is remembered.

        Parameters
        ----------
        stratum_count : int
            The number of strata: 1 for a region without any.
        progress : Progress, optional
            For the progress bar and Cancel.

        Returns
        -------
        curve : Curve
            The order of the cells, and where each stratum starts in it.
        """
        if stratum_count not in self._curves:
            curve = trace_curve(self.points, self.strata, stratum_count, progress)
            self._curves[stratum_count] = curve
        return self._curves[stratum_count]

    def clusters(self, curve: Curve, stratum: int, limit: int) -> Clusters:
        """Merge a stratum's cells into fewer weighted points, finest where the weight is.

        Parameters
        ----------
        curve : Curve
            From this region's `curve`.
        stratum : int
            From 0, which is also the whole of a region without strata.
        limit : int
            The most clusters. If there are no more cells than this, each is a cluster.

        Returns
        -------
        clusters : Clusters
            Their centres in metres, their weights and their spread.
        """
        finest_limit, finest = self._finest_clusters.get(stratum, (0, None))
        if finest is None or limit > finest_limit:
            span = slice(*curve.starts[stratum : stratum + 2])
            finest = merge_cells(
                self.points, self.weights, curve.order[span], curve.codes[span], limit
            )
            self._finest_clusters[stratum] = (limit, finest)
        return merge_clusters(finest, limit)

    def part(self, cells: Array) -> Region:
        """Some of the cells, under the same constraints.

        Parameters
        ----------
        cells : int or bool array
            Indices into `points`, or whether to keep each cell.

        Returns
        -------
        region : Region
            Its cells are numbered afresh, in the order given.
        """
        return replace(
            self,
            points=self.points[cells],
            weights=self.weights[cells],
            allowed=self.allowed[cells],
            strata=None if self.strata is None else self.strata[cells],
            costs=None if self.costs is None else self.costs[cells],
        )

    def labels(self) -> Array:
        """The stratum of each cell.

        Returns
        -------
        labels : (cells,) int array
            `strata`, or zeros where there are none.
        """
        if self.strata is None:
            return np.zeros(len(self.points), np.int16)
        return self.strata

    def existing_labels(self) -> Array:
        """The stratum of each existing site.

        Returns
        -------
        labels : (existing sites,) int array
            Zeros in a region without strata. Otherwise -1 marks a site that is in none.
        """
        if self.strata is None:
            return np.full(len(self.existing), 0)
        if self.existing_strata is None:
            return np.full(len(self.existing), -1)
        return self.existing_strata

    def existing_in(self, stratum: int) -> Array:
        """The existing sites of one stratum.

        Parameters
        ----------
        stratum : int
            From 0, which is also the whole of a region without strata.

        Returns
        -------
        places : (sites, 2) array
            In metres.
        """
        return self.existing[self.existing_labels() == stratum]

    def distances(
        self,
        places: Array,
        strata: Array,
        cells: Array | slice = slice(None),
        progress: Progress | None = None,
    ) -> Array:
        """The distance from cells to the nearest site of their stratum, new or existing.

        Parameters
        ----------
        places : (sites, 2) array
            The new sites, in metres. They need not be on cells.
        strata : (sites,) int array
            The stratum of each of those. Ignored in a region without strata.
        cells : int array or slice, optional
            The cells to measure from. By default, all.
        progress : Progress, optional
            For the progress bar and Cancel.

        Returns
        -------
        distances : (cells,) array
            In metres. Infinite for a cell whose stratum has no site.
        """
        labels = None
        if self.strata is not None:
            labels = (self.strata[cells], np.append(strata, self.existing_labels()))
        all_sites = np.vstack([places, self.existing])
        return nearest_distance(self.points[cells], all_sites, progress, labels)

    def open_cells(self) -> Array:
        """Find the cells that can take a new site.

        Returns
        -------
        is_open : (cells,) bool array
            Whether each cell is allowed and far enough from the existing sites.
        """
        is_open = self.allowed.copy()
        if len(self.existing):
            is_open[is_open] = nearest_distance(self.points[is_open], self.existing) >= self.spacing
        return is_open

    def cost(self, sites: Array) -> float:
        """What a design costs.

        Parameters
        ----------
        sites : (sites,) int array
            Indices into `points`.

        Returns
        -------
        cost : float
            The sum of their `costs`, or zero in a region without costs.
        """
        if self.costs is None:
            return 0.0
        return float(self.costs[sites].sum(dtype=float))

    def verify(self, sites: Array, quotas: Array) -> None:
        """Check a finished design against every constraint, without the code that searched for it.

        Parameters
        ----------
        sites : (sites,) int array
            Indices into `points`.
        quotas : (strata,) int array
            The number of new sites that each stratum should have. One number if there are none.

        Raises
        ------
        RuntimeError
            If the design breaks a constraint.
        """
        places = self.points[sites]
        counts = np.bincount(self.labels()[sites], minlength=len(quotas))
        least_gap = np.inf
        if len(sites) >= 2:
            # Each site's nearest is itself, and the second is its neighbour.
            distances, _ = cKDTree(places).query(places, 2)
            least_gap = distances[:, 1].min()
        to_existing = nearest_distance(places, self.existing)
        checks = {
            "the number of sites": np.array_equal(counts, quotas),
            "the budget": self.cost(sites) <= self.budget * (1 + 2 * BUDGET_TOLERANCE),
            "exclusion or access": self.allowed[sites].all(),
            "the spacing": least_gap >= self.spacing,
            "the spacing from existing sites": (to_existing >= self.spacing).all(),
        }
        for constraint, holds in checks.items():
            if not holds:
                raise RuntimeError(
                    f"The design breaks {constraint}. This is a fault in OptiSample: please "
                    "report it."
                )
