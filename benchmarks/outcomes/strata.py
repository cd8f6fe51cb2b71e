"""What `icm_sampling` does at its defaults: its number of classes, and its sites on boundaries."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from ...core import workflows
from ...core.numerics.arrays import Array
from ..harness import DATA, mean_and_error, quiet
from ..verdicts import judge

_SCENES = {
    "Indian Pines": "indian_pines/indian_pines.tif",
    "Jasper Ridge": "jasper_ridge/jasper_ridge.bsq",
    "Cuprite": "cuprite/cuprite_aviris_50x90.bsq",
    "Sentinel-2": "sentinel2_slovenia/s2_l1c_2015-07-11.tif",
    "Taizhou": "taizhou/2000TM",
}
_MOST_TOUCHING = 5
_CEILING = 12


def _cells(design: Any) -> Array:
    """The row and the column of each site."""
    columns, rows = np.floor(design.strata.grid.from_map(design.sites)).astype(int)
    return np.column_stack([rows, columns])


def _touching(design: Any) -> int:
    """The sites with another stratum among their eight neighbours, by the map that is written."""
    numbers = np.pad(design.strata.values.squeeze(), 1)
    count = 0
    for row, column in _cells(design):
        block = numbers[row : row + 3, column : column + 3]
        count += len(np.unique(block[block > 0])) > 1
    return count


def judge_boundaries(scene: str, seeds: int = 5) -> None:
    """`scene` is one of `_SCENES`. Its rival is the thesis's design, in the same strata."""
    tools: Any = workflows
    class_counts = []
    touching = []
    touching_without = []
    lengthening = []
    neighbours = 0
    for seed in range(1, seeds + 1):
        given = {"input": DATA / _SCENES[scene], "seed": seed}
        design = tools.icm_sampling(**given, progress=quiet())
        rival = tools.icm_sampling(
            **given, n_classes=design.class_count, edge_margin=0, progress=quiet()
        )
        class_counts.append(design.class_count)
        touching.append(_touching(design))
        touching_without.append(_touching(rival))
        lengthening.append(100 * (design.objective / rival.objective - 1))
        neighbours += np.count_nonzero(pdist(_cells(design), "chebyshev") <= 1)
    longer = mean_and_error(lengthening, 1) if seeds > 1 else f"{lengthening[0]:.1f}"
    judge(
        f"{scene}, ICM sites that touch another stratum",
        f"{touching} of 50, against {touching_without} with no margin (at most {_MOST_TOUCHING}, "
        f"aim none); {neighbours} pairs of neighbours; mean distance {longer}% longer",
        max(touching) <= _MOST_TOUCHING and neighbours == 0,
    )
    judge(
        f"{scene}, automatic number of classes",
        f"{class_counts} (under the ceiling of {_CEILING})",
        max(class_counts) < _CEILING,
    )


def main() -> None:
    for scene in _SCENES:
        judge_boundaries(scene)
