"""Held-out Carlin gold deposits within 5 km of 22 targets."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from osgeo import ogr
from scipy.spatial.distance import cdist

from ...core import workflows
from ...core.numerics.arrays import Array
from ..harness import DATA, mean_and_error, quiet
from ..verdicts import judge_within

_CARLIN = DATA / "carlin"
_TRIALS = ("halves", "40 km blocks", "with geology")
_TARGETS, _REACH, _BLOCK, _SPLITS = 22, 5000.0, 40_000.0, 20


def _best_cells(points: Array, values: Array, random: np.random.Generator) -> Array:
    """The simple rival: the best cells, each 5 km from the others, with ties broken at random."""
    points, chosen = points[np.lexsort((random.random(len(values)), -values))], []
    for _ in range(_TARGETS):
        chosen.append(points[0])
        points = points[np.linalg.norm(points - points[0], axis=1) >= _REACH]
    return np.array(chosen)


def _designs(
    training: Array, evidence: dict[str, Any], random: np.random.Generator
) -> dict[str, Array]:
    tools: Any = workflows
    given = {**evidence, "occurrences": training, "n_samples": _TARGETS}
    own = tools.wofe_targets(**given, progress=quiet())
    grid, values = own.posterior.grid, own.posterior.values.ravel()
    good, anywhere = np.flatnonzero(values > own.prior), np.flatnonzero(np.isfinite(values))
    maps = {
        "input": own.posterior,
        "threshold": own.prior,
        "n_samples": _TARGETS,
        "progress": quiet(),
    }
    return {
        "default": own.sites,
        "coverage": tools.allocate_targets(
            **maps, uncertainty=own.uncertainty, placement="coverage", effort="fast"
        ).sites,
        "best cells": _best_cells(grid.centres(good), values[good], random),
        "random, prospective": grid.centres(random.choice(good, _TARGETS)),
        "random, anywhere": grid.centres(random.choice(anywhere, _TARGETS)),
    }


def judge_carlin(trial: str) -> None:
    """`trial` is one of `_TRIALS`."""
    source = ogr.Open(str(_CARLIN / "TrainGP.shp"))
    deposits = np.array([feature.GetGeometryRef().GetPoint_2D() for feature in source.GetLayer(0)])
    evidence = {
        "evidence": [_CARLIN / "sb_rcl.tif", _CARLIN / "as_rcl.tif"],
        "distance_to": _CARLIN / "gbfaults3.shp",
        "mask": _CARLIN / "stdyarea250.tif",
    }
    if trial == "with geology":
        evidence["categorical"] = _CARLIN / "geologia.tif"
    random, found = np.random.default_rng(1), defaultdict(list)
    for _ in range(_SPLITS):
        corners = (deposits + random.uniform(0, _BLOCK, 2)) // _BLOCK
        groups = np.arange(len(deposits))
        if trial == "40 km blocks":
            groups = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
        is_held = random.permutation(groups.max() + 1)[groups] % 2 == 0
        for design, sites in _designs(deposits[~is_held], evidence, random).items():
            found[design].append(
                100 * (cdist(deposits[is_held], sites).min(axis=1) <= _REACH).mean()
            )
    lead = np.subtract(found["default"], found["best cells"])
    figures = "; ".join(
        f"{design} {mean_and_error(shares, 1)}%" for design, shares in found.items()
    )
    figure = f"{figures}. Lead over the best cells {mean_and_error(lead, 1)}"
    judge_within(f"Carlin, {trial}", figure, lead.mean(), least=0)


def main() -> None:
    for trial in _TRIALS:
        judge_carlin(trial)
