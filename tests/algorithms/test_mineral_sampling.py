import shutil

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from scipy.spatial.distance import cdist

from helpers import (
    INSTALLER,
    box,
    command_line,
    read_layer,
    read_raster,
    run,
    run_outside,
    values_at,
    write_layer,
    write_raster,
)


def alunite(example):
    return {
        "INPUT": example / "cube.tif",
        "LIBRARY": example / "library.csv",
        "SPECTRUM": "alun",
        "N_SAMPLES": 12,
    }


@pytest.mark.parametrize(
    ("file", "deepest"),
    [("alunite_gds84.1175.asc", (2155, 2192)), ("kaolinite_cm9.11962.asc", (2195, 2215))],
)
def test_cuprite_sites_fall_on_the_mineral(data, tmp_path, file, deepest):
    import spectral

    header = data / "cuprite/cuprite_aviris_50x90.hdr"
    library = data / "spectra/usgs_splib06_ascii" / file
    results = run_outside(
        "mineral_sampling",
        INPUT=header,
        LIBRARY=library,
        N_SAMPLES=15,
        OUTPUT=tmp_path / "s.gpkg",
        REPORT=tmp_path / "r.html",
    )
    assert results["warnings"] == "" and (tmp_path / "r.html").read_text().count("<img") == 5
    # Judged by where each site's own spectrum absorbs most, which the tool's scores do not look at.
    cube, sites = (
        spectral.envi.open(str(header), str(header.with_suffix(".bsq"))),
        read_layer(tmp_path / "s.gpkg"),
    )
    wavelengths = np.array(cube.bands.centers)
    used = (wavelengths > 2050) & (wavelengths < 2300)
    assert sites["site_id"].tolist() == list(range(1, 16))
    for x, y in sites["points"]:
        spectrum = spectral.remove_continuum(
            cube[int((4154000 - y) // 20), int((x - 486000) // 20)][used].astype(float),
            wavelengths[used],
        )
        assert (
            deepest[0] <= wavelengths[used][spectrum.argmin()] <= deepest[1]
            and spectrum.min() < 0.9
        )


def test_without_rivals_an_absent_mineral_is_warned_of(qgis_app, data, tmp_path):
    library = data / "spectra/usgs_splib06_ascii/gypsum_hs333.8796.asc"
    cube = data / "cuprite/cuprite_aviris_50x90.bsq"
    results = run(
        "mineral_sampling",
        INPUT=cube,
        LIBRARY=library,
        N_SAMPLES=3,
        WEIGHTING="scaled",
        RIVALS="none",
        OUTPUT=tmp_path / "s.gpkg",
    )
    assert (
        "poor match" in results["warnings"] and "fit something else better" in results["warnings"]
    )


@pytest.mark.parametrize("weighting", ["binary", "scaled", "combined"])
def test_sites_are_on_alunite_and_scores_are_exact(example, tmp_path, weighting):
    outputs = {name: tmp_path / f"{name}.tif" for name in ("WEIGHTS", "SAM", "SFF")}
    results = run(
        "mineral_sampling",
        **alunite(example),
        WEIGHTING=weighting,
        OUTPUT=tmp_path / "s.shp",
        **outputs,
    )
    sites, weights = read_layer(tmp_path / "s.shp"), read_raster(outputs["WEIGHTS"])
    assert (values_at(example / "true_abundances.tif", sites["points"]) > 0.3).all()
    for field, name in (("weight", "WEIGHTS"), ("sam_angle", "SAM"), ("sff_fit", "SFF")):
        np.testing.assert_allclose(
            sites[field], values_at(outputs[name], sites["points"]), rtol=1e-6
        )
    rows, columns = np.indices(weights.shape).reshape(2, -1)
    total = weights.ravel() @ cdist(
        np.column_stack([500_005 + 10 * columns, 4_099_995 - 10 * rows]), sites["points"]
    ).min(axis=1)
    assert results["OBJECTIVE"] == pytest.approx(total / weights.size)
    assert results["MEAN_DISTANCE"] == pytest.approx(total / weights.sum())


def test_an_iron_mineral_uses_all_bands_and_a_spectrum_can_come_from_the_image(example, tmp_path):
    results = run(
        "mineral_sampling",
        **{**alunite(example), "SPECTRUM": "Goethite"},
        WEIGHTING="scaled",
        SAM_THRESHOLD=0.1,
        OUTPUT=tmp_path / "g.gpkg",
    )
    assert "106 of 106 bands" in results["log"]
    outcrop = write_layer(tmp_path / "outcrop.gpkg", [box(500_460, 4_099_560, 500_500, 4_099_600)])
    run(
        "mineral_sampling",
        INPUT=example / "cube.tif",
        REFERENCE=outcrop,
        N_SAMPLES=8,
        OUTPUT=tmp_path / "s.gpkg",
    )
    assert (
        values_at(example / "true_abundances.tif", read_layer(tmp_path / "s.gpkg")["points"]) > 0.3
    ).all()


def test_the_separate_steps_in_a_model_give_the_same_design(qgis_app, example, tmp_path):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("steps", "tests")
    cube = {
        name: source.fromStaticValue(str(value))
        for name, value in alunite(example).items()
        if name != "N_SAMPLES"
    }
    count = source.fromStaticValue(12)
    for name, algorithm, parameters in (
        ("match", "spectral_match", {**cube, "WAVELENGTHS": source.fromStaticValue("auto")}),
        (
            "combine",
            "combine_weights",
            {"INPUTS": [source.fromChildOutput("match", key) for key in ("OUTPUT", "SFF")]},
        ),
        (
            "steps",
            "weighted_sampling",
            {"INPUT": source.fromChildOutput("combine", "OUTPUT"), "N_SAMPLES": count},
        ),
        (
            "whole",
            "mineral_sampling",
            {**cube, "N_SAMPLES": count, "RIVALS": source.fromStaticValue("none")},
        ),
    ):
        child = QgsProcessingModelChildAlgorithm(f"optisample:{algorithm}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(key, value if isinstance(value, list) else [value])
        if "sampling" in algorithm:
            output = QgsProcessingModelOutput("sites")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"sites": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    model.toFile(str(tmp_path / "m.model3"))
    files = {
        definition.name(): tmp_path / f"{number}.gpkg"
        for number, definition in enumerate(model.destinationParameterDefinitions())
    }
    run_outside(str(tmp_path / "m.model3"), **files)
    np.testing.assert_array_equal(*(read_layer(file)["points"] for file in files.values()))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("threshold", "No pixel passes"),
        ("too many", "do not fit"),
        ("wavelengths", "share 0 wavelengths"),
        ("name", "nearest names are 'Alunite'"),
        ("overlap", "does not overlap"),
        ("truncated", "truncated"),
        ("band list", "bad band list"),
    ],
)
def test_failures_exit_with_one_and_leave_earlier_files_alone(example, tmp_path, case, message):
    (out := tmp_path / "out").mkdir()
    (out / "sites.gpkg").write_text("earlier")
    (tmp_path / "far.csv").write_text("wavelength,Alunite\n8,0.1\n9,0.2\n10,0.3\n")
    (tmp_path / "short.tif").write_bytes((example / "cube.tif").read_bytes()[:6_000_000])
    (tmp_path / "c.img").write_bytes(bytes([1] * 12))
    (tmp_path / "c.hdr").write_text("ENVI\nsamples=2\nlines=2\nbands=3\ndata type=1\nbbl={1,1}\n")
    change = {
        "threshold": {"SAM_THRESHOLD": 0.001},
        "too many": {"N_SAMPLES": 200, "MIN_DISTANCE": 100},
        "wavelengths": {"LIBRARY": tmp_path / "far.csv"},
        "name": {"SPECTRUM": "Alunit3"},
        "overlap": {"STUDY_AREA": write_layer(tmp_path / "far.gpkg", [box(0, 0, 9, 9)])},
        "truncated": {"INPUT": tmp_path / "short.tif"},
        "band list": {"INPUT": tmp_path / "c.img"},
    }[case]
    outputs = {
        "OUTPUT": out / "sites.gpkg",
        "SFF": out / "new" / "fit.tif",
        "REPORT": out / "r.html",
    }
    process = command_line("mineral_sampling", **{**alunite(example), **change}, **outputs)
    assert (
        process.returncode == 1 and message in process.stderr and "Traceback" not in process.stderr
    )
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [("sites.gpkg", "earlier")]


@pytest.mark.parametrize("fault", ["raise ImportError", "raise SystemError('no good')"])
def test_a_broken_numba_gives_one_warning_and_the_uncompiled_design(
    example, tmp_path, monkeypatch, fault
):
    (tmp_path / "numba.py").write_text(fault)
    parameters = {**alunite(example), "N_SAMPLES": 4, "EFFORT": "fast", "MOVES_PER_TEMPERATURE": 10}
    results = run_outside(
        "mineral_sampling", {"PYTHONPATH": str(tmp_path)}, **parameters, OUTPUT=tmp_path / "a.gpkg"
    )
    assert results["warnings"].count(f"{INSTALLER}numba") == 1
    monkeypatch.setenv("OPTISAMPLE_NO_NUMBA", "1")
    assert results["OBJECTIVE"] == pytest.approx(
        run("mineral_sampling", **parameters, OUTPUT=tmp_path / "b.gpkg")["OBJECTIVE"]
    )


def test_paths_with_spaces_and_accents_and_a_wavelength_file(example, tmp_path):
    (folder := tmp_path / "été à Río").mkdir()
    cube = write_raster(folder / "sin ondas.tif", read_raster(example / "cube.tif"))
    wavelengths = np.concatenate(
        [np.arange(420, 1341, 20), np.arange(1460, 1801, 20), np.arange(1960, 2481, 13)]
    )
    np.savetxt(folder / "bandas ñ.txt", wavelengths)
    shutil.copy(example / "library.csv", folder / "bibliothèque.csv")
    parameters = {
        **alunite(example),
        "INPUT": cube,
        "LIBRARY": folder / "bibliothèque.csv",
        "WAVELENGTH_FILE": folder / "bandas ñ.txt",
    }
    run(
        "mineral_sampling",
        **parameters,
        OUTPUT=folder / "où.gpkg",
        REPORT=folder / "où.html",
        WEIGHTS=folder / "où.tif",
    )
    assert (
        values_at(example / "true_abundances.tif", read_layer(folder / "où.gpkg")["points"]) > 0.3
    ).all()
