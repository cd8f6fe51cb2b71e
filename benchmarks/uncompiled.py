"""Every tool that has a kernel, without numba beside with it.

QGIS's start is left out, since it would flatter them.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core import workflows
from .harness import DATA, quiet, scratch_folder, timed, without_numba, write_points
from .scale_maps import smooth_map, square_grid, write_map
from .verdicts import judge

_MODEL = "0.1 Nug + 0.9 Sph(900)"


def _survey(path: Path, count: int) -> Path:
    """Synthetic assays of four related elements."""
    grid, random = square_grid(300), np.random.default_rng(1)
    cells = random.choice(grid.size, count, replace=False)
    fields = np.array([smooth_map(300, seed).ravel()[cells] for seed in range(3)])
    values = np.exp(random.random((4, 3)) @ fields + random.normal(0, 0.3, (4, count)))
    return write_points(
        path, grid.centres(cells), grid.crs, **dict(zip(("As", "Pb", "Cu", "Zn"), values))
    )


def _jobs(folder: Path) -> list[tuple[str, str, dict[str, Any]]]:
    """The tool, its output's suffix, and its arguments."""
    workflows.example_data().write(example := folder / "example")
    cube, weights = (
        {"input": example / "cube.tif"},
        write_map(folder / "weights.tif", np.exp(smooth_map(300, 1))),
    )
    library = {**cube, "library": example / "library.csv"}
    few, many, most = (
        _survey(folder / f"survey_{count}.gpkg", count) for count in (300, 3000, 20_000)
    )
    covariates = [DATA / "surveys/hunter_valley/hunter_valley.tif"]
    kriged = {"field": "As", "log": True, "cell_size": 10}
    return [
        ("spectral_match", "tif", library),
        ("browse_library", "gpkg", library),
        ("mineral_map", "tif", cube),
        *(("unmix", "tif", {**library, "criterion": name}) for name in ("VarDeriv", "SumDeriv")),
        ("icm_segmentation", "tif", cube),
        ("denoise", "tif", cube),
        ("image_factors", "tif", cube),
        ("sensitivity", "gpkg", {**library, "spectrum": "Alunite"}),
        ("sample_size", "gpkg", {"weights": weights, "target": 200}),
        ("allocate_targets", "gpkg", {"input": example / "true_abundances.tif"}),
        (
            "stratified_sampling",
            "gpkg",
            {"strata": example / "fields.gpkg", "strata_field": "crop"},
        ),
        ("covariate_sampling", "gpkg", {"covariates": covariates}),
        ("thin_network", "gpkg", {"samples": few, "field": "As", "log": True, "n_remove": 100}),
        ("variogram", "gpkg", {"samples": most, "field": "As", "log": True}),
        ("variogram_map", "tif", {"samples": many, "fields": ["As", "Pb", "Cu", "Zn"]}),
        ("kriging", "tif", {"samples": few, **kriged, "variogram": _MODEL}),
        ("kriging", "tif", {"samples": most, **kriged, "variogram": _MODEL, "neighbours": 32}),
        ("cokriging", "tif", {"samples": many, **kriged, "secondary": ["Zn"], "neighbours": 16}),
        (
            "factor_kriging",
            "tif",
            {"samples": many, "fields": ["As", "Pb", "Cu", "Zn"], "cell_size": 10},
        ),
    ]


def _run(tool: str, output: Path, arguments: dict[str, Any]) -> None:
    getattr(workflows, tool)(**arguments, progress=quiet()).write(output)


def main() -> None:
    with scratch_folder() as folder:
        for tool, suffix, arguments in _jobs(folder):
            job = partial(_run, tool, folder / f"output.{suffix}", arguments)
            job()
            compiled = timed(job)[0]
            with without_numba():
                plain = timed(job)[0]
            figure = (
                f"{plain:.1f} s against {compiled:.1f} s, {plain / compiled:.1f} times (at most 10)"
            )
            judge(f"{tool} without numba", figure, plain <= 10 * compiled)
