"""The settings by which sites are shared among strata, and placed in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...design.quotas import SiteSharing
from ...design.stratified import zone_counts
from ...numerics.arrays import Array


@dataclass(frozen=True)
class AllocationSettings:
    """With an `edge_margin` of None, optimised sites keep inside each stratum, where they can."""

    n_samples: int
    min_per_class: int
    skip_classes: str
    allocation: str
    edge_margin: float | None
    probability: bool
    backup_distance: float | None
    composites: int

    @property
    def repeats(self) -> int:
        """The draws from each zone, or 0 if the sites are optimised."""
        return self.composites or int(self.probability)

    @property
    def is_random(self) -> bool:
        """Whether the sites are drawn, and not optimised."""
        return self.repeats > 0

    @property
    def keeps_inside(self) -> bool:
        """A random sample must be able to reach the boundaries too."""
        return self.edge_margin is None and not self.is_random

    def usual_quotas(self, sharing: SiteSharing, room: Array) -> Array:
        """Each stratum's sites, if the spacing and any existing sites change nothing."""
        if self.is_random:
            return zone_counts(sharing, self.repeats, room) * self.repeats
        # Existing sites may make up a stratum's least number, so here that must not be an error.
        affordable = sharing.count // max(np.count_nonzero(room), 1)
        lenient = sharing.with_least(min(sharing.least, affordable))
        return lenient.quotas(np.zeros(len(room), np.int64), room)
