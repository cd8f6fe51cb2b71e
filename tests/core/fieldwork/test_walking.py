import itertools

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from helpers import smooth_field
from optisample.core.fieldwork import crossings
from optisample.core.fieldwork.days import plan_days
from optisample.core.fieldwork.walking import DIRECTIONS, PathSearch, Relief
from optisample.core.progress import Progress


def hills(seed, shape=(30, 40)):
    """A relief with a lake and a track, and its graph, built one step at a time."""
    heights = (100 + 25 * smooth_field(seed, shape)).astype(np.float32)
    heights[8:14, 10:25], is_path, steps = np.nan, np.zeros(shape, bool), []
    is_path[20], is_path[:, 30] = True, True
    lengths = np.hypot(*(DIRECTIONS * (14, 10)).T)
    for start in np.ndindex(shape):
        for step, length in zip(DIRECTIONS, lengths):
            end = tuple(start + step)
            if (
                min(end) >= 0
                and end[0] < shape[0]
                and end[1] < shape[1]
                and np.isfinite(rise := heights[end] - heights[start])
            ):
                speed = (
                    6
                    / 3.6
                    * np.exp(-3.5 * abs(rise / length + 0.05))
                    * (1 if is_path[start] and is_path[end] else 0.6)
                )
                steps.append(
                    (length / speed, *(np.ravel_multi_index(cell, shape) for cell in (start, end)))
                )
    seconds, starts, ends = zip(*steps)
    return PathSearch(Relief(heights, np.tile(lengths, (shape[0], 1)), is_path)), coo_matrix(
        (seconds, (starts, ends))
    ).tocsr()


@pytest.mark.parametrize("seed", range(3))
def test_times_are_dijkstras_both_ways_and_paths_take_them(seed):
    walk, graph = hills(seed)
    for is_reversed in (False, True):
        walk.search(np.array([5, 1100]), Progress(), is_reversed)
        assert walk.seconds == pytest.approx(
            dijkstra(graph.T if is_reversed else graph, indices=[5, 1100]).min(axis=0)
        )
    for target in (1199, 45, 700):
        walk.search(np.array([3]), Progress(), targets=np.array([target]))
        assert walk.along(walk.trace(target)[::-1])[0].sum() == pytest.approx(
            dijkstra(graph, indices=3)[target]
        )


@pytest.mark.parametrize("work", [1e9, 8000, 1])
def test_times_between_stops_are_never_too_quick_and_near_ones_are_close(work, monkeypatch):
    monkeypatch.setattr(crossings, "_MOST_WORK", work)
    walk, graph = hills(4)
    cells = np.random.default_rng(1).choice(
        np.flatnonzero(np.isfinite(walk.relief.heights)), 25, replace=False
    )
    found, exact = (
        crossings.Crossings(walk, cells, Progress()),
        dijkstra(graph, indices=cells)[:, cells],
    )
    ratios, near = found.seconds / np.maximum(exact, 1e-9), np.argsort(exact, axis=1)[:, 1:4]
    assert (found.seconds > exact - 0.01).all() and np.take_along_axis(ratios, near, 1).mean() < (
        1.03 if work == 1 else 1.0001
    )
    for pair in ((0, 3), (3, 0), (4, 9)):
        assert walk.along(found.path(*pair, Progress()))[0].sum() == pytest.approx(exact[pair])


def least_time(seconds, stay, limit):
    """Over every order of the sites, and every way of cutting it into days."""
    count = len(seconds) - 1
    orders = np.array(list(itertools.permutations(range(1, count + 1))))
    best = np.zeros((count + 1, len(orders)))
    for end in range(1, count + 1):
        best[end] = np.inf
        for start in range(end if np.isfinite(limit) else 1):
            trip = np.pad(orders[:, start:end], ((0, 0), (1, 1)))
            walk = seconds[trip[:, :-1], trip[:, 1:]].sum(axis=1)
            best[end] = np.minimum(
                best[end],
                np.where(walk + stay * (end - start) <= limit, best[start] + walk, np.inf),
            )
    return best[-1].min()


@pytest.mark.parametrize("seed", range(12))
def test_days_are_within_five_per_cent_of_the_best(seed):
    generator = np.random.default_rng(seed)
    points, heights = (
        generator.random((8 + seed % 2, 2)) * 3000,
        generator.random(8 + seed % 2) * 300,
    )
    seconds = np.linalg.norm(points[:, None] - points, axis=2) + 6 * np.maximum(
        heights - heights[:, None], 0
    )
    limit = (
        np.inf if seed < 3 else (seconds[0] + seconds[:, 0]).max() * generator.uniform(1, 1.5) + 900
    )
    trips = [np.pad(trip, 1) for trip in plan_days(seconds, 900, limit, Progress())]
    walks = [seconds[trip[:-1], trip[1:]].sum() for trip in trips]
    assert sorted(np.concatenate([trip[1:-1] for trip in trips])) == list(range(1, len(points)))
    assert all(walk + 900 * (len(trip) - 2) <= limit + 1e-6 for walk, trip in zip(walks, trips))
    assert sum(walks) <= 1.05 * least_time(seconds, 900, limit) and (
        np.isfinite(limit) or len(trips) == 1
    )
