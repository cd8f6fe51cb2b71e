import numpy as np
import pytest
import spectral
from osgeo import gdal

from helpers import write_raster
from optisample.core.errors import InputError
from optisample.core.imagery.blocks import plan_windows, read_cells
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.envi import find_header
from optisample.core.io.rasters.reader import Raster

VALUES = np.random.default_rng(0).integers(1, 30000, (4, 5, 6)).astype(np.int16)
WAVELENGTHS = [450.0, 650.0, 640.0, 2200.0]


def write_envi(
    folder, values=VALUES, interleave="bsq", order=0, extra="", header="cube.hdr", encoding="ascii"
):
    axes = {"bsq": (0, 1, 2), "bil": (1, 0, 2), "bip": (1, 2, 0)}[interleave]
    (folder / "cube.img").write_bytes(
        b"skip" + values.transpose(axes).astype("<>"[order] + "i2").tobytes()
    )
    (folder / header).write_text(
        "ENVI\nsamples = 6\nlines = 5\nbands = 4\nheader offset = 4\ndata type = 2\n"
        f"interleave = {interleave}\n"
        f"byte order = {order}\nmap info = {{UTM, 1, 1, 5000, 9000, 10, 20, 30, North, WGS-84}}\n"
        f"wavelength units = Micrometres?\nwavelength = {{0.45, 0.65,\n 0.64, 2.2}}\n{extra}",
        encoding=encoding,
    )
    return folder / "cube.img"


def whole(cube):
    return cube.image().read((slice(0, cube.grid.rows), slice(0, cube.grid.columns)))


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize(
    ("order", "header", "encoding"),
    [(0, "cube.hdr", "ascii"), (1, "cube.HDR", "utf-8-sig"), (1, "cube.img.hdr", "utf-16")],
)
def test_envi_layouts_by_data_file_or_header(tmp_path, interleave, order, header, encoding):
    path = write_envi(
        tmp_path, interleave=interleave, order=order, header=header, encoding=encoding
    )
    for picked in (path, tmp_path / header):
        cube = open_cube(picked)
        np.testing.assert_array_equal(whole(cube), VALUES)
        assert cube.bands.wavelengths.tolist() == WAVELENGTHS
        assert cube.grid.transform == (5000, 10, 0, 9000, 0, -20) and "30" in cube.grid.crs
    del cube
    assert len(list(tmp_path.iterdir())) == 2


