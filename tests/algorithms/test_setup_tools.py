import subprocess
import sys
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsApplication, QgsSettings

from helpers import INSTALLER, ROOT, command_line, read_layer, run, run_outside
from optisample.core.runtime.diagnosis import install_remedy


def test_the_demo_runs_and_its_example_is_the_same_every_time(example, tmp_path):
    printed = subprocess.run(
        [ROOT / "scripts/demo", tmp_path], capture_output=True, text=True, check=True
    ).stdout
    assert (
        f"Report: {tmp_path}/report.html" in printed
        and len(read_layer(tmp_path / "sites.gpkg")["points"]) == 30
    )
    files = [
        file for file in (tmp_path / "example").iterdir() if not file.name.endswith(".aux.xml")
    ]
    assert len(files) == 12
    for file in files:
        assert file.read_bytes() == (example / file.name).read_bytes(), file.name


def test_check_setup_follows_the_processing_setting(qgis_app, tmp_path):
    results = run("check_setup", OUTPUT=tmp_path / "setup.html")
    assert results["COMPILED"] and "numba works" in (tmp_path / "setup.html").read_text()
    key = "Processing/Configuration/OPTISAMPLE_USE_NUMBA"
    QgsSettings().setValue(key, False)
    try:
        results = run("check_setup")
    finally:
        QgsSettings().remove(key)
    assert not results["COMPILED"] and "switched off under Settings" in results["SUMMARY"]


def test_without_scipy_the_plugin_loads_and_says_what_to_do(tmp_path):
    (tmp_path / "scipy.py").write_text(
        "raise ModuleNotFoundError('No module named scipy', name='scipy')"
    )
    environment = {"PYTHONPATH": str(tmp_path)}
    assert f"{INSTALLER}scipy" in run_outside("check_setup", environment)["SUMMARY"]
    process = command_line("example_data", environment, OUTPUT=tmp_path / "example")
    assert process.returncode == 1 and "OptiSample needs scipy" in process.stderr


def test_pip_remedies_pin_numpy(tmp_path, monkeypatch):
    # Under conda the remedy is conda's own.
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert all('"numpy==' in install_remedy("numba", system) for system in ("Windows", "Darwin"))


def test_qgis_4_is_told_the_driver_of_each_raster_format(qgis_app):
    provider = QgsApplication.processingRegistry().providerById("optisample")
    pairs = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in pairs] == provider.supportedOutputRasterLayerExtensions()
    assert pairs[0] == ("GTiff", "tif") and all(gdal.GetDriverByName(driver) for driver, _ in pairs)


def test_without_the_modeler_dialog_a_copy_of_the_model_is_saved(qgis_app, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(QgsApplication.pkgDataPath()) / "python/plugins")
    from optisample.algorithms.support.models import modeler_action

    path = tmp_path / "copy.model3"
    action = modeler_action.new_modeler_action()
    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", None)
    monkeypatch.setattr(modeler_action.QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    action.itemData = QgsApplication.processingRegistry().algorithmById(
        "optisample:Exploration workflow"
    )
    action.execute()
    assert "optisample:wofe_targets" in path.read_text()
