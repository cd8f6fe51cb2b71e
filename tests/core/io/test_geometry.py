import numpy as np
import pytest
from osgeo import ogr
from scipy.spatial.distance import pdist

from helpers import UTM, box, reference, reproject, write_raster
from optisample.core.errors import InputError
from optisample.core.imagery.grid import Grid
from optisample.core.io.layouts.constraints import GridConstraints, lay_out
from optisample.core.io.layouts.ground import Ground
from optisample.core.io.rasters.alignment import read_aligned
from optisample.core.io.rasters.reader import Raster
from optisample.core.io.vectors.shapes import Outline, shapes_from_wkb

GRID = Grid(
    40, 50, (500_000.0, 9.0, 3.0, 4_100_000.0, 2.0, -12.0), reference("EPSG:32630").ExportToWkt()
)


def shapes(*texts):
    return shapes_from_wkb(
        "layer", [bytes(ogr.CreateGeometryFromWkt(text).ExportToIsoWkb()) for text in texts]
    )


@pytest.mark.parametrize(
    ("crs", "transform", "local"),
    [
        ("EPSG:4326", (-3.01, 4e-4, 0, 60, 0, -3e-4), "EPSG:32630"),
        ("EPSG:4326", (179.99, 4e-4, 0, -17, 0, -3e-4), "+proj=tmerc +lon_0=180 +datum=WGS84"),
        ("EPSG:3857", (-334_000, 30, 0, 8_400_000, 0, -30), "EPSG:32630"),
        ("EPSG:3857", (-334_000, 30, 0, 1000, 0, -30), "EPSG:32630"),
        ("EPSG:2227", (6_561_000, 100, 0, 2_000_000, 0, -100), "EPSG:26943"),
    ],
)
def test_distances_are_metres_on_the_ground(crs, transform, local):
    grid = Grid(40, 50, transform, reference(crs).ExportToWkt())
    cells = np.arange(0, grid.size, 97)
    np.testing.assert_allclose(
        pdist(Ground(grid).of_cells(cells)),
        pdist(reproject(grid.centres(cells), crs, local)),
        rtol=5e-4,
    )


def test_utm_is_used_as_it_is_and_a_wrong_crs_is_refused():
    np.testing.assert_array_equal(Ground(GRID).of_cells(np.arange(99)), GRID.centres(np.arange(99)))
    with pytest.raises(InputError, match="do not fit the CRS"):
        Ground(Grid(4, 4, UTM, reference("EPSG:4326").ExportToWkt()))


@pytest.mark.parametrize("seed", range(6))
def test_exclusion_and_access_equal_geos_distances(seed):
    random = np.random.default_rng(seed)

    def path(count, close=False):
        points = random.uniform([499_900, 4_099_450], [500_650, 4_100_150], (count, 2))
        return ", ".join(
            f"{x} {y} 5" for x, y in (np.vstack([points, points[:1]]) if close else points)
        )

    ring, spots = path(3, True), path(2).replace(", ", "), (")
    avoid = f"GEOMETRYCOLLECTION Z (POLYGON Z (({ring})), MULTIPOINT Z (({spots})), POINT Z EMPTY)"
    roads = f"MULTILINESTRING Z (({path(4)}), ({path(2)}))"
    buffer, reach = random.uniform(16, 40), random.uniform(20, 120)
    constraints = GridConstraints(
        exclude=shapes(avoid), exclude_buffer=buffer, access=shapes(roads), access_distance=reach
    )
    layout = lay_out(Ground(GRID), np.ones(GRID.shape), constraints)
    cells = [ogr.CreateGeometryFromWkt(f"POINT ({x} {y})") for x, y in layout.region.points]
    to_avoid, to_roads = (
        np.array(
            [min(cell.Distance(part) for part in whole if not part.IsEmpty()) for cell in cells]
        )
        for whole in map(ogr.CreateGeometryFromWkt, (avoid, roads))
    )
    np.testing.assert_array_equal(layout.region.allowed, (to_avoid > buffer) & (to_roads <= reach))
    np.testing.assert_allclose(
        Outline(shapes(roads), Ground(GRID)).distances(layout.region.points), to_roads, atol=1e-6
    )


def test_holes_bow_ties_curves_and_lines_without_a_buffer():
    ground = Ground(Grid(10, 10, UTM, GRID.crs))
    ring = (
        box(500_000, 4_099_900, 500_100, 4_100_000)[:-1]
        + ", "
        + box(500_020, 4_099_920, 500_080, 4_099_980)[9:]
    )
    bow_tie = (
        "POLYGON ((500000 4100000, 500100 4099901, 500100 4100000, 500000 4099901, 500000 4100000))"
    )
    disc = "CURVEPOLYGON (CIRCULARSTRING (500030 4099950, 500070 4099950, 500030 4099950))"
    for text, inside in ((ring, 64), (bow_tie, 50), (disc, 12)):
        assert (
            len(lay_out(ground, np.ones((10, 10)), GridConstraints(study_area=shapes(text))).cells)
            == inside
        )
    river = GridConstraints(exclude=shapes("LINESTRING (499000 4099951, 501000 4099951)"))
    assert lay_out(ground, np.ones((10, 10)), river).region.allowed.sum() == 90


def test_alignment_interpolates_values_and_keeps_classes(tmp_path):
    rows, columns = np.indices((30, 30))
    raster = Raster(write_raster(tmp_path / "ramp.tif", (columns + 0.0 * rows).astype(np.float32)))
    finer = Grid(10, 10, (500_100.0, 5.0, 0.0, 4_099_900.0, 0.0, -5.0), GRID.crs)
    np.testing.assert_allclose(read_aligned(raster, 0, finer)[0], 9.75 + 0.5 * np.arange(10))
    np.testing.assert_array_equal(
        read_aligned(raster, 0, finer, is_class=True)[0], 10 + np.arange(10) // 2
    )
    longitude, latitude = reproject([(500_155, 4_099_850)], "EPSG:32630", "EPSG:4326")[0]
    degrees = Grid(
        1,
        1,
        (longitude - 1e-5, 2e-5, 0, latitude + 1e-5, 0, -2e-5),
        reference("EPSG:4326").ExportToWkt(),
    )
    assert read_aligned(raster, 0, degrees)[0, 0] == pytest.approx(15, abs=0.01)
    with pytest.raises(InputError, match="does not overlap"):
        read_aligned(raster, 0, Grid(5, 5, (0.0, 5.0, 0.0, 0.0, 0.0, -5.0), GRID.crs))
