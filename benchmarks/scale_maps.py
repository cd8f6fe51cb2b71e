"""Whole-process time and peak memory on very large synthetic maps."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy import ndimage

from ..core.imagery.grid import Grid
from ..core.io.layouts.references import spatial_reference
from ..core.io.rasters.writer import OutputBand, RasterWriter
from ..core.numerics.arrays import Array
from .harness import judge_memory, qgis_process, scratch_folder, write_points
from .responsiveness import judge_cancel
from .verdicts import judge


def square_grid(side: int) -> Grid:
    return Grid(
        side,
        side,
        (5e5, 10.0, 0.0, 41e5, 0.0, -10.0),
        spatial_reference("EPSG:32630").ExportToWkt(),
    )


def smooth_map(side: int, seed: int) -> Array:
    coarse = np.random.default_rng(seed).normal(size=(40, 40)).astype(np.float32)
    return np.asarray(ndimage.zoom(coarse, side / 40, order=1))


def write_map(path: Path, values: Array) -> Path:
    bands = [
        OutputBand(f"{path.stem} {band + 1}")
        for band in range(len(values) if values.ndim == 3 else 1)
    ]
    writer = RasterWriter(path, square_grid(values.shape[-1]), bands)
    writer.write_all(values)
    writer.close()
    return path


def _weights_of_evidence(folder: Path, side: int) -> float:
    files = [
        write_map(folder / f"evidence_{layer}.tif", smooth_map(side, layer)) for layer in range(10)
    ]
    grid, chances = (
        square_grid(side),
        np.exp(smooth_map(side, 0) + smooth_map(side, 1), dtype=float).ravel(),
    )
    cells = np.random.default_rng(1).choice(grid.size, 200, p=chances / chances.sum())
    known = write_points(folder / "known.gpkg", grid.centres(cells), grid.crs)
    outputs = {
        "OUTPUT": folder / "t.gpkg",
        "POSTERIOR": folder / "p.tif",
        "REPORT": folder / "r.html",
    }
    run = qgis_process("wofe_targets", EVIDENCE=files, OCCURRENCES=known, N_SAMPLES=50, **outputs)
    judge_memory(f"wofe_targets, {grid.size:,} cells, 10 layers", run)
    judge_cancel("wofe_targets", EVIDENCE=files, OCCURRENCES=known, N_SAMPLES=50, **outputs)
    return float(run["seconds"])


def main() -> None:
    with scratch_folder() as folder:
        weights = write_map(folder / "weights.tif", np.exp(smooth_map(200, 1)))
        qgis_process("weighted_sampling", INPUT=weights, OUTPUT=folder / "s.gpkg")
        small, large = (_weights_of_evidence(folder, side) for side in (1000, 3163))
        judge(
            "wofe_targets, ten times the cells",
            f"{large / small:.1f} times as long",
            large / small <= 12,
        )
        weights = write_map(folder / "weights.tif", np.exp(smooth_map(3163, 1)))
        run = qgis_process(
            "weighted_sampling",
            INPUT=weights,
            N_SAMPLES=2000,
            OUTPUT=folder / "s.gpkg",
            REPORT=folder / "r.html",
        )
        judge_memory("weighted_sampling, 2,000 sites on 10 million cells", run)
        layers = [
            write_map(folder / f"evidence_{layer}.tif", smooth_map(3163, layer))
            for layer in range(10)
        ]
        for method in ("coverage", "latin hypercube", "balanced"):
            files = {
                "OUTPUT": folder / "s.gpkg",
                "NOVELTY": folder / "n.tif",
                "REPORT": folder / "r.html",
            }
            run = qgis_process(
                "covariate_sampling", COVARIATES=layers, N_SAMPLES=500, METHOD=method, **files
            )
            judge_memory(f"covariate_sampling, {method}, 500 sites on 10 million cells × 10", run)
        covariates = write_map(
            folder / "covariates.tif", np.array([smooth_map(1000, seed) for seed in range(7)])
        )
        parameters = {
            "COVARIATES": covariates,
            "VARIOGRAM": "0.05 Nug + 0.15 Exp(600)",
            "N_SAMPLES": 300,
        }
        run = qgis_process(
            "ked_design", **parameters, OUTPUT=folder / "s.gpkg", REPORT=folder / "r.html"
        )
        judge_memory("ked_design, 300 sites on a million cells, 8 drift terms", run)
