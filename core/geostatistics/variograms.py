"""Sample variograms, cross-variograms, covariances and cova functions.

See Nielsen (1994), sections 1.1-1.2.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..numerics.arrays import Array
from ..options.choices import PAIR_STATISTICS
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..words import by_count
from .models import Variogram
from .pairs import sum_pairs
from .strays import without_strays


@dataclass(frozen=True)
class Lags:
    """The classes of distance and direction into which pairs of samples are sorted.

    Parameters
    ----------
    width : float or None
        The width of a lag, in metres. With None the lags reach a third of the samples' diagonal,
        as in gstat.
    count : int
        The number of lags.
    directions : sequence of float
        Degrees clockwise from north. With none, all directions are pooled.
    tolerance : float or None
        Degrees each side of a direction. With None the directions share out the half circle, and
        a lone one takes 22.5° each side.
    """

    width: float | None = None
    count: int = 15
    directions: Sequence[float] = ()
    tolerance: float | None = None

    @property
    def allows_anisotropy(self) -> bool:
        """Whether there are three or more directions, which ask for anisotropy."""
        return len({azimuth % 180 for azimuth in self.directions}) >= 3


@dataclass(frozen=True)
class SampleVariogram:
    """A sample variogram or covariance, with an entry for each lag that has pairs.

    `directions` is NaN where all are pooled.
    """

    variables: tuple[int, int]
    directions: Array
    distances: Array
    pairs: Array
    values: Array
    is_covariance: bool = False

    def require_fittable(self, lags: int, whose: str = "") -> None:
        """Refuse fewer than so many lags, or values that do not vary."""
        count = len(self.values)
        if count < lags:
            subject = by_count(count, f"lag{whose} has", f"lags{whose} have")
            raise InputError(
                f"Only {count} {subject} pairs of samples: too few to fit a variogram. Use more "
                "samples or wider lags."
            )
        if not self.values.max() > 0:
            raise InputError(f"The values{whose} do not vary, so they have no variogram.")

    def table(self, model: Variogram) -> dict[str, Array]:
        """The lags as named columns. A variogram has the model's values beside its own."""
        columns = {"direction": self.directions, "distance": self.distances, "pairs": self.pairs}
        if self.is_covariance:
            columns["covariance"] = self.values
        else:
            east, north = self.vectors()
            first, second = self.variables
            columns["gamma"] = self.values
            columns["model"] = model.semivariance(east, north, first, second)
        return columns

    def vectors(self) -> tuple[Array, Array]:
        """Each lag, east and north."""
        angles = np.radians(np.nan_to_num(self.directions))
        return self.distances * np.sin(angles), self.distances * np.cos(angles)


def lag_width(points: Array, lags: Lags, share: float = 1 / 3) -> float:
    """The width of a lag in metres. By default the lags reach `share` of the samples' diagonal."""
    if len(points) < 3:
        raise InputError(
            "A variogram needs many samples at different places, and there "
            f"{by_count(len(points), 'is', 'are')} {len(points)}."
        )
    width = lags.width
    if width is None:
        diagonal = float(np.linalg.norm(np.ptp(without_strays(points), axis=0)))
        width = diagonal * share / lags.count
    if not width > 0:
        raise InputError("The lag width must be above zero.")
    if lags.width is not None:
        _require_some_pair(points, width, lags.count)
    return width


def _require_some_pair(points: Array, width: float, count: int) -> None:
    """Refuse lags that all end before the closest pair.

    They were most likely given in degrees or kilometres.
    """
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return
    distances, _ = cKDTree(places).query(places, 2)
    to_nearest = distances[:, 1]
    # The corner of a variogram map lies this much further out than its last lag.
    if to_nearest.min() > width * (count + 1) * np.sqrt(2):
        raise InputError(
            f"{count} {by_count(count, 'lag', 'lags')} of {width:g} m "
            f"{by_count(count, 'reaches', 'reach')} only {width * count:g} m, and the closest "
            f"samples are {to_nearest.min():.4g} m apart, so no lag has a pair. Give a width of "
            f"about {np.median(to_nearest):.3g} m, or leave it blank."
        )


