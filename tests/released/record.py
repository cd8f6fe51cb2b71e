"""Save what this version promises, into a folder beside this file.

`scripts/record-release` runs it.

Everything that is saved comes from the synthetic example district.
"""

import configparser
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsApplication

from helpers import ROOT, run, run_outside, start_qgis, work
from optisample.core import workflows
from optisample.core.options.inputs import Geometry, LayerInput, RasterInput
from optisample.scripts.model_builder import ModelBuilder, given
from released.describe import (
    describe_algorithm,
    estimates,
    layer_contents,
    result_names,
    signature_lines,
)
from released.runs import DESIGN_INPUTS, design_inputs, kriged, run_shipped_model

STRATA = {"POLYGONS": given("FIELDS"), "CLASS_FIELD": "crop", "N_SAMPLES": 24}
ASSAYS = {"SAMPLES": given("ASSAYS"), "FIELD": "Cd", "LOG": True}
ICM = {"INPUT": given("CUBE"), "N_CLASSES": 4, "N_SAMPLES": 24}
COVARIATES = {"COVARIATES": [given("ABUNDANCES")], "N_SAMPLES": 24}
EVIDENCE = {
    "EVIDENCE": [given("ABUNDANCES")],
    "DISTANCE_TO": [given("FAULTS")],
    "OCCURRENCES": given("OCCURRENCES"),
}
# Every kind of design. What is not named here is saved in the model at its default, as the modeler
# saves it.
DESIGNS = {
    "mineral": (
        "mineral_sampling",
        {"INPUT": given("CUBE"), "MINERAL": "alunite", "N_SAMPLES": 12},
    ),
    "weighted": ("weighted_sampling", {"INPUT": given("ABUNDANCES"), "N_SAMPLES": 12}),
    "icm": ("icm_sampling", ICM),
    "icm_probability": ("icm_sampling", {**ICM, "PROBABILITY": True}),
    "stratified": ("stratified_sampling", STRATA),
    "stratified_probability": ("stratified_sampling", {**STRATA, "PROBABILITY": True}),
    "composites": ("stratified_sampling", {**STRATA, "N_SAMPLES": 45, "COMPOSITES": 3}),
    "ked": ("ked_design", {**ASSAYS, "STUDY_AREA": given("DUMP"), "N_SAMPLES": 12}),
    "thinned": ("thin_network", ASSAYS),
    "coverage": ("covariate_sampling", COVARIATES),
    "hypercube": ("covariate_sampling", {**COVARIATES, "METHOD": "latin hypercube"}),
    "balanced": ("covariate_sampling", {**COVARIATES, "METHOD": "balanced"}),
    "grid_by_spacing": ("grid_sampling", {"STUDY_AREA": given("DUMP"), "SPACING": 70}),
    "grid_by_number": ("grid_sampling", {"STUDY_AREA": given("DUMP")}),
    "wofe": ("wofe_targets", EVIDENCE),
    "targets": ("allocate_targets", {"INPUT": given("ABUNDANCES")}),
}
WITH_BACKUPS = ("mineral", "stratified_probability", "balanced")
# These formats cut the fields' names, or lose their types.
IN_EVERY_FORMAT = ("icm", "stratified_probability", "composites", "balanced", "grid_by_spacing")


