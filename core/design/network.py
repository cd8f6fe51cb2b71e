"""Thinning a network both ways, with the figures that a report sets side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import Delaunay

from ..geostatistics.kriging import krige
from ..geostatistics.models import Variogram
from ..geostatistics.system import Observations
from ..geostatistics.triangulation import are_collinear
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .annealing import Design, Search
from .curve import trace_curve
from .evaluation_points import evaluation_points
from .region import Region
from .thinning import (
    Removal,
    Thinning,
    most_removable,
    removal_order,
    remove_by_annealing,
    remove_sequentially,
    require_removable,
)

_MOST_REFITS = 20
# The curves are drawn through so many numbers removed, with so many random removals at each.
_CURVE_POINTS = 6
_RANDOM_DRAWS = 9


@dataclass(frozen=True)
class Network:
    """Samples, and the area with its drift terms over which the kriging variance is averaged."""

    samples: Observations
    model: Variogram
    is_locked: Array
    area: Region
    area_terms: Array

    def thinning(self, criterion: str) -> Thinning:
        """The criterion "error" or "variance", ready for a search."""
        model = self.model.bounded(self.samples.points, self.area.points)
        if criterion == "error":
            return Thinning(self.samples, model)
        limit = min(max(4000, 10 * len(self.is_locked)), 8000)
        curve = trace_curve(self.area.points, None, 1)
        evaluation = evaluation_points(self.area, curve, self.area_terms, limit)
        return Thinning(self.samples, model, evaluation)

    @answers_cancel
    def score(self, criterion: str, removed: Array, progress: Progress | None = None) -> float:
        """The exact criterion, by kriging afresh from the samples that are kept."""
        samples = self.samples
        kept = samples.subset(np.setdiff1d(np.arange(len(samples.points)), removed))
        if criterion == "variance":
            kriged = krige(kept, self.model, self.area.points, self.area_terms, progress=progress)
            return float(kriged.variances.mean())
        kriged = krige(kept, self.model, samples.points[removed], samples.terms[removed])
        errors = samples.values[removed] - kriged.predictions
        return float(errors @ errors / len(kept.points))


@dataclass(frozen=True)
class ThinningResult:
    """Both thinnings. `annealed.sites` are the samples to remove, and its value is exact."""

    sequential: Removal
    annealed: Design


def within_outline(points: Array, samples: Array) -> Array | slice:
    """Index of the points in the samples' convex hull; all if that is too thin to hold any."""
    if are_collinear(samples):
        return slice(None)
    triangles = Delaunay(samples - samples[0])
    inside = np.flatnonzero(triangles.find_simplex(points - samples[0]) >= 0)
    return inside if len(inside) else slice(None)


@answers_cancel
def remove_refitting(
    network: Network,
    criterion: str,
    count: int,
    refit: Callable[[Array], Variogram],
    progress: Progress,
) -> tuple[Network, Removal]:
    """Sequential removal in up to 20 steps, refitting the variogram to what is kept after each."""
    require_removable(network.samples, count, network.is_locked)
    removal = Removal(np.empty(0, int), np.empty(0))
    for step in progress.each(np.array_split(np.arange(count), min(count, _MOST_REFITS))):
        continued = removal_order(
            thinning=network.thinning(criterion),
            count=len(step),
            is_locked=network.is_locked,
            progress=progress.redirected(),
            gone=removal.order.tolist(),
        )
        removal = Removal(continued.order, np.append(removal.values[:-1], continued.values))
        is_kept = ~np.isin(np.arange(len(network.is_locked)), removal.order)
        network = replace(network, model=refit(is_kept))
    return network, removal


@answers_cancel
def thin_network(
    network: Network,
    criterion: str,
    count: int,
    search: Search,
    progress: Progress,
    sequential: Removal | None = None,
) -> ThinningResult:
    """Remove `count` samples one by one, unless that is given, and improve on it by annealing."""
    thinning = network.thinning(criterion)
    spans = progress.stages(sequential=2, search=7, scoring=1)
    if sequential is None:
        sequential = remove_sequentially(thinning, count, network.is_locked, spans.sequential)
    annealed = remove_by_annealing(
        thinning, sequential.order, network.is_locked, search, spans.search
    )
    # On merged cells annealing can be ahead by less than the merging's error, so the exact scores
    # decide.
    options = [annealed.sites, np.sort(sequential.order)]
    scores = []
    for removed in options:
        scores.append(network.score(criterion, removed, spans.scoring.redirected().quiet()))
    best = options[int(np.argmin(scores))]
    return ThinningResult(sequential, replace(annealed, sites=best, value=min(scores)))


@answers_cancel
def thinning_curves(
    network: Network, criterion: str, count: int, seed: int, progress: Progress
) -> dict[str, Array]:
    """Rows of number removed and criterion, for each way of choosing.

    They run out to twice `count`, or to half the network.
    """
    thinning = network.thinning(criterion)
    generator = np.random.default_rng(seed)
    is_locked = network.is_locked
    most = min(max(2 * count, len(is_locked) // 2), most_removable(network.samples, is_locked))
    spans = progress.stages(sequential=1, searches=4)
    sequential = remove_sequentially(thinning, most, is_locked, spans.sequential)
    unlocked = np.flatnonzero(~is_locked)
    search = Search("fast", seed)
    annealed = []
    by_chance = []
    numbers = np.unique(np.linspace(1, most, _CURVE_POINTS).astype(int))
    for number in spans.searches.each(list(numbers)):
        start = sequential.order[:number]
        design = remove_by_annealing(thinning, start, is_locked, search, progress.redirected())
        annealed.append((number, design.value))
        random_values = []
        for _ in range(_RANDOM_DRAWS):
            removed = generator.choice(unlocked, number, replace=False)
            random_values.append(thinning.value(thinning.swept(removed)))
        by_chance.append((number, np.median(random_values)))
    return {
        "Sequential removal": np.column_stack([np.arange(most + 1), sequential.values]),
        "Annealing (fast)": np.array(annealed),
        "Random (median)": np.array(by_chance),
    }
