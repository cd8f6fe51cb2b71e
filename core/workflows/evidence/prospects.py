"""The prospective ground of a map, and the settings of the targets that go on it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...design.layout import Layout
from ...design.nearest import nearest_distance
from ...errors import InputError
from ...io.layouts.ground import Ground
from ...io.vectors.shapes import Shapes
from ...numerics.arrays import Array
from ...progress import Progress
from ...words import by_count, counted
from ..pipeline.constraints import SamplingFrame
from .models import Prospectivity


@dataclass(frozen=True)
class TargetSettings:
    """How large the zones are, where they may go, and the binomial rule for their number."""

    placement: str
    radius: float | None
    avoid_known: float
    lambda_: float | None
    literal_sum: bool
    discoveries: int | None
    hit_rate: float | None
    confidence: float
    backup_distance: float | None

    @property
    def takes_best(self) -> bool:
        """Whether targets take the best zones, and are not spread as in the thesis."""
        if self.placement == "auto":
            # These two belong to the thesis's criterion, so to set either is to ask for it.
            return self.lambda_ is None and not self.literal_sum
        return self.placement == "best"

    @property
    def follows_binomial_rule(self) -> bool:
        """The thesis's rule sizes its own placement, and the zones of whoever sets its terms."""
        has_terms = self.discoveries is not None or self.hit_rate is not None
        return has_terms or not self.takes_best


@dataclass(frozen=True)
class ProspectivityMap:
    """A map in which high is good, and what else is known of it.

    Attributes
    ----------
    values, uncertainty : (rows, columns) array
        The map, and any measure of doubt about it, in which low is good.
    threshold : float or None
        Cells above it are prospective. None is the map's mean.
    known, validation : Shapes or None
        The occurrences that the map was made from, and any that were held back.
    fitted : Prospectivity or None
        The model that made the map, if that is known.
    """

    values: Array
    threshold: float | None
    uncertainty: Array | None
    known: Shapes | None
    validation: Shapes | None
    fitted: Prospectivity | None = None


@dataclass(frozen=True)
class ProspectiveGround:
    """A map's `values` within the study area, and the `limit` above which they are prospective."""

    values: Array
    limit: float

    @property
    def is_probability(self) -> bool:
        """Whether the values could be probabilities."""
        return bool(0 <= self.limit <= np.nanmax(self.values) <= 1)

    def above_zero(self) -> Array:
        """The values, raised if need be so that every prospective one is positive."""
        return self.values - min(self.limit, 0.0)

    def weights(self) -> Array:
        """The same, with zero where the ground is not prospective."""
        weights = self.above_zero()
        weights[self.values <= self.limit] = 0
        return weights


def prospective_ground(frame: SamplingFrame, prospectivity: ProspectivityMap) -> ProspectiveGround:
    """The map cut to the study area, or an error if none of that is prospective."""
    values = np.where(frame.inside(), prospectivity.values, np.nan)
    if np.isnan(values).all():
        raise InputError("The prospectivity map has no data in the study area.")
    threshold = prospectivity.threshold
    if threshold is None:
        threshold = np.nanmean(values, dtype=float)
    # In the map's own precision, so that a cell equal to the prior is not above it.
    limit = float(values.dtype.type(threshold))
    if not (values > limit).any() and prospectivity.fitted is not None:
        raise InputError(
            "No cell is prospective, since no evidence has any weight. The warnings say why."
        )
    if not (values > limit).any():
        raise InputError(
            f"No cell is prospective: none is above {limit:.4g}. Lower the threshold, or use "
            "other evidence."
        )
    return ProspectiveGround(values, limit)


def away_from_known(
    layout: Layout, ground: Ground, known: Shapes | None, distance: float, progress: Progress
) -> Layout:
    """The layout, closed within `distance` metres of each known occurrence."""
    if distance == 0:
        return layout
    if known is None:
        raise InputError(
            "To keep away from known occurrences (AVOID_KNOWN), give them as OCCURRENCES."
        )
    known.require_near(ground, distance, "occurrences")
    is_far = nearest_distance(layout.region.points, ground.from_map(known.points)) >= distance
    if not is_far.any():
        raise InputError(
            f"Every prospective cell is within {distance:g} m of a known occurrence. Lower that "
            "distance."
        )
    allowed = layout.region.allowed & is_far
    progress.info(
        f"Keeping away from known occurrences leaves {np.count_nonzero(allowed):,} of those cells."
    )
    return replace(layout, region=replace(layout.region, allowed=allowed))


def uncertainty_on(layout: Layout, uncertainty: Array | None, progress: Progress) -> Array | None:
    """The uncertainty at each of the layout's cells, if there is any."""
    if uncertainty is None:
        return None
    values = uncertainty.ravel()[layout.cells]
    if np.isnan(values).all() or (values < 0).any():
        raise InputError(
            "The uncertainty must be zero or more, and have data on the prospective ground."
        )
    missing = np.count_nonzero(np.isnan(values))
    if missing:
        have = counted(missing, "prospective cell has", "prospective cells have")
        progress.warn(
            f"{have} no uncertainty, and {by_count(missing, 'is', 'are')} given the highest."
        )
    return np.where(np.isnan(values), np.nanmax(values), values)
