"""Sample variograms, cross-variograms, covariances and cova functions (Nielsen 1994, sections 1.1-1.2)."""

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
from .models import Variogram
from .pairs import sum_pairs
from .strays import without_strays


@dataclass(frozen=True)
class Lags:
    """By default there are `count` lags out to a third of the samples' diagonal, as in gstat.

    Directions are degrees clockwise from north. Without a tolerance they share out the half circle; a lone one
    takes 22.5° each side.
    """

    width: float | None = None
    count: int = 15
    directions: Sequence[float] = ()
    tolerance: float | None = None

    @property
    def may_turn(self) -> bool:
        """Three or more directions ask for anisotropy."""
        return len({azimuth % 180 for azimuth in self.directions}) >= 3


@dataclass(frozen=True)
class SampleVariogram:
    """An entry for each lag that has pairs. `directions` is NaN where all are pooled."""

    variables: tuple[int, int]
    directions: Array
    distances: Array
    pairs: Array
    values: Array
    is_covariance: bool = False

    def require_fittable(self, lags: int, whose: str = "") -> None:
        if len(self.values) < lags:
            raise InputError(
                f"Only {len(self.values)} lags{whose} have pairs of samples: too few to fit a variogram. Use more "
                "samples or wider lags."
            )
        if not self.values.max() > 0:
            raise InputError(f"The values{whose} do not vary, so they have no variogram.")

    def table(self, model: Variogram) -> dict[str, Array]:
        columns = {"direction": self.directions, "distance": self.distances, "pairs": self.pairs}
        if self.is_covariance:
            return {**columns, "covariance": self.values}
        return {
            **columns,
            "gamma": self.values,
            "model": model.semivariance(*self.vectors(), *self.variables),
        }

    def vectors(self) -> tuple[Array, Array]:
        """Each lag, east and north."""
        angles = np.radians(np.nan_to_num(self.directions))
        return self.distances * np.sin(angles), self.distances * np.cos(angles)


def lag_width(points: Array, lags: Lags, share: float = 1 / 3) -> float:
    """By default the lags reach this share of the samples' diagonal."""
    if len(points) < 3:
        raise InputError(
            f"A variogram needs many samples at different places, and there are {len(points)}."
        )
    width = (
        float(np.linalg.norm(np.ptp(without_strays(points), axis=0))) * share / lags.count
        if lags.width is None
        else lags.width
    )
    if not width > 0:
        raise InputError("The lag width must be above zero.")
    if lags.width is not None:
        _require_some_pair(points, width, lags.count)
    return width


def _require_some_pair(points: Array, width: float, count: int) -> None:
    """Lags that all end before the closest pair were most likely given in degrees or kilometres."""
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return
    to_nearest = cKDTree(places).query(places, 2)[0][:, 1]
    # The corner of a variogram map lies this much further out than its last lag.
    if to_nearest.min() > width * (count + 1) * np.sqrt(2):
        raise InputError(
            f"{count} lags of {width:g} m reach only {width * count:g} m, and the closest samples are "
            f"{to_nearest.min():.4g} m apart, so no lag has a pair. Give a width of about "
            f"{np.median(to_nearest):.3g} m, or leave it blank."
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
    """Half the mean squared difference by lag, for each pair of variables in `series`.

    `values` is (points,) or (variables, points), with NaN for missing. The other statistics are mean products
    about the means: `covariance` at the sites that have both variables, and `cova` at all sites of each.

    >>> points = np.array([[0.0, 0], [1, 0], [2, 0]])
    >>> sample_variograms(points, np.array([0.0, 1, 3]), Lags(1.0, 2))[0].values.tolist()
    [1.25, 4.5]
    """
    lags, progress, values = lags or Lags(), progress or Progress(), np.atleast_2d(values)
    width = lag_width(points, lags)
    # Opposite directions hold the same pairs.
    directions = list(dict.fromkeys(azimuth % 180 for azimuth in lags.directions)) or [np.nan]
    if lags.tolerance is not None and not lags.tolerance > 0:
        raise InputError("The tolerance of the directions must be above zero, or blank.")
    tolerance = lags.tolerance or (90 / len(directions) if len(directions) > 1 else 22.5)
    parts, is_product = [], statistic != "variogram"
    values, rows = (
        centred_pairs(values, series, statistic) if is_product else (values, np.array(series))
    )
    for azimuth, span in zip(directions, progress.split(len(directions))):
        cone = (0.0, 90.0) if np.isnan(azimuth) else (azimuth, tolerance)
        sums = sum_pairs(points, values, rows, is_product, width, lags.count, cone, span)
        parts.append(sums[::2] + sums[1::2] if is_product else sums)
    azimuths = np.repeat(np.array(directions, float), lags.count)
    return [
        _from_sums(pair, azimuths, sums, is_product)
        for pair, sums in zip(series, np.concatenate(parts, axis=1))
    ]


def centred_pairs(
    values: Array, series: Sequence[tuple[int, int]], statistic: str
) -> tuple[Array, Array]:
    """Each series' two variables about their means, as consecutive rows; and those rows paired both ways round."""
    if statistic not in PAIR_STATISTICS:
        raise InputError(
            f"The statistic must be one of {', '.join(PAIR_STATISTICS)}, not '{statistic}'."
        )
    rows = values[np.array(series)].astype(float)
    if statistic == "covariance":
        rows += 0 * rows[:, ::-1]
    rows -= np.nansum(rows, axis=2, keepdims=True) / np.maximum(
        np.isfinite(rows).sum(axis=2, keepdims=True), 1
    )
    numbers = np.arange(2 * len(series))
    return rows.reshape(len(numbers), -1), np.column_stack([numbers, numbers ^ 1])


def _from_sums(
    variables: tuple[int, int], directions: Array, sums: Array, is_covariance: bool
) -> SampleVariogram:
    used = sums[:, 0] > 0
    pairs, lengths, totals = sums[used].T
    return SampleVariogram(
        variables,
        directions[used],
        lengths / pairs,
        pairs.astype(np.int64),
        totals / pairs,
        is_covariance,
    )
