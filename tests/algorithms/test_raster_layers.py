"""What a raster layer's properties say of no-data, and what rasters are called."""

import struct

import numpy as np
import pytest
from osgeo import gdal

from helpers import UTM, read_raster, run, work, write_raster
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.reader import Raster
from optisample.core.io.rasters.single_bands import pair_bands


def layer_of(path, is_ticked=True, ranges=()):
    from qgis.core import QgsRasterLayer

    layer = QgsRasterLayer(str(path), "layer")
    for number in range(1, layer.bandCount() + 1):
        layer.dataProvider().setUseSourceNoDataValue(number, is_ticked)
        layer.dataProvider().setUserNoDataValue(number, list(ranges))
    return layer


def opened(layer):
    from optisample.algorithms.support.reading.layers import read_raster

    return read_raster(layer)


@pytest.mark.parametrize("code", [0, -9999])
@pytest.mark.parametrize("form", ["GTiff", "ENVI", "VRT"])
def test_unticked_no_data_is_data_in_bands_and_cubes(code, form, tmp_path, qgis_app):
    values = np.random.default_rng(1).integers(1, 50, (3, 8, 8)).astype(np.int16)
    values[:, :2] = code
    path = write_raster(tmp_path / "source.tif", values, no_data=code)
    gdal.Translate(str(tmp_path / "copy.img"), str(path), format=form)
    whole = (slice(0, 8), slice(0, 8))
    raster = opened(layer_of(tmp_path / "copy.img", is_ticked=False))
    np.testing.assert_array_equal(raster.read_band(1), values[1])
    np.testing.assert_array_equal(open_cube(raster).image().read(whole), values)
    assert np.isnan(opened(layer_of(tmp_path / "copy.img")).read_band(1)[:2]).all()


def test_a_tool_takes_unticked_no_data_as_a_class(tmp_path, qgis_app):
    classes = (np.indices((20, 20))[1] >= 10).astype(np.uint8)
    path = write_raster(tmp_path / "host.tif", classes, no_data=0)
    given = {"DIRECTIONS": "low", "THRESHOLDS": "0.5", "WEIGHTING": "binary", "MIN_PATCH": 0}
    layer = layer_of(path, is_ticked=False)
    run("combine_weights", INPUTS=[layer], OUTPUT=tmp_path / "weights.tif", **given)
    np.testing.assert_array_equal(read_raster(tmp_path / "weights.tif"), 1 - classes)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
@pytest.mark.parametrize(
    "low, high, bounds, cleared",
    [
        (0.3, 0.3, "IncludeMinAndMax", [3]),
        (np.nan, 0.2, "IncludeMinAndMax", [0, 1, 2]),
        (0.7, np.nan, "IncludeMinAndMax", [7, 8, 9]),
        (0.0, 0.3, "Exclusive", [1, 2]),
        (0.5, 0.7, "IncludeMin", [5, 6]),
    ],
)
def test_a_layers_own_ranges_of_no_data(low, high, bounds, cleared, dtype, tmp_path, qgis_app):
    from qgis.core import QgsRasterRange

    path = write_raster(tmp_path / "tenths.tif", np.arange(10, dtype=dtype)[None])
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.1)
    del dataset
    span = QgsRasterRange(low, high, getattr(QgsRasterRange.BoundsType, bounds))
    values = opened(layer_of(path, ranges=[span])).read_band(0)
    assert np.flatnonzero(np.isnan(values)).tolist() == cleared


def write_arc_grid(folder, values):
    """One uncompressed tile of floats, in Arc/Info's binary format."""
    rows, columns = values.shape
    west, cell, _, north, _, _ = UTM
    folder.mkdir(parents=True)
    header = bytearray(b"GRID1.2".ljust(308, b"\0"))
    struct.pack_into(">ii", header, 16, 2, 1)
    struct.pack_into(">dd", header, 256, cell, cell)
    struct.pack_into(">iiiii", header, 288, 1, 1, columns, 1, rows)
    (folder / "hdr.adf").write_bytes(header)
    bounds = (west, north - rows * cell, west + columns * cell, north)
    (folder / "dblbnd.adf").write_bytes(struct.pack(">4d", *bounds))
    (folder / "sta.adf").write_bytes(struct.pack(">4d", 0, 1, 0.5, 0.3))
    tile = values.astype(">f4").tobytes()
    # Lengths and places are counted in pairs of bytes.
    contents = {
        "w001001.adf": struct.pack(">h", len(tile) // 2) + tile,
        "w001001x.adf": struct.pack(">ii", 50, len(tile) // 2),
    }
    for name, content in contents.items():
        start = bytearray(b"\0\0\x27\x0a\xff\xff\xfc\x14".ljust(100, b"\0"))
        struct.pack_into(">i", start, 24, 50 + len(content) // 2)
        (folder / name).write_bytes(start + content)
    return folder


@pytest.mark.parametrize("way", ["script", "paths", "layers"])
def test_rasters_go_by_names_that_tell_them_apart(way, tmp_path, qgis_app):
    random = np.random.default_rng(2)
    sources = [
        write_arc_grid(tmp_path / "gravity", random.random((8, 8))) / "hdr.adf",
        write_arc_grid(tmp_path / "arsenic", random.random((8, 8))) / "w001001.adf",
        write_arc_grid(tmp_path / "old/faults", random.random((8, 8))),
        write_arc_grid(tmp_path / "new/faults", random.random((8, 8))) / "hdr.adf",
    ]
    if way == "layers":
        sources = [layer_of(source) for source in sources]
    result = (work if way == "script" else run)(
        "ked_design",
        COVARIATES=sources,
        VARIOGRAM="1 Sph(50)",
        N_SAMPLES=8,
        EFFORT="fast",
        OUTPUT=tmp_path / "sites.gpkg",
    )
    assert "Covariates: gravity, arsenic, faults (old), faults (new)." in result["log"]


def test_arrays_of_one_file_and_bands_of_one_name_are_told_apart(tmp_path):
    rasters = []
    for table in ("slope", "rain"):
        path = write_raster(tmp_path / f"{table}.tif", np.ones((3, 4, 4), np.uint8))
        options = [f"RASTER_TABLE={table}", "APPEND_SUBDATASET=YES"]
        gdal.Translate(str(tmp_path / "maps.gpkg"), str(path), creationOptions=options)
        assert Raster(f"GPKG:{tmp_path / 'maps.gpkg'}:{table}").title == f"maps {table}"
        rasters.append(Raster(path))
        rasters[-1].band_names = ["Red", "Green", table]
    assert [band.name for band in pair_bands(rasters, "1")] == ["slope Red", "rain Red"]
    assert [band.name for band in pair_bands(rasters, "1, 2")] == ["Red", "Green"]
