"""Compact zones of equal area, for composite samples (Walvoort, Brus and de Gruijter 2010)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress

# Cells times sweeps. The zones are equal after any number of sweeps, and more only make them rounder.
_MOST_WORK = 2e7


def equal_zones(points: Array, count: int, progress: Progress) -> Array:
    """Each cell's zone. Their sizes differ by one cell at most.

    The ground is halved again and again. Then each pair of neighbouring zones is cut anew, square to the line between
    their centres, which keeps their sizes and can only make them more compact.
    """
    points, sweeps = points - points.mean(axis=0), _MOST_WORK / (len(points) + 1000 * count)
    starts = int(np.clip(sweeps // 60, 1, 8))
    tries = [
        _settled(points, count, np.random.default_rng(start), int(np.clip(sweeps, 2, 60)), span)
        for start, span in enumerate(progress.split(starts))
    ]
    labels = np.empty(len(points), np.int64)
    for number, cells in enumerate(
        min(tries, key=lambda zones: sum(points[own].var(axis=0).sum() for own in zones))
    ):
        labels[cells] = number
    return labels


def _settled(
    points: Array, count: int, generator: np.random.Generator, sweeps: int, progress: Progress
) -> list[Array]:
    zones = _halved(
        points,
        np.arange(len(points)),
        np.diff(np.arange(count + 1) * len(points) // count),
        generator,
    )
    for _ in progress.each(range(sweeps * (count > 1))):
        centres, moved = np.array([points[cells].mean(axis=0) for cells in zones]), 0
        near = cKDTree(centres).query(centres, min(7, count))[1]
        for first, second in sorted(
            {(min(at, other), max(at, other)) for at in range(count) for other in near[at, 1:]}
        ):
            cells, size = np.concatenate([zones[first], zones[second]]), len(zones[first])
            along = (points[cells] * (centres[second] - centres[first])).sum(axis=1)
            if along[:size].max() > along[size:].min() + 1e-9:
                order = np.argpartition(along, size)
                zones[first], zones[second], moved = (
                    cells[order[:size]],
                    cells[order[size:]],
                    moved + 1,
                )
                centres[first], centres[second] = (
                    points[zones[first]].mean(axis=0),
                    points[zones[second]].mean(axis=0),
                )
        if not moved:
            break
    return zones


def _halved(
    points: Array, cells: Array, sizes: Array, generator: np.random.Generator
) -> list[Array]:
    if len(sizes) == 1:
        return [cells]
    own, half = points[cells], len(sizes) // 2
    # Straight cuts give rectangles, which no later cut can improve, though hexagons are rounder.
    slant = generator.uniform(-0.7, 0.7)
    along = (own * ([1, slant] if own[:, 0].var() > own[:, 1].var() else [slant, 1])).sum(axis=1)
    first, second = np.split(
        cells[np.argpartition(along, sizes[:half].sum())], [sizes[:half].sum()]
    )
    return _halved(points, first, sizes[:half], generator) + _halved(
        points, second, sizes[half:], generator
    )
