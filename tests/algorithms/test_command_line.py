"""The manual's commands and a shipped model, through qgis_process."""

import pytest

from helpers import ROOT, read_layer, read_raster, run_outside, values_at
from optisample.scripts.make_pictures import run_walkthroughs


def test_the_commands_of_the_manual_run(tmp_path):
    pictures = run_walkthroughs(tmp_path)
    assert len(pictures) == 4 and all(
        (ROOT / "docs/images" / f"{name}.png").exists() for name in pictures
    )
    assert [
        len(read_layer(tmp_path / "example" / f"{name}.gpkg")["points"]) for name in pictures
    ] == [30, 30, 12, 25]
    assert (
        "drift on Jarosite, Goethite, Hematite, Ferrihydrite."
        in (tmp_path / "example/tailings.html").read_text()
    )


def test_taizhou_has_the_published_correlations_and_the_model_visits_its_change(tmp_path, data):
    dates = {"BEFORE": data / "taizhou/2000TM", "AFTER": data / "taizhou/2003TM"}
    result = run_outside("mad_change", **dates, OUTPUT=tmp_path / "mad.tif")
    correlations = [float(value) for value in result["CORRELATIONS"].split(",")]
    assert correlations == pytest.approx([0.8130, 0.7138, 0.5422, 0.4761, 0.3055, 0.1136], abs=6e-5)
    files = {"change:change": tmp_path / "change.tif", "design:sites": tmp_path / "sites.gpkg"}
    run_outside(str(ROOT / "models/change_verification.model3"), **dates, N_SAMPLES=25, **files)
    assert (
        values_at(tmp_path / "change.tif", read_layer(tmp_path / "sites.gpkg")["points"]).tolist()
        == [1] * 25
    )
    marked = read_raster(tmp_path / "change.tif") == 1
    changed, unchanged = (
        read_raster(data / f"taizhou/{name}.bmp") > 0 for name in ("change", "unchanged")
    )
    assert marked[changed].mean() > 0.8 and marked[unchanged].mean() < 0.05
