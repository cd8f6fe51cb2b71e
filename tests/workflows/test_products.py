"""Sensor products and field spectra, against values worked out here from their raw files."""

import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from helpers import (
    band_names,
    box,
    read_layer,
    read_raster,
    run,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.errors import InputError
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.spectra.libraries import read_library
from optisample.core.progress import Progress
from optisample.core.workflows import import_scene, mineral_sampling, spectral_index

STAND_INS = {
    "EMIT": "emit/*RFL*",
    "EnMAP": "enmap/*IMAGE.TIF",
    "PRISMA": "PRS*",
    "AVIRIS": "AV3*",
    "Tanager": "2025*",
}
CLOUD = np.zeros((50, 90), bool)
CLOUD[30:45, 60:85] = True


def quiet():
    return Progress().quiet()


def imported(source, **settings):
    """The wavelengths, the values and the grid."""
    raster = import_scene(source, progress=quiet(), **settings).output.read()
    return (
        np.array([float(band.metadata["wavelength"]) for band in raster.bands]),
        raster.values,
        raster.grid,
    )


def array_of(path, name):
    dataset = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
    return dataset.GetRootGroup().OpenMDArrayFromFullname(name).ReadAsArray()


def cuprite_cells(name, path, sites):
    """The rows and columns of the Cuprite cube that lie under map points of a stand-in."""
    if name != "EMIT":
        return ((4_154_000 - sites[:, 1]) // 30).astype(int), (
            (sites[:, 0] - 486_000) // 30
        ).astype(int)
    # By the swath's own longitudes and latitudes, not by the lookup table.
    places = np.column_stack(
        [array_of(path, f"/location/{axis}").ravel() for axis in ("lon", "lat")]
    )
    return np.divmod(np.linalg.norm(places[:, None] - sites, axis=2).argmin(axis=0), 90)


@pytest.fixture
def products(data):
    return data / "products"


@pytest.fixture
def landsat(products, tmp_path):
    return (
        shutil.copytree(
            products / "real/landsat", tmp_path / "landsat", copy_function=shutil.copyfile
        ).chmod(0o755)
        or tmp_path / "landsat"
    )


@pytest.fixture
def sentinel(products, tmp_path):
    zipfile.ZipFile(next(products.glob("stand_ins/S2A*"))).extractall(tmp_path)
    return next(tmp_path.glob("*.SAFE"))


@pytest.fixture(scope="module")
def alunite(data):
    cube = data / "cuprite/cuprite_aviris_50x90.bsq"
    return (
        mineral_sampling(cube, mineral="alunite", effort="fast", progress=quiet()).weights.values
        > 0
    )


@pytest.mark.parametrize("name", STAND_INS)
def test_a_stand_in_has_cuprites_alunite_in_the_right_place(products, alunite, name):
    path, log = next(products.glob(f"stand_ins/{STAND_INS[name]}")), []
    design = mineral_sampling(
        path,
        mineral="alunite",
        n_samples=20,
        effort="fast",
        progress=Progress(on_info=log.append, on_warning=log.append),
    )
    weights = design.weights
    ground = cuprite_cells(name, path, weights.grid.centres(np.flatnonzero(weights.values > 0)))
    assert (
        alunite[ground].mean() > 0.9
        and len(set(zip(*ground))) > 0.75 * (alunite & ~CLOUD)[3:].sum()
    )
    assert not CLOUD[cuprite_cells(name, path, design.sites)].any()
    assert name in log[0] and ("is flagged as cloud" in str(log)) != (
        "has no cloud mask" in str(log)
    )


@pytest.mark.parametrize("name", STAND_INS)
def test_a_stand_ins_spectra_are_cuprites(products, data, name):
    path, cube = (
        next(products.glob(f"stand_ins/{STAND_INS[name]}")),
        open_cube(data / "cuprite/cuprite_aviris_50x90.bsq"),
    )
    wavelengths, values, grid = imported(path)
    cells = np.flatnonzero(np.isfinite(values[0]))[::7]
    rows, columns = cuprite_cells(name, path, grid.centres(cells))
    bands = np.flatnonzero(cube.bands.usable)
    truth, clear = (
        cube.image(bands).read((slice(0, 50), slice(0, 90)))[:, rows, columns],
        ~CLOUD[rows, columns],
    )
    assert (np.diff(wavelengths) > 0).all() and not (
        (wavelengths > 1370) & (wavelengths < 1420)
    ).any()
    for wavelength in (550, 1600, 2200):
        band, order = (
            np.abs(wavelengths - wavelength).argmin(),
            np.argsort(cube.bands.wavelengths[bands]),
        )
        expected = [
            np.interp(wavelengths[band], cube.bands.wavelengths[bands][order], one)
            for one in truth[order].T
        ]
        assert np.median(np.abs(values[band].ravel()[cells] - expected)[clear]) < 0.006
    if name in ("EMIT", "EnMAP", "Tanager"):
        assert (
            clear.all()
            and np.isfinite(imported(path, clouds="keep")[1][0]).sum()
            > 1.05 * np.isfinite(values[0]).sum()
        )


def test_real_landsat(products, landsat, tmp_path):
    files = {path.stem[41:]: path for path in landsat.glob("*.TIF")}
    red, infrared = (read_raster(files[f"SR_B{band}"]) * 2.75e-5 - 0.2 for band in (4, 5))
    is_clear = read_raster(files["QA_PIXEL"]) % 32 == 0
    with tarfile.open(tmp_path / "scene.tar", "w") as archive:
        archive.add(landsat, ".")
    for source in (files["SR_B4"], *landsat.glob("*MTL*"), landsat, tmp_path / "scene.tar"):
        result = spectral_index(source, progress=quiet())
        found = result.output.read().values[0]
        np.testing.assert_allclose(
            found[is_clear], ((infrared - red) / (infrared + red))[is_clear], atol=1e-4
        )
        assert np.isnan(found[~is_clear]).all() and "% of" in result.warnings[0]
    assert np.nanmedian(found) == pytest.approx(0.78, abs=0.02)
    next(landsat.glob("*MTL.txt")).unlink()
    assert imported(landsat)[1][3][is_clear] == pytest.approx(red[is_clear], abs=1e-6)
    assert (
        "whole product"
        in work(
            "spectral_index",
            INPUT=files["SR_B4"],
            FIRST_BAND=5,
            SECOND_BAND=4,
            OUTPUT=tmp_path / "i.tif",
        )["warnings"]
    )
    # As weights, one band's file is only that band.
    assert (
        "Landsat"
        not in work("weighted_sampling", INPUT=files["SR_B4"], N_SAMPLES=3, EFFORT="fast")["log"]
    )


def test_real_neon(products):
    path = products / "real/neon/ex.h5"
    wavelengths, values, grid = imported(path)
    every = array_of(path, "/SJER/Reflectance/Metadata/Spectral_Data/Wavelength")
    good = ~((every >= 1340) & (every <= 1445) | (every >= 1790) & (every <= 1955))
    np.testing.assert_allclose(wavelengths, every[good])
    np.testing.assert_allclose(
        values.transpose(1, 2, 0),
        array_of(path, "/SJER/Reflectance/Reflectance_Data")[..., good] / 1e4,
        atol=1e-6,
    )
    assert grid.transform == (257_000, 1, 0, 4_112_000, 0, -1) and "zone 11N" in grid.crs


def test_sentinel_2_by_any_of_its_names(products, sentinel):
    packed, metadata = next(products.glob("stand_ins/S2A*")), sentinel / "MTD_MSIL2A.xml"
    require_driver(metadata.name, "SENTINEL2")
    fine = gdal.Open(str(metadata)).GetSubDatasets()[0][0]
    for source, step in (
        (packed, 1),
        (sentinel, 1),
        (metadata, 1),
        (sentinel / "manifest.safe", 1),
        (fine, 2),
        (next(sentinel.rglob("*B04_10m.jp2")), 2),
    ):
        found = spectral_index(source, progress=quiet()).output.read().values[0]
        assert (
            found.shape == (48 * step, 90 * step)
            and np.isnan(found[30 * step : 45 * step, 60 * step : 85 * step]).all()
        )
        assert found[10 * step : 20 * step, 40 * step : 55 * step] == pytest.approx(0.83, abs=0.01)
    wavelengths, values, _ = imported(sentinel, clouds="keep")
    fine_band, coarse = (
        read_raster(next(sentinel.rglob(name))) / 1e4 - 0.1
        for name in ("*B08_10m.jp2", "*B09_60m.jp2")
    )
    assert wavelengths.round().tolist() == [
        443,
        493,
        560,
        665,
        704,
        740,
        783,
        833,
        865,
        945,
        1614,
        2202,
    ]
    assert values[7, 5:] == pytest.approx(
        fine_band.reshape(48, 2, 90, 2).mean(axis=(1, 3))[5:], abs=1e-6
    )
    assert values[9, 6::3, ::3] == pytest.approx(coarse[2:], abs=1e-6)
    shutil.copyfile(next(products.glob("real/sentinel2/S2B*/MTD_MSIL2A.xml")), metadata)
    assert imported(sentinel, clouds="keep")[1][:, 6:] == pytest.approx(
        values[:, 6:] + 0.1, abs=1e-6
    )


@pytest.mark.parametrize("mask", ["MSK_CLASSI_B00.jp2", "MSK_CLOUDS_B00.gml"])
def test_sentinel_2_level_1c_made_from_the_stand_in(sentinel, mask):
    right, granule = imported(sentinel, clouds="keep")[1], next(sentinel.glob("GRANULE/*"))
    text = (
        (sentinel / "MTD_MSIL2A.xml")
        .read_text()
        .replace("BOA_ADD", "RADIO_ADD")
        .replace("BOA_QUANT", "QUANT")
    )
    (sentinel / "MTD_MSIL2A.xml").unlink()
    (sentinel / "MTD_MSIL1C.xml").write_text(text)
    for size in (60, 20, 10):
        for path in granule.glob(f"IMG_DATA/R{size}m/*_B*"):
            if not ("B01" in path.name and size == 20):
                path.replace(granule / "IMG_DATA" / path.name.replace(f"_{size}m", ""))
        shutil.rmtree(granule / f"IMG_DATA/R{size}m")
    shutil.copyfile(
        water := next(granule.rglob("*B09.jp2")), water.with_name(water.name.replace("B09", "B10"))
    )
    flags = np.zeros((3, 16, 30), np.uint8)
    flags[1, 10:15, 20:28], flags[2] = 1, 1
    ring = "301200 7699440 301680 7699440 301680 7699140 301200 7699140 301200 7699440"
    if mask.endswith("gml"):
        (granule / "QI_DATA" / mask).write_text(
            f'<eop:Mask><gml:Polygon gml:id="a"><gml:exterior><gml:LinearRing>'
            f'<gml:posList srsDimension="2">{ring}</gml:posList>'
            "</gml:LinearRing></gml:exterior></gml:Polygon></eop:Mask>"
        )
    else:
        plain = write_raster(
            granule / "flags.tif", flags, (300_000, 60, 0, 7_700_040, 0, -60), "EPSG:32601"
        )
        gdal.Translate(
            str(granule / "QI_DATA" / mask),
            str(plain),
            options="-of JP2OpenJPEG -co REVERSIBLE=YES -co QUALITY=100 -co YCC=NO",
        )
    values = imported(sentinel)[1]
    assert np.isnan(values[4, 3:]).sum() == np.isnan(values[4, 30:45, 60:84]).sum() == 15 * 24
    assert values[4:9, 3:30] == pytest.approx(right[4:9, 3:30], abs=1e-6) and len(values) == 12


def test_a_container_in_a_zip_or_as_a_subdataset_and_a_missing_mask(products, tmp_path):
    prisma, emit = (
        next(products.glob(f"stand_ins/{STAND_INS[name]}")) for name in ("PRISMA", "EMIT")
    )
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.write(prisma, prisma.name)
    for source in (
        tmp_path / "p.zip",
        f'HDF5:"{prisma}"://HDFEOS/SWATHS/PRS_L2D_HCO/Data_Fields/SWIR_Cube',
    ):
        np.testing.assert_equal(imported(source)[1], imported(prisma)[1])
    for source in (emit.parent, f'NETCDF:"{emit}":reflectance'):
        np.testing.assert_equal(imported(source)[1], imported(emit)[1])
    alone = shutil.copyfile(emit, tmp_path / emit.name)
    assert "without its EMIT_L2A_MASK file" in import_scene(alone, progress=quiet()).warnings[0]


def test_import_in_qgis_from_a_loaded_layer_cut_to_an_area(products, tmp_path, qgis_app):
    from qgis.core import QgsRasterLayer

    path = next(products.glob("stand_ins/2025*"))
    layer = QgsRasterLayer(
        next(name for name, _ in gdal.Open(str(path)).GetSubDatasets() if "reflectance" in name),
        "cube",
    )
    area = write_layer(
        tmp_path / "a.gpkg", [box(486_300, 4_153_100, 487_200, 4_153_700)], "EPSG:32611"
    )
    run("import_scene", INPUT=layer, STUDY_AREA=area, OUTPUT=tmp_path / "s.tif")
    whole, cut = imported(path), open_cube(tmp_path / "s.tif")
    np.testing.assert_equal(read_raster(tmp_path / "s.tif"), whole[1][:, 10:30, 10:40])
    assert cut.bands.wavelengths == pytest.approx(whole[0]) and cut.bands.widths == pytest.approx(
        5.5
    )
    assert (
        values_at(tmp_path / "s.tif", [(486_315, 4_153_685)]) == whole[1][0, 10, 10]
        and "nm" in band_names(tmp_path / "s.tif")[0]
    )


def test_broken_products(products, landsat, sentinel, tmp_path, monkeypatch):
    def refused(source, cause):
        with pytest.raises(InputError, match=cause):
            imported(source)

    for pattern in ("emit/*RFL*", "PRS*", "S2A*"):
        whole = next(products.glob(f"stand_ins/{pattern}"))
        (tmp_path / whole.name).write_bytes(whole.read_bytes()[:200_000])
        refused(tmp_path / whole.name, "truncated")
    refused(products / "real/enmap/enmap_L2A_gtif_qualification.zip", "SPECTRAL_IMAGE.*truncated")
    refused(next(products.glob("stand_ins/emit/*MASK*")), "Pick the file that has L2A_RFL_")
    refused(products / "stand_ins", "holds 5 scenes")
    image = next(products.glob("stand_ins/enmap/*IMAGE.TIF"))
    refused(shutil.copyfile(image, tmp_path / image.name), "METADATA.XML', which must lie beside")
    refused(shutil.copyfile(image, tmp_path / image.name.replace("L2A", "L1C")), "radiance.*L2A")
    next(sentinel.rglob("*B08_10m.jp2")).unlink()
    refused(sentinel, "lacks the bands B08")
    band = next(landsat.glob("*B6.TIF"))
    refused(
        shutil.copyfile(band, tmp_path / band.name.replace("L2SP", "L1TP").replace("SR_", "")),
        "Level 1",
    )
    refused(shutil.copyfile(band, tmp_path / band.name), "MTL.txt', which must lie beside")
    band.write_bytes(band.read_bytes()[:300_000])
    refused(landsat, "B6.TIF.*truncated")
    band.unlink()
    refused(landsat, "lacks SR_B6")
    monkeypatch.setattr(gdal, "GetDriverByName", lambda name: None)
    refused(next(products.glob("stand_ins/PRS*")), "HDF5 driver")


@pytest.mark.parametrize("names", [("a", "b", "c"), ("lat", "lon", "wavelength")])
def test_an_array_whose_axes_cannot_be_told(tmp_path, names):
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(tmp_path / "cube.nc"))
    root, kind = dataset.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float32)
    axes = [root.CreateDimension(name, None, None, size) for name, size in zip(names, (8, 9, 10))]
    root.CreateMDArray("cube", axes, kind).Write(
        np.random.default_rng(0).random((8, 9, 10), np.float32)
    )
    del dataset, root, axes
    with pytest.raises(InputError, match="axes .* cannot be told"):
        work("icm_segmentation", INPUT=tmp_path / "cube.nc")


