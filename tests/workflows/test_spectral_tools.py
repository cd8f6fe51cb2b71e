import numpy as np
import pytest

from helpers import band_names, read_raster, work, write_raster
from optisample.core.errors import InputError


@pytest.mark.parametrize("suffix", ["tif", "bsq", "img"])
def test_several_spectra_give_bands_and_classes(example, tmp_path, suffix):
    files = {name: tmp_path / f"{name}.{suffix}" for name in ("OUTPUT", "SFF", "CLASSES")}
    work(
        "spectral_match",
        INPUT=example / "cube.tif",
        LIBRARY=example / "library.csv",
        SPECTRUM="green; alunite",
        SAM_THRESHOLD=0.15,
        **files,
    )
    assert band_names(files["OUTPUT"]) == ["Green vegetation angle", "Alunite angle"]
    assert band_names(files["SFF"])[1::2] == ["Alunite fit", "Alunite scale", "Alunite RMS"]
    truth, classes, fit = (
        read_raster(example / "true_abundances.tif"),
        read_raster(files["CLASSES"]),
        read_raster(files["SFF"]),
    )
    assert (
        (classes[truth[9] > 0.9] == 1).all()
        and (classes[truth[0] > 0.7] == 2).all()
        and not classes[truth[8] > 0.9].any()
    )
    np.testing.assert_allclose(fit[1], np.maximum(fit[3], 0) / fit[5], rtol=1e-5)


def test_rules_from_bands_and_from_other_grids(tmp_path):
    ramp = np.tile(np.arange(10, dtype=np.float32), (10, 1))
    both = write_raster(tmp_path / "both.tif", [ramp, ramp.T])
    coarse = write_raster(
        tmp_path / "coarse.tif", np.full((5, 5), 7, np.uint8), (5e5, 20, 0, 41e5, 0, -20)
    )
    work(
        "combine_weights",
        INPUTS=[both],
        BANDS="1,2",
        DIRECTIONS="low,HIGH",
        THRESHOLDS="4,5; 5",
        SHARES="3,1",
        OUTPUT=tmp_path / "w.tif",
    )
    expected = (0.75 * (4.5 - ramp) / 4.5 + 0.25 * (ramp.T - 5) / 4) * (ramp <= 4.5) * (ramp.T >= 5)
    np.testing.assert_allclose(read_raster(tmp_path / "w.tif"), expected, atol=1e-6)
    work(
        "combine_weights",
        INPUTS=[both, coarse],
        DIRECTIONS="high",
        THRESHOLDS="6",
        WEIGHTING="binary",
        OUTPUT=tmp_path / "w.tif",
    )
    np.testing.assert_array_equal(read_raster(tmp_path / "w.tif"), ramp >= 6)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "low or high"),
        ({"DIRECTIONS": "low", "THRESHOLDS": "1,2"}, "1 rule image and 2 thresholds"),
        ({"DIRECTIONS": "low", "BANDS": "1,x"}, "'x' is not a band"),
        ({"DIRECTIONS": "low", "BANDS": "3"}, "no band 3"),
        ({"DIRECTIONS": "low", "SHARES": "0"}, "not all zero"),
    ],
)
def test_bad_rule_lists(tmp_path, parameters, message):
    with pytest.raises(InputError, match=message):
        work(
            "combine_weights",
            INPUTS=[write_raster(tmp_path / "r.tif", np.eye(5))],
            OUTPUT=tmp_path / "w.tif",
            **parameters,
        )
