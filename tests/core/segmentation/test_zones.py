"""Merging and outlining zones, against plain loops and GDAL's own geometry."""

import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage

from optisample.core.imagery.blocks import ArrayImage
from optisample.core.imagery.grid import Grid
from optisample.core.io.vectors import zone_outlines
from optisample.core.progress import Progress
from optisample.core.segmentation.merging import merge_small_zones
from optisample.core.segmentation.zone_means import zone_means
from optisample.core.segmentation.zones import find_zones


def measure_by(areas):
    return lambda labels, count: np.bincount(labels[labels >= 0], areas[labels >= 0], count)


def speckle(seed, shape=(18, 21), classes=4):
    random = np.random.default_rng(seed)
    labels = random.integers(0, classes, shape).astype(np.int16)
    labels[random.random(shape) < 0.2] = -1
    return labels


def merged_one_by_one(labels, values, means, areas, least):
    labels = labels.copy()
    while True:
        small = []
        for label in range(len(means)):
            patches, count = ndimage.label(labels == label)
            for patch in (patches == number for number in range(1, count + 1)):
                around = set(labels[ndimage.binary_dilation(patch) & ~patch]) - {-1}
                if areas[patch].sum() < least and around:
                    small.append((areas[patch].sum(), patch, around))
        if not small:
            return labels
        _, patch, around = min(small, key=lambda item: item[0])
        mean = values[:, patch].mean(axis=1)
        labels[patch] = min(around, key=lambda label: ((means[label] - mean) ** 2).sum())


@pytest.mark.parametrize("seed, least", [(1, 2.5), (2, 6), (3, 15), (4, 60)])
def test_merging_is_that_of_the_smallest_patch_first(seed, least):
    random = np.random.default_rng(100 + seed)
    labels = speckle(seed)
    means = random.normal(size=(4, 3))
    values = means[labels].transpose(2, 0, 1) + random.normal(size=(3, *labels.shape))
    areas = random.uniform(0.7, 1.3, labels.shape)
    zones = find_zones(labels, measure_by(areas), Progress())
    merged = merge_small_zones(ArrayImage(values, budget=200), zones, means, least, Progress())
    assert (merged != labels).any()
    np.testing.assert_array_equal(merged, merged_one_by_one(labels, values, means, areas, least))


def test_a_patch_of_just_the_least_area_stays():
    labels = np.array([[0] * 3 + [1] * 20], np.int16)
    zones = find_zones(labels, measure_by(np.full(labels.shape, 0.7)), Progress())
    assert zones.hectares[0] < 2.1
    image = ArrayImage(labels[None].astype(float))
    merged = merge_small_zones(image, zones, np.array([[0.0], [1.0]]), 2.1, Progress())
    np.testing.assert_array_equal(merged, labels)


@pytest.mark.parametrize(
    "transform", [(5e5, 10, 0, 4e6, 0, -10), (5e5, 8.66, 5.01, 4e6, 5.01, -8.66)]
)
def test_outlines_of_speckle_are_valid_and_tile_the_cells(transform):
    labels = speckle(5, classes=2)
    grid = Grid(*labels.shape, transform)
    zones = find_zones(labels, measure_by(np.ones(labels.shape)), Progress())
    layer = zone_outlines.zone_polygons(zones, grid, Progress())
    polygons = [ogr.CreateGeometryFromWkb(wkb) for wkb in layer.geometries]
    assert all(shape.IsValid() and shape.GetGeometryName() == "POLYGON" for shape in polygons)
    assert any(shape.GetGeometryCount() > 1 for shape in polygons)
    for number, shape in enumerate(polygons):
        assert all(shape.Touches(other) or shape.Disjoint(other) for other in polygons[:number])
    for label, (x, y) in zip(labels.ravel(), grid.centres(np.arange(grid.size))):
        point = ogr.CreateGeometryFromWkt(f"POINT ({x} {y})")
        holders = [number for number, shape in enumerate(polygons) if shape.Contains(point)]
        assert list(layer.columns["stratum"][holders]) == ([label + 1] if label >= 0 else [])
    cells = [shape.GetArea() / abs(np.linalg.det(grid.matrix)) for shape in polygons]
    np.testing.assert_allclose(cells, layer.columns["area_ha"])


def test_a_ring_that_touches_itself_as_older_gdal_traces_it_is_mended():
    traced = ogr.CreateGeometryFromWkt(
        "POLYGON ((0 0, 3 0, 3 2, 2 2, 2 1, 1 1, 1 2, 2 2, 2 3, 0 3, 0 0))"
    )
    mended = ogr.CreateGeometryFromWkb(
        zone_outlines._on_map(traced, Grid(3, 3, (0, 2, 0, 0, 0, -2)))
    )
    assert mended.IsValid() and mended.GetGeometryCount() == 2 and mended.GetArea() == 28


@pytest.mark.parametrize("lists_all", [True, False])
def test_means_and_explained_variance(lists_all):
    labels = speckle(6)
    values = 1e6 + labels + np.random.default_rng(7).normal(size=(2, *labels.shape))
    zones = find_zones(labels, measure_by(np.ones(labels.shape)), Progress())
    listed = np.arange(0, zones.count, 1 if lists_all else 7)
    found = zone_means(ArrayImage(values, budget=100), zones, listed, 4, Progress())

    def explained(groups):
        within = sum(
            values[:, groups == group].var(axis=1).sum() * (groups == group).sum()
            for group in range(groups.max() + 1)
        )
        return 1 - within / values[:, groups >= 0].var(axis=1).sum() / (groups >= 0).sum()

    by_class = [values[:, labels == label].mean() for label in range(4)]
    np.testing.assert_allclose(found.of_classes, by_class, rtol=1e-13)
    by_zone = [values[:, zones.labels == zone].mean() for zone in listed]
    np.testing.assert_allclose(found.of_zones, by_zone, rtol=1e-13)
    assert found.explained_by_classes == pytest.approx(explained(labels))
    by_zones = explained(zones.labels) if lists_all else np.nan
    assert found.explained_by_zones == pytest.approx(by_zones, nan_ok=True)
