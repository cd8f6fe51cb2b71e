"""Held-out deposits that targets find, at Carlin and at Cloncurry."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr
from scipy.spatial.distance import cdist

from ...core import workflows
from ...core.numerics.arrays import Array
from ..harness import DATA, mean_and_error, quiet
from ..verdicts import judge, judge_within

_CARLIN = DATA / "carlin"
_TRIALS = ("halves", "40 km blocks", "with geology")
_TARGETS, _REACH, _BLOCK, _SPLITS = 22, 5000.0, 40_000.0, 20
_CLONCURRY = DATA / "cloncurry"
_DISTRICTS: dict[str, dict[str, Any]] = {
    "Carlin": {
        "evidence": [_CARLIN / f"{element}_rcl.tif" for element in ("sb", "as", "k")],
        "categorical": _CARLIN / "geologia.tif",
        "distance_to": _CARLIN / "gbfaults3.shp",
        "occurrences": _CARLIN / "TrainGP.shp",
    },
    "Cloncurry": {
        "evidence": [
            _CLONCURRY / f"{name}.tif" for name in ("Dist2Breccia", "Dist2Fault", "FaultDensity")
        ],
        "categorical": _CLONCURRY / "StratNo.tif",
        "occurrences": _CLONCURRY / "deposits.gpkg",
    },
}
_ZONES = 30
_ZONE_RADIUS = 2500.0
_STRIP_WIDTH = 15_000.0
_STRIP_FOLDS = 4
# In degrees from east, the directions across the strips.
_STRIP_LAYOUTS = (0, 90, 45)


def _deposits(path: Path) -> Array:
    source = ogr.Open(str(path))
    return np.array([feature.GetGeometryRef().GetPoint_2D() for feature in source.GetLayer(0)])


def _found_in_strips(district: str, combination: str) -> list[float]:
    """For each layout of the strips, the per cent of held-out deposits that lie in the zones."""
    tools: Any = workflows
    given = _DISTRICTS[district]
    deposits = _deposits(given["occurrences"])
    shares = []
    for angle in np.radians(_STRIP_LAYOUTS):
        across = deposits @ np.array([np.cos(angle), np.sin(angle)])
        folds = across // _STRIP_WIDTH % _STRIP_FOLDS
        found = 0
        for fold in np.unique(folds):
            targets = tools.wofe_targets(
                **{**given, "occurrences": deposits[folds != fold]},
                n_samples=_ZONES,
                radius=_ZONE_RADIUS,
                cell_size=500,
                combination=combination,
                progress=quiet(),
            )
            distances = cdist(deposits[folds == fold], targets.sites).min(axis=1)
            found += np.count_nonzero(distances <= _ZONE_RADIUS)
        shares.append(100 * found / len(deposits))
    return shares


def judge_carlin_strips() -> None:
    found = _found_in_strips("Carlin", "auto")
    binary = _found_in_strips("Carlin", "binary")
    figure = f"default {mean_and_error(found, 1)}%; binary {mean_and_error(binary, 1)}%"
    judge_within("Carlin, in 30 zones", figure, float(np.mean(found)), least=20)


def judge_cloncurry_strips() -> None:
    """There is no target for these finds. The tool's own verdict must be true of them."""
    tools: Any = workflows
    found = _found_in_strips("Cloncurry", "auto")
    binary = _found_in_strips("Cloncurry", "binary")
    targets = tools.wofe_targets(
        **_DISTRICTS["Cloncurry"], n_samples=_ZONES, radius=_ZONE_RADIUS, progress=quiet()
    )
    area = np.isfinite(targets.posterior.values).sum() * 500.0**2
    by_chance = 100 * _ZONES * np.pi * _ZONE_RADIUS**2 / area
    figure = (
        f"default {mean_and_error(found, 1)}%; binary {mean_and_error(binary, 1)}%; chance "
        f"{by_chance:.1f}%; the tool's own p {targets.chance_p:.2f}"
    )
    is_true = targets.chance_p >= 0.05 or np.mean(found) > 2 * by_chance
    judge("Cloncurry, in 30 zones", figure, is_true)


def judge_cloncurry_verdict() -> None:
    tools: Any = workflows
    targets = tools.wofe_targets(**_DISTRICTS["Cloncurry"], progress=quiet())
    first_sentence = targets.report().partition('<div class="verdict">')[2].partition("</p>")[0]
    figure = f"{targets.target_count} targets, p = {targets.chance_p:.2f}"
    judge("Cloncurry's verdict", figure, "no better than chance" in first_sentence)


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
    deposits = _deposits(_CARLIN / "TrainGP.shp")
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
    judge_carlin_strips()
    judge_cloncurry_strips()
    judge_cloncurry_verdict()
    for trial in _TRIALS:
        judge_carlin(trial)
