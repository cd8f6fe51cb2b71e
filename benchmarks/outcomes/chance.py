"""How often the verdict on targets is wrong, in synthetic districts whose truth is known."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from ...core import workflows
from ...core.imagery.grid import Grid
from ...core.io.layouts.references import spatial_reference
from ...core.io.rasters.memory import ArrayRaster
from ...core.numerics.arrays import Array
from ..harness import quiet
from ..verdicts import judge_within

_SIDE = 100
_NOISE_DISTRICTS = 200
_TRUE_DISTRICTS = 40


def _grid() -> Grid:
    transform = (5e5, 500.0, 0.0, 41e5, 0.0, -500.0)
    return Grid(_SIDE, _SIDE, transform, spatial_reference("EPSG:32630").ExportToWkt())


def _smooth_layer(random: np.random.Generator, smoothness: float) -> Array:
    values = gaussian_filter(random.normal(size=(_SIDE, _SIDE)), smoothness, mode="wrap")
    return np.asarray((values - values.mean()) / values.std())


def _beats_chance(layers: list[Array], deposits: Array) -> bool:
    tools: Any = workflows
    rasters = [ArrayRaster(_grid(), layer, [f"layer {at}"]) for at, layer in enumerate(layers)]
    targets = tools.wofe_targets(rasters, occurrences=deposits, progress=quiet())
    return targets.chance_p is not None and targets.chance_p < 0.05


def judge_noise() -> None:
    """The hardest case: five tight camps, and enough layers to give each a look of its own."""
    passes = []
    for seed in range(_NOISE_DISTRICTS):
        random = np.random.default_rng(seed)
        layers = [_smooth_layer(random, 3) for _ in range(8)]
        camps = _grid().centres(random.choice(_SIDE**2, 5))
        deposits = np.repeat(camps, 15, axis=0) + random.normal(0, 800, (75, 2))
        passes.append(_beats_chance(layers, deposits))
    share = 100 * float(np.mean(passes))
    # That is 5% and two standard errors.
    judge_within("Noise beats chance", f"{share:.1f}% of {len(passes)} districts", share, most=8)


def judge_true_evidence(deposit_count: int) -> None:
    """One standard deviation of the layer multiplies the odds of a deposit by e²."""
    passes = []
    for seed in range(_TRUE_DISTRICTS):
        random = np.random.default_rng(seed)
        layer = _smooth_layer(random, 6)
        odds = np.exp(2 * layer.ravel())
        cells = random.choice(_SIDE**2, deposit_count, replace=False, p=odds / odds.sum())
        passes.append(_beats_chance([layer], _grid().centres(cells)))
    share = 100 * float(np.mean(passes))
    name = f"True evidence beats chance, {deposit_count} deposits"
    judge_within(name, f"{share:.0f}% of {len(passes)} districts", share, least=80)


def main() -> None:
    judge_noise()
    for deposit_count in (30, 300):
        judge_true_evidence(deposit_count)
