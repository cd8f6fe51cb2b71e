"""Unmixing with no library, against mixtures of other spectra and against Tetracorder."""

import csv

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from helpers import band_names, read_raster, run, work
from optisample.core.errors import InputError
from optisample.core.minerals.references import BY_NAME
from optisample.core.options.choices import UNMIXING_CRITERIA

WAVELENGTHS = np.arange(450.0, 2451.0, 10.0)
IRON = ["ferrihydrite", "goethite", "hematite", "jarosite"]


def unmixed(folder, pixels, **settings):
    """The results for (400, bands) pixels, as (results, 400), and the warnings."""
    pixels.T.astype("<f4").tofile(folder / "cube.bsq")
    (folder / "cube.hdr").write_text(
        f"ENVI\nsamples = 20\nlines = 20\nbands = {len(WAVELENGTHS)}\ndata type = 4\n"
        "interleave = bsq\nbyte order = 0\nwavelength units = nm\n"
        f"wavelength = {{{', '.join(map(str, WAVELENGTHS))}}}\n"
    )
    results = work("unmix", INPUT=folder / "cube.bsq", OUTPUT=folder / "a.tif", **settings)
    return read_raster(folder / "a.tif").reshape(-1, 400), results["warnings"]


@pytest.mark.parametrize("criterion", UNMIXING_CRITERIA)
def test_minerals_of_both_ranges_come_back_from_any_smooth_ground(tmp_path, criterion):
    random = np.random.default_rng(1)
    names = ["calcite", "goethite", "kaolinite"]
    shares = random.dirichlet(np.ones(4), 400)
    spectra = [BY_NAME[name].spectrum() for name in names]
    # Where a model says nothing, its mineral has a slope that the tool cannot know.
    members = [np.interp(WAVELENGTHS, one.wavelengths, one.values) for one in spectra]
    members = np.where(np.isnan(members), 0.3 + WAVELENGTHS / 9000, members)
    ground = random.uniform(0.1, 0.5, (400, 1)) - 0.05 * (WAVELENGTHS / 1000 - 1.5) ** 2
    pixels = shares[:, :3] @ members + shares[:, 3:] * ground
    found, _ = unmixed(tmp_path, pixels, MINERAL=names[::-1], CRITERION=criterion)
    np.testing.assert_allclose(found[:4], shares.T, atol=2e-3)


@pytest.mark.parametrize(
    "names", [["goethite", "hematite", "jarosite"], ["calcite", "kaolinite", "montmorillonite"]]
)
def test_another_laboratory_s_minerals_are_followed_in_real_soils(data, tmp_path, names):
    with open(data / "spectra/independent/ecostress.csv", encoding="utf-8") as file:
        head, *rows = csv.reader(file)

    def spectra(kind, name=""):
        chosen = [row for row in rows if row[0] == kind and name in row[1].lower()]
        return np.array(
            [
                np.interp(WAVELENGTHS, np.array(head[4:], float), np.array(row[4:], float))
                for row in chosen
            ]
        )

    random = np.random.default_rng(2)
    members = np.array([spectra("mineral", name).mean(axis=0) for name in names])
    shares = random.dirichlet([1, 1, 1, 3, 1], 400)
    pixels = shares[:, :3] @ members + random.normal(0, 0.002, (400, len(WAVELENGTHS)))
    pixels += shares[:, 3:4] * random.choice(spectra("soil"), 400)
    pixels += shares[:, 4:] * random.choice(spectra("litter"), 400)
    found, warnings = unmixed(tmp_path, pixels, MINERAL=names)
    # The soils have clay and iron of their own, and two of the hematites are nearly black.
    correlations = np.corrcoef(found[:3], shares[:, :3].T)[:3, 3:]
    own = np.diag(correlations)
    assert own.min() > 0.4 and np.median(own) > 0.75
    # This jarosite shows in the map of hematite. A map that follows another mineral is warned of.
    follows_another = (correlations - np.diag(own)).max() > 0.2
    assert follows_another == ("part of one can show in another's map" in warnings)


