import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from scipy.spatial.distance import cdist, pdist

from helpers import (
    box,
    read_layer,
    reproject,
    run,
    smooth_field,
    values_at,
    write_layer,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("qgis_app")
WEIGHTS = np.maximum(smooth_field(4, (60, 80), 5) + 0.7, 0).astype(np.float32)


@pytest.fixture
def weights(tmp_path):
    return write_raster(tmp_path / "weights.tif", WEIGHTS)


def test_degrees_feet_mercator_and_rotation_give_equally_good_designs(weights, tmp_path):
    def affine(crs):
        corner, across, down = reproject(
            [(500_000, 4_100_000), (500_010, 4_100_000), (500_000, 4_099_990)], "EPSG:32630", crs
        )
        return (
            corner[0],
            across[0] - corner[0],
            down[0] - corner[0],
            corner[1],
            across[1] - corner[1],
            down[1] - corner[1],
        )

    feet = "+proj=utm +zone=30 +datum=WGS84 +units=us-ft"
    scenes = [(crs, affine(crs)) for crs in ("EPSG:4326", "EPSG:3857", feet)] + [
        ("EPSG:32630", (5e5, 8, 6, 41e5, 6, -8))
    ]
    expected = run(
        "weighted_sampling",
        INPUT=weights,
        N_SAMPLES=20,
        MIN_DISTANCE=90,
        OUTPUT=tmp_path / "s.gpkg",
    )["MEAN_DISTANCE"]
    for crs, transform in scenes:
        raster = write_raster(tmp_path / "other.tif", WEIGHTS, transform, crs)
        results = run(
            "weighted_sampling",
            INPUT=raster,
            N_SAMPLES=20,
            MIN_DISTANCE=90,
            OUTPUT=tmp_path / "s.gpkg",
            REPORT=tmp_path / "r.html",
        )
        sites = read_layer(tmp_path / "s.gpkg")
        assert results["MEAN_DISTANCE"] == pytest.approx(expected, rel=0.005)
        np.testing.assert_allclose(sites["weight"], values_at(raster, sites["points"]))
        np.testing.assert_allclose(
            np.column_stack([sites["lon"], sites["lat"]]),
            reproject(sites["points"], crs, "EPSG:4326"),
        )
        assert pdist(reproject(sites["points"], crs, "EPSG:32630")).min() >= 90 * 0.9995


@pytest.mark.parametrize("used", ["STUDY_AREA", "EXISTING", "EXCLUDE", "ACCESS", "all"])
def test_constraints_alone_and_together_from_other_crss(weights, tmp_path, used):
    area, pond = (
        box(500_100, 4_099_450, 500_700, 4_099_950),
        box(500_300, 4_099_600, 500_450, 4_099_800),
    )
    ends, old = (
        np.array([(500_000, 4_099_500), (500_800, 4_099_900)]),
        np.array([(500_203, 4_099_611), (500_601, 4_099_808)]),
    )
    road = "LINESTRING ({} {}, {} {})".format
    given = {
        "STUDY_AREA": {"STUDY_AREA": write_layer(tmp_path / "area.shp", [area])},
        "EXISTING": {
            "EXISTING": write_layer(
                tmp_path / "old.gpkg",
                [
                    "MULTIPOINT Z ({} {} 3, {} {} 4)".format(
                        *reproject(old, "EPSG:32630", "EPSG:4326").ravel()
                    ),
                    None,
                ],
                "EPSG:4326",
            ),
            "MIN_DISTANCE": 60,
        },
        "EXCLUDE": {"EXCLUDE": write_layer(tmp_path / "pond.gpkg", [pond]), "EXCLUDE_BUFFER": 25},
        "ACCESS": {
            "ACCESS": write_layer(
                tmp_path / "road.gpkg",
                [road(*reproject(ends, "EPSG:32630", "EPSG:3857").ravel())],
                "EPSG:3857",
            ),
            "ACCESS_DISTANCE": 120,
        },
    }
    given = given if used == "all" else {used: given[used]}
    parameters = {name: value for group in given.values() for name, value in group.items()}
    results = run(
        "weighted_sampling",
        INPUT=weights,
        N_SAMPLES=14,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
        **parameters,
    )
    sites = read_layer(tmp_path / "s.gpkg")

    def distances(text):
        return np.array(
            [site.Distance(ogr.CreateGeometryFromWkt(text)) for site in sites["geometry"]]
        )

    holds = {
        "STUDY_AREA": distances(area).max() == 0,
        "EXISTING": min(pdist(sites["points"]).min(), cdist(sites["points"], old).min()) >= 60,
        "EXCLUDE": distances(pond).min() > 25,
        "ACCESS": distances(road(*ends.ravel())).max() <= 120.001,
    }
    assert len(sites["points"]) == 14 and all(holds[name] for name in given)
    rows, columns = np.indices(WEIGHTS.shape)
    inside = np.s_[5:55, 10:70] if "STUDY_AREA" in given else np.s_[:, :]
    cells = np.column_stack(
        [500_005 + 10 * columns[inside].ravel(), 4_099_995 - 10 * rows[inside].ravel()]
    )
    nearest = cdist(
        cells, np.vstack([sites["points"], old]) if "EXISTING" in given else sites["points"]
    ).min(axis=1)
    assert results["OBJECTIVE"] == pytest.approx(np.mean(nearest * WEIGHTS[inside].ravel()))


def test_a_loaded_layers_selection_crs_and_no_data_are_honoured(tmp_path):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    raster = QgsRasterLayer(
        str(write_raster(tmp_path / "w.tif", np.where(WEIGHTS > 0, WEIGHTS, -1), crs=None)), "w"
    )
    raster.setCrs(QgsCoordinateReferenceSystem("EPSG:32630"))
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1, -1)])
    halves = [
        box(500_000, 4_099_400, 500_400, 4_100_000),
        box(500_400, 4_099_400, 500_800, 4_100_000),
    ]
    area = QgsVectorLayer(str(write_layer(tmp_path / "a.gpkg", halves)), "a")
    project.addMapLayers([raster, area])
    area.select(2)
    selection = QgsProcessingFeatureSourceDefinition(area.id(), True)
    results = run(
        "weighted_sampling",
        context,
        INPUT=raster.id(),
        STUDY_AREA=selection,
        N_SAMPLES=6,
        OUTPUT="TEMPORARY_OUTPUT",
    )
    sites = list(context.getMapLayer(results["OUTPUT"]).getFeatures())
    assert len(sites) == 6 and all(
        site["x"] > 500_400 and -3 < site["lon"] < -2.9 for site in sites
    )


