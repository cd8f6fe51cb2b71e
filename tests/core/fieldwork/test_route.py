from itertools import permutations

import numpy as np
import pytest

from optisample.core.fieldwork.route import visiting_order


def lengths(points, orders, start, returns):
    paths = points[orders] if start is None else np.insert(points[orders], 0, start, axis=1)
    paths = np.concatenate([paths, paths[:, :1]], axis=1) if returns else paths
    return np.linalg.norm(np.diff(paths, axis=1), axis=2).sum(axis=1)


@pytest.mark.parametrize("seed", range(32))
def test_the_order_is_within_five_per_cent_of_the_optimum(seed):
    random = np.random.default_rng(seed)
    count, returns = (1, 2, 3, 4, 7, 8, 8, 8)[seed // 4], bool(seed % 2)
    points, start = random.random((count, 2)), random.random(2) if seed % 4 < 2 else None
    order = visiting_order(points, start, returns)
    assert sorted(order) == list(range(count))
    assert (
        lengths(points, order[None], start, returns)[0]
        <= 1.05 * lengths(points, np.array(list(permutations(range(count)))), start, returns).min()
    )


def test_a_shuffled_lattice_is_toured_nearly_in_unit_steps():
    points = np.random.default_rng(0).permutation(
        np.indices((10, 10)).reshape(2, -1).T.astype(float)
    )
    assert lengths(points, visiting_order(points, returns=True)[None], None, True)[0] <= 105
