"""Two-dimensional variograms and covariances, and their anisotropic models (Nielsen 1994, section 1.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import KeywordError
from ..imagery.grid import Grid
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.limits import require_memory
from .fitting import anisotropy, refine, search_shapes, solve_sills, solve_terms, tidy
from .models import Structure, Variogram
from .pairs import sum_pairs
from .variograms import SampleVariogram, centred_pairs

_KINDS = {"cone": ("Lin",), "spherical": ("Sph",), "nested": ("Sph", "Sph")}
# The range along a zonal structure's major axis, in metres: as good as infinite.
_ZONAL_RANGE = 1e9


@dataclass(frozen=True)
class VariogramMaps:
    """Arrays of (series, rows, columns), north up, with lag zero in the middle.

    `values` is NaN where there is no pair.
    """

    series: Sequence[tuple[int, int]]
    cell_size: float
    values: Array
    pairs: Array
    distances: Array

    def lags(self) -> tuple[Array, Array]:
        """East and north of each cell's centre."""
        steps = (np.arange(self.values.shape[1]) - self.values.shape[1] // 2) * self.cell_size
        east, north = np.meshgrid(steps, -steps)
        return east, north

    def grid(self) -> Grid:
        """Its coordinates are the lags themselves."""
        side = self.values.shape[1]
        return Grid(
            side,
            side,
            (
                -side / 2 * self.cell_size,
                self.cell_size,
                0.0,
                side / 2 * self.cell_size,
                0.0,
                -self.cell_size,
            ),
        )

    def as_sample(self, number: int) -> SampleVariogram:
        """The cells of one half, which the other mirrors."""
        used = np.flatnonzero(self.pairs[number].ravel()[: self.pairs[number].size // 2])
        directions = np.degrees(np.arctan2(*self.lags())) % 180
        return SampleVariogram(
            self.series[number],
            *(
                table.ravel()[used]
                for table in (
                    directions,
                    self.distances[number],
                    self.pairs[number],
                    self.values[number],
                )
            ),
        )


@dataclass(frozen=True)
class MapFit:
    """`model` is valid for kriging. With sill anisotropy, `sills` holds eq. 1.26's along and across the major axis."""

    model: Variogram
    picture: Array
    sills: tuple[float, float] | None = None


@answers_cancel
def variogram_maps(
    points: Array,
    values: Array,
    series: Sequence[tuple[int, int]],
    statistic: str,
    cell_size: float,
    count: int,
    progress: Progress | None = None,
) -> VariogramMaps:
    """`count` cells each side of zero. A covariance at lag h pairs the first variable at x with the second at x + h."""
    progress, side = progress or Progress(), 2 * count + 1
    require_memory(
        len(series) * (48.0 * len(points) + 300 * side**2),
        f"Mapping {len(series):,} variograms",
        "Use fewer fields or lags.",
    )
    if statistic == "variogram":
        sums = sum_pairs(points, values, np.array(series), False, cell_size, count, None, progress)
        sums = sums + sums[:, ::-1]
    else:
        centred, both_ways = centred_pairs(values, series, statistic)
        sums = sum_pairs(points, centred, both_ways, True, cell_size, count, None, progress)
        sums = sums[::2] + sums[1::2, ::-1]
        # Each site also pairs with itself.
        products = centred[::2] * centred[1::2]
        sums[:, side**2 // 2, ::2] += np.column_stack(
            [np.isfinite(products).sum(axis=1), np.nansum(products, axis=1)]
        )
    pairs, lengths, totals = sums.reshape(len(series), side, side, 3).transpose(3, 0, 1, 2)
    divisors = np.where(pairs > 0, pairs, np.nan)
    return VariogramMaps(
        series, cell_size, totals / divisors, pairs.astype(np.int64), lengths / divisors
    )


@answers_cancel
def fit_map(
    maps: VariogramMaps,
    number: int,
    shape: str,
    sill_anisotropy: bool = False,
    separate_axes: bool = False,
) -> MapFit:
    """An elliptic `cone`, a `spherical` model, or two `nested` ones; each with a nugget."""
    if separate_axes and (sill_anisotropy or shape != "nested"):
        raise KeywordError(
            "separate_axes",
            "It needs the nested model, with a sill that does not vary with direction.",
        )
    sample = maps.as_sample(number)
    sample.require_fittable(6)
    structures = search_shapes([sample], _KINDS[shape], separate_axes=separate_axes)
    if not sill_anisotropy or shape == "cone":
        model = tidy(solve_sills(sample, structures)[0], structures)
        return MapFit(model, model.semivariance(*maps.lags()))
    ranges, last = np.log(sorted(part.range for part in structures[1:])), structures[-1]
    reach = np.log(sample.distances.min() / 2), np.log(3 * sample.distances.max())
    turns = np.radians(2 * last.angle + np.arange(0, 360, 45))
    starts = [
        [*ranges, size * np.cos(turn), size * np.sin(turn)]
        for turn in turns
        for size in (0.05, -np.log(last.ratio))
    ]

    def shapes(numbers: Array) -> tuple[Structure, ...]:
        angle, ratio = anisotropy(numbers[len(ranges) : len(ranges) + 2])
        return (
            Structure("Nug"),
            *(
                Structure("Sph", own, angle, ratio)
                for own in np.exp(np.sort(np.clip(numbers[: len(ranges)], *reach)))
            ),
        )

    def with_zone(numbers: Array) -> tuple[Structure, ...]:
        return (
            *shapes(numbers),
            Structure(
                "Sph",
                _ZONAL_RANGE,
                np.degrees(numbers[-2]) % 180,
                np.exp(np.clip(numbers[-1], *reach)) / _ZONAL_RANGE,
            ),
        )

    peanut = shapes(refine(lambda numbers: _solve_peanut(sample, shapes(numbers))[1], starts))
    sills = _solve_peanut(sample, peanut)[0]
    zonal_starts = [[*start, turn / 2, ranges[-1]] for start in starts[:2] for turn in turns]
    zonal = with_zone(
        refine(lambda numbers: solve_sills(sample, with_zone(numbers))[1], zonal_starts)
    )
    picture = np.tensordot(sills, _peanut_terms(peanut, *maps.lags()), 1)
    return MapFit(
        tidy(solve_sills(sample, zonal)[0], zonal), picture, (float(sills[-2]), float(sills[-1]))
    )


def _peanut_terms(structures: Sequence[Structure], east: Array, north: Array) -> Array:
    """Eq. 1.26: the longest structure has one sill along its major axis and another across it."""
    *terms, longest = (part.semivariance(east, north) for part in structures)
    along = np.cos(np.arctan2(east, north) - np.radians(structures[-1].angle)) ** 2
    return np.array([*terms, longest * along, longest * (1 - along)])


def _solve_peanut(sample: SampleVariogram, structures: Sequence[Structure]) -> tuple[Array, float]:
    return solve_terms(sample, _peanut_terms(structures, *sample.vectors()))