def test_without_a_crs_there_is_one_warning(tmp_path):
    results = run(
        "weighted_sampling",
        INPUT=write_raster(tmp_path / "w.tif", WEIGHTS, None, None),
        OUTPUT=tmp_path / "s.gpkg",
    )
    sites = read_layer(tmp_path / "s.gpkg")
    assert (
        results["warnings"].count("no CRS") == 1
        and sites["lon"][0] is None
        and (sites["y"] < 0).all()
    )


def test_a_table_can_join_an_inputs_geopackage_but_not_replace_it(weights, tmp_path):
    old = write_layer(tmp_path / "old.gpkg", [(500_203, 4_099_611)])
    run(
        "weighted_sampling",
        INPUT=weights,
        EXISTING=old,
        OUTPUT=f"ogr:dbname='{old}' table=\"new\" (geom)",
    )
    for destination in (old, f"ogr:dbname='{old}' table=\"old\" (geom)"):
        with pytest.raises(QgsProcessingException, match="overwrite an input"):
            run(
                "weighted_sampling",
                INPUT=weights,
                EXISTING=f"{old}|layername=old",
                OUTPUT=destination,
            )
    tables = {layer.GetName(): len(layer) for layer in ogr.Open(str(old))}
    # Newer versions of QGIS list the table that holds the new layer's style.
    assert tables.pop("layer_styles", 1) == 1 and tables == {"old": 1, "new": 40}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"BAND": 2}, "no band 2"),
        ({"N_SAMPLES": 2.7}, "whole number"),
        ({"N_SAMPLES": 0}, "at least 1"),
        ({"EFFORT": "Best"}, "fast, standard, thorough"),
        ({"MIN_DISTANSE": 5}, "Did you mean MIN_DISTANCE"),
        ({"INPUT": "missing.tif"}, r"\(INPUT\): Cannot open"),
        ({"cancel_at": 10}, "Cancelled"),
    ],
)
def test_bad_parameters_and_cancel_leave_nothing(weights, tmp_path, parameters, message):
    with pytest.raises(QgsProcessingException, match=message) as failure:
        run("weighted_sampling", **{"INPUT": weights, **parameters}, OUTPUT=tmp_path / "s.gpkg")
    assert "Traceback" not in str(failure.value) and list(tmp_path.iterdir()) == [weights]


@pytest.mark.parametrize("name", ["EXISTING", "EXCLUDE", "ACCESS"])
def test_layers_that_lie_elsewhere_are_refused(weights, tmp_path, name):
    with pytest.raises(QgsProcessingException, match="does not overlap"):
        run(
            "weighted_sampling",
            INPUT=weights,
            OUTPUT=tmp_path / "s.gpkg",
            **{name: write_layer(tmp_path / "far.gpkg", [(5, 5)])},
        )


def test_negative_weights_and_oversized_jobs_are_refused(weights, tmp_path, monkeypatch):
    with pytest.raises(QgsProcessingException, match="negative weight"):
        run(
            "weighted_sampling",
            INPUT=write_raster(tmp_path / "n.tif", WEIGHTS - 1),
            OUTPUT=tmp_path / "s.gpkg",
        )
    monkeypatch.setenv("OPTISAMPLE_MEMORY_GB", "0.0001")
    with pytest.raises(QgsProcessingException, match="limit is 0.0001 GB"):
        run("weighted_sampling", INPUT=weights, OUTPUT=tmp_path / "s.gpkg")