def test_radiance_is_refused_unless_it_is_compared_with_itself(data, example, tmp_path):
    from optisample.core.workflows.images.cubes import looks_like_radiance

    cubes = [
        *data.glob("envi_headers/[acf]*.hdr"),
        data / "cuprite/cuprite_aviris_50x90.hdr",
        example / "cube.tif",
    ]
    assert [
        path.name[:7] for path in cubes if looks_like_radiance(open_cube(path, progress=quiet()))
    ] == ["f080702"]
    cube = open_cube(example / "cube.tif")
    wavelengths = cube.bands.wavelengths
    air = np.prod(
        [1 - 0.6 * np.exp(-(((wavelengths - at) / 14) ** 2)) for at in (762, 940, 1130, 2060)],
        axis=0,
    )
    values = (
        cube.raster.read(np.arange(len(air)), (slice(0, 60), slice(0, 60)))
        * (air * 1e6 / wavelengths)[:, None, None]
    )
    path = write_raster(tmp_path / "radiance.tif", values, wavelengths=wavelengths)
    for tool, settings in (
        ("mineral_sampling", {"MINERAL": "alunite"}),
        ("mineral_map", {}),
        ("unmix", {"LIBRARY": example / "library.csv"}),
    ):
        with pytest.raises(InputError, match="looks like radiance"):
            work(tool, INPUT=path, **settings)
    known = write_layer(tmp_path / "known.gpkg", [(500_305, 4_099_705)])
    assert work(
        "spectral_match", INPUT=path, REFERENCE=known, RIVALS="none", OUTPUT=tmp_path / "m.tif"
    )["OUTPUT"]


