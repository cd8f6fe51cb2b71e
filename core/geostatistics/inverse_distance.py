"""Inverse distance weighting, as the baseline that kriging should beat (Nielsen 1994, appendix C)."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.parallel import run_chunks
from .kriging import CrossValidation
from .neighbourhoods import Neighbourhood, NeighbourSearch
from .system import Observations


def cross_validate_inverse_distance(
    observations: Observations, power: float, rule: Neighbourhood, progress: Progress
) -> CrossValidation:
    """Each sample of the first variable from its others in the neighbourhood. The method has no variance."""
    own = observations.subset(observations.labels() == 0)
    return CrossValidation(
        own.values,
        _from_others(own, power, rule, progress.quiet()),
        np.full(len(own.values), np.nan),
    )


def _from_others(
    samples: Observations, power: float, rule: Neighbourhood, progress: Progress
) -> Array:
    points, values, predicted = samples.points, samples.values, np.full(len(samples.values), np.nan)
    if rule.domains is not None:
        for chosen, own, _, span in rule.domains.parts(
            samples, rule.domains.at_samples(points), progress
        ):
            predicted[chosen] = _from_others(own, power, rule.within_one(own), span)
        return predicted
    search = None if rule.is_global(len(points)) else NeighbourSearch(points, rule)

    def weigh(part: slice) -> None:
        numbers = np.arange(part.start, part.stop)
        if search is None:
            distances, others = cdist(points[part], points), values
            distances[np.arange(len(numbers)), numbers] = np.inf
        else:
            near = search.around(points[part], numbers)
            distances = np.where(
                near >= 0, np.linalg.norm(points[near] - points[part, None], axis=2), np.inf
            )
            others = values[near]
        with np.errstate(invalid="ignore"):
            # Relative to the nearest, so that a high power does not underflow.
            weights = (distances.min(axis=1, keepdims=True) / distances) ** power * np.isfinite(
                distances
            )
            predicted[part] = (weights * others).sum(axis=1) / weights.sum(axis=1)

    run_chunks(weigh, len(points), 256, progress)
    return predicted
