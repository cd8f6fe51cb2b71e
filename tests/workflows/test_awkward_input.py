"""The small failing files of the shared data, each with its right result."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from scipy.spatial.distance import pdist

from helpers import read_layer, read_raster, values_at, work
from optisample.core.errors import InputError
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.reader import Raster
from optisample.core.progress import Progress
from optisample.core.workflows import element_factors, field_export, grid_sampling, kriging


@pytest.fixture
def tables(data):
    return data / "awkward/tables"


@pytest.fixture
def places(data):
    return data / "awkward/places"


@pytest.fixture
def rasters(data):
    return data / "awkward/rasters"


def quiet():
    return Progress().quiet()


def factors(path, fields, **settings):
    return element_factors(path, fields=fields, progress=quiet(), **settings)


@pytest.mark.parametrize(
    ("field", "twin", "words"),
    [("coded", "blank", "3 of its values are the code -9999"), ("neg", "less", "below that")],
)
def test_codes_and_negative_limits(tables, field, twin, words):
    def mapped(name, **settings):
        given = {"variogram": "20 Nug + 40 Exp(100)", "cell_size": 50, "samples_crs": "EPSG:32633"}
        return kriging(
            tables / "coded_assays.csv", field=name, **given, **settings, progress=quiet()
        )

    np.testing.assert_array_equal(
        (found := mapped(field)).output.values, mapped(twin).output.values
    )
    assert words in " ".join(found.warnings)
    assert mapped(field, missing_codes="none", negatives="values").output.values.min() < 0


def test_an_xrf_non_detect_takes_the_limit_beside_it(tables, tmp_path):
    lines = [line.split(",") for line in (tables / "xrf_export.csv").read_text().splitlines()]
    typed = [
        [f"<{row[at + 1]}" if cell == "< LOD" else cell for at, cell in enumerate(row)]
        for row in lines
    ]
    (tmp_path / "typed.csv").write_text("\n".join(map(",".join, typed)))
    own, twin = (
        factors(path, "Cu;Zn;As") for path in (tables / "xrf_export.csv", tmp_path / "typed.csv")
    )
    np.testing.assert_allclose(own.output.columns["factor_1"], twin.output.columns["factor_1"])
    assert "the limit that the table gives" in own.warnings[0]


@pytest.mark.parametrize(
    ("file", "fields", "named"),
    [
        ("mdl_row.csv", "Zn;Cd;Pb", "'MDL'"),
        ("als_layout.csv", "Zn;Cd;Pb", "'DESCRIPTION'"),
        ("total_row_noxy.xlsx", "zinc;cadmium;lead", "'Total'"),
        ("blank_header_cell.xlsx", "zinc;cadmium;lead", ""),
    ],
)
def test_certificates_give_the_plain_tables_scores(tables, file, fields, named):
    own, plain = factors(tables / file, fields), factors(tables / "no_mdl_row.csv", "Zn;Cd;Pb")
    np.testing.assert_allclose(own.output.columns["factor_1"], plain.output.columns["factor_1"])
    assert named in " ".join(own.warnings)


def test_a_workbook_whose_first_row_is_below_the_limit(tables):
    assert (
        np.isfinite(
            factors(tables / "first_row_below_limit.xlsx", "zinc;lead").output.columns["factor_1"]
        ).sum()
        == 39
    )


def test_sheets_and_layers_are_neither_read_in_part_nor_deleted(data, tables, tmp_path):
    design = {"INPUT": data / "meuse/meuse_area.tif", "N_SAMPLES": 3, "EFFORT": "fast"}
    with pytest.raises(InputError, match="several layers: 2023, 2024"):
        work("weighted_sampling", **design, EXISTING=tables / "two_sheets.xlsx")
    assert (
        "19 existing"
        in work("weighted_sampling", **design, EXISTING=f"{tables}/two_sheets.xlsx|layername=2024")[
            "log"
        ]
    )
    with pytest.raises(InputError, match="would delete its 3 layers"):
        work(
            "weighted_sampling",
            **design,
            OUTPUT=shutil.copy(tables / "sites_three_layers.gpkg", tmp_path / "sites.gpkg"),
        )


@pytest.mark.parametrize(
    ("file", "fields"), [("col_fid", "a;b"), ("col_case", "Co;CO"), ("col_geom", "a;b")]
)
def test_clashing_field_names_are_written(tables, tmp_path, file, fields):
    work(
        "element_factors", SAMPLES=tables / f"{file}.csv", FIELDS=fields, OUTPUT=tmp_path / "f.gpkg"
    )
    assert {1022.5, 299} <= {
        cells[0] for cells in read_layer(tmp_path / "f.gpkg").values() if np.isscalar(cells[0])
    }


@pytest.mark.parametrize(
    "file",
    [
        *(f"tables/sites_{kind}.csv" for kind in ("semicolon_note", "pipe_note", "cp1251")),
        *(f"places/sites_{kind}.csv" for kind in ("dms", "hemisphere", "XY_degrees")),
    ],
)
def test_site_lists_give_the_same_places(data, places, file):
    own, plain = (
        field_export(path, progress=quiet())
        for path in (data / "awkward" / file, places / "sites_lng.csv")
    )
    np.testing.assert_allclose(
        *([stop.lon_lat for stop in day.itinerary.stops] for day in (own, plain)), atol=2e-6
    )
    assert "cp1251" not in file or (
        "Нива Бадуда" in [stop.name for stop in own.itinerary.stops] and own.warnings
    )
    design = {"INPUT": data / "meuse/meuse_area.tif", "N_SAMPLES": 2, "EFFORT": "fast"}
    assert (
        "outside it"
        not in work("weighted_sampling", **design, EXISTING=data / "awkward" / file)["warnings"]
    )


@pytest.mark.parametrize(
    ("file", "field", "named"),
    [
        ("gps_nofix.csv", "Zn", "row 40 (MS040)"),
        ("one_stray_sample.gpkg", "z", "row 121: far from all the others"),
    ],
)
def test_a_stray_is_named_and_sets_no_lags(places, file, field, named):
    own, table = (
        kriging(places / file, field=field, model="Sph", cell_size=100, progress=quiet()),
        work("variogram", SAMPLES=places / file, FIELD=field),
    )
    assert named in " ".join(own.warnings) and named in table["warnings"]
    assert 0.5 < own.mean_squared_z < 2 and own.output.values.size < 1500


@pytest.mark.parametrize(
    ("name", "closed"), [("across_180", (179.952, 180.048)), ("from_0_to_360", (243, 243.1))]
)
def test_closed_ground_across_the_seam(places, tmp_path, name, closed):
    given = {
        "INPUT": places / f"{name}.tif",
        "EXCLUDE": places / f"{name}_closed.gpkg",
        "EFFORT": "fast",
    }
    work("weighted_sampling", **given, N_SAMPLES=20, OUTPUT=tmp_path / "s.gpkg")
    sites = read_layer(tmp_path / "s.gpkg")
    assert (
        not ((sites["x"] > closed[0]) & (sites["x"] < closed[1])).any()
        and np.abs(sites["lon"]).max() <= 180
    )


def test_samples_across_the_seam_are_as_anywhere_else(places, tmp_path):
    rows = np.loadtxt(places / "across_180_samples.csv", delimiter=",", skiprows=1)
    rows[:, 0] = rows[:, 0] % 360 - 90
    np.savetxt(tmp_path / "moved.csv", rows, delimiter=",", header="lon,lat,z", comments="")
    files = places / "across_180_samples.csv", tmp_path / "moved.csv"
    np.testing.assert_allclose(
        *(
            kriging(file, field="z", cell_size=1000, progress=quiet()).output.values
            for file in files
        ),
        atol=1e-3,
    )
    np.testing.assert_allclose(*(field_export(file).length for file in files), rtol=1e-6)
    on_raster = kriging(files[0], field="z", covariates=places / "across_180.tif", progress=quiet())
    assert not [
        warning
        for warning in on_raster.warnings
        if "off the covariates" in warning or "overlap" in warning
    ]


def test_the_inner_polygon_wins(places, tmp_path):
    work(
        "stratified_sampling",
        STRATA=places / "nested_strata.gpkg",
        STRATA_FIELD="k",
        EFFORT="fast",
        OUTPUT=tmp_path / "s.gpkg",
    )
    assert {"pit", "dump"} <= set(read_layer(tmp_path / "s.gpkg")["stratum"])


def test_undeclared_fill(rasters, tmp_path):
    given = {
        "INPUT": rasters / "undeclared_fill.bsq",
        "N_SAMPLES": 12,
        "N_CLASSES": 3,
        "OUTPUT": tmp_path / "s.gpkg",
    }
    assert "fill value -9999" in work("icm_sampling", **given)["warnings"]
    assert values_at(given["INPUT"], read_layer(given["OUTPUT"])["points"]).min() > 0
    given = {
        "SAMPLES": rasters / "undeclared_fill_samples.gpkg",
        "COVARIATES": rasters / "undeclared_fill_covariate.tif",
    }
    field = next(
        name for name in read_layer(given["SAMPLES"]) if name not in ("geometry", "points")
    )
    assert (
        "fill value" in work("kriging", **given, FIELD=field, OUTPUT=tmp_path / "p.tif")["warnings"]
    )
    assert np.nanmin(read_raster(tmp_path / "p.tif")) > -100


def test_constant_bands_are_left_out(rasters, tmp_path):
    given = {
        "INPUT": rasters / "constant_water_bands.tif",
        "LIBRARY": rasters / "constant_water_bands_library.csv",
    }
    work("spectral_match", **given, SPECTRUM="m", OUTPUT=tmp_path / "a.tif")
    assert read_raster(tmp_path / "a.tif").min() == pytest.approx(0.006, abs=0.001)


def test_alpha_that_is_data_and_alpha_that_is_real(rasters, tmp_path):
    dates = {
        "BEFORE": rasters / "infrared_as_alpha_1.tif",
        "AFTER": rasters / "infrared_as_alpha_2.tif",
    }
    assert "holds data" in work("mad_change", **dates, CHANGE=tmp_path / "c.tif")["warnings"]
    is_changed = (
        np.abs(np.subtract(*(read_raster(path)[3].astype(int) for path in dates.values()))) > 40
    )
    plain = {key: tmp_path / path.name for key, path in dates.items()}
    for key, path in dates.items():
        gdal.Translate(
            str(plain[key]), str(path), options="-colorinterp gray,undefined,undefined,undefined"
        )
    assert (
        "holds data" not in work("mad_change", **plain, CHANGE=tmp_path / "plain.tif")["warnings"]
    )
    np.testing.assert_array_equal(
        read_raster(tmp_path / "c.tif"), read_raster(tmp_path / "plain.tif")
    )
    # So much change inflates the variance of a single pass.
    work("mad_change", **dates, ITERATIONS=10, CHANGE=tmp_path / "c.tif")
    assert is_changed.sum() == 100 and read_raster(tmp_path / "c.tif")[is_changed].all()
    work(
        "icm_sampling",
        INPUT=rasters / "true_alpha.tif",
        N_CLASSES=2,
        N_SAMPLES=20,
        OUTPUT=tmp_path / "s.gpkg",
    )
    assert (
        values_at(
            rasters / "true_alpha.tif", (points := read_layer(tmp_path / "s.gpkg")["points"]), 6
        ).min()
        == 255
    )
    assert pdist(points).min() > 0


def test_envi_features(rasters):
    require_driver("frame_offsets.img", "ENVI")
    np.testing.assert_array_equal(
        Raster(rasters / "frame_offsets.img").read_band(2),
        gdal.Open(str(rasters / "frame_offsets.img")).ReadAsArray()[2],
    )
    assert open_cube(rasters / "angstroms.img").bands.wavelengths.tolist() == [
        2000,
        2100,
        2200,
        2300,
    ]


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("lab/notes_in_every_row.csv", 8, (15.3375, 45.175)),
        ("places/nmea_minutes.csv", 6, (15.3375, 45.175)),
        ("places/sites.rdb.txt", 6, (-69.0, 44.0)),
        ("places/datum_column.csv", 6, (-121.5, 38.0)),
    ],
)
def test_lists_of_sites_from_other_programs(data, name, count, first):
    stops = field_export(data / "awkward" / name, progress=quiet()).itinerary.stops
    places = np.array([stop.lon_lat for stop in sorted(stops, key=lambda stop: int(stop.key))])
    assert len(places) == count and places[0] == pytest.approx(first, abs=1e-9)
    if "datum" in name:
        # Near Sacramento, NAD27's numbers lie 3.8 seconds of longitude further west.
        assert (places[:, 0] + 121.5) * 3600 == pytest.approx([0, -3.8] * 3, abs=0.25)


def test_a_boundary_drawn_as_a_path_is_the_same_as_a_polygon(places):
    require_driver("boundary_as_path.kml", "KML", "LIBKML")
    by_path, by_polygon = (
        grid_sampling(places / f"boundary_{name}.kml", n_samples=12, progress=quiet()).sites
        for name in ("as_path", "with_pin")
    )
    np.testing.assert_allclose(by_path, by_polygon, rtol=0, atol=1e-9)


def test_wide_strata_and_a_sea_at_zero(places):
    strata = {"STRATA": places / "wide_strata.geojson", "STRATA_FIELD": "k"}
    assert work("estimate", SAMPLES=places / "wide_samples.csv", FIELD="z", **strata)[
        "MEAN"
    ] == pytest.approx(18.6, abs=0.05)
    require_driver("sea_at_zero.asc", "AAIGrid")
    assert (
        "likely the sea"
        in work("travel_time", DEM=places / "sea_at_zero.asc", START="500050,5000600")["warnings"]
    )