def write_json(path, items):
    """An item a line, so that a difference can be read."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in items.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def record_names(folder):
    parameters = {}
    for algorithm in QgsApplication.processingRegistry().providerById("optisample").algorithms():
        for name, described in describe_algorithm(algorithm).items():
            parameters[f"{algorithm.name()} | {name}"] = described
    write_json(folder / "parameters.json", parameters)
    (folder / "signatures.txt").write_text("\n".join(signature_lines()) + "\n", "utf-8")
    write_json(
        folder / "results.json",
        {tool: result_names(tool) for tool in workflows.__all__ if tool.islower()},
    )


def record_models(folder, example, scratch):
    shutil.copytree(ROOT / "models", folder / "models")
    inputs = [
        RasterInput(name, name, required=True)
        if file.endswith(".tif")
        else LayerInput(name, name, required=True, offers=Geometry.ANY_OR_NONE)
        for name, file in DESIGN_INPUTS.items()
    ]
    flow = ModelBuilder("Every design", "One step for each kind of design.", inputs)
    for row, (name, (tool, parameters)) in enumerate(DESIGNS.items()):
        outputs = (
            {"OUTPUT": "sites", "BACKUPS": "backups"}
            if name in WITH_BACKUPS
            else {"OUTPUT": "sites"}
        )
        flow.step(name, tool, (0, row), outputs, **parameters)
    flow.model.updateDestinationParameters()
    flow.model.toFile(str(folder / "every_design.model3"))
    models = sorted((folder / "models").iterdir())
    write_json(
        folder / "model_sites.json",
        {path.stem: run_shipped_model(path, example, scratch) for path in models},
    )


def record_sites(folder, example):
    sites = folder / "sites"
    for suffix, names in ((".gpkg", DESIGNS), (".shp", IN_EVERY_FORMAT), (".csv", IN_EVERY_FORMAT)):
        files = {
            f"{name}:sites": sites / f"{name}{suffix}" if name in names else "TEMPORARY_OUTPUT"
            for name in DESIGNS
        }
        if suffix == ".gpkg":
            files |= {f"{name}:backups": sites / f"{name}_backups.gpkg" for name in WITH_BACKUPS}
        run_outside(str(folder / "every_design.model3"), **design_inputs(example), **files)


def record_estimates(folder):
    """A composite is numbered as a site is, so one table of results serves every layer."""
    lead = np.random.default_rng(27).lognormal(4.6, 0.7, 120)
    rows = [f"{number},{value:.1f}" for number, value in enumerate(lead, 1)]
    (folder / "lead.csv").write_text("\n".join(["sample,Pb", *rows, ""]))
    found = {}
    for path in sorted((folder / "sites").iterdir()):
        if path.suffix in (".gpkg", ".shp", ".csv") and not path.stem.endswith(
            ("backups", "thinned")
        ):
            found[path.name] = estimates(path, folder / "lead.csv")
    write_json(folder / "estimates.json", found)


def record_phone_project(folder, example, scratch):
    """Filled in through its own forms: most sites done, two unreachable, and one of those replaced
    by its backup.
    """
    design = folder / "sites/stratified_probability.gpkg"
    project = folder / "phone/trip.gpkg"
    image = scratch / "coarse.tif"
    gdal.Translate(str(image), str(example / "cube.tif"), xRes=50, yRes=50)
    backups = design.with_name("stratified_probability_backups.gpkg")
    run(
        "field_export",
        SITES=design,
        BACKUPS=backups,
        IMAGE=image,
        START="500800,4099200 [EPSG:32630]",
        OUTPUT=project,
    )
    entries = [
        ("Sites", number, {"status": "done", "sample_no": str(50 + number)})
        for number in range(1, 22)
    ]
    entries += [("Sites", 1, {"notes": "Río seco; 20 cm", "photo": "DCIM/site 1.jpg"})]
    entries += [
        ("Sites", number, {"status": "unreachable", "notes": "Locked gate"}) for number in (22, 23)
    ]
    entries += [("Backups", 23, {"status": "done", "sample_no": "99"})]
    driver = [
        sys.executable,
        ROOT / "tests/project_driver.py",
        project.with_suffix(".qgs"),
        json.dumps(entries),
    ]
    seen = json.loads(subprocess.run(driver, capture_output=True, check=True).stdout)
    for picture in project.parent.glob("*.png"):
        picture.unlink()
    # The driver ends without closing the file, as an app does. Opening it again folds its journal
    # in.
    gdal.OpenEx(str(project), gdal.OF_UPDATE).ExecuteSQL("PRAGMA journal_mode = DELETE")
    updated = scratch / "updated.gpkg"
    figures = work("update_sites", SITES=f"{project}|layername=sites", OUTPUT=updated)
    outcome = {
        "layers": sorted(name for name in seen if name.istitle()),
        "N_DONE": figures["N_DONE"],
        "N_REMAINING": figures["N_REMAINING"],
        "updated": layer_contents(updated)[0],
        "estimates as it is": estimates(f"{project}|layername=sites", folder / "lead.csv"),
        "estimates when updated": estimates(updated, folder / "lead.csv"),
    }
    write_json(folder / "phone.json", outcome)


def record_variograms(folder, example, scratch):
    assays = {"SAMPLES": example / "tailings_assays.gpkg", "FIELD": "Cd", "LOG": True}
    fittings = (
        {},
        {"MODEL": "Mat"},
        {"MODEL": "Sph", "NESTED_MODEL": "Exp"},
        {"MODEL": "Sph", "DIRECTIONS": "0, 45, 90, 135"},
        {"SECOND_FIELD": "Zn"},
    )
    texts = [work("variogram", **assays, **fitting)["VARIOGRAM"] for fitting in fittings]
    write_json(folder / "variograms.json", {text: kriged(text, example, scratch) for text in texts})


def main():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    folder = Path(__file__).resolve().parent / metadata["general"]["version"]
    if folder.exists():
        sys.exit(f"'{folder}' holds a release already, which must never change.")
    folder.mkdir()
    start_qgis()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        example = scratch / "example"
        work("example_data", OUTPUT=example)
        record_names(folder)
        record_models(folder, example, scratch)
        record_sites(folder, example)
        record_estimates(folder)
        record_phone_project(folder, example, scratch)
        record_variograms(folder, example, scratch)


if __name__ == "__main__":
    main()
