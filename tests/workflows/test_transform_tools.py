import numpy as np
import pytest
from osgeo import gdal

from helpers import (
    UTM,
    band_names,
    box,
    mixed_image,
    read_layer,
    read_raster,
    two_dates,
    values_at,
    work,
    write_layer,
    write_raster,
)
from optisample.core.errors import InputError
from optisample.core.io.rasters.alignment import aligned_image, read_aligned
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.rasters.reader import Raster
from optisample.core.progress import Progress


def moved(columns, rows):
    return (UTM[0] + columns * UTM[1], *UTM[1:3], UTM[3] + rows * UTM[5], *UTM[4:])


@pytest.mark.parametrize("method", ["PCA", "MAF", "MNF"])
def test_factors_take_statistics_from_either_kind_of_mask_and_cover_the_whole_image(
    tmp_path, method
):
    values = mixed_image(1)[1]
    values[:, 40:] *= 5
    values[2, 3, 4] = np.nan
    image = write_raster(tmp_path / "image.tif", values)
    top = box(UTM[0], UTM[3] + 40 * UTM[5], UTM[0] + 90 * UTM[1], UTM[3])
    for mask in (
        write_layer(tmp_path / "top.gpkg", [top]),
        write_raster(tmp_path / "top.tif", np.ones((40, 90))),
    ):
        files = {"OUTPUT": tmp_path / "out.tif", "REPORT": tmp_path / "report.html"}
        work("image_factors", INPUT=image, METHOD=method, MASK=mask, N_COMPONENTS=3, **files)
        scores = read_raster(files["OUTPUT"])
        assert np.isnan(scores).sum() == 3 and band_names(files["OUTPUT"])[2] == f"{method} 3"
        inside = scores[:, :40].reshape(3, -1)
        np.testing.assert_allclose(
            np.corrcoef(inside[:, np.isfinite(inside[0])]), np.eye(3), atol=1e-5
        )
    with pytest.raises(InputError, match="only 6 independent"):
        work("image_factors", INPUT=image, METHOD=method, N_COMPONENTS=7, **files)


def test_a_denoised_cube_keeps_its_wavelengths_and_feeds_a_design(tmp_path, example):
    result = work(
        "denoise", INPUT=example / "cube.tif", DESTRIPE=True, OUTPUT=tmp_path / "clean.bsq"
    )
    cube, clean = open_cube(example / "cube.tif"), open_cube(tmp_path / "clean.bsq")
    np.testing.assert_allclose(clean.bands.wavelengths, cube.bands.wavelengths[cube.bands.usable])
    assert 3 < result["COMPONENTS_KEPT"] < 30
    design = {"LIBRARY": example / "library.csv", "SPECTRUM": "Alunite", "EFFORT": "fast"}
    work("mineral_sampling", INPUT=tmp_path / "clean.bsq", OUTPUT=tmp_path / "sites.gpkg", **design)
    truth = example / "true_abundances.tif"
    number = [name.lower() for name in band_names(truth)].index("alunite") + 1
    assert np.median(values_at(truth, read_layer(tmp_path / "sites.gpkg")["points"], number)) > 0.2


def test_stripes_and_noise_added_to_cuprite_are_reduced(tmp_path, data):
    cube = open_cube(data / "cuprite/cuprite_aviris_50x90.bsq")
    clean, random = cube.image().read((slice(0, 50), slice(0, 90))), np.random.default_rng(5)
    stripes = (
        random.normal(size=(len(clean), 1, 1)) * np.sin(np.arange(90) * 2 * np.pi / 4.7) * 0.02
    )
    image = write_raster(
        tmp_path / "spoilt.tif", clean + stripes + random.normal(0, 0.01, clean.shape)
    )
    errors = []
    for destripe in (False, True):
        work("denoise", INPUT=image, DESTRIPE=destripe, OUTPUT=tmp_path / "out.tif")
        errors.append((read_raster(tmp_path / "out.tif") - clean).std())
    assert errors[1] < 0.5 * errors[0] < 0.5 * (read_raster(image) - clean).std()


def change(folder, before, after, transform=UTM, **parameters):
    files = {
        name: folder / f"{name}.tif"
        for name in ("OUTPUT", "CHI_SQUARE", "CHANGE", "MAF", "VARIATES")
    }
    dates = {
        "BEFORE": write_raster(folder / "a.tif", before),
        "AFTER": write_raster(folder / "b.tif", after, transform),
    }
    result = work("mad_change", **dates, **files, REPORT=folder / "report.html", **parameters)
    return result | {name: read_raster(path) for name, path in files.items()}


