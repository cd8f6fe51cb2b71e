"""The ground that is put on the wrong side of a threshold, after a second phase with the threshold
and without.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.io.rasters.memory import ArrayRaster
from ...core.numerics.arrays import Array
from ..harness import mean_and_error, quiet
from ..verdicts import judge
from .estimates import samples_at
from .mapping import scenes, tools

_FIRST, _SECOND, _REPEATS = 100, 50, 60


def _misclassified(truth: ArrayRaster, limit: float, seed: int) -> Array:
    """In per cent: after the first phase alone, and after each kind of second."""
    grid, blank = truth.grid, {"progress": quiet(), "field": "z"}
    # A constant covariate only gives the cells.
    flat = ArrayRaster(grid, np.ones(grid.shape, np.float32))
    first = np.random.default_rng(seed).choice(grid.size, _FIRST, replace=False)
    given: dict[str, Any] = {
        "samples": samples_at(truth, first),
        "n_samples": _SECOND,
        "effort": "fast",
        "seed": seed,
    }
    designs = [
        tools.ked_design(flat, **given, **own, **blank).sites
        for own in ({"existing": given["samples"]}, {"threshold": limit})
    ]
    maps = [
        tools.kriging(samples_at(truth, cells), grid=truth, **blank).output.values
        for cells in (first, *(np.append(first, grid.cells_at(sites)) for sites in designs))
    ]
    return np.array([100 * np.mean((one > limit) != (truth.values > limit)) for one in maps])


def main() -> None:
    truth = scenes()["Walker Lake"][1]
    for limit in (300, 500):
        alone, plain, aimed = np.array(
            [_misclassified(truth, limit, seed) for seed in range(_REPEATS)]
        ).T
        figure = (
            f"first phase {mean_and_error(alone, 2)}%, plain second {mean_and_error(plain, 2)}%, "
            "with the threshold "
        )
        figure += f"{mean_and_error(aimed, 2)}%; gain {mean_and_error(plain - aimed, 2)}"
        judge(
            f"Walker Lake, V over {limit}",
            figure,
            (plain - aimed).mean() > 2 * (plain - aimed).std() / _REPEATS**0.5,
        )
