"""Rasters that are not what they say, outputs that could lose something, and jobs that are too
large.
"""

import os
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal

from helpers import ROOT, UTM, read_layer, smooth_field, values_at, work, write_layer, write_raster
from optisample.core.errors import InputError
from optisample.core.io.files.staging import Staging
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.reader import Raster
from optisample.core.io.tables.reader import read_table
from optisample.core.progress import Progress

POINTS = np.random.default_rng(0).uniform(0, 300, (30, 2)) + np.array([5e5, 4_099_700])


def test_fill_is_told_from_a_real_depth(tmp_path):
    depths = np.arange(-1500, -500, dtype=np.int16).reshape(20, 50)
    assert np.isfinite(Raster(write_raster(tmp_path / "a.tif", depths)).read_band(0)).all()
    depths[0, :2] = -32768, -9999
    assert np.isnan(Raster(write_raster(tmp_path / "b.tif", depths)).read_band(0)).sum() == 2


def test_a_border_of_zero_cost_takes_no_site_but_a_road_along_the_edge_does(tmp_path):
    given = {
        "INPUT": write_raster(tmp_path / "w.tif", np.ones((30, 30))),
        "N_SAMPLES": 6,
        "BUDGET": 20,
        "OUTPUT": tmp_path / "s.gpkg",
    }
    costs = write_raster(tmp_path / "c.tif", np.pad(3 + smooth_field(1, (22, 22)) / 3, 4))
    assert "border of 416 zeros" in work("weighted_sampling", **given, COST=costs)["warnings"]
    assert values_at(costs, read_layer(given["OUTPUT"])["points"]).min() > 0
    assert not work(
        "weighted_sampling",
        **given,
        COST=write_raster(tmp_path / "d.tif", np.indices((30, 30))[1] * 1.0),
    )["warnings"]


def test_a_mosaic_has_its_sources_wavelengths(tmp_path):
    values, shifted = np.random.default_rng(0).random((3, 4, 4)), (UTM[0] + 40, *UTM[1:])
    tiles = [
        str(write_raster(tmp_path / f"{at}.tif", values, place, wavelengths=[500, 600, 700]))
        for at, place in enumerate((UTM, shifted))
    ]
    gdal.BuildVRT(str(tmp_path / "m.vrt"), tiles, bandList=[3, 1])
    assert open_cube(tmp_path / "m.vrt").bands.wavelengths.tolist() == [700, 500]
    write_raster(tmp_path / "1.tif", values, shifted, wavelengths=[500, 600, 900])
    with pytest.raises(InputError, match="differ in wavelength"):
        open_cube(tmp_path / "m.vrt")


def test_a_csv_keeps_its_places_and_its_text(tmp_path):
    columns = {
        "=a": POINTS[:, 0] % 7 + 1,
        "b": POINTS[:, 1] % 5 + 1,
        "note": ["=1+1", "'=x", *"z" * 28],
    }
    work(
        "element_factors",
        SAMPLES=write_layer(tmp_path / "s.gpkg", POINTS, **columns),
        FIELDS="=a;b",
        OUTPUT=tmp_path / "f.csv",
    )
    assert "'=a" in (text := (tmp_path / "f.csv").read_text()) and "'=1+1" in text
    again = read_table(tmp_path / "f.csv", Progress()).columns
    np.testing.assert_allclose(np.transpose([again["x"], again["y"]]), POINTS)
    assert again["note"] == columns["note"] and {"=a", "lon", "lat"} <= again.keys()


def test_a_moved_site_is_exported_without_its_old_place(tmp_path):
    moved = POINTS[:5] + np.outer(np.arange(5) == 2, (40, 0))
    sites = write_layer(
        tmp_path / "s.gpkg",
        moved,
        site_id=[1, 2, 3, 4, 5],
        x=POINTS[:5, 0],
        y=POINTS[:5, 1],
        lon=[-3.125] * 5,
        lat=[37.125] * 5,
    )
    for suffix in ("csv", "kml"):
        assert (
            "old place: 3"
            in work("field_export", SITES=sites, OUTPUT=tmp_path / f"day.{suffix}")["warnings"]
        )
        assert (
            "37.125" not in (text := (tmp_path / f"day.{suffix}").read_text())
            and f"{POINTS[2, 0]:.3f}"[:-1] not in text
        )


def test_any_table_takes_a_crs_and_columns(tmp_path):
    np.savetxt(tmp_path / "s.csv", POINTS, delimiter=",", header="a,b", comments="")
    table = {"X_FIELD": "a", "Y_FIELD": "b", "SAMPLES_CRS": "EPSG:32630"}
    assert work("field_export", SITES=tmp_path / "s.csv", **table)["LENGTH"] > 500
    weights = write_raster(tmp_path / "w.tif", np.ones((30, 30)))
    assert (
        "30 existing"
        in work(
            "weighted_sampling", INPUT=weights, EXISTING=tmp_path / "s.csv", **table, N_SAMPLES=2
        )["log"]
    )


