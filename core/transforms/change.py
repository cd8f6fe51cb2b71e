"""Multivariate alteration detection, MAD (Nielsen 1994, section 3.1.1), plain or reweighted (Nielsen 2007)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..errors import InputError
from ..imagery.blocks import Image
from ..imagery.views import Stack, masked
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .canonical import Canonical, canonical_analysis
from .moments import image_moments, project

# A MAD with less variance than this is rounding: the dates agree exactly in that direction.
_LEAST_VARIANCE = 1e-8
_SETTLED = 1e-3


@dataclass(frozen=True)
class Change:
    """`variances` are the MADs' where nothing has changed, and `history` has each iteration's correlations."""

    canonical: Canonical
    variances: Array
    freedom: int
    pixels: int
    history: Array

    def differences(self, block: Array) -> Array:
        """The MADs of a block of both dates' bands."""
        return project(block, self.canonical.means, self.canonical.difference_weights)

    def chi_square(self, differences: Array) -> Array:
        scales = (1 / np.maximum(self.variances, _LEAST_VARIANCE)).astype(np.float32)
        return np.asarray(np.einsum("i...,i...,i->...", differences, differences, scales))

    def probability(self, block: Array) -> Array:
        """Of no change, for each pixel of a block of both dates' bands."""
        return np.asarray(special.chdtrc(self.freedom, self.chi_square(self.differences(block))))

    def threshold(self, significance: float) -> float:
        """The chi-square that this share of unchanged pixels would exceed, if their MADs were normal."""
        return float(special.chdtri(self.freedom, check_significance(significance)))


def check_significance(significance: float) -> float:
    if not 0 < significance < 1:
        raise InputError(
            f"The significance level must lie between 0 and 1, not at {significance:g}."
        )
    return significance


def weighted_variance_share(freedom: int) -> float:
    """Weighting normal MADs by their probability of no change leaves this share of their variance."""
    return float(
        1
        - np.exp(special.gammaln(freedom / 2 + 0.5) - special.gammaln(freedom / 2 + 1))
        / np.sqrt(np.pi)
    )


@answers_cancel
def fit_change(
    before: Image,
    after: Image,
    iterations: int = 1,
    mask: Image | None = None,
    progress: Progress | None = None,
) -> Change:
    """The images must share a grid. One iteration is plain MAD; more stop early once the correlations settle."""
    progress, iterations = progress or Progress(), max(iterations, 1)
    image, count = masked(Stack([before, after]), mask), before.shape[0]
    passes = progress.split(iterations)
    moments = image_moments(image, passes[0])
    canonical = canonical_analysis(moments.means, moments.covariance, count)
    freedom = _freedom(canonical, min(count, after.shape[0]), progress)
    change = Change(
        canonical,
        canonical.difference_variances,
        freedom,
        moments.count,
        canonical.correlations[None],
    )
    for done in range(1, iterations):
        moments = image_moments(image, passes[done], change.probability)
        canonical = canonical_analysis(moments.means, moments.covariance, count)
        if len(canonical.correlations) != len(change.variances):
            progress.warn(
                f"Reweighting stopped after {done} iterations: a band is constant on the unchanged ground."
            )
            return change
        # Without this the variances shrink at each pass, until much unchanged ground is called changed.
        variances = canonical.difference_variances / weighted_variance_share(freedom)
        history = np.vstack([change.history, canonical.correlations])
        steps = np.abs(
            np.sqrt(
                np.maximum(variances, _LEAST_VARIANCE)
                / np.maximum(change.variances, _LEAST_VARIANCE)
            )
            - 1
        )
        change = Change(canonical, variances, freedom, change.pixels, history)
        if steps.max() < _SETTLED:
            progress.info(f"The reweighting settled after {done + 1} iterations.")
            return change
    if iterations > 1:
        progress.info(f"The reweighting was still moving after {iterations} iterations.")
    return change


def _freedom(canonical: Canonical, bands: int, progress: Progress) -> int:
    pairs, freedom = (
        len(canonical.correlations),
        np.count_nonzero(canonical.difference_variances > _LEAST_VARIANCE),
    )
    if freedom == 0:
        raise InputError(
            "The two dates are identical, apart from any gain and offset, so there is no change to map."
        )
    if pairs < bands:
        progress.warn(
            f"Some bands are constant or follow from others, so there are {pairs} MADs, not {bands}."
        )
    if freedom < pairs:
        progress.warn(
            f"The dates are identical in {pairs - freedom} bands or combinations, whose MADs are zero."
        )
    return int(freedom)
