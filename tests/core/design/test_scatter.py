"""Points over polygons, and settled sites, against GDAL's geometry and the annealer."""

from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr
from scipy.spatial.distance import pdist

from helpers import grid_region
from optisample.core.design.coverage import optimise_coverage
from optisample.core.design.scatter import Patch, scatter
from optisample.core.design.settling import settle_sites
from optisample.core.design.starts import PackingError
from optisample.core.progress import Progress


def ragged_polygon(seed):
    """A star with a hole, stretched and turned so that it may be a sliver."""
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    turn = random.uniform(0, np.pi)
    stretch = np.diag([100, 100 / 30 ** random.random()])
    stretch = stretch @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    rings = [circle * random.uniform(0.4, 1, (30, 1)), circle * 0.3]
    rings = [np.vstack([ring, ring[:1]]) @ stretch + (5e5, 61e5) for ring in rings]
    text = ", ".join("(" + ", ".join(f"{x:.9f} {y:.9f}" for x, y in ring) + ")" for ring in rings)
    return rings, ogr.CreateGeometryFromWkt(f"POLYGON ({text})")


@pytest.mark.parametrize("seed", range(8))
def test_points_lie_in_their_polygon_and_have_its_area_and_centroid(seed):
    rings, polygon = ragged_polygon(seed)
    patch = Patch(rings)
    assert patch.area == pytest.approx(polygon.GetArea(), rel=1e-7)
    points = scatter([patch], 3000, np.random.default_rng(seed).random(2))
    assert len(points) == 3000
    for x, y in points[::10]:
        assert polygon.Distance(ogr.CreateGeometryFromWkt(f"POINT ({x:.9f} {y:.9f})")) < 1e-6
    assert points.mean(axis=0) == pytest.approx(polygon.Centroid().GetPoint_2D(), abs=0.4, rel=0)


def test_a_few_points_with_a_random_shift_favour_no_place():
    squares = [np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0.0]]) * side for side in (1, 3)]
    patches = [Patch([squares[0]]), Patch([squares[1] + (10, 0)])]
    random = np.random.default_rng(0)
    points = np.vstack([scatter(patches, 2, random.random(2)) for _ in range(2500)])
    _, counts = np.unique(np.floor(points), axis=0, return_counts=True)
    assert len(counts) == 10 and np.abs(counts - 500).max() < 3.5 * np.sqrt(500)


def blocks(**changes):
    rows, columns = np.indices((60, 60))
    labels = (rows // 20 * 3 + columns // 20).ravel()
    return replace(grid_region(np.ones((60, 60))), strata=labels, **changes)


@pytest.mark.parametrize("is_closed", [False, True])
def test_settled_sites_are_nearly_as_good_as_annealed_ones(is_closed):
    region = blocks(existing=np.array([[55.0, 55.0]]), existing_strata=np.array([0]))
    region = replace(region, existing=region.points[[305]])
    if is_closed:
        region = replace(region, allowed=(np.arange(3600) % 20 > 5))
    quotas = np.arange(1, 10)
    settled = settle_sites(region, quotas, Progress())
    assert settled.value < 1.03 * optimise_coverage(region, quotas).value
    assert np.bincount(region.strata[settled.sites]).tolist() == quotas.tolist()


def test_settled_sites_keep_the_spacing_across_strata_or_say_how_many_fit():
    region = blocks(min_distance=90.0)
    sites = settle_sites(region, np.full(9, 3), Progress()).sites
    assert pdist(region.points[sites]).min() >= 90 - 1e-6
    with pytest.raises(PackingError) as failure:
        settle_sites(region, np.full(9, 12), Progress())
    assert failure.value.placed.max() < 12 and failure.value.placed.min() > 0
