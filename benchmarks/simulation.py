"""Conditional simulation beside gstat's, and its memory on a million cells."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core import workflows
from ..core.io.vectors.features import Features
from ..core.io.vectors.layer_files import write_layer
from .harness import (
    gstat_seconds,
    judge_memory,
    judge_speed,
    qgis_process,
    quiet,
    scratch_folder,
    warm,
    without_numba,
    write_points,
)
from .kriging import TARGETS, table

_CRS, _ORIGIN, _MODEL = "EPSG:32630", np.array([5e5, 41e5]), "0.05 Nug + 0.59 Sph(900)"


def main() -> None:
    generator = np.random.default_rng(1)
    points, values = generator.uniform(0, 3000, (200, 2)), generator.normal(size=200)
    square = Features.from_rings(
        [_ORIGIN + 3000 * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])], _CRS
    )
    with scratch_folder() as folder:
        samples = write_points(folder / "samples.gpkg", points + _ORIGIN, _CRS, z=np.exp(values))
        write_layer(area := folder / "area.gpkg", square, quiet())
        given: dict[str, Any] = {
            "field": "z",
            "log": True,
            "variogram": _MODEL,
            "study_area": area,
            "units": area,
            "threshold": 2,
        }
        job = "krige(z ~ 1, samples, cells, model, nmax = 40, nsim = 200, debug.level = 0)"
        preparation = "gridded(cells) <- TRUE; model <- vgm(0.59, 'Sph', 900, 0.05)"
        theirs = gstat_seconds(
            folder, preparation, job, 1, samples=table(points, z=values), cells=table(TARGETS)
        )

        def run() -> object:
            return workflows.kriging(samples, cell_size=10, progress=quiet(), **given)

        judge_speed("200 realisations of 90,000 cells, the whole tool", warm(run, 3)[0], theirs, 10)
        with without_numba():
            judge_speed("The same, without numba", warm(run, 3)[0], theirs, 10)
        outputs = {
            "OUTPUT": folder / "map.tif",
            "TABLE": folder / "units.gpkg",
            "REPORT": folder / "report.html",
        }
        settings = {name.upper(): value for name, value in given.items()}
        judge_memory(
            "200 realisations of a million cells",
            qgis_process("kriging", SAMPLES=samples, CELL_SIZE=3, **settings, **outputs),
        )
