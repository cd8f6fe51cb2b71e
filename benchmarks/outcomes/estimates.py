"""How often 95% limits hold the truth, over repeated samples of scenes that are known in every
cell.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.io.rasters.memory import ArrayRaster
from ...core.numerics.arrays import Array
from ..harness import quiet
from ..verdicts import judge_within
from .mapping import scenes, tools

_SITES, _DRAWS, _KRIGINGS = 60, 400, 100


def _classes(raster: ArrayRaster, count: int) -> ArrayRaster:
    """Equal shares of a raster's first band."""
    values = raster.values.reshape(-1, *raster.grid.shape)[0]
    return ArrayRaster(
        raster.grid,
        np.digitize(values, np.quantile(values, np.arange(1, count) / count)).astype(np.int16),
    )


def _outline(grid: Any, parts: int = 1) -> Any:
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    rings = [
        (corners + place) * (grid.columns, grid.rows) // parts for place in np.ndindex(parts, parts)
    ]
    return tools.Features.from_rings([grid.to_map(*ring.T) for ring in rings], grid.crs)


def _draws(
    covariates: ArrayRaster, strata: ArrayRaster, seed: int
) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    grid, generator = strata.grid, np.random.default_rng(seed)
    given = {"n_samples": _SITES, "seed": seed, "progress": quiet()}
    cells = [
        generator.choice(np.flatnonzero(strata.values == one), _SITES // 3) for one in range(3)
    ]
    yield (
        "stratified",
        tools.Features.from_points(grid.centres(np.concatenate(cells)), grid.crs),
        {"strata": strata},
    )
    yield (
        "zoned",
        tools.stratified_sampling(strata, probability=True, effort="fast", **given).output,
        {},
    )
    yield "balanced", tools.covariate_sampling(covariates, method="balanced", **given).output, {}
    spacing = (grid.size * abs(np.linalg.det(grid.matrix)) / _SITES / np.sin(np.pi / 3)) ** 0.5
    yield (
        "grid",
        tools.grid_sampling(_outline(grid), spacing=spacing, seed=seed, progress=quiet()).output,
        {},
    )


def _judge_coverage(name: str, held: dict[str, list[bool]]) -> None:
    for kind, own in held.items():
        percent = 100 * sum(own) / len(own)
        judge_within(
            f"{name}, {kind}",
            f"{percent:.1f}% of {len(own):,} (93-97%)",
            percent,
            least=93,
            most=97,
        )


def _design_based(covariates: ArrayRaster, truth: ArrayRaster) -> dict[str, list[bool]]:
    strata, real, held = _classes(covariates, 3), _classes(truth, 3), defaultdict(list)
    limit, grid = float(np.quantile(truth.values, 0.7)), truth.grid
    for seed in range(_DRAWS):
        for design, sites, settings in _draws(covariates, strata, seed):
            cells = grid.cells_at(sites.places(quiet()))
            sites = sites.extended(
                {"z": truth.values.ravel()[cells], "seen": real.values.ravel()[cells]}
            )
            found = tools.estimate(
                sites, field="z", threshold=limit, progress=quiet(), **settings
            ).output.columns
            checked = (
                tools.map_accuracy(
                    strata, samples=sites, truth_field="seen", progress=quiet()
                ).output.columns
                if design != "grid"
                else None
            )
            held[f"mean, {design}"].append(
                found["mean_low"][0] <= truth.values.mean() <= found["mean_high"][0]
            )
            held["share"].append(
                found["share_low"][0] <= np.mean(truth.values > limit) <= found["share_high"][0]
            )
            if checked is not None:
                right, area = np.mean(real.values == strata.values), np.sum(real.values == 2) / 100
                held["overall accuracy"].append(
                    checked["user_low"][-1] <= right <= checked["user_high"][-1]
                )
                held["a class's area"].append(
                    checked["area_low"][2] <= area <= checked["area_high"][2]
                )
    return held


def _by_kriging(truth: ArrayRaster) -> dict[str, list[bool]]:
    """Four quarters, from 100 random samples and the default variogram."""
    grid, values, held = truth.grid, truth.values, defaultdict(list)
    limit = float(np.quantile(values, 0.7))
    quarters = [
        values[
            down * grid.rows // 2 : (down + 1) * grid.rows // 2,
            across * grid.columns // 2 : (across + 1) * grid.columns // 2,
        ]
        for across, down in np.ndindex(2, 2)
    ]
    for seed in range(_KRIGINGS):
        samples = samples_at(
            truth, np.random.default_rng(seed).choice(grid.size, 100, replace=False)
        )
        given = {
            "grid": truth,
            "units": _outline(grid, 2),
            "threshold": limit,
            "seed": seed,
            "progress": quiet(),
        }
        table = tools.kriging(samples, field="z", **given).table.columns
        for at, quarter in enumerate(quarters):
            held["a unit's mean"].append(
                table["mean_low"][at] <= quarter.mean() <= table["mean_high"][at]
            )
            held["a unit's area over"].append(
                table["share_low"][at] <= np.mean(quarter > limit) <= table["share_high"][at]
            )
    return held


def samples_at(truth: ArrayRaster, cells: Array) -> Any:
    return tools.Features.from_points(
        truth.grid.centres(cells), truth.grid.crs, {"z": truth.values.ravel()[cells]}
    )


def judge_design_based(name: str) -> None:
    covariates, truth, *_ = scenes()[name]
    _judge_coverage(name, _design_based(covariates, truth))


def judge_by_kriging(name: str) -> None:
    _judge_coverage(name, _by_kriging(scenes()[name][1]))


def main() -> None:
    for name in scenes():
        judge_design_based(name)
        judge_by_kriging(name)
