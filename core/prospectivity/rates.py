"""How well a prospectivity map finds the occurrences it was trained on, and others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .model import EvidenceModel


@dataclass(frozen=True)
class PredictionRates:
    """How well a map finds some occurrences.

    For each occurrence, `is_predicted` says whether its cell is prospective, and `area_above` is
    the share of the area that scores higher. Half of the area that ties counts as higher. `area` is
    the share that is prospective: the rate to expect by chance.
    """

    is_predicted: Array
    area_above: Array
    area: float

    @property
    def rate(self) -> float:
        """The share of the occurrences that lie on prospective ground."""
        return float(self.is_predicted.mean())


def map_rates(
    scores: Array, sizes: Array, at_occurrences: Array, threshold: float
) -> PredictionRates:
    """The rates of any map, from its scores over the area and at the occurrences.

    `sizes` is the area that has each of the `scores`. Those over the threshold are prospective.
    """
    order = np.argsort(scores)
    cumulative_area = np.append(0, np.cumsum(sizes[order])) / sizes.sum()
    sorted_scores = scores[order]
    area_below = cumulative_area[np.searchsorted(sorted_scores, at_occurrences, "left")]
    area_below_or_tied = cumulative_area[np.searchsorted(sorted_scores, at_occurrences, "right")]
    del sorted_scores
    return PredictionRates(
        is_predicted=at_occurrences > threshold,
        area_above=1 - (area_below + area_below_or_tied) / 2,
        area=float(sizes[scores > threshold].sum() / sizes.sum()),
    )


def model_rates(model: EvidenceModel, places: Array) -> PredictionRates:
    """A model's rates for occurrences at these places. Ground over the prior is prospective."""
    posterior = model.posterior()
    return map_rates(posterior, model.sizes, posterior[model.conditions[places]], model.prior)
