"""Files as people have them, each with its right reading."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from helpers import read_layer, smooth_field, work, write_layer, write_raster
from optisample.core.errors import InputError
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.reader import Raster
from optisample.core.io.tables.assays import read_assay
from optisample.core.io.tables.reader import read_table
from optisample.core.progress import Progress
from optisample.core.workflows import field_export

NAN = np.nan


def saved(folder, text):
    (folder / "t.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return folder / "t.csv"


@pytest.mark.parametrize(
    ("name", "cells", "right"),
    [
        (
            "Fe_ppm",
            [12000, 45000, -9999, 8000, -100, 6000, -100],
            [12000, 45000, NAN, 8000, 50, 6000, 50],
        ),
        ("Mn", [120, 4500, -999, 800, -50, 75, -50], [120, 4500, NAN, 800, 25, 75, 25]),
        ("Cu_ppm", [12, 45, 9999, 800], [12, 45, NAN, 800]),
        ("Eh", [-260, 350, -999, 120], [-260, 350, NAN, 120]),
        ("Eh_mV", [120, 250, -50, 300, -50, 90], None),
        ("elev_m", [3, 5, -1, 8, 12, -1, 2, -2, -2], None),
        ("dD", [-60, -62, -99, -65, -58], None),
    ],
)
def test_codes_limits_and_true_negatives(name, cells, right):
    found = read_assay(name, list(map(float, cells)), Progress().quiet()).values(0.5)
    np.testing.assert_equal(found, np.array(right or cells, float))


@pytest.mark.parametrize(
    ("name", "cells"), [("v", [12, 9999, 8000]), ("pH", [7, -9, 6, -9, 5, 8]), ("cu", [1, -5, 9])]
)
def test_a_doubtful_value_that_is_kept_is_named(name, cells):
    progress = Progress().quiet()
    assert read_assay(name, list(map(float, cells)), progress).numbers.tolist() == cells
    assert "as it is" in progress.warnings[0] or "as they are" in progress.warnings[0]


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (
            "name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec / A,-33,30,36,18,15,0",
            (18.25, -33.51),
        ),
        ("name,lat,NS,lon,EW / A,33.5,South,70.4,West", (-70.4, -33.5)),
        ("name,lat,lon,lat_hem,lon_hem / A,33.5,70.4,S,W", (-70.4, -33.5)),
        ("name,NS,lat,EW,lon / A,S,33.5,W,70.4", (-70.4, -33.5)),
        ("name,lat,lon,aspect / A,47.5,11.4,W / B,47.6,11.5,E", (11.4, 47.5)),
        ("name,Latitude (N/S),Longitude (E/W) / A,47.5,11.4", (11.4, 47.5)),
        ("name,Latitude (south negative),Longitude (west negative) / A,47.5,11.4", (11.4, 47.5)),
        ("name,lat,lon / A,19.5,-99.9 / B,19.6,-99.1 / C,19.7,-98.7", (-99.9, 19.5)),
        ("name,lat,lon / A,51.5,359.9 / B,51.6,0.1", (-0.1, 51.5)),
        ("name;lat;lon / A;47,512;11,412 / B;47,613;11,513", (11.412, 47.512)),
        ("name,lat,lon,note / B,47.6,11.5,wet / A,47.5,11.4", (11.4, 47.5)),
        ('name,lat,lon,note / A,47.5,11.4,"a' + " / b" * 8 + '" / B,47.6,11.5,dry', (11.4, 47.5)),
    ],
)
def test_places(tmp_path, text, right):
    stops = field_export(saved(tmp_path, text), progress=Progress().quiet()).itinerary.stops
    assert next(stop.lon_lat for stop in stops if stop.label == "A") == pytest.approx(right)


ROWS = " / ".join(f"S{at},{at + 3},{at * at + 9}" for at in range(5))


@pytest.mark.parametrize(
    "label", ["Det. Lim.", "DL ppm", "L.O.D.", "LDETECTION", "Nachweisgrenze", "Unit,ppm,ppm / "]
)
def test_limits_and_summaries_are_no_samples(tmp_path, label):
    text = (
        f"Sample,Cu,Zn / {label},1,2 / {ROWS} / SD,1,4 / n,5,5 / 95th percentile,7,20 / "
        "STD OREAS45e,70,80 / BLK,1,1"
    )
    table = read_table(saved(tmp_path, text), Progress().quiet())
    assert table.columns["Cu"] == [3, 4, 5, 6, 7] and table.limits == {"Cu": 1, "Zn": 2}


@pytest.mark.parametrize(
    ("text", "column", "right"),
    [
        (
            "name,lat,lon / Upper Creek,47.5,11.4 / Lower,47.6,11.5 / Dam,47.7,11.6",
            "lat",
            [47.5, 47.6, 47.7],
        ),
        ("horizon,Cu,Zn" + " / upper,1,2 / lower,3,4" * 3, "Cu", [1, 3] * 3),
        (
            "id,Cu,Zn / A,1,2 / B,2,3 / Field duplicates / A,1,2 / Batch 2 / C,5,6 / D,6,9",
            "Cu",
            [1, 2, 5, 6],
        ),
        (
            "Sample;Cu;Zn;Au / A;1,5;2,5;1.250 / B;2,5;3,5;0.750 / C;2,5;3,5;2.125",
            "Au",
            [1.25, 0.75, 2.125],
        ),
        ('id,x,y / A,"500,100","5,000,000" / B,"500,200","5,000,100"', "x", [500_100, 500_200]),
    ],
)
def test_samples_and_numbers(tmp_path, text, column, right):
    cells = read_table(saved(tmp_path, text), Progress().quiet()).columns[column]
    assert read_assay(column, cells, Progress().quiet()).numbers.tolist() == right


def test_what_cannot_be_told_is_refused(tmp_path):
    with pytest.raises(InputError, match="another order"):
        read_table(
            saved(tmp_path, f"Sample,Cu,Zn / {ROWS} / Sample,Zn,Cu / {ROWS}"), Progress().quiet()
        )
    with pytest.raises(InputError, match="east in some languages"):
        field_export(saved(tmp_path, "name,lat,NS,lon,EW / A,33.5,S,70.4,O"))


@pytest.mark.parametrize(
    ("kind", "fill", "low", "high"),
    [
        ("i4", -(2**31), 0, 3000),
        ("u4", 2**32 - 1, 0, 3000),
        ("f4", 99999, 1, 31),
        ("f4", -9999.9, 1, 31),
        ("i2", -99, 1, 31),
        ("i2", 9999, 100, 3100),
        ("f4", -9999, -5000, 4000),
        ("u2", 65535, 7000, 52000),
    ],
)
def test_undeclared_fill(tmp_path, kind, fill, low, high):
    values = np.random.default_rng(0).uniform(low, high, (60, 60)).astype(kind)
    values[:5] = fill
    (raster := Raster(write_raster(tmp_path / "a.tif", values))).report_to(
        progress := Progress().quiet()
    )
    assert np.isnan(raster.read_band(0)).sum() == 300 and "fill value" in progress.warnings[0]


def test_a_mask_is_no_fill_and_infrared_in_a_wide_collar_is_no_alpha(tmp_path):
    mask = np.where(smooth_field(0, (60, 60)) > 0, 65535, 0).astype("u2")
    np.testing.assert_equal(Raster(write_raster(tmp_path / "m.tif", mask)).read_band(0), mask)
    strip = np.random.default_rng(0).integers(20, 250, (4, 60, 60)).astype("u1") * (
        np.arange(60) < 10
    )
    assert (
        gdal.Open(str(path := write_raster(tmp_path / "s.tif", strip.astype("u1"))))
        .GetRasterBand(4)
        .GetColorInterpretation()
        == gdal.GCI_AlphaBand
    )
    assert open_cube(path, progress=Progress().quiet()).bands.usable.all()


def test_a_lone_layer_of_another_name_is_spared_but_an_earlier_result_is_replaced(tmp_path):
    weights = write_raster(tmp_path / "w.tif", np.ones((20, 20), "f4"))
    write_layer(tmp_path / "roads.gpkg", [(0, 0)]).rename(project := tmp_path / "project.gpkg")
    with pytest.raises(InputError, match="would delete its 1 layer: roads"):
        work("weighted_sampling", INPUT=weights, N_SAMPLES=3, OUTPUT=project)
    assert ogr.Open(str(project)).GetLayerByName("roads") is not None
    for count in (3, 4):
        work("weighted_sampling", INPUT=weights, N_SAMPLES=count, OUTPUT=tmp_path / "my sites.gpkg")
        work("field_export", SITES=tmp_path / "my sites.gpkg", OUTPUT=tmp_path / "day.kml")
    require_driver("day.kml", "KML")
    assert len(read_layer(tmp_path / "day.kml")["points"]) == 4
    gdal.VectorTranslate(str(tmp_path / "camps.kml"), str(project), format="KML")
    with pytest.raises(InputError, match="would delete"):
        work("field_export", SITES=tmp_path / "my sites.gpkg", OUTPUT=tmp_path / "camps.kml")
