"""The four distance problems at each effort, beside the papers' annealer and k-means."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numba
import numpy as np
from scipy.spatial import cKDTree
from sklearn.cluster import KMeans

from ..core.design.annealing import Search
from ..core.design.coverage import mean_distance, optimise_coverage
from ..core.design.region import Region
from ..core.io.layouts.constraints import GridConstraints, lay_out
from ..core.io.layouts.ground import Ground
from ..core.io.rasters.reader import Raster
from ..core.numerics.arrays import Array
from .harness import DATA, judge_speed, timed, warm_in_qgis, without_numba
from .verdicts import judge

_CUPRITE = "cuprite_tetracorder/cuprite95_fit_x_depth.tif"
# Name, file, bands whose maximum is the weight, sites, best known value (recorded), and moves for
# the plain annealer.
_PROBLEMS = (
    ("Meuse", "meuse/meuse_area.tif", [0], 30, 156.19, 100_000),
    ("Cuprite band 2", _CUPRITE, [1], 40, 185.70, 100_000),
    ("Cuprite band 6", _CUPRITE, [5], 100, 212.72, 5_000),
    ("Cuprite, all bands", _CUPRITE, list(range(10)), 200, 252.00, 1_000),
)
_ALLOWED_EXCESS = {"fast": 0.015, "standard": 0.005, "thorough": 0.001}
_ALLOWED_WITHOUT_NUMBA = 0.007


def _region(file: str, bands: list[int]) -> Region:
    raster = Raster(DATA / file)
    weights = np.max([raster.read_band(band) for band in bands], axis=0)
    return lay_out(Ground(raster.grid), weights, GridConstraints()).region


def _plain_annealer(
    x: Array, y: Array, weights: Array, count: int, moves: int, hot: float
) -> float:
    """A random site jumps to a random cell, and the whole criterion is computed again.

    Weights sum to one.
    """
    np.random.seed(1)  # noqa: NPY002 - the only generator that numba has on every version.
    sites = np.random.permutation(len(x))[:count]  # noqa: NPY002
    current = best = np.inf
    for move in range(moves):
        site, cell, chance = np.random.random(3)  # noqa: NPY002
        old, sites[int(site * count)] = sites[int(site * count)], int(cell * len(x))
        site_x, site_y = x[sites], y[sites]
        value = 0.0
        for point in range(len(x)):
            least = np.inf
            for other in range(count):
                least = min(
                    least, (x[point] - site_x[other]) ** 2 + (y[point] - site_y[other]) ** 2
                )
            value += weights[point] * np.sqrt(least)
        if value < current - hot * 0.95 ** (100 * move // moves) * np.log(chance):
            current, best = value, min(best, value)
        else:
            sites[int(site * count)] = old
    return best


def _k_means(region: Region, count: int) -> float:
    centres = (
        KMeans(count, n_init=10, random_state=1)
        .fit(region.points, sample_weight=region.weights)
        .cluster_centers_
    )
    return mean_distance(region, cKDTree(region.points).query(centres)[1])


def _judge_quality(
    name: str, region: Region, count: int, effort: str, best_known: float, allowed: float
) -> tuple[float, float]:
    """The median time and value of five seeds."""
    runs = [
        timed(partial(optimise_coverage, region, count, Search(effort, seed)))
        for seed in range(1, 6)
    ]
    seconds, value = np.median([(seconds, design.value) for seconds, design in runs], axis=0)
    excess = value / best_known - 1
    judge(
        name,
        (
            f"{value:.2f} in {seconds:.3g} s, {excess:+.2%} on the recorded best (at most "
            f"{allowed:.1%})"
        ),
        excess <= allowed,
    )
    return seconds, value


def _afresh(region: Region, count: int, search: Search) -> None:
    """A region remembers its sorted and merged cells, and a user's run has to make those too."""
    optimise_coverage(replace(region), count, search)


def judge_standard_effort() -> None:
    """Without the peers, which take most of the time."""
    for name, file, bands, count, best_known, _ in _PROBLEMS[:3]:
        region = _region(file, bands)
        _judge_quality(
            f"{name}, standard", region, count, "standard", best_known, _ALLOWED_EXCESS["standard"]
        )
        with without_numba():
            _judge_quality(
                f"{name}, without numba",
                region,
                count,
                "standard",
                best_known,
                _ALLOWED_WITHOUT_NUMBA,
            )


def main() -> None:
    plain = numba.njit(_plain_annealer, fastmath={"reassoc", "contract", "nsz"})
    for name, file, bands, count, best_known, moves in _PROBLEMS:
        region = _region(file, bands)
        print(
            f"{name}: {len(region.points):,} cells, {count} sites, "
            f"best known {best_known} (recorded)"
        )
        x, y = np.ascontiguousarray(region.points.T)
        run_plain = partial(
            plain, x, y, region.weights.astype(float) / region.weights.sum(dtype=float), count
        )
        run_plain(1, 1.0)
        plain_time, plain_value = timed(partial(run_plain, moves, 0.05 * best_known / count))
        k_means_time, k_means_value = timed(partial(_k_means, region, count))
        print(f"      plain annealer, {moves:,} moves: {plain_value:.2f} in {plain_time:.3g} s")
        print(f"      k-means, 10 starts: {k_means_value:.2f} in {k_means_time:.3g} s")
        optimise_coverage(region, count, Search("fast"))
        medians = {}
        for effort, allowed in _ALLOWED_EXCESS.items():
            medians[effort] = _judge_quality(
                f"{name}, {effort}", region, count, effort, best_known, allowed
            )
        with without_numba():
            _judge_quality(
                f"{name}, without numba",
                region,
                count,
                "standard",
                best_known,
                _ALLOWED_WITHOUT_NUMBA,
            )
        if name == "Cuprite band 2":
            effort = next(
                (effort for effort, (_, value) in medians.items() if value <= plain_value), ""
            )
            seconds = (
                warm_in_qgis(partial(_afresh, replace(region), count, Search(effort)), 25)
                if effort
                else np.inf
            )
            judge_speed("Time to the plain annealer's result", seconds, plain_time, 500, 2000)
        if count >= 100:
            seconds, value = medians["standard"]
            judge_speed(f"{name} beside k-means", seconds, k_means_time, 1, 5)
            judge(
                f"{name} beside k-means",
                f"{1 - value / k_means_value:.1%} better (must reach 3%)",
                value <= 0.97 * k_means_value,
            )
