import numpy as np
import pytest

from helpers import (
    band_names,
    box,
    read_layer,
    read_raster,
    smooth_field,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.errors import InputError

JOINT = "0.05 Nug + 0.59 Sph(900); 0.05 Nug + 0.52 Sph(900); 0.04 Nug + 0.53 Sph(900)"


def test_meuse_cokriging_from_one_layer_or_two(data, meuse, tmp_path):
    expected = np.genfromtxt(data / "meuse/expected_kriging.csv", delimiter=",", names=True)
    points, cells = (np.column_stack([table["x"], table["y"]]) for table in (meuse, expected))
    common = {
        "SAMPLES": data / "meuse/meuse.csv",
        "SAMPLES_CRS": "EPSG:28992",
        "FIELD": "log_zinc_sparse",
    }
    mapped = {
        "GRID": data / "meuse/meuse_area.tif",
        "OUTPUT": tmp_path / "p.tif",
        "REPORT": tmp_path / "r.html",
    }
    results = work("cokriging", **common, **mapped, SECONDARY="log_lead", VARIOGRAM=JOINT)
    np.testing.assert_allclose(
        values_at(tmp_path / "p.tif", cells), expected["cokriging"], atol=1e-6, rtol=0
    )
    assert results["RMSE"] < 0.6 * results["KRIGING_RMSE"]
    other = write_layer(tmp_path / "lead.gpkg", points, "EPSG:28992", pb=meuse["log_lead"])
    work(
        "cokriging",
        **common,
        **mapped,
        SECONDARY_SAMPLES=other,
        SECONDARY_FIELDS="pb",
        VARIOGRAM=JOINT,
    )
    np.testing.assert_allclose(
        values_at(tmp_path / "p.tif", cells), expected["cokriging"], atol=1e-6, rtol=0
    )
    text = work(
        "variogram",
        **common,
        SECOND_FIELD="log_lead",
        STATISTIC="cova",
        OUTPUT=tmp_path / "v.gpkg",
        REPORT=tmp_path / "v.html",
    )["VARIOGRAM"]
    results = work(
        "cokriging",
        **common,
        **mapped,
        SECONDARY="log_lead",
        CONDITIONS="single",
        NEIGHBOURHOOD="Delaunay",
    )
    assert (
        results["VARIOGRAM"] == text
        and results["RMSE"] < 0.6 * results["KRIGING_RMSE"]
        and read_layer(tmp_path / "v.gpkg")["covariance"][0] > 0
    )


def test_variogram_maps_of_the_tellus_survey(data, tmp_path):
    parameters = {
        "SAMPLES": next(data.glob("geochem/GSI*.csv")),
        "FIELDS": ["Ni_mgkg", "Cr_mgkg", "CaO_%"],
        "LOG": True,
        "CROSS": True,
    }
    files = {
        "OUTPUT": tmp_path / "m.tif",
        "PAIRS": tmp_path / "n.tif",
        "REPORT": tmp_path / "r.html",
    }
    results = work("variogram_map", **parameters, **files, LAG_SIZE=2000, SILL_ANISOTROPY=True)
    maps = read_raster(tmp_path / "m.tif")
    assert (
        band_names(tmp_path / "m.tif")[2:4] == ["CaO_%", "Ni_mgkg × Cr_mgkg"]
        and maps.shape == (6, 21, 21)
        and "Sph(" in results["VARIOGRAM"]
    )
    np.testing.assert_allclose(maps, maps[:, ::-1, ::-1])
    assert values_at(tmp_path / "m.tif", [(0, 0)]) == maps[0].min()


@pytest.mark.parametrize(
    ("method", "neighbourhood"), [("MAF", "nearest"), ("MNF", "Delaunay"), ("PCA", "quadrant")]
)
def test_keeping_every_factor_returns_the_data_at_the_samples(tmp_path, method, neighbourhood):
    random = np.random.default_rng(0)
    rows, columns = np.divmod(random.choice(900, 120, replace=False), 30)
    values = np.exp(
        random.normal(size=(4, 2))
        @ [smooth_field(seed, (30, 30))[rows, columns] for seed in (1, 2)]
        + random.normal(0, 0.2, (4, 120))
    )
    points = np.column_stack([500_005 + 10 * columns, 4_099_995 - 10 * rows])
    common = {
        "SAMPLES": write_layer(tmp_path / "s.gpkg", points, **dict(zip("abcd", values))),
        "FIELDS": list("abcd"),
        "METHOD": method,
    }
    files = {
        "OUTPUT": tmp_path / "f.tif",
        "VARIABLES": tmp_path / "v.tif",
        "REPORT": tmp_path / "r.html",
    }
    work(
        "factor_kriging",
        **common,
        **files,
        GRID=write_raster(tmp_path / "g.tif", np.ones((30, 30))),
        NEIGHBOURHOOD=neighbourhood,
        NEIGHBOURS=5,
    )
    np.testing.assert_allclose(read_raster(tmp_path / "v.tif")[:, rows, columns], values, rtol=1e-6)
    work("element_factors", **common, OUTPUT=tmp_path / "e.gpkg", REPORT=tmp_path / "e.html")
    np.testing.assert_allclose(
        read_raster(tmp_path / "f.tif")[0, rows, columns],
        read_layer(tmp_path / "e.gpkg")["factor_1"],
        atol=1e-6,
    )


def test_a_cokriging_design_avoids_ground_that_a_good_companion_covers(tmp_path):
    west = np.indices((6, 12)).reshape(2, -1).T * 25 + [500_012, 4_099_712]
    common = {
        "STUDY_AREA": write_layer(
            tmp_path / "area.gpkg", [box(500_000, 4_099_700, 500_300, 4_100_000)]
        ),
        "CELL_SIZE": 10,
        "SECONDARY_SAMPLES": write_layer(tmp_path / "west.gpkg", west, b=np.arange(72.0)),
        "SECONDARY_FIELDS": "b",
        "VARIOGRAM": "0.02 Nug + 1 Sph(120); 200 Nug + 10000 Sph(120); 97 Sph(120)",
    }
    results = work(
        "ked_design",
        **common,
        N_SAMPLES=8,
        OUTPUT=tmp_path / "s.gpkg",
        BACKUPS=tmp_path / "b.gpkg",
        REPORT=tmp_path / "r.html",
    )
    sites = read_layer(tmp_path / "s.gpkg")["points"]
    assert (sites[:, 0] > 500_150).sum() >= 6
    work(
        "cokriging",
        **common,
        SAMPLES=write_layer(tmp_path / "a.gpkg", sites, a=np.arange(8.0)),
        FIELD="a",
        OUTPUT=tmp_path / "p.tif",
        VARIANCE=tmp_path / "v.tif",
    )
    assert read_raster(tmp_path / "v.tif").mean() == pytest.approx(results["OBJECTIVE"])
    assert work("evaluate_design", **common, SITES=tmp_path / "s.gpkg", OUTPUT=tmp_path / "e.gpkg")[
        "MEAN_VARIANCE"
    ] == pytest.approx(results["OBJECTIVE"])
    with pytest.raises(InputError, match="not valid"):
        work(
            "ked_design",
            **{**common, "VARIOGRAM": "1 Sph(9); 1 Sph(9); 2 Sph(9)"},
            OUTPUT=tmp_path / "s.gpkg",
        )
