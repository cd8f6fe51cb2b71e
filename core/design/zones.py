"""Compact zones of equal area, for composite samples (Walvoort, Brus and de Gruijter 2010)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..progress import Progress

# Cells times sweeps. The zones are equal after any number of sweeps, and more only make them
# rounder.
_MOST_WORK = 2e7
_MOST_SWEEPS = 60
_MOST_STARTS = 8


def equal_zones(points: Array, count: int, progress: Progress) -> Array:
    """Each cell's zone. Their sizes differ by one cell at most.

    The ground is halved again and again. Then each pair of neighbouring zones is cut anew, square
    to the line between their centres, which keeps their sizes and can only make them more compact.
    """
    points = points - points.mean(axis=0)
    affordable_sweeps = _MOST_WORK / (len(points) + 1000 * count)
    starts = int(np.clip(affordable_sweeps // _MOST_SWEEPS, 1, _MOST_STARTS))
    sweeps = int(np.clip(affordable_sweeps, 2, _MOST_SWEEPS))
    zonings = []
    for seed, span in enumerate(progress.split(starts)):
        zonings.append(_compact_zoning(points, count, np.random.default_rng(seed), sweeps, span))

    def total_variance(zones: list[Array]) -> float:
        return float(sum(points[cells].var(axis=0).sum() for cells in zones))

    labels = np.empty(len(points), np.int64)
    for number, cells in enumerate(min(zonings, key=total_variance)):
        labels[cells] = number
    return labels


def _compact_zoning(
    points: Array, count: int, generator: np.random.Generator, sweeps: int, progress: Progress
) -> list[Array]:
    """The cells of each zone, from one random start."""
    sizes = np.diff(np.arange(count + 1) * len(points) // count)
    zones = _halved(points, np.arange(len(points)), sizes, generator)
    if count == 1:
        return zones
    for _ in progress.each(range(sweeps)):
        centres = np.array([points[cells].mean(axis=0) for cells in zones])
        has_changed = False
        for first, second in _neighbouring_pairs(centres):
            cells = np.concatenate([zones[first], zones[second]])
            size = len(zones[first])
            along = (points[cells] * (centres[second] - centres[first])).sum(axis=1)
            if along[:size].max() > along[size:].min() + 1e-9:
                order = np.argpartition(along, size)
                zones[first] = cells[order[:size]]
                zones[second] = cells[order[size:]]
                centres[first] = points[zones[first]].mean(axis=0)
                centres[second] = points[zones[second]].mean(axis=0)
                has_changed = True
        if not has_changed:
            break
    return zones


def _neighbouring_pairs(centres: Array) -> list[tuple[int, int]]:
    """Each zone with its six nearest. Every pair comes once, in rising order."""
    _, nearest = cKDTree(centres).query(centres, min(7, len(centres)))
    pairs = set()
    for zone in range(len(centres)):
        for other in nearest[zone, 1:]:
            pairs.add((min(zone, other), max(zone, other)))
    return sorted(pairs)


def _halved(
    points: Array, cells: Array, sizes: Array, generator: np.random.Generator
) -> list[Array]:
    """Cut these cells in two across their longer side, again and again, into zones of `sizes`."""
    if len(sizes) == 1:
        return [cells]
    places = points[cells]
    # Straight cuts give rectangles, which no later cut can improve, though hexagons are rounder.
    slant = generator.uniform(-0.7, 0.7)
    is_wide = places[:, 0].var() > places[:, 1].var()
    direction = [1, slant] if is_wide else [slant, 1]
    along = (places * direction).sum(axis=1)
    half = len(sizes) // 2
    cut = sizes[:half].sum()
    ordered = cells[np.argpartition(along, cut)]
    first_zones = _halved(points, ordered[:cut], sizes[:half], generator)
    second_zones = _halved(points, ordered[cut:], sizes[half:], generator)
    return first_zones + second_zones
