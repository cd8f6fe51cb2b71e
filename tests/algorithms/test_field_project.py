"""A field project, moved to another folder, opened in QGIS, filled in through its form, and planned
again.
"""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import cKDTree

from helpers import ROOT, read_layer, run, run_outside, smooth_field, write_raster


@pytest.mark.usefixtures("qgis_app")
def test_from_the_design_to_the_field_and_back_to_a_new_plan(example, tmp_path):
    files = {
        name: tmp_path / f"{name}.{'tif' if name == 'WEIGHTS' else 'gpkg'}"
        for name in ("OUTPUT", "BACKUPS", "WEIGHTS")
    }
    run(
        "mineral_sampling",
        INPUT=example / "cube.tif",
        MINERAL="alunite",
        N_SAMPLES=10,
        EFFORT="fast",
        **files,
    )
    dem = write_raster(tmp_path / "dem.tif", 300 + 20 * smooth_field(1, (300, 300), 20))
    terrain = {
        "DEM": dem,
        "ROADS": example / "roads.gpkg",
        "START": "500800,4099200 [EPSG:32630]",
        "DAY_HOURS": 2,
    }
    given = {"SITES": files["OUTPUT"], "BACKUPS": files["BACKUPS"], "IMAGE": example / "cube.tif"}
    run(
        "field_export",
        **given,
        **terrain,
        OUTPUT=tmp_path / "office/trip & co.gpkg",
        REPORT=tmp_path / "sheet.html",
    )
    folder = tmp_path / "phone"
    shutil.move(tmp_path / "office", folder)

    entries = [
        ("Sites", number, {"status": "done", "sample_no": f"A{number}", "notes": "wet"})
        for number in (1, 2, 3)
    ]
    entries += [("Sites", number, {"status": "unreachable"}) for number in (4, 5)]
    entries += [("Backups", 5, {"status": "done", "sample_no": "A5"})]
    process = subprocess.run(
        [
            sys.executable,
            ROOT / "tests/project_driver.py",
            folder / "trip & co.qgs",
            json.dumps(entries),
        ],
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    seen = json.loads(process.stdout)
    kinds = {
        "Sites": "categorizedSymbol",
        "Backups": "categorizedSymbol",
        "Routes": "categorizedSymbol",
    }
    for name, kind in (
        kinds | {"Start": "singleSymbol", "Roads": "singleSymbol", "Image": "multibandcolor"}
    ).items():
        assert seen[name][:3] == [True, kind, "EPSG:32630"] and seen[name][3].startswith(
            str(folder)
        )
    assert (
        seen["form"].items()
        >= {"status": "ValueMap", "photo": "ExternalResource", "notes": "TextEdit"}.items()
    )
    assert seen["labels"] >= 10 and seen["alone"] == ["categorizedSymbol", True]

    outputs = {
        "design:sites": tmp_path / "rest.gpkg",
        "update:updated_sites": tmp_path / "updated.gpkg",
    }
    back = {
        "SITES": f"{folder}/trip & co.gpkg|layername=sites",
        "WEIGHTS": files["WEIGHTS"],
        "MIN_DISTANCE": 20,
    }
    run_outside(
        ROOT / "models/replanning.model3", **back, **outputs, EXCLUDE=example / "reserve.gpkg"
    )
    updated, rest = read_layer(tmp_path / "updated.gpkg"), read_layer(tmp_path / "rest.gpkg")
    assert (
        updated["sample_no"][updated["status"] == "done"].tolist().count("A5") == 1
        and len(rest["points"]) == 6
    )
    for status, count, least in (("done", 4, 20), ("unreachable", 2, 49.9)):
        own = updated["points"][updated["status"] == status]
        assert len(own) == count and cKDTree(own).query(rest["points"])[0].min() >= least
    assert not np.any(
        [
            read_layer(example / "reserve.gpkg")["geometry"][0].Contains(site)
            for site in rest["geometry"]
        ]
    )