def test_scales_bad_bands_and_no_data(tmp_path):
    values = VALUES.copy()
    values[3], values[0, 0, 0], values[:, 1, 1] = -99, -99, 0
    extra = "bbl = {1.0, 0.0, 1.0, 1.0}\ndata ignore value = -99\nreflectance scale factor = 100\n"
    extra += "data gain values = {2, 2, 2, 2}\n"
    cube = open_cube(
        write_envi(tmp_path, values, extra=extra + "data offset values = {1, 1, 1, 1}")
    )
    expected = (values[[0, 2]] * 2.0 + 1) / 100
    expected[:, [0, 1], [0, 1]] = np.nan
    np.testing.assert_allclose(whole(cube), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("bbl = {1, 0, 1}", "bad band list.*3 values for 4"),
        ("bbl = {1, 2, 3, 4}", "only 1"),
        ("bbl = {1, x, 1, 1}", "'x'"),
        ("bbl = {0, 0, 0, 0}", "no usable band"),
        ("fwhm = {1, 1", "never closed"),
    ],
)
def test_bad_headers(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        open_cube(write_envi(tmp_path, extra=extra))


def test_truncated_files_are_refused_also_behind_a_virtual_raster(tmp_path):
    envi, tiff = (
        write_envi(tmp_path),
        write_raster(tmp_path / "big.tif", np.ones((3, 200, 200), np.int16)),
    )
    require_driver(envi.name, "ENVI")
    gdal.Translate(str(tmp_path / "view.vrt"), str(envi), format="VRT")
    for path in (envi, tiff):
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    for path in (envi, tiff, tmp_path / "view.vrt"):
        with pytest.raises(InputError, match="truncated"):
            whole(open_cube(path))


@pytest.mark.parametrize("form", ["metadata", "imagery", "envi domain", "names", "vrt", "file"])
def test_every_place_that_wavelengths_are_kept(tmp_path, form):
    path = write_raster(
        tmp_path / "cube.tif",
        VALUES,
        wavelengths=WAVELENGTHS if form in ("metadata", "vrt") else None,
    )
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for number, wavelength in enumerate(WAVELENGTHS, 1):
        if form == "imagery":
            dataset.GetRasterBand(number).SetMetadataItem(
                "CENTRAL_WAVELENGTH_UM", str(wavelength / 1000), "IMAGERY"
            )
        dataset.GetRasterBand(number).SetDescription(
            f"b{number} ({wavelength} Nanometers)" if form == "names" else f"Band {number}"
        )
    if form == "envi domain":
        dataset.SetMetadataItem("wavelength", "{450, 650, 640, 2200}", "ENVI")
    del dataset
    if form == "vrt":
        gdal.Translate(str(path := tmp_path / "cube.vrt"), str(tmp_path / "cube.tif"), format="VRT")
    (listing := tmp_path / "bands.txt").write_text("450\n650\n640\n2200\n")
    assert (
        open_cube(path, listing if form == "file" else None).bands.wavelengths.tolist()
        == WAVELENGTHS
    )


def test_band_numbers_are_not_wavelengths_and_a_stale_header_is_ignored(tmp_path):
    write_envi(tmp_path, extra="reflectance scale factor = 10").unlink()
    cube = open_cube(write_raster(tmp_path / "cube.tif", VALUES, wavelengths=[1, 2, 3, 4]))
    np.testing.assert_array_equal(whole(cube), VALUES)
    with pytest.raises(InputError, match="wavelength file"):
        cube.bands.known_wavelengths()


def test_masks_nan_and_dead_bands(tmp_path):
    values = VALUES.astype(np.float32)
    values[1], values[2], values[0, 0, 0] = np.nan, 0, np.inf
    dataset = gdal.Open(str(path := write_raster(tmp_path / "cube.tif", values)), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(
        np.where(np.arange(30).reshape(5, 6) == 29, 0, 255)
    )
    del dataset
    cube = open_cube(path)
    assert cube.bands.usable.tolist() == [True, False, False, True]
    assert np.flatnonzero(np.isnan(whole(cube)[1])).tolist() == [0, 29]
    np.testing.assert_array_equal(
        read_cells(cube.image(), np.array([20, 7])), values[[0, 3]].reshape(2, -1)[:, [20, 7]].T
    )


@pytest.mark.parametrize("stored", [(1, 700), (256, 256), (500, 700), (16, 16)])
@pytest.mark.parametrize("budget", [1, 50_000, 10**8])
def test_windows_cover_every_cell_once(stored, budget):
    seen = np.zeros((500, 700), int)
    for window in plan_windows((10, 500, 700), stored, budget):
        seen[window] += 1
    assert (seen == 1).all()


@pytest.mark.filterwarnings("ignore")
def test_every_real_envi_cube_equals_spectral_pythons(data):
    headers = sorted(data.glob("envi_headers/*.hdr"))
    assert len(headers) == 5
    for header in headers:
        cube, peer = open_cube(header), spectral.envi.open(str(header))
        expected = np.moveaxis(np.asarray(peer.load()), -1, 0)
        centres = np.array(peer.bands.centers)
        np.testing.assert_allclose(
            cube.bands.wavelengths, centres * (1000 if centres[0] < 100 else 1)
        )
        good = np.array(peer.metadata.get("bbl", [1] * len(centres)), bool) & (
            (expected != 0) & (expected != -9999)
        ).any(axis=(1, 2))
        assert cube.bands.usable.tolist() == good.tolist()
        found = whole(cube)
        assert np.isfinite(found).mean() > 0.5
        np.testing.assert_array_equal(found[np.isfinite(found)], expected[good][np.isfinite(found)])


def test_real_rotation_and_headers_without_images(data):
    grid = Raster(next(data.glob("envi_headers/ang*.hdr"))).grid
    assert np.degrees(np.arctan2(grid.transform[4], grid.transform[1])) == pytest.approx(-66)
    for path in data.glob("envi_headers/header_only/*"):
        centres = find_header(path).wavelengths()[0]
        assert centres.min() > 350 and 2300 < centres.max() < 2600
        with pytest.raises(InputError, match="only a header"):
            Raster(path)
