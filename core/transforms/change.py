"""Multivariate alteration detection, MAD.

It is plain (Nielsen 1994, section 3.1.1) or iteratively reweighted (Nielsen 2007).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..errors import InputError
from ..imagery.blocks import Image
from ..imagery.views import StackedImage, masked
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .canonical import Canonical, canonical_analysis
from .moments import image_moments, project

# A MAD with less variance than this is rounding: the dates agree exactly in that direction.
_LEAST_VARIANCE = 1e-8
# The reweighting has settled once no MAD's standard deviation changes by this share.
_SETTLED = 1e-3


@dataclass(frozen=True)
class Change:
    """The MAD transform of two dates.

    `variances` are the MADs' where nothing has changed, `freedom` counts those that are not zero,
    and `history` has each iteration's correlations.
    """

    canonical: Canonical
    variances: Array
    freedom: int
    pixels: int
    history: Array

    def differences(self, block: Array) -> Array:
        """The MADs of a block of both dates' bands."""
        return project(block, self.canonical.means, self.canonical.difference_weights)

    def chi_square(self, differences: Array) -> Array:
        """The sum of the squares of each pixel's standardised MADs."""
        scales = (1 / np.maximum(self.variances, _LEAST_VARIANCE)).astype(np.float32)
        return np.asarray(np.einsum("i...,i...,i->...", differences, differences, scales))

    def probability(self, block: Array) -> Array:
        """The probability of no change, for each pixel of a block of both dates' bands."""
        chi_square = self.chi_square(self.differences(block))
        return np.asarray(special.chdtrc(self.freedom, chi_square))

    def threshold(self, significance: float) -> float:
        """The chi-square that this share of unchanged pixels would exceed, with normal MADs."""
        return float(special.chdtri(self.freedom, check_significance(significance)))


def check_significance(significance: float) -> float:
    """The significance level itself, if it lies between 0 and 1."""
    if not 0 < significance < 1:
        raise InputError(
            f"The significance level must lie between 0 and 1, not at {significance:g}."
        )
    return significance


def weighted_variance_share(freedom: int) -> float:
    """The share of their variance that normal MADs keep, weighted by the chance of no change."""
    gamma_ratio = np.exp(special.gammaln(freedom / 2 + 0.5) - special.gammaln(freedom / 2 + 1))
    return float(1 - gamma_ratio / np.sqrt(np.pi))


@answers_cancel
def fit_change(
    before: Image,
    after: Image,
    iterations: int = 1,
    mask: Image | None = None,
    progress: Progress | None = None,
) -> Change:
    """Fit the multivariate alteration detection (MAD) transform to images of two dates.

    Parameters
    ----------
    before : Image
        The first date, as from `cube.image()` or `ArrayImage`.
    after : Image
        The second date, on the same grid. Its bands need not be the same.
    iterations : int
        The most passes over the images. One is plain MAD. Each further pass weights the pixels by
        their probability of no change, and the passes stop early once the correlations settle.
    mask : Image, optional
        On the same grid. Only the pixels where its first band is above zero are used.
    progress : Progress, optional
        For progress, messages and Cancel.

    Returns
    -------
    change : Change
        Give it a block of both dates' bands, as (bands before + bands after, rows, columns).
        `differences(block)` are the MADs, from the least correlated pair, and `probability(block)`
        is that of no change. `canonical.correlations` are the canonical correlations.

    References
    ----------
    Nielsen, A. A. (1994). Analysis of regularly and irregularly sampled spatial, multivariate, and
    multi-temporal data. PhD thesis, Technical University of Denmark. Section 3.1.1.

    Nielsen, A. A. (2007). The regularized iteratively reweighted MAD method for change detection in
    multi- and hyperspectral data. IEEE Transactions on Image Processing 16, 463-478.

    Examples
    --------
    A gain is no change, but one altered pixel is:

    >>> from optisample.core.blocks import ArrayImage
    >>> random = np.random.default_rng(1)
    >>> before = random.normal(size=(3, 20, 20))
    >>> after = 2 * before + random.normal(scale=0.1, size=before.shape)
    >>> after[:, 4, 7] += 3
    >>> change = fit_change(ArrayImage(before), ArrayImage(after))
    >>> probability = change.probability(np.concatenate([before, after]))
    >>> np.argwhere(probability < 1e-6).tolist()
    [[4, 7]]
    """
    progress = progress or Progress()
    iterations = max(iterations, 1)
    image = masked(StackedImage([before, after]), mask)
    first_count = before.shape[0]
    passes = progress.split(iterations)
    moments = image_moments(image, passes[0])
    canonical = canonical_analysis(moments.means, moments.covariance, first_count)
    freedom = _degrees_of_freedom(canonical, min(first_count, after.shape[0]), progress)
    change = Change(
        canonical=canonical,
        variances=canonical.difference_variances,
        freedom=freedom,
        pixels=moments.count,
        history=canonical.correlations[None],
    )
    for done in range(1, iterations):
        moments = image_moments(image, passes[done], change.probability)
        canonical = canonical_analysis(moments.means, moments.covariance, first_count)
        if len(canonical.correlations) != len(change.variances):
            progress.warn(
                f"Reweighting stopped after {done} {by_count(done, 'iteration', 'iterations')}: "
                "a band is constant on the unchanged ground."
            )
            return change
        # Without this the variances shrink at each pass, until much unchanged ground is called
        # changed.
        variances = canonical.difference_variances / weighted_variance_share(freedom)
        has_settled = _has_settled(change.variances, variances)
        history = np.vstack([change.history, canonical.correlations])
        change = replace(change, canonical=canonical, variances=variances, history=history)
        if has_settled:
            progress.info(f"The reweighting settled after {done + 1} iterations.")
            return change
    if iterations > 1:
        progress.info(f"The reweighting was still moving after {iterations} iterations.")
    return change


def _has_settled(previous_variances: Array, variances: Array) -> bool:
    previous = np.maximum(previous_variances, _LEAST_VARIANCE)
    current = np.maximum(variances, _LEAST_VARIANCE)
    steps = np.abs(np.sqrt(current / previous) - 1)
    return bool(steps.max() < _SETTLED)


def _degrees_of_freedom(canonical: Canonical, bands: int, progress: Progress) -> int:
    """How many MADs vary. Warns if they are fewer than the `bands`."""
    pairs = len(canonical.correlations)
    freedom = int(np.count_nonzero(canonical.difference_variances > _LEAST_VARIANCE))
    if freedom == 0:
        raise InputError(
            "The two dates are identical, apart from any gain and offset, so there is no change "
            "to map."
        )
    if pairs < bands:
        there_are = by_count(pairs, "there is 1 MAD", f"there are {pairs} MADs")
        progress.warn(
            f"Some bands are constant or follow from others, so {there_are}, not {bands}."
        )
    identical = pairs - freedom
    if identical > 0:
        bands_whose_mads_are = by_count(
            identical, "band or combination, whose MAD is", "bands or combinations, whose MADs are"
        )
        progress.warn(f"The dates are identical in {identical} {bands_whose_mads_are} zero.")
    return freedom