def test_abandoned_staging_folders_are_cleared_but_not_one_in_use_or_with_an_earlier_file(tmp_path):
    in_use = Staging().path(tmp_path / "a.tif").parents[1]
    for name, file in ((".optisample-old", "a.tif"), (".optisample-moving", "earlier-a.tif")):
        (tmp_path / name).mkdir()
        (tmp_path / name / file).touch()
        for path in (tmp_path / name / file, tmp_path / name):
            os.utime(path, (0, 0))
    own = Staging().path(tmp_path / "b.tif").parents[1]
    assert set(tmp_path.iterdir()) == {in_use, own, tmp_path / ".optisample-moving"}
    with pytest.raises(InputError, match="Cannot write to"):
        Staging().path(tmp_path / ("long" * 80))


def mosaic(folder, is_sparse):
    tile = write_raster(
        folder / "tile.tif",
        np.random.default_rng(0).random((20, 8, 8)),
        wavelengths=2000 + 20 * np.arange(20),
    )
    if is_sparse:
        gdal.BuildVRT(
            str(folder / "huge.vrt"),
            [str(tile)],
            outputBounds=(UTM[0], UTM[3] - 2e6, UTM[0] + 2e6, UTM[3]),
        )
    else:
        gdal.Translate(
            str(folder / "huge.vrt"), str(tile), format="VRT", width=60_000, height=60_000
        )
    return str(folder / "huge.vrt")


@pytest.mark.parametrize("case", ["sparse", "full", "streamed", "weights", "neighbours", "library"])
def test_a_huge_job_is_refused_within_a_cap_on_memory_and_processor_time(tmp_path, case):
    if case == "neighbours":
        np.savetxt(
            tmp_path / "s.csv",
            np.random.default_rng(0).uniform(0, 1e4, (30_000, 3)),
            "%.2f",
            ",",
            header="x,y,z",
            comments="",
        )
    with open(tmp_path / "l.csv", "w") as library:
        library.write("wavelength,a\n500,0.1\n")
        library.truncate(200_000_000)
    call = {
        "sparse": f"mineral_sampling({mosaic(tmp_path, case == 'sparse')!r}, mineral='alunite')",
        "full": "icm_sampling('huge.vrt')",
        "streamed": "image_factors('huge.vrt')",
        "weights": "covariate_sampling('huge.vrt')",
        "neighbours": "kriging('s.csv', field='z', neighbours=20000)",
        "library": "browse_library('l.csv')",
    }[case]

    resource = pytest.importorskip("resource", reason="Windows has no limits to set")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (15, 15))

    (tmp_path / "optisample").symlink_to(ROOT)
    script, threads = (
        f"import optisample.core.workflows as tools; tools.{call}",
        {**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )
    process = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=threads,
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    assert "Error: " in process.stderr and (
        "the limit is 4 GB" in process.stderr or "at most 400" in process.stderr
    ), process.stderr


def test_a_curve_of_sizes_that_would_take_hours_is_refused_but_a_small_grid_takes_any(tmp_path):
    large = write_raster(tmp_path / "large.tif", np.ones((100, 100)))
    with pytest.raises(
        InputError, match="max_samples: It can be at most 5,000 here, not 1,000,000"
    ):
        work("sample_size", WEIGHTS=large, MAX_SAMPLES=1_000_000)
    with pytest.raises(InputError, match="at most 3,000 here"):
        work("sample_size", COVARIATES=large, VARIOGRAM="1 Exp(100)", MAX_SAMPLES=4000)
    small = write_raster(tmp_path / "small.tif", np.ones((6, 6)))
    assert (
        "The curve stops at 10 sites"
        in work("sample_size", WEIGHTS=small, MAX_SAMPLES=1_000_000)["warnings"]
    )


@pytest.mark.parametrize(
    ("tool", "settings"),
    [
        ("variogram", {"FIELD": "a", "LAG_WIDTH": 0.0001}),
        ("variogram", {"FIELD": "a", "SECOND_FIELD": "b", "LAG_WIDTH": 0.0001}),
        ("cokriging", {"FIELD": "a", "SECONDARY": "b", "LAG_WIDTH": 0.0001}),
        ("variogram_map", {"FIELDS": "a", "LAG_SIZE": 0.0001}),
    ],
)
def test_lags_too_narrow_for_any_pair_are_named_as_the_cause(tmp_path, tool, settings):
    places = 25 * np.indices((7, 7)).reshape(2, -1).T + np.array([500_000, 4_100_000])
    first, second = np.random.default_rng(1).normal(size=(2, 49))
    samples = write_layer(tmp_path / "samples.gpkg", places, a=first, b=second)
    with pytest.raises(
        InputError, match=r"lags of 0.0001 m reach only .* closest samples are 25 m apart"
    ):
        work(tool, SAMPLES=samples, **settings)
