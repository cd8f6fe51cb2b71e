"""Covariate designs beside their peers' results, and the bias of probability samples."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from osgeo import gdal

from ...core import workflows
from ...core.covariates.pivotal import spatial_balance
from ..harness import DATA, mean_and_error, quiet, timed
from ..verdicts import judge
from .mapping import walker_lake

_HUNTER = DATA / "surveys/hunter_valley/hunter_valley.tif"
tools: Any = workflows
# These peers' figures are recorded, and not measured in the run. They are from runs on the same
# raster that are kept with it: R's clhs at its best, and the time of its default run;
# scikit-learn's k-means; and R's lpm2.
_RECORDED_CLHS = {50: 19.0, 100: 48.9}
_RECORDED_CLHS_SECONDS = 0.7
_RECORDED_K_MEANS = {50: 0.7250, 100: 0.5357}
_RECORDED_LPM2 = 0.07


def judge_hunter_valley(count: int) -> None:
    def runs(seeds: int, **settings: Any) -> tuple[float, list[float]]:
        given = {"n_samples": count, "progress": quiet(), **settings}
        found = [
            timed(partial(tools.covariate_sampling, _HUNTER, seed=seed, **given))
            for seed in range(seeds)
        ]
        return float(np.median([seconds for seconds, _ in found])), [
            design.objective for _, design in found
        ]

    seconds, values = runs(10, method="latin hypercube")
    peer = (
        f"clhs, recorded: at best {_RECORDED_CLHS[count]}, "
        f"and {_RECORDED_CLHS_SECONDS} s by default"
    )
    is_met = np.mean(values) < _RECORDED_CLHS[count] and seconds < _RECORDED_CLHS_SECONDS
    judge(
        f"Latin hypercube, {count} sites",
        f"{mean_and_error(values, 1)} in {seconds:.2f} s ({peer})",
        is_met,
    )
    seconds, values = runs(10, ground_weight=0)
    judge(
        f"Covariate coverage, {count} sites",
        (
            f"{mean_and_error(values, 4)} in {seconds:.2f} s (k-means, "
            f"recorded: {_RECORDED_K_MEANS[count]:.4f})"
        ),
        np.mean(values) < _RECORDED_K_MEANS[count],
    )
    seconds, values = runs(60, method="balanced")
    points = (
        np.argwhere(
            np.isfinite(
                tools.covariate_sampling(_HUNTER, effort="fast", progress=quiet()).novelty().values
            )
        )
        * 1.0
    )
    chances, random = np.full(len(points), count / len(points)), np.random.default_rng(1)
    plain = [
        spatial_balance(points, chances, random.choice(points, count, replace=False))
        for _ in range(30)
    ]
    figure = f"{mean_and_error(values)} in {seconds:.2f} s; random {mean_and_error(plain)}"
    is_met = np.mean(values) <= _RECORDED_LPM2
    judge(f"Spatial balance, {count} sites", f"{figure} (lpm2, recorded: {_RECORDED_LPM2})", is_met)


def _bias(name: str, image: Any, truth: Any, draws: int = 60) -> None:
    for tool, settings in (
        ("icm_sampling", {"probability": True, "n_classes": 6}),
        ("covariate_sampling", {"method": "balanced"}),
    ):
        errors = []
        for seed in range(draws):
            design = getattr(tools, tool)(
                image, seed=seed, effort="fast", progress=quiet(), **settings
            )
            values = truth.grid.values_at(truth.values, design.sites)
            errors.append(
                100
                * (
                    np.average(values, weights=1 / design.output.columns["inclusion"])
                    / truth.values.mean()
                    - 1
                )
            )
        is_unbiased = abs(np.mean(errors)) < 2.5 * np.std(errors) / np.sqrt(draws)
        judge(
            f"Bias of the mean, {name}, {tool}",
            f"{mean_and_error(errors, 1)}%, with a spread of {np.std(errors):.1f}%",
            is_unbiased,
        )


def main() -> None:
    judge_hunter_valley(50)
    judge_hunter_valley(100)
    _bias("Walker Lake", *walker_lake())
    jasper = DATA / "jasper_ridge/jasper_ridge.bsq"
    cube, road = (
        gdal.Open(str(jasper)),
        gdal.Open(str(jasper.with_name("jasper_ridge_abundances.tif"))).ReadAsArray()[3],
    )
    rasters = (
        tools.ArrayRaster.from_array(values, cube.GetGeoTransform(), "EPSG:32610")
        for values in (cube.ReadAsArray()[::20], road)
    )
    _bias("Jasper Ridge's road", *rasters)
