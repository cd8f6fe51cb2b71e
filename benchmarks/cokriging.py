"""Cokriging: its speed beside gstat, Nielsen's undersampling experiment, and a survey of
his size.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ..core.geostatistics.cokriging import joint_observations, primary_terms
from ..core.geostatistics.coregionalisation import fit_coregionalisation, joint_variograms
from ..core.geostatistics.fitting import fit_variogram
from ..core.geostatistics.joint_notation import parse_joint
from ..core.geostatistics.kriging import krige
from ..core.geostatistics.neighbourhoods import Neighbourhood
from ..core.geostatistics.samples import distinct_places
from ..core.geostatistics.variograms import Lags
from ..core.io.tables.reader import read_table
from ..core.progress import Progress
from .harness import (
    DATA,
    gstat_seconds,
    judge_memory,
    judge_speed,
    qgis_process,
    scratch_folder,
    warm_in_qgis,
    write_points,
)
from .kriging import TARGETS, table
from .scale_maps import smooth_map, square_grid

_MODEL = "0.05 Nug + 0.59 Sph(900); 0.05 Nug + 0.52 Sph(900); 0.04 Nug + 0.53 Sph(900)"
_TELLUS = ("Nb_mgkg", "TiO2_%", "Ta_mgkg")


def _speed(folder: Path) -> None:
    random = np.random.default_rng(1)
    for count, nearest in ((400, 0), (2000, 16)):
        points, values = random.uniform(0, 3000, (count, 2)), random.normal(size=(2, count))
        values[0, count // 4 :] = np.nan
        samples = joint_observations(points, values, np.ones((count, 1)))
        terms = primary_terms(np.ones((len(TARGETS), 1)), samples)
        ours = warm_in_qgis(
            partial(
                krige, samples, parse_joint(_MODEL, "ab"), TARGETS, terms, Neighbourhood(nearest)
            )
        )
        limit = f"nmax = {nearest or 'Inf'}"
        preparation = (
            f"g <- gstat(NULL, 'a', z ~ 1, a, model = vgm(0.59, 'Sph', 900, 0.05), {limit}); "
            f"g <- gstat(g, 'b', z ~ 1, b, model = vgm(0.52, 'Sph', 900, 0.05), {limit}); "
            "g <- gstat(g, c('a', 'b'), model = vgm(0.53, 'Sph', 900, 0.04))"
        )
        tables = {
            "a": table(points[: count // 4], z=values[0, : count // 4]),
            "b": table(points, z=values[1]),
            "cells": table(TARGETS),
        }
        theirs = gstat_seconds(
            folder, preparation, "predict(g, cells, debug.level = 0)", 3, **tables
        )
        judge_speed(
            (
                f"Cokriging to 90,000 cells, {count // 4} + {count} samples, "
                f"{nearest or 'all'} of each used"
            ),
            ours,
            theirs,
            4,
        )


def _undersampling() -> None:
    """As Nielsen (1994), section 1.9.2: niobium and two companions, standardised, from the 12
    nearest of each.
    """
    columns = read_table(next(DATA.glob("geochem/GSI*.csv")), Progress()).columns
    points, assays = (
        np.array([columns["Easting"], columns["Northing"]], float).T,
        np.array([columns[name] for name in _TELLUS], float),
    )
    first = distinct_places(points)[0]
    points, values = points[first], np.log(np.where(assays > 0, assays, np.nan))[:, first]
    values = (values - np.nanmean(values, axis=1, keepdims=True)) / np.nanstd(
        values, axis=1, keepdims=True
    )
    random, ones = np.random.default_rng(1), np.ones((len(points), 1))
    print("| Removed | Kriging | Cokriging, traditional | Cokriging, single |")
    for share in (0.5, 0.9, 0.95):
        errors = []
        for _ in range(10):
            removed, left = (
                random.permutation(len(points))[: int(share * len(points))],
                values.copy(),
            )
            left[0, removed] = np.nan
            curves = joint_variograms(points, left, Lags(), Progress())
            joint = fit_coregionalisation(curves, _TELLUS)
            for variables, model, conditions in (
                (1, fit_variogram(curves[0]), "traditional"),
                (3, joint, "traditional"),
                (3, joint, "single"),
            ):
                samples = joint_observations(points, left[:variables], ones, conditions)
                found = krige(
                    samples,
                    model,
                    points[removed],
                    primary_terms(ones[removed], samples),
                    Neighbourhood(12),
                )
                errors.append(np.nanmean((found.predictions - values[0, removed]) ** 2))
        print(
            f"| {share:.0%} | "
            + " | ".join(
                f"{error:.2f}" for error in np.sqrt(np.reshape(errors, (-1, 3)).mean(axis=0))
            )
            + " |"
        )


def _large_survey(folder: Path) -> None:
    random, grid = np.random.default_rng(1), square_grid(1000)
    cells = random.choice(grid.size, 34_000, replace=False)
    logarithms = random.normal(size=(26, 5)) @ [
        smooth_map(1000, seed).ravel()[cells] for seed in range(5)
    ]
    fields = {
        f"element_{at}": row
        for at, row in enumerate(np.exp(0.3 * (logarithms + random.normal(size=logarithms.shape))))
    }
    common = {
        "SAMPLES": write_points(folder / "survey.gpkg", grid.centres(cells), grid.crs, **fields),
        "FIELDS": list(fields),
    }
    for name, more in (
        ("variogram_map", {"LOG": "true"}),
        ("factor_kriging", {"VARIABLES": folder / "v.tif"}),
    ):
        run = qgis_process(
            name, **common, **more, OUTPUT=folder / "o.tif", REPORT=folder / "r.html"
        )
        judge_memory(f"{name}, 34,000 synthetic samples × 26 elements", run)


def main() -> None:
    with scratch_folder() as folder:
        _speed(folder)
        _undersampling()
        _large_survey(folder)
