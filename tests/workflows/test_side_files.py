"""No output takes a side file that belongs to another data set."""

import numpy as np
import pytest
from osgeo import gdal

from helpers import read_layer, read_raster, work, write_layer, write_raster
from optisample.core.errors import InputError
from optisample.core.io.files.gdal_calls import require_driver


@pytest.fixture
def write(tmp_path):
    """A function that writes a raster or a layer of that name into the folder `out`."""
    require_driver("scene.bsq", "ENVI")
    image = write_raster(
        tmp_path / "image.tif", np.random.default_rng(1).uniform(0.1, 0.9, (2, 8, 8))
    )
    sites = write_layer(tmp_path / "sites.gpkg", [(500_015, 4_099_985), (500_045, 4_099_955)])
    (tmp_path / "out").mkdir()

    def write_output(name):
        path = tmp_path / "out" / name
        if path.suffix == ".shp":
            work("update_sites", SITES=sites, OUTPUT=path)
        elif path.suffix in (".hdr", ".dbf", ".xml"):
            work("update_sites", SITES=sites, REPORT=path)
        else:
            work("spectral_index", INPUT=image, FIRST_BAND=1, SECOND_BAND=2, OUTPUT=path)
        return path

    return write_output


def make(folder, name, driver):
    if driver == "table":
        (folder / name).write_bytes(b"\x03 a table of assays")
    elif driver in ("ESRI Shapefile", "MapInfo File"):
        gdal.VectorTranslate(str(folder / name), str(folder.parent / "sites.gpkg"), format=driver)
    else:
        gdal.Translate(
            str(folder / name),
            str(folder.parent / "image.tif"),
            format=driver,
            bandList=[1],
            outputType=gdal.GDT_Float32,
        )


@pytest.mark.parametrize(
    ("other", "driver", "output"),
    [
        ("scene.img", "ENVI", "scene.bsq"),
        ("scene", "ENVI", "scene.bil"),
        ("Scene.BIP", "ENVI", "scene.dat"),
        ("scene.rfl", "ENVI", "scene.bsq"),
        ("scene.bil", "EHdr", "scene.bsq"),
        ("scene.img", "ENVI", "scene.hdr"),
        ("dem.asc", "AAIGrid", "dem.shp"),
        ("dem.bil", "EHdr", "dem.shp"),
        ("assays.dbf", "table", "assays.shp"),
        ("roads.shp", "ESRI Shapefile", "roads.dbf"),
        ("roads.tab", "MapInfo File", "roads.dat"),
        ("scene.tif", "GTiff", "scene.tif.aux.xml"),
    ],
)
def test_another_data_set_is_spared(write, tmp_path, other, driver, output):
    folder = tmp_path / "out"
    make(folder, other, driver)
    earlier = {path.name: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=f"Writing '{output}' would (spoil|replace) '{other}'"):
        write(output)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == earlier


def test_outputs_of_one_stem_that_share_nothing_are_written_again_and_again(write, tmp_path):
    (tmp_path / "out/map.csv").write_text("x,y\n1,2\n")
    write("map.shp").unlink()
    for _ in range(2):
        paths = [write(name) for name in ("map.tif", "map.img", "map.shp", "map.bsq")]
    np.testing.assert_array_equal(read_raster(paths[3]), read_raster(paths[0]))
    assert len(read_layer(paths[2])["points"]) == 2


def test_what_is_left_of_an_earlier_output_is_replaced(write, tmp_path):
    expected = read_raster(write("index.tif"))
    write("scene.bsq").unlink()
    write("places.shp").unlink()
    # A header of this name is preferred to scene.hdr, and describes the file that was there before.
    (tmp_path / "out/scene.bsq.hdr").write_text(
        "ENVI\nsamples = 2\nlines = 2\nbands = 1\ndata type = 1\n"
    )
    np.testing.assert_array_equal(read_raster(write("scene.bsq")), expected)
    assert len(read_layer(write("places.shp"))["points"]) == 2


def test_the_example_replaces_only_an_earlier_example(tmp_path):
    (tmp_path / "roads.gpkg").write_text("my own")
    with pytest.raises(InputError, match="would replace roads.gpkg"):
        work("example_data", OUTPUT=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my own"]
    for _ in range(2):
        work("example_data", OUTPUT=tmp_path / "example")
