"""Two-dimensional variograms and covariances, and their anisotropic models.

See Nielsen (1994), section 1.3.
"""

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
from ..words import counted
from .fitting import (
    anisotropy,
    log_range_limits,
    refine,
    search_shapes,
    solve_sills,
    solve_terms,
    tidy_model,
)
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
        """The lag at each cell's centre, east and north."""
        side = self.values.shape[1]
        steps = (np.arange(side) - side // 2) * self.cell_size
        east, north = np.meshgrid(steps, -steps)
        return east, north

    def grid(self) -> Grid:
        """The maps' grid, whose coordinates are the lags themselves."""
        side = self.values.shape[1]
        half_width = side / 2 * self.cell_size
        transform = (-half_width, self.cell_size, 0.0, half_width, 0.0, -self.cell_size)
        return Grid(side, side, transform)

    def as_sample(self, number: int) -> SampleVariogram:
        """One map as a sample variogram: the cells of one half, which the other mirrors."""
        pairs = self.pairs[number].ravel()
        used = np.flatnonzero(pairs[: len(pairs) // 2])
        east, north = self.lags()
        directions = np.degrees(np.arctan2(east, north)) % 180
        return SampleVariogram(
            variables=self.series[number],
            directions=directions.ravel()[used],
            distances=self.distances[number].ravel()[used],
            pairs=pairs[used],
            values=self.values[number].ravel()[used],
        )


@dataclass(frozen=True)
class MapFit:
    """A `model` that is valid for kriging, and the `picture` of the fit on the map's cells.

    With sill anisotropy, `sills` holds eq. 1.26's sills along and across the major axis.
    """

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
    """Map each series by lag, with `count` cells each side of zero.

    A covariance at lag h pairs the first variable at x with the second at x + h.
    """
    progress = progress or Progress()
    side = 2 * count + 1
    require_memory(
        len(series) * (48.0 * len(points) + 300 * side**2),
        f"Mapping {counted(len(series), 'variogram')}",
        "Use fewer fields or lags.",
    )
    is_product = statistic != "variogram"
    if is_product:
        values, row_pairs = centred_pairs(values, series, statistic)
    else:
        row_pairs = np.array(series)
    sums = sum_pairs(
        points, values, row_pairs, is_product, cell_size, count, direction=None, progress=progress
    )
    # Each pair was taken one way round. Reversing the cells gives the opposite lags.
    if is_product:
        sums = sums[::2] + sums[1::2, ::-1]
        # Each site also pairs with itself.
        products = values[::2] * values[1::2]
        zero_lag = side**2 // 2
        sums[:, zero_lag, 0] += np.isfinite(products).sum(axis=1)
        sums[:, zero_lag, 2] += np.nansum(products, axis=1)
    else:
        sums = sums + sums[:, ::-1]
    pairs, lengths, totals = sums.reshape(len(series), side, side, 3).transpose(3, 0, 1, 2)
    divisors = np.where(pairs > 0, pairs, np.nan)
    return VariogramMaps(
        series=series,
        cell_size=cell_size,
        values=totals / divisors,
        pairs=pairs.astype(np.int64),
        distances=lengths / divisors,
    )


@answers_cancel
def fit_map(
    maps: VariogramMaps,
    number: int,
    shape: str,
    sill_anisotropy: bool = False,
    separate_axes: bool = False,
) -> MapFit:
    """Fit an elliptic `cone`, a `spherical` model, or two `nested` ones; each with a nugget."""
    if separate_axes and (sill_anisotropy or shape != "nested"):
        raise KeywordError(
            "separate_axes",
            "It needs the nested model, with a sill that does not vary with direction.",
        )
    sample = maps.as_sample(number)
    sample.require_fittable(6)
    structures = search_shapes([sample], _KINDS[shape], separate_axes=separate_axes)
    east, north = maps.lags()
    if sill_anisotropy and shape != "cone":
        return _fit_sill_anisotropy(sample, structures, east, north)
    sills, _ = solve_sills(sample, structures)
    model = tidy_model(sills, structures)
    return MapFit(model, picture=model.semivariance(east, north))


def _fit_sill_anisotropy(
    sample: SampleVariogram, structures: Sequence[Structure], east: Array, north: Array
) -> MapFit:
    """Fit eq. 1.26 for the picture at these lags, and a zonal model for kriging.

    Both start from the `structures` of a fit with one sill.
    """
    log_ranges = np.log(sorted(structure.range for structure in structures[1:]))
    range_count = len(log_ranges)
    least, most = log_range_limits(sample.distances)
    last = structures[-1]
    doubled_angles = np.radians(2 * last.angle + np.arange(0, 360, 45))
    starts = []
    for doubled in doubled_angles:
        for length in (0.05, -np.log(last.ratio)):
            starts.append([*log_ranges, length * np.cos(doubled), length * np.sin(doubled)])
    zonal_starts = []
    for start in starts[:2]:
        for doubled in doubled_angles:
            zonal_starts.append([*start, doubled / 2, log_ranges[-1]])

    def build(parameters: Array) -> list[Structure]:
        """The parameters are the log ranges, and then the vector of their shared anisotropy."""
        ranges = np.exp(np.sort(np.clip(parameters[:range_count], least, most)))
        angle, ratio = anisotropy(parameters[range_count : range_count + 2])
        spherical = [Structure("Sph", major_range, angle, ratio) for major_range in ranges]
        return [Structure("Nug"), *spherical]

    def build_zonal(parameters: Array) -> list[Structure]:
        """Two more parameters are the zonal structure's angle in radians and log minor range."""
        angle = np.degrees(parameters[-2]) % 180
        minor_range = np.exp(np.clip(parameters[-1], least, most))
        zonal = Structure("Sph", _ZONAL_RANGE, angle, ratio=minor_range / _ZONAL_RANGE)
        return [*build(parameters), zonal]

    def two_sill_misfit(parameters: Array) -> float:
        return _solve_two_sills(sample, build(parameters))[1]

    def zonal_misfit(parameters: Array) -> float:
        return solve_sills(sample, build_zonal(parameters))[1]

    two_sill_structures = build(refine(two_sill_misfit, starts))
    sills, _ = _solve_two_sills(sample, two_sill_structures)
    zonal_structures = build_zonal(refine(zonal_misfit, zonal_starts))
    zonal_sills, _ = solve_sills(sample, zonal_structures)
    return MapFit(
        model=tidy_model(zonal_sills, zonal_structures),
        picture=np.tensordot(sills, _two_sill_terms(two_sill_structures, east, north), 1),
        sills=(float(sills[-2]), float(sills[-1])),
    )


def _two_sill_terms(structures: Sequence[Structure], east: Array, north: Array) -> Array:
    """Eq. 1.26: the longest structure has one sill along its major axis and another across it."""
    *shorter, longest = [structure.semivariance(east, north) for structure in structures]
    along = np.cos(np.arctan2(east, north) - np.radians(structures[-1].angle)) ** 2
    return np.array([*shorter, longest * along, longest * (1 - along)])


def _solve_two_sills(
    sample: SampleVariogram, structures: Sequence[Structure]
) -> tuple[Array, float]:
    east, north = sample.vectors()
    return solve_terms(sample, _two_sill_terms(structures, east, north))