@answers_cancel
def sample_variograms(
    points: Array,
    values: Array,
    lags: Lags | None = None,
    series: Sequence[tuple[int, int]] = ((0, 0),),
    progress: Progress | None = None,
    statistic: str = "variogram",
) -> list[SampleVariogram]:
    """Work out sample variograms, cross-variograms or covariances, by lag and direction.

    Parameters
    ----------
    points : array of shape (samples, 2)
        Where the samples are on the ground, east and north in metres.
    values : array of shape (samples,) or (variables, samples)
        What was measured, with NaN for missing.
    lags : Lags or None
        The lags' width, number and directions, as this module's `Lags`. None is 15 lags out to a
        third of the samples' diagonal, with all directions pooled.
    series : sequence of (int, int)
        The pairs of variables, as rows of `values`. ``(0, 0)`` is the variogram of the first, and
        ``(0, 1)`` its cross-variogram with the second.
    progress : Progress or None
        Takes the progress, and can cancel.
    statistic : str
        ``"variogram"`` is half the mean squared difference. The others are mean products about the
        means: ``"covariance"`` at the sites that have both variables, and ``"cova"`` at all the
        sites of each.

    Returns
    -------
    variograms : list of SampleVariogram
        One for each of the `series`. Its arrays have an entry for each lag that has pairs: the
        ``directions`` in degrees (NaN if pooled), the mean ``distances`` in metres, the number of
        ``pairs``, and the statistic's ``values``.

    References
    ----------
    Nielsen, A. A. (1994). Analysis of regularly and irregularly sampled spatial, multivariate, and
    multi-temporal data. PhD thesis 6, Technical University of Denmark. Sections 1.1-1.2.

    Examples
    --------
    >>> points = np.array([[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]])
    >>> values = np.array([0.0, 1.0, 3.0])
    >>> variogram = sample_variograms(points, values, Lags(width=1.0, count=2))[0]
    >>> variogram.pairs.tolist(), variogram.values.round(6).tolist()
    ([2, 1], [1.25, 4.5])
    """
    lags = lags or Lags()
    progress = progress or Progress()
    values = np.atleast_2d(values)
    width = lag_width(points, lags)
    directions, tolerance = _directions_and_tolerance(lags)
    is_product = statistic != "variogram"
    if is_product:
        values, row_pairs = centred_pairs(values, series, statistic)
    else:
        row_pairs = np.array(series)
    by_direction = []
    for azimuth, span in zip(directions, progress.split(len(directions))):
        cone = (0.0, 90.0) if np.isnan(azimuth) else (azimuth, tolerance)
        sums = sum_pairs(points, values, row_pairs, is_product, width, lags.count, cone, span)
        if is_product:
            # Each series was summed both ways round.
            sums = sums[::2] + sums[1::2]
        by_direction.append(sums)
    by_series = np.concatenate(by_direction, axis=1)
    azimuths = np.repeat(np.array(directions, float), lags.count)
    return [_from_sums(pair, azimuths, sums, is_product) for pair, sums in zip(series, by_series)]


def _directions_and_tolerance(lags: Lags) -> tuple[list[float], float]:
    """The distinct directions, or one of NaN to pool them all, and the degrees each side."""
    # Opposite directions hold the same pairs.
    directions = list(dict.fromkeys(azimuth % 180 for azimuth in lags.directions))
    if not directions:
        directions = [np.nan]
    if lags.tolerance is not None:
        if not lags.tolerance > 0:
            raise InputError("The tolerance of the directions must be above zero, or blank.")
        return directions, lags.tolerance
    if len(directions) > 1:
        return directions, 90 / len(directions)
    return directions, 22.5


def centred_pairs(
    values: Array, series: Sequence[tuple[int, int]], statistic: str
) -> tuple[Array, Array]:
    """Each series' two variables about their means, as consecutive rows.

    Also gives the numbers of those rows, paired both ways round.
    """
    if statistic not in PAIR_STATISTICS:
        raise InputError(
            f"The statistic must be one of {', '.join(PAIR_STATISTICS)}, not '{statistic}'."
        )
    rows = values[np.array(series)].astype(float)
    if statistic == "covariance":
        # Zero times NaN is NaN, so a site that lacks one variable loses the other too.
        rows += 0 * rows[:, ::-1]
    counts = np.isfinite(rows).sum(axis=2, keepdims=True)
    rows -= np.nansum(rows, axis=2, keepdims=True) / np.maximum(counts, 1)
    numbers = np.arange(2 * len(series))
    partners = numbers.reshape(-1, 2)[:, ::-1].ravel()
    return rows.reshape(len(numbers), -1), np.column_stack([numbers, partners])


def _from_sums(
    variables: tuple[int, int], directions: Array, sums: Array, is_covariance: bool
) -> SampleVariogram:
    has_pairs = sums[:, 0] > 0
    pairs, lengths, totals = sums[has_pairs].T
    return SampleVariogram(
        variables=variables,
        directions=directions[has_pairs],
        distances=lengths / pairs,
        pairs=pairs.astype(np.int64),
        values=totals / pairs,
        is_covariance=is_covariance,
    )
