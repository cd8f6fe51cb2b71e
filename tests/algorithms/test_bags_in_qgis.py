"""Bags in real QGIS: the site's form, and the list of samples in each format."""

import json
import subprocess
import sys

import numpy as np
import pytest

from bag_files import DEPTHS, design, laboratory, rows_of
from helpers import ROOT, read_layer, run, write_layer
from optisample.core.progress import Progress

QUALITY = {"DEPTHS": DEPTHS, "DUPLICATES": 2, "BLANKS": 4}
pytestmark = pytest.mark.usefixtures("qgis_app")


def sites_file(folder, **others):
    sites = design(8)
    columns = {**sites.columns, "unit": ["4-0"] * 8, **others}
    return write_layer(folder / "sites.gpkg", sites.places(Progress()), **columns)


def fill_in(project, *entries):
    command = [sys.executable, ROOT / "tests/project_driver.py", project, json.dumps(entries)]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)["shown"]


def test_a_sites_form_has_its_bags_and_a_new_one_offers_the_spares(tmp_path):
    sites = sites_file(tmp_path, line=[1] * 8, station=range(1, 9))
    files = {"OUTPUT": tmp_path / "trip.gpkg", "SAMPLE_LIST": tmp_path / "list.csv"}
    run("field_export", SITES=sites, **files, **QUALITY)
    bags = rows_of(files["SAMPLE_LIST"])
    own = [bag["sample_no"] for bag in bags if bag["waypoint"] == "S-03"]
    shown = fill_in(tmp_path / "trip.qgs", ("Sites", 3, {"status": "done"}))
    text, is_locked = shown["bags"]
    assert [line.split()[0] for line in text.splitlines()] == own and is_locked
    assert [shown[name][0] for name in ("line", "station", "unit")] == ["1", "3", "4-0"]

    spare = [bag["sample_no"] for bag in bags if bag["waypoint"] == "Spare 1"]
    shown = fill_in(tmp_path / "trip.qgs", ("Sites", None, {"sample_no": spare[0]}))
    assert f"Spare 1:\n{spare[0]}  0-0.15 m\n{spare[1]}" in shown["bags"][0]
    lab = laboratory(tmp_path / "lab.csv", dict.fromkeys([*own, *spare], 5))
    layer = f"{files['OUTPUT']}|layername=sites"
    run("import_results", LAB_FILES=[lab], SAMPLES=layer, OUTPUT=tmp_path / "results.gpkg")
    results = read_layer(tmp_path / "results.gpkg")
    added = read_layer(files["OUTPUT"])["points"][-1]
    assert results["points"][np.isin(results["sample_no"], spare)].tolist() == [[*added]] * 2


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx", "list.gpkg", "list.shp", "trip.gpkg"])
def test_the_list_alone_places_every_bag(name, tmp_path):
    sites = sites_file(tmp_path)
    run("field_export", SITES=sites, OUTPUT=tmp_path / "trip.gpkg", **QUALITY)
    files = {"OUTPUT": tmp_path / "trip.gpx", "LABELS": tmp_path / "labels.pdf"}
    run("field_export", SITES=sites, SAMPLE_LIST=tmp_path / "bags.csv", **files, **QUALITY)
    listing = tmp_path / name
    if name == "trip.gpkg":
        listing = f"{listing}|layername=sample_list"
    else:
        run("field_export", SITES=sites, SAMPLE_LIST=listing, **files, **QUALITY)
    bags = [bag for bag in rows_of(tmp_path / "bags.csv") if bag["bag_of"] != "spare"]
    bags.sort(key=lambda bag: bag["sample_no"])
    values = {bag["sample_no"]: 50 if bag["site_id"] else "<1" for bag in bags}
    lab = laboratory(tmp_path / "lab.csv", values)
    output = tmp_path / "results.gpkg"
    outcome = run("import_results", LAB_FILES=[lab], SAMPLE_LIST=listing, OUTPUT=output)
    assert not outcome["warnings"]
    results = read_layer(output)
    assert results["sample_kind"].tolist() == [bag["sample_kind"] for bag in bags]
    places = read_layer(sites)["points"]
    for row, bag in enumerate(bags):
        if bag["site_id"]:
            assert results["site_id"][row] == int(bag["site_id"]) and results["unit"][row] == "4-0"
            assert results["depth_base"][row] == float(bag["depth_base"])
            assert results["points"][row] == pytest.approx(
                places[int(bag["site_id"]) - 1], abs=1e-6
            )