def test_change_rasters_agree_with_each_other_and_no_data_in_one_date_stays_so(tmp_path):
    before, after = two_dates(1)
    after[1, 60:] = np.nan
    result = change(
        tmp_path, np.concatenate([before, before[:1], 0 * before[:1] + 3]), after, ITERATIONS=30
    )
    differences, variates = result["OUTPUT"], result["VARIATES"]
    np.testing.assert_allclose(differences, (variates[4:] - variates[:4])[::-1], atol=1e-5)
    assert np.isnan(differences[:, 60:]).all() and (result["CHANGE"][60:] == 255).all()
    assert (result["CHANGE"][10:30, 20:40] == 1).all() and result["CHANGE"][30:60].mean() < 0.03
    assert result["CHANGED_SHARE"] == pytest.approx(result["CHANGE"][:60].mean())
    assert (
        result["CHI_SQUARE"][result["CHANGE"] == 1].min()
        > 13.276
        > result["CHI_SQUARE"][result["CHANGE"] == 0].max()
    )
    assert abs(result["MAF"][0, 10:30, 20:40].mean()) > 3


def test_a_shifted_grid_gives_the_result_of_the_overlap(tmp_path):
    before, after = two_dates(2)
    expected = change(tmp_path, before[:, 5:, 8:], after[:, 5:, 8:])["OUTPUT"]
    result = change(tmp_path, before, after[:, 5:, 8:], moved(8, 5))
    np.testing.assert_allclose(result["OUTPUT"][:, 5:, 8:], expected, atol=1e-5)
    assert np.isnan(result["OUTPUT"][:, :5]).all() and "different grids" in result["warnings"]


@pytest.mark.parametrize(
    ("crs", "scale"), [("EPSG:4326", 1), ("EPSG:32630", 3), ("EPSG:32631", 0.5)]
)
def test_resampling_in_blocks_equals_resampling_at_once(tmp_path, monkeypatch, crs, scale):
    own = Raster(write_raster(tmp_path / "a.tif", two_dates(1)[0]))
    gdal.Warp(
        str(tmp_path / "b.tif"), own.source, dstSRS=crs, width=int(90 * scale), dstNodata=np.nan
    )
    other = Raster(tmp_path / "b.tif")
    monkeypatch.setattr("optisample.core.io.rasters.alignment.BLOCK_VALUES", 700)
    blocks = aligned_image(other.image(range(4)), own.grid, Progress()).read(
        (slice(0, 70), slice(0, 90))
    )
    np.testing.assert_allclose(blocks[2], read_aligned(other, 2, own.grid), atol=0.01)
    assert np.nanstd(blocks[2] - own.read_band(2)) < 0.25 * own.read_band(2).std()


def test_dates_that_cannot_be_compared(tmp_path):
    before, after = two_dates(1)
    for other, transform, message in (
        (after, moved(500, 0), "does not overlap"),
        (before, UTM, "identical"),
        (np.ones_like(after), UTM, "constant"),
    ):
        with pytest.raises(InputError, match=message):
            change(tmp_path, before, other, transform)
        assert not (tmp_path / "OUTPUT.tif").exists()
    first, second = tmp_path / "a.tif", write_raster(tmp_path / "c.tif", after[:3])
    for images, parameters, message in (
        ([first], {}, "at least two"),
        ([first, second], {"MODE": "Q"}, "same bands"),
        ([first, tmp_path / "b.tif"], {}, "Set 2 is constant"),
        ([first, second], {"CRITERION": "Genvar", "CONSTRAINT": 4}, "not defined"),
    ):
        with pytest.raises(InputError, match=message):
            work("multiset_cca", INPUTS=images, OUTPUT=tmp_path / "out.tif", **parameters)


@pytest.mark.parametrize(("mode", "sets"), [("R", 5), ("Q", 13)])
def test_the_slovenian_dates_in_both_modes(tmp_path, data, mode, sets):
    files = {"OUTPUT": tmp_path / "variates.tif", "REPORT": tmp_path / "report.html"}
    result = work(
        "multiset_cca", INPUTS=sorted(data.glob("sentinel2_slovenia/*.tif")), MODE=mode, **files
    )
    variates = read_raster(files["OUTPUT"]).reshape(65 // sets, sets, -1)
    sums = [np.cov(order).sum() for order in variates]
    assert result["OBJECTIVE"] == pytest.approx(sums[0]) and (np.diff(sums) < 0).all()
    np.testing.assert_allclose(np.cov(variates[:, 1]), np.eye(65 // sets), atol=1e-5)
    assert "Genvar" in files["REPORT"].read_text()