def test_real_field_spectra(data, tmp_path):
    folder = data / "field_spectra"
    [binary], export = (
        read_library(folder / "ribb00003.asd"),
        np.loadtxt(folder / "ribb00003.asd.txt", delimiter=";", skiprows=1),
    )
    np.testing.assert_allclose(
        np.column_stack([binary.wavelengths, binary.values]), export, rtol=1e-12
    )
    library = {one.name: one for one in read_library(folder)}
    firsts = {
        "1566060_09506_working": 0.233105,
        "1566060_15025_not_working": 1.922703 / 5.282287,
        "darwin": 0.038833,
        "ACPL_D2_P1_M_1_000": 0.07,
        "250527_0942_R001_T002-de": 0.0625,
    }
    assert {name: library[name].values[0] for name in firsts} == pytest.approx(firsts)
    np.testing.assert_equal(
        *(library[f"250527_0942_R001_T002-{language}"].values for language in ("de", "en"))
    )
    assert all((np.diff(one.wavelengths) > 0).all() for one in library.values() if one.place)
    work("browse_library", LIBRARY=folder, OUTPUT=tmp_path / "list.gpkg")
    table = read_layer(tmp_path / "list.gpkg")
    places = dict(zip(table["name"], zip(table["lon"], table["lat"])))
    assert places["ww00045"] == pytest.approx((11 + 42.5925 / 60, 48 + 15.0544 / 60)) and places[
        "soil"
    ] == (None, None)
    assert places["ACPL_D2_P1_M_1_000"] == pytest.approx((-92 - 31.1626 / 60, 46 + 40.7523 / 60))
    assert places["darwin"] == (126.31747, 72.3567) and len(places) == 3 + 3 + 5 + 1 + 27
    for name in ("soil.asd", "darwin.sed", "HR.020824.0000.sig"):
        (tmp_path / name).write_bytes((folder / name).read_bytes()[:20_008])
        with pytest.raises(InputError, match="truncated"):
            read_library(tmp_path / name)


