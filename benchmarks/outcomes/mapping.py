"""The error of the map that each design of 49 sites leads to, by default kriging and by a random
forest.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from osgeo import gdal
from sklearn.ensemble import RandomForestRegressor

from ...core import workflows
from ...core.io.rasters.memory import ArrayRaster
from ...core.numerics.arrays import Array
from ..harness import DATA, mean_and_error, quiet
from ..verdicts import judge_within
from .peers import gstat_table

_SITES, _REPEATS = 49, 50
tools: Any = workflows


def _rasters(covariates: Array, truth: Array) -> tuple[ArrayRaster, ArrayRaster]:
    first, second = (
        ArrayRaster.from_array(values.astype(np.float32), (5e5, 10, 0, 41e5, 0, -10), "EPSG:32630")
        for values in (covariates, truth)
    )
    return first, second


def walker_lake() -> tuple[ArrayRaster, ArrayRaster]:
    """ln(1 + U), and V."""
    cells = gstat_table("walker", "walker.exh@data[c('U', 'V')]").T.reshape(2, 300, 260)
    return _rasters(np.log1p(cells[:1]), cells[1])


def scenes() -> dict[str, tuple[ArrayRaster, ArrayRaster, float, float]]:
    """The covariates, the truth, and the errors to reach."""
    pines = gdal.Open(str(DATA / "indian_pines/indian_pines.tif")).ReadAsArray()
    july, september = (
        gdal.Open(str(DATA / f"sentinel2_slovenia/s2_l1c_2015-{day}.tif"))
        .ReadAsArray()
        .astype(float)
        for day in ("07-11", "09-09")
    )
    ndvi = (september[7] - september[3]) / (september[7] + september[3])
    return {
        "Walker Lake": (*walker_lake(), 0.525, 0.545),
        "Indian Pines": (*_rasters(pines[[9, 16, 29, 50]], pines[126]), 0.405, 0.362),
        "Sentinel-2": (*_rasters(july[[2, 3, 7, 11]], ndvi), 0.750, 0.820),
    }


def map_errors(
    covariates: ArrayRaster, truth: ArrayRaster, sites: Array, seed: int
) -> tuple[float, float]:
    """In standard deviations. The forest sees the covariates and the coordinates."""
    grid, values, cells = truth.grid, truth.values.ravel(), truth.grid.cells_at(sites)
    samples = tools.Features.from_points(sites, grid.crs, {"z": values[cells]})
    kriged = tools.kriging(
        samples, field="z", covariates=covariates, progress=quiet()
    ).output.values.ravel()
    table = np.column_stack(
        [*covariates.values.reshape(-1, grid.size), grid.centres(np.arange(grid.size))]
    )
    forest = (
        RandomForestRegressor(100, random_state=seed)
        .fit(table[cells], values[cells])
        .predict(table[::3])
    )
    return float(np.sqrt(np.mean((kriged - values) ** 2)) / values.std()), float(
        np.sqrt(np.mean((forest - values[::3]) ** 2)) / values.std()
    )


def _rivals(covariates: ArrayRaster, truth: ArrayRaster, seed: int) -> dict[str, Array]:
    """The designs that the default one is set beside."""
    grid, random, given = (
        truth.grid,
        np.random.default_rng(seed),
        {"n_samples": _SITES, "seed": seed, "progress": quiet()},
    )
    steps = (np.arange(7)[:, None] + random.random(2)) / 7 * (grid.columns, grid.rows)
    pilot = grid.centres(cells := random.choice(grid.size, _SITES, replace=False))
    earlier = tools.Features.from_points(pilot, grid.crs, {"z": truth.values.ravel()[cells]})
    return {
        "latin hypercube": tools.covariate_sampling(
            covariates, method="latin hypercube", **given
        ).sites,
        "balanced": tools.covariate_sampling(covariates, method="balanced", **given).sites,
        "ked_design": tools.ked_design(
            covariates, samples=earlier, field="z", effort="fast", **given
        ).sites,
        "grid": grid.to_map(*np.meshgrid(*np.floor(steps).T + 0.5)).reshape(-1, 2),
        "random": pilot,
    }


def judge_scene(name: str, with_rivals: bool = True) -> None:
    covariates, truth, *targets = scenes()[name]
    errors = defaultdict(list)
    for seed in range(_REPEATS):
        default = tools.covariate_sampling(
            covariates, n_samples=_SITES, seed=seed, progress=quiet()
        )
        designs = {"coverage": default.sites}
        if with_rivals:
            designs |= _rivals(covariates, truth, seed)
        for design, sites in designs.items():
            errors[design].append(map_errors(covariates, truth, sites, seed))
    for at, method in enumerate(("kriging", "random forest")):
        figures = "; ".join(
            f"{design} {mean_and_error(np.array(own)[:, at])}" for design, own in errors.items()
        )
        error = np.mean(errors["coverage"], axis=0)[at]
        judge_within(
            f"{name}, {method}", f"{figures} (must reach {targets[at]})", error, most=targets[at]
        )


def main() -> None:
    for name in scenes():
        judge_scene(name)
