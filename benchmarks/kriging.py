"""Kriging designs, kriging and variograms beside gstat."""

from __future__ import annotations

from functools import cache, partial
from pathlib import Path

import numpy as np

from ..core.design.annealing import Search
from ..core.design.kriging_design import KrigingProblem, optimise_kriging
from ..core.design.region import Region
from ..core.geostatistics.drift import fit_drift
from ..core.geostatistics.kriging import krige
from ..core.geostatistics.neighbourhoods import Neighbourhood
from ..core.geostatistics.notation import parse_variogram
from ..core.geostatistics.system import Observations
from ..core.geostatistics.variograms import sample_variograms
from ..core.io.layouts.constraints import GridConstraints, lay_out
from ..core.io.layouts.ground import Ground
from ..core.io.rasters.reader import Raster
from ..core.numerics.arrays import Array
from .harness import (
    DATA,
    Seconds,
    gstat_seconds,
    judge_speed,
    scratch_folder,
    timed,
    warm_in_qgis,
    without_numba,
)
from .verdicts import judge

_ALLOWED_EXCESS = {"fast": 0.003, "standard": 0.001, "thorough": 0.0003}
_ALLOWED_WITHOUT_NUMBA = 0.005
# The best of long runs, by the number of sites.
_RECORDED_BEST = {30: 0.148729, 100: 0.112194}
TARGETS = np.stack(np.meshgrid(*[np.arange(5.0, 3000, 10)] * 2), axis=-1).reshape(-1, 2)


def table(points: Array, **columns: Array) -> dict[str, Array]:
    return {"x": points[:, 0], "y": points[:, 1], **columns}


@cache
def _meuse() -> tuple[Region, Array]:
    """The flood plain, and its covariate."""
    raster = Raster(DATA / "meuse/meuse_sqrt_dist.tif")
    values = raster.read_band(0)
    layout = lay_out(Ground(raster.grid), values * 0 + 1, GridConstraints())
    return layout.region, values.ravel()[layout.cells, None]


def _design(count: int, search: Search) -> float:
    """Its mean kriging variance."""
    region, covariates = _meuse()
    terms = fit_drift(region.points, covariates).terms(region.points, covariates)
    nothing = Observations(np.empty((0, 2)), np.empty(0), terms[:0])
    problem = KrigingProblem(region, terms, parse_variogram("0.05 Nug + 0.15 Exp(300)"), nothing)
    return problem.mean(problem.variances(optimise_kriging(problem, count, search).sites))


def _judge_quality(label: str, count: int, effort: str, allowed: float) -> float:
    """The median time of five seeds."""
    times, values = zip(
        *(timed(partial(_design, count, Search(effort, seed))) for seed in range(1, 6))
    )
    seconds, value = Seconds.of(times), np.median(values)
    excess = value / _RECORDED_BEST[count] - 1
    figure = (
        f"{value:.6f} in {seconds:.3g} s, {excess:+.3%} on the recorded best (at most "
        f"{allowed:.2%})"
    )
    judge(f"Meuse kriging design, {count} sites, {label}", figure, excess <= allowed)
    return seconds


def judge_standard_effort() -> None:
    _judge_quality("standard", 30, "standard", _ALLOWED_EXCESS["standard"])
    with without_numba():
        _judge_quality("without numba", 30, "standard", _ALLOWED_WITHOUT_NUMBA)


def _designs(folder: Path) -> None:
    _design(5, Search("fast"))
    times = {}
    for count in _RECORDED_BEST:
        for effort, allowed in _ALLOWED_EXCESS.items():
            times[count, effort] = _judge_quality(effort, count, effort, allowed)
        with without_numba():
            _judge_quality("without numba", count, "standard", _ALLOWED_WITHOUT_NUMBA)
    region, covariates = _meuse()
    job = (
        "for (i in 1:200) krige(z ~ d, cells[sample(length(cells), 30), ], cells, model, "
        "debug.level = 0)"
    )
    cells = table(region.points, d=covariates[:, 0], z=np.zeros(len(covariates)))
    theirs = (
        gstat_seconds(folder, "model <- vgm(0.15, 'Exp', 300, 0.05)", job, cells=cells)
        * 15_000
        / 200
    )
    judge_speed(
        "Kriging design, 30 sites, beside 15,000 gstat calls (scaled from 200)",
        times[30, "standard"],
        theirs,
        50,
        300,
    )


def main() -> None:
    random, model = np.random.default_rng(1), parse_variogram("0.05 Nug + 0.59 Sph(900)")
    with scratch_folder() as folder:
        for count, nearest, must, aim in ((500, 0, 10, 25), (2000, 32, 4, 10)):
            samples = Observations(
                random.uniform(0, 3000, (count, 2)), random.normal(size=count), np.ones((count, 1))
            )
            ours = warm_in_qgis(
                partial(
                    krige,
                    samples,
                    model,
                    TARGETS,
                    np.ones((len(TARGETS), 1)),
                    Neighbourhood(nearest),
                )
            )
            job = f"krige(z ~ 1, samples, cells, model, nmax = {nearest or 'Inf'}, debug.level = 0)"
            tables = {"samples": table(samples.points, z=samples.values), "cells": table(TARGETS)}
            theirs = gstat_seconds(folder, "model <- vgm(0.59, 'Sph', 900, 0.05)", job, 3, **tables)
            judge_speed(
                f"Kriging to 90,000 cells, {count:,} samples, {nearest or 'all'} used",
                ours,
                theirs,
                must,
                aim,
            )
        points, values = random.uniform(0, 3000, (34_000, 2)), random.normal(size=34_000)
        ours = warm_in_qgis(partial(sample_variograms, points, values))
        theirs = gstat_seconds(
            folder, "NULL", "variogram(z ~ 1, samples)", samples=table(points, z=values)
        )
        judge_speed("Variogram of 34,000 points", ours, theirs, 5, 15)
        _designs(folder)