def test_copies_and_parts_of_a_product_are_not_silently_misread(
    products, landsat, sentinel, tmp_path
):
    from optisample.core.workflows import covariate_sampling

    bands = sorted(map(str, landsat.glob("*SR_B*")))
    gdal.BuildVRT(str(tmp_path / "stack.vrt"), bands, separate=True)
    require_driver(sentinel.name, "SENTINEL2")
    # Later GDALs add bands that have no wavelength after these four.
    finest = gdal.Open(str(sentinel / "MTD_MSIL2A.xml")).GetSubDatasets()[0][0]
    gdal.Translate(str(tmp_path / "clip.tif"), finest, bandList=[1, 2, 3, 4])
    for name in ("stack.vrt", "clip.tif"):
        result = spectral_index(tmp_path / name, first_band=4, second_band=1, progress=quiet())
        assert "lacks their offset" in str(result.warnings)
    assert "not reflectance" in str(import_scene(tmp_path / "clip.tif", progress=quiet()).warnings)
    sites = covariate_sampling(bands[3:6], n_samples=10, effort="fast", progress=quiet()).sites
    assert not (values_at(next(landsat.glob("*QA_PIXEL*")), sites) % 32).any()
    emit = next(products.glob("stand_ins/emit/*RFL*"))
    gdal.Translate(str(tmp_path / "emit.vrt"), f'NETCDF:"{emit}":reflectance')
    with pytest.raises(InputError, match="cannot be told"):
        work("denoise", INPUT=tmp_path / "emit.vrt")
    for _ in range(2):
        import_scene(sentinel, progress=quiet()).write(sentinel / "scene.tif")
    next(sentinel.rglob("*B11_20m.jp2")).unlink()
    with pytest.raises(InputError, match="lacks the bands B11"):
        imported(sentinel)


