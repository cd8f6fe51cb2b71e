"""What any way of combining evidence comes to: a weight for each bin of each layer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ..numerics.arrays import Array
from .evidence import EvidenceLayer


@dataclass(frozen=True)
class BinWeights:
    """The log odds of an occurrence, as `intercept` plus a weight from each layer.

    `weights` has an array for each of the `layers`, with an entry for each bin and a last one, 0,
    for no data. `prior` is the probability in a unit cell before any evidence.
    """

    layers: tuple[EvidenceLayer, ...]
    weights: tuple[Array, ...]
    intercept: float
    prior: float

    def log_odds(self, places: Array) -> Array:
        """The posterior log odds at some places."""
        total = np.zeros(len(places))
        for layer, weights in zip(self.layers, self.weights):
            total += weights[layer.codes[places]]
        return total + self.intercept

    def gains(self, places: Array) -> Array:
        """How far those exceed the prior's. Ground is prospective where that is above 0."""
        return np.asarray(self.log_odds(places) - logit(self.prior))

    def posterior(self, places: Array) -> Array:
        """The posterior probability at some places."""
        log_odds = self.log_odds(places)
        # With no weight it is the prior exactly, which rounding in the log odds would spoil.
        return np.where(log_odds == logit(self.prior), self.prior, expit(log_odds))

    def predictor(self, layer: int, places: Array) -> Array:
        """The weight that one layer gives to some places, or NaN where it has no data."""
        weights = np.append(self.weights[layer][:-1], np.nan)
        return np.asarray(weights[self.layers[layer].codes[places]])
