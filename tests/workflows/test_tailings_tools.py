import numpy as np
import pytest

from helpers import band_names, read_layer, read_raster, work, write_layer
from optisample.core.errors import InputError


def test_unmixing_recovers_the_example_in_library_order(example, tmp_path):
    cube = {
        "INPUT": example / "cube.tif",
        "LIBRARY": example / "library.csv",
        "OUTPUT": tmp_path / "a.tif",
    }
    work("unmix", **cube, CRITERION="VarSpec", REPORT=tmp_path / "r.html")
    assert (
        np.abs(
            read_raster(tmp_path / "a.tif")[:11] - read_raster(example / "true_abundances.tif")
        ).mean()
        < 0.01
    )
    work("unmix", **cube, SPECTRUM="Goethite; Alunite", CRITERION="SumDeriv", SMOOTHING=5)
    assert band_names(tmp_path / "a.tif") == ["Alunite", "Goethite", "other", "misfit"]
    with pytest.raises(InputError, match="repeats 'Alunite'"):
        work("unmix", **cube, SPECTRUM="Alunite; alun")


def test_jasper_ridge_needs_its_scale(data, tmp_path):
    folder = data / "jasper_ridge"
    parameters = {
        "INPUT": folder / "jasper_ridge.bsq",
        "LIBRARY": folder / "jasper_ridge_endmembers.csv",
        "OUTPUT": tmp_path / "a.tif",
    }
    with pytest.raises(InputError, match="not reflectance.*SCALE"):
        work("unmix", **parameters)
    work("unmix", **parameters, SCALE=5000, CRITERION="SumSpec", REPORT=tmp_path / "r.html")
    assert (
        np.corrcoef(
            read_raster(tmp_path / "a.tif")[:4].ravel(),
            read_raster(folder / "jasper_ridge_abundances.tif").ravel(),
        )[0, 1]
        > 0.9
    )


def test_both_real_surveys_run_as_they_are(data, tmp_path):
    outputs = {
        "OUTPUT": tmp_path / "s.gpkg",
        "LOADINGS": tmp_path / "l.csv",
        "REPORT": tmp_path / "r.html",
    }
    path, fields = (
        data / "geochem/usgs_ds801_top5cm.csv",
        [f"top5_{name}" for name in ("as", "cd", "cu", "fe", "mn", "ni", "pb", "zn")],
    )
    log = work("element_factors", SAMPLES=path, FIELDS=fields, **outputs)["log"]
    cadmium = read_layer(path)["top5_cd"]
    assert (
        f"'top5_cd': {sum(cell.startswith('<') for cell in cadmium):,} under a limit" in log
        and "16 missing, such as N.S." in log
    )
    table = read_layer(tmp_path / "s.gpkg")
    assert (
        len(table["points"]) == 4857
        and table["top5_cd"][0] == "<0.1"
        and table["points"][0].tolist() == [-87.1166, 31.3146]
    )
    fields = [
        "Fe2O3_%",
        "MnO_%",
        "Co_mgkg",
        "Ni_mgkg",
        "Cr_mgkg",
        "Zn_mgkg",
        "Pb_mgkg",
        "La_mgkg",
        "Ce_mgkg",
        "Th_mgkg",
    ]
    work("element_factors", SAMPLES=next(data.glob("geochem/GSI*.csv")), FIELDS=fields, **outputs)
    loadings = read_layer(tmp_path / "l.csv")
    strongest = np.array(
        [loadings[name] for name in loadings if name.startswith("factor")], float
    ).argmax(axis=0)
    assert strongest[7] == strongest[8] != strongest[3] == strongest[4]


def test_a_table_without_places_and_fields_that_cannot_be_used(tmp_path):
    values = np.random.default_rng(0).lognormal(size=(3, 20))
    (table := tmp_path / "t.csv").write_text(
        "a;b;c\n" + "\n".join(";".join(map(str, row)) for row in values.T).replace(".", ",")
    )
    work(
        "element_factors",
        SAMPLES=table,
        FIELDS="a,b,c",
        N_FACTORS=2,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )
    assert np.ptp(read_layer(tmp_path / "s.gpkg")["factor_2"]) == 1
    layer = write_layer(
        tmp_path / "p.gpkg",
        values[:2].T,
        a=values[0],
        words=["x"] * 20,
        flat=[2.0] * 20,
        signed=values[1] - 0.5,
    )
    for field, message in (("words", "'words' holds no numbers"), ("flat", "'flat' is constant")):
        with pytest.raises(InputError, match=message):
            work("element_factors", SAMPLES=layer, FIELDS=["a", field], OUTPUT=tmp_path / "s.gpkg")
    assert (
        "'signed' is zero or negative"
        in work(
            "element_factors", SAMPLES=layer, FIELDS=["a", "signed"], OUTPUT=tmp_path / "s.gpkg"
        )["warnings"]
    )