def test_a_subdatasets_quality_bands_are_not_silent_covariates(sentinel):
    from optisample.core.workflows import covariate_sampling

    require_driver(sentinel.name, "SENTINEL2")
    middle = gdal.Open(str(sentinel / "MTD_MSIL2A.xml")).GetSubDatasets()[1][0]
    part, whole = (
        str(covariate_sampling(source, n_samples=10, effort="fast", progress=quiet()).warnings)
        for source in (middle, sentinel)
    )
    assert "SCL" in part and "describe the sky" in part and "describe the sky" not in whole


def test_noise_in_a_field_spectrum_is_left_out_of_unmixing(data, tmp_path):
    (tmp_path / "two").mkdir()
    for name in ("ribb00003.asd", "soil.asd"):
        shutil.copyfile(data / "field_spectra" / name, tmp_path / "two" / name)
    wavelengths, mixed = np.arange(400.0, 2495, 7), 0
    wavelengths = wavelengths[(np.abs(wavelengths - 1385) > 60) & (np.abs(wavelengths - 1875) > 95)]
    for share, one in zip((0.7, 0.3), read_library(tmp_path / "two")):
        mixed = mixed + share * np.interp(
            np.minimum(wavelengths, 2420), one.wavelengths, one.values
        )
    image = write_raster(
        tmp_path / "mix.tif", mixed[:, None, None] * np.ones((2, 2)), wavelengths=wavelengths
    )
    result = work("unmix", INPUT=image, LIBRARY=tmp_path / "two", OUTPUT=tmp_path / "u.tif")
    assert read_raster(tmp_path / "u.tif")[:2, 0, 0] == pytest.approx([0.7, 0.3], abs=0.1)
    assert "only noise" in result["warnings"]
