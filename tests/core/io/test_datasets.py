"""Our reading of virtual mosaics, against GDAL's."""

import zipfile

import numpy as np
import pytest
from osgeo import gdal

from helpers import write_raster
from optisample.core.errors import InputError, letting_go
from optisample.core.io.rasters.datasets import DatasetValues
from optisample.core.io.rasters.reader import Raster


def write_tiles(folder, generator, dtype, no_data, count=5):
    """Overlapping, with holes, and with gaps between."""
    paths = []
    for number in range(count):
        values = generator.integers(0, 9, (3, *generator.integers(4, 15, 2))).astype(dtype)
        if no_data is not None and number % 2:
            values[values == 3] = no_data
        left, top = generator.integers(0, 20, 2) * 10.0
        paths.append(folder / f"tile {number}.tif")
        write_raster(paths[-1], values, (left, 10, 0, top, 0, -10), no_data=no_data)
    return [str(path) for path in paths]


def assert_same_as_gdal(path, generator):
    """Returns whether the sources were read directly."""
    expected, ours = gdal.Open(str(path)).ReadAsArray(), DatasetValues(gdal.Open(str(path)))
    expected = expected.reshape(-1, *expected.shape[-2:])
    windows = [tuple(slice(0, side) for side in expected.shape[1:])]
    windows += [
        tuple(
            slice(*np.sort(generator.choice(side + 1, 2, replace=False)))
            for side in expected.shape[1:]
        )
        for _ in range(25)
    ]
    for window in windows:
        bands = generator.permutation(len(expected))[: generator.integers(1, len(expected) + 1)]
        values = ours.read(bands, window)
        assert values.dtype == expected.dtype
        np.testing.assert_array_equal(values, expected[bands][:, window[0], window[1]])
    return bool(ours._sources)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("dtype", "no_data"),
    [(np.int16, -99), (np.uint8, 0), (np.float32, np.nan), (np.float32, -9.9), (np.uint16, None)],
)
def test_plain_mosaics_are_read_from_their_sources(tmp_path, seed, dtype, no_data):
    generator = np.random.default_rng(seed)
    tiles = write_tiles(tmp_path, generator, dtype, no_data)
    mosaic, nested, cut, other = (
        str(tmp_path / f"{name}.vrt") for name in ("mosaic", "nested", "cut", "other")
    )
    gdal.BuildVRT(mosaic, tiles)
    gdal.Translate(cut, mosaic, format="VRT", bandList=[3, 1, 1], srcWin=[-2, 3, 20, 40])
    gdal.BuildVRT(nested, [tiles[0], cut, tiles[1]])
    gdal.BuildVRT(other, tiles, srcNodata=5, VRTNodata=7)
    for path in (mosaic, cut, nested, other):
        assert assert_same_as_gdal(path, generator)


def test_stacks_and_more_files_than_stay_open(tmp_path):
    generator = np.random.default_rng(1)
    tiles = write_tiles(tmp_path, generator, np.int16, -1, count=30)
    for separate in (False, True):
        gdal.BuildVRT(str(tmp_path / "all.vrt"), tiles, separate=separate)
        assert assert_same_as_gdal(tmp_path / "all.vrt", generator)


@pytest.mark.parametrize(
    "options",
    [
        "-scale 0 9 100 200",
        "-outsize 50% 50%",
        "-ot Byte",
        "-b mask",
        "-srcwin 0.5 0.5 4 4 -r bilinear",
        "warp",
    ],
)
def test_whatever_changes_values_is_left_to_gdal(tmp_path, options):
    generator = np.random.default_rng(2)
    tile, path = write_tiles(tmp_path, generator, np.int16, -99)[1], str(tmp_path / "changed.vrt")
    if options == "warp":
        gdal.Warp(path, tile, format="VRT", xRes=7, yRes=7)
    else:
        gdal.Translate(path, tile, options=f"-of VRT {options}")
    assert_same_as_gdal(path, generator)


def test_a_missing_or_cut_source_is_an_error(tmp_path):
    tiles = write_tiles(tmp_path, np.random.default_rng(3), np.int16, -99)
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), tiles)
    lost = tmp_path / "tile 4.tif"
    for damage in (
        lambda: lost.write_bytes(lost.read_bytes()[:-60]),
        lambda: lost.write_text("no"),
        lost.unlink,
    ):
        damage()
        with pytest.raises(InputError, match=r"mosaic\.vrt"), letting_go():
            Raster(tmp_path / "mosaic.vrt").read_band(2)


def test_sources_in_archives_and_with_masks(tmp_path):
    generator = np.random.default_rng(4)
    tiles = write_tiles(tmp_path, generator, np.uint8, 0)
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.write(tiles[0], "tile.tif")
    gdal.BuildVRT(
        str(tmp_path / "zipped.vrt"), [f"/vsizip/{tmp_path}/tiles.zip/tile.tif", tiles[1]]
    )
    assert not assert_same_as_gdal(tmp_path / "zipped.vrt", generator)
    gdal.Translate(str(tmp_path / "masked.vrt"), tiles[1], format="VRT", maskBand=2)
    assert assert_same_as_gdal(tmp_path / "masked.vrt", generator)
    is_masked = gdal.Open(tiles[1]).ReadAsArray()[1] == 0
    assert (
        is_masked.any() and np.isnan(Raster(tmp_path / "masked.vrt").read_band(0))[is_masked].all()
    )


def test_no_data_that_was_rounded_to_single_precision(tmp_path):
    values = np.array([[[1.0, np.float32(-9999.9)], [-9999.9, 4.0]]])
    write_raster(tmp_path / "tile.tif", values, no_data=-9999.9)
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [str(tmp_path / "tile.tif")])
    for name in ("tile.tif", "mosaic.vrt"):
        np.testing.assert_array_equal(
            Raster(tmp_path / name).read_band(0), [[1, np.nan], [np.nan, 4]]
        )
