"""Input that is easy to take for something else."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange

from helpers import UTM, box, grid_region, read_layer, read_raster, run, write_layer, write_raster
from optisample.core.design.coverage import CoverageGoal
from optisample.core.errors import InputError
from optisample.core.geostatistics.kriging import cross_validate
from optisample.core.geostatistics.neighbourhoods import Neighbourhood
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.system import Observations
from optisample.core.geostatistics.variograms import Lags, sample_variograms
from optisample.core.imagery.blocks import ArrayImage
from optisample.core.imagery.grid import Grid
from optisample.core.imagery.views import MappedImage
from optisample.core.io.rasters.reader import Raster
from optisample.core.io.rasters.writer import OutputBand, RasterWriter
from optisample.core.io.tables.assays import read_assay
from optisample.core.io.tables.coordinates import coordinate_columns
from optisample.core.io.tables.reader import read_table
from optisample.core.io.tables.typed import one_for_each
from optisample.core.progress import Progress
from optisample.core.prospectivity.evidence import continuous_evidence, parse_threshold
from optisample.core.spectral.bands import parse_ranges
from optisample.core.spectral.weights import automatic_threshold


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("id,x,y,Cu,Y", ("x", "y", False)),
        ("Y,X_UTM,Y_UTM,Cu", ("X_UTM", "Y_UTM", False)),
        ("Easting,Northing,X_local,Y_ppm", ("Easting", "Northing", False)),
        ("Longitude_E,Latitude_N,Y", ("Longitude_E", "Latitude_N", True)),
        ("X_local,Y_ppm", None),
    ],
)
def test_yttrium_is_no_coordinate(names, expected):
    assert coordinate_columns(names.split(",")) == expected


def test_a_comma_of_unknown_meaning_is_refused_and_sample_numbers_stay_text(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        'id,Cu,Zn\n12E3,950,1\n12345678901234567,"1,250",2\n007,800,3\n'
    )
    columns = read_table(path, Progress()).columns
    assert columns["id"] == ["12E3", "12345678901234567", "007"]
    with pytest.raises(InputError, match="decimal mark or part thousands"):
        read_assay("Cu", columns["Cu"], Progress())
    for last, expected in (("3,5", 1.25), ("3.5", 1250)):
        path.write_text(f"id;Cu;Zn\na;950;1\nb;1,250;2\nc;800;{last}\n")
        assert read_table(path, Progress()).columns["Cu"][1] == expected


def test_ambiguous_typed_numbers_are_refused():
    with pytest.raises(InputError, match="one number or two"):
        one_for_each("0,11", 2, "thresholds", "rules")
    with pytest.raises(InputError, match="mixes micrometres"):
        parse_ranges("2.1-2300")


@pytest.mark.parametrize(
    ("text", "upper"),
    [(">1", [0, 0, 1]), (">=1", [0, 1, 1]), ("<1", [0, 1, 1]), ("<=1", [0, 0, 1])],
)
def test_strict_thresholds_stay_strict(text, upper):
    assert (
        continuous_evidence("a", np.arange(3.0), parse_threshold(text), Progress()).codes.tolist()
        == upper
    )


def test_cells_that_tie_at_an_automatic_threshold_get_weight():
    assert automatic_threshold(np.repeat([0.0, 1, 2, 3], [40, 40, 18, 2]), False) == 1.5


def test_envi_files_that_would_be_wrong(tmp_path):
    np.full(6, 0.3, "<f4").tofile(tmp_path / "a.img")
    header = (
        "ENVI\nsamples = 3\nlines = 2\nbands = 1\ndata type = {}\ndata ignore value = 3.40282e+38\n"
    )
    (tmp_path / "a.hdr").write_text(header.format(2))
    with pytest.raises(InputError, match="Correct the data type"):
        Raster(tmp_path / "a.img")
    (tmp_path / "a.hdr").write_text(header.format(4))
    np.full(6, np.finfo("f4").max, "<f4").tofile(tmp_path / "a.img")
    assert np.isnan(Raster(tmp_path / "a.img").read_band(0)).all()
    with pytest.raises(InputError, match="sheared"):
        RasterWriter(tmp_path / "b.bsq", Grid(2, 3, (100, 8, 3, 200, 6, -4), ""), [OutputBand("a")])


def test_a_layers_own_no_data_is_a_value_after_scaling(qgis_app, tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[-100, 4, 8]], np.int16))
    gdal.Translate(str(scaled := tmp_path / "b.tif"), str(path), options="-a_scale 0.5")
    (layer := QgsRasterLayer(str(scaled))).dataProvider().setUserNoDataValue(
        1, [QgsRasterRange(-50, -50)]
    )
    run(
        "combine_weights",
        INPUTS=[layer],
        DIRECTIONS="high",
        THRESHOLDS="1",
        MIN_PATCH=0,
        OUTPUT=tmp_path / "w.tif",
    )
    assert np.isnan(read_raster(tmp_path / "w.tif")).tolist() == [[True, False, False]]


def test_outputs_cannot_wipe_each_others_tables_and_long_class_numbers_survive(qgis_app, tmp_path):
    fields = write_layer(
        tmp_path / "f.gpkg",
        [box(UTM[0], UTM[3], UTM[0] + 99, UTM[3] + 99)],
        parcel=[123456789012.0],
    )
    parameters = {
        "STRATA": fields,
        "STRATA_FIELD": "parcel",
        "N_SAMPLES": 3,
        "OUTPUT": tmp_path / "s.gpkg",
    }
    with pytest.raises(QgsProcessingException, match="overwrite the table 'more'"):
        run(
            "stratified_sampling",
            **parameters,
            BACKUPS=f"ogr:dbname='{tmp_path}/s.gpkg' table=\"more\" (geom)",
        )
    run("stratified_sampling", **parameters)
    assert read_layer(tmp_path / "s.gpkg")["stratum"].tolist() == [123456789012] * 3


def test_cross_validation_says_what_it_leaves_out_and_one_direction_is_not_all():
    generator = np.random.default_rng(1)
    points, values = generator.uniform(0, 1000, (60, 2)), generator.normal(size=60)
    with pytest.warns(UserWarning, match="of 60 samples have too few neighbours"):
        cross_validate(
            Observations(points, values, np.ones((60, 1))),
            parse_variogram("1 Exp(99)"),
            Neighbourhood(8, "radius", 50),
        )
    one, pooled = (
        sample_variograms(points, values, Lags(directions=own))[0].pairs.sum()
        for own in ((0, 180), ())
    )
    assert 0.2 < one / pooled < 0.3


def test_a_tiny_stratum_gets_its_site_before_another_gets_two():
    strata = np.zeros(40_000, np.int64)
    strata[5] = 1
    goal = CoverageGoal(grid_region(np.ones((200, 200)), strata=strata))
    assert goal.priority_order(np.array([10_050, 10_150, 30_050, 30_150, 5]), Progress())[1] == 4


def test_blocks_shrink_as_their_bands_grow():
    image = MappedImage(
        ArrayImage(np.zeros((2, 100, 10)), 1000), lambda block: block.repeat(10, 0), 20
    )
    assert [image.read(window).size for window in image.windows()] == [1000] * 20


def test_sample_numbers_stay_distinct(tmp_path):
    (tmp_path / "assays.csv").write_text("id,Cu\n1.1,2.5\n1.2,2.50\n1.10,2.5\n")
    assert read_table(tmp_path / "assays.csv", Progress()).columns == {
        "id": ["1.1", "1.2", "1.10"],
        "Cu": [2.5] * 3,
    }
    (tmp_path / "assays.csv").write_text("Cu,site,plot_id\n2.50,1.9,1.0\n3.5,1.10,2.0\n")
    expected = {"Cu": [2.5, 3.5], "site": ["1.9", "1.10"], "plot_id": [1, 2]}
    assert read_table(tmp_path / "assays.csv", Progress()).columns == expected
    (tmp_path / "assays.csv").write_text("Cu;Zn\n1.250;1,5\n1250;2,5\n3.400;3,5\n")
    assert read_table(tmp_path / "assays.csv", Progress()).columns["Cu"] == [1250, 1250, 3400]


def test_a_tolerance_of_zero_is_not_blank():
    with pytest.raises(InputError, match="tolerance"):
        sample_variograms(np.eye(3)[:, :2], np.arange(3.0), Lags(directions=[0], tolerance=0))