def test_cuprite_agrees_with_tetracorder_whichever_minerals_are_asked_for(data, tmp_path):
    cube = {"INPUT": data / "cuprite/cuprite_aviris_50x90.bsq", "OUTPUT": tmp_path / "a.tif"}
    classes = read_raster(data / "cuprite/tetracorder_2um.tif")[0]
    holding = {
        "Alunite": [*range(1, 9), 20, 21],
        "Kaolinite": [1, 2, 6, 7, 9, 14, 19, *range(21, 29)],
        "Montmorillonite": [15, 16, 23, 26, 29],
    }
    work("unmix", **cube)
    maps = dict(zip(band_names(cube["OUTPUT"]), read_raster(cube["OUTPUT"])))
    for name, numbers in holding.items():
        holds = np.isin(classes, numbers)
        higher = mannwhitneyu(maps[name][holds], maps[name][~holds]).statistic
        assert higher / holds.sum() / (~holds).sum() > 0.8

    # The alunite that is not asked for must not be taken for kaolinite.
    work("unmix", **cube, MINERAL="kaolinite")
    assert np.abs(read_raster(cube["OUTPUT"])[0] - maps["Kaolinite"]).mean() < 0.005
    warnings = work("unmix", **cube, MINERAL="alunite, jarosite, pyrophyllite")["warnings"]
    assert "identified as jarosite, pyrophyllite." in warnings


def test_chapter_6_needs_no_library(example, tmp_path):
    abundances = tmp_path / "a.tif"
    report = tmp_path / "r.html"
    results = run(
        "unmix", INPUT=example / "cube.tif", MINERAL=IRON, OUTPUT=abundances, REPORT=report
    )
    assert "Green vegetation" in str(results["warnings"])
    assert "no share of mass or of area" in report.read_text("utf-8")
    truth = dict(
        zip(*(read(example / "true_abundances.tif") for read in (band_names, read_raster)))
    )
    on_dumps = truth["Jarosite"] > 0
    for name, found in zip(IRON, read_raster(abundances)):
        assert np.corrcoef(found[on_dumps], truth[name.capitalize()][on_dumps])[0, 1] > 0.8

    # Two of the layers that QGIS shows are the one file twice.
    design = work(
        "ked_design",
        COVARIATES=[abundances, abundances],
        STUDY_AREA=example / "tailings_west.gpkg",
        VARIOGRAM="0.1 Nug + 0.4 Exp(100)",
        N_SAMPLES=8,
        EFFORT="fast",
    )
    assert "Covariates: Ferrihydrite, Goethite, Hematite, Jarosite." in design["log"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"MINERAL": "alunite; quartz"}, "cannot be 'quartz'"),
        ({"SPECTRUM": "soil"}, "With no library"),
        ({"MINERAL": "alunite", "LIBRARY": "library.csv"}, "not both"),
        ({"MINERAL": "alunite", "SHADE": True}, "everything that is there"),
        ({"MINERAL": "alunite", "WAVELENGTHS": "500-900"}, "cannot see alunite.*WAVELENGTHS"),
    ],
)
def test_what_the_models_cannot_do_is_refused(example, monkeypatch, settings, message):
    monkeypatch.chdir(example)
    with pytest.raises(InputError, match=message):
        work("unmix", INPUT="cube.tif", **settings)


def test_montmorillonite_that_may_be_illite_is_warned_of(example, tmp_path):
    found = work("unmix", INPUT=example / "cube.tif", OUTPUT=tmp_path / "abundances.tif")
    # The example has illite, and no montmorillonite.
    is_mapped = "Montmorillonite" in band_names(tmp_path / "abundances.tif")
    assert ("absorb where montmorillonite does" in found["warnings"]) == is_mapped
