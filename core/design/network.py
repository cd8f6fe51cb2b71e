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
from .variance import evaluation_points

_MOST_REFITS = 20


@dataclass(frozen=True)
class Network:
    """Samples, and the area with its drift terms over which the kriging variance is averaged."""

    samples: Observations
    model: Variogram
    is_locked: Array
    area: Region
    area_terms: Array

    def thinning(self, criterion: str) -> Thinning:
        model = self.model.bounded(self.samples.points, self.area.points)
        if criterion == "error":
            return Thinning(self.samples, model)
        limit = min(max(4000, 10 * len(self.is_locked)), 8000)
        return Thinning(
            self.samples,
            model,
            evaluation_points(
                self.area, trace_curve(self.area.points, None, 1), self.area_terms, limit
            ),
        )

    @answers_cancel
    def score(self, criterion: str, removed: Array, progress: Progress | None = None) -> float:
        """Exactly, by kriging afresh from the samples that are kept."""
        samples = self.samples
        kept = samples.subset(np.setdiff1d(np.arange(len(samples.points)), removed))
        if criterion == "variance":
            return float(
                krige(
                    kept, self.model, self.area.points, self.area_terms, progress=progress
                ).variances.mean()
            )
        errors = (
            samples.values[removed]
            - krige(kept, self.model, samples.points[removed], samples.terms[removed]).predictions
        )
        return float(errors @ errors / len(kept.points))


@dataclass(frozen=True)
class ThinningResult:
    """`annealed.sites` are the samples to remove, and its value is exact."""

    sequential: Removal
    annealed: Design


def within_outline(points: Array, samples: Array) -> Array | slice:
    """Index of the points in the samples' convex hull; all of them if that is too thin to hold any."""
    if are_collinear(samples):
        return slice(None)
    inside = np.flatnonzero(Delaunay(samples - samples[0]).find_simplex(points - samples[0]) >= 0)
    return inside if len(inside) else slice(None)


@answers_cancel
def remove_refitting(
    network: Network,
    criterion: str,
    count: int,
    refit: Callable[[Array], Variogram],
    progress: Progress,
) -> tuple[Network, Removal]:
    """Sequential removal, with the variogram fitted again to the samples kept after each of up to 20 steps."""
    require_removable(network.samples, count, network.is_locked)
    removal = Removal(np.empty(0, int), np.empty(0))
    for step in progress.each(np.array_split(np.arange(count), min(count, _MOST_REFITS))):
        more = removal_order(
            network.thinning(criterion),
            len(step),
            network.is_locked,
            progress.redirected(),
            removal.order.tolist(),
        )
        removal = Removal(more.order, np.append(removal.values[:-1], more.values))
        network = replace(
            network, model=refit(~np.isin(np.arange(len(network.is_locked)), removal.order))
        )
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
    thinning, stage = (
        network.thinning(criterion),
        progress.stages(sequential=2, search=7, scoring=1),
    )
    sequential = sequential or remove_sequentially(
        thinning, count, network.is_locked, stage.sequential
    )
    annealed = remove_by_annealing(
        thinning, sequential.order, network.is_locked, search, stage.search
    )
    # On merged cells annealing can be ahead by less than the merging's error, so the exact scores decide.
    options = [annealed.sites, np.sort(sequential.order)]
    scores = [
        network.score(criterion, removed, stage.scoring.redirected().quiet()) for removed in options
    ]
    return ThinningResult(
        sequential, replace(annealed, sites=options[int(np.argmin(scores))], value=min(scores))
    )


@answers_cancel
def thinning_curves(
    network: Network, criterion: str, count: int, seed: int, progress: Progress
) -> dict[str, Array]:
    """Rows of number removed and criterion, for each way of choosing, out to twice `count` or half the network."""
    thinning, generator = network.thinning(criterion), np.random.default_rng(seed)
    most = min(
        max(2 * count, len(network.is_locked) // 2),
        most_removable(network.samples, network.is_locked),
    )
    stage = progress.stages(sequential=1, searches=4)
    sequential = remove_sequentially(thinning, most, network.is_locked, stage.sequential)
    annealed, by_chance = [], []
    for number in stage.searches.each(list(np.unique(np.linspace(1, most, 6).astype(int)))):
        quiet = progress.redirected()
        design = remove_by_annealing(
            thinning, sequential.order[:number], network.is_locked, Search("fast", seed), quiet
        )
        annealed.append((number, design.value))
        draws = (
            generator.choice(np.flatnonzero(~network.is_locked), number, replace=False)
            for _ in range(9)
        )
        by_chance.append(
            (number, np.median([thinning.value(thinning.swept(removed)) for removed in draws]))
        )
    curve = np.column_stack([np.arange(most + 1), sequential.values])
    return {
        "Sequential removal": curve,
        "Annealing (fast)": np.array(annealed),
        "Random (median)": np.array(by_chance),
    }
