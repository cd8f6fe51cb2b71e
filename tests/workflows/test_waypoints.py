"""What sites are called in the field, and that results which come back still find them."""

import csv
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from helpers import ROOT, box, read_layer, work, write_layer
from optisample.core.errors import InputError

# The visiting order, from west to east, is not that of the numbers.
NUMBERS = [3, 12, 1, 7, 5, 9]
PLACES = [(500_000.0 + 100 * step, 4_100_000.0) for step in range(6)]
CROPS = ["Wheat"] * 3 + ["Irrigated maize"] * 3
LEAD = [10.0, 20.0, 40.0, 80.0, 160.0, 320.0]
GPX = "{http://www.topografix.com/GPX/1/1}"


@pytest.fixture
def sites(tmp_path):
    """With weights that all differ, so that any two results that change places change the mean."""
    return write_layer(
        tmp_path / "sites.gpkg",
        PLACES,
        site_id=NUMBERS,
        stratum=CROPS,
        area_weight=[1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
    )


def export(sites, path, **settings):
    """The names in the file, in its order, and the warnings."""
    start = [499_000, 4_100_000]
    warnings = work("field_export", SITES=sites, START=start, OUTPUT=path, **settings)["warnings"]
    if path.suffix == ".gpx":
        points = ElementTree.parse(path).getroot().iter(f"{GPX}wpt")
        return [point.findtext(f"{GPX}name") for point in points], warnings
    if path.suffix == ".kml":
        marks = ElementTree.parse(path).getroot().findall(".//{*}Placemark[{*}Point]")
        return [mark.findtext("{*}name") for mark in marks], warnings
    if path.suffix == ".csv":
        return [row["name"] for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())], ""
    return read_layer(path)["label"].tolist(), warnings


@pytest.mark.parametrize("ending", ["gpx", "kml", "csv", "gpkg"])
def test_every_format_has_the_prefix_and_stratum_and_comes_back_by_number(sites, tmp_path, ending):
    names, _ = export(sites, tmp_path / f"trip.{ending}")
    assert names == [
        *("S-03 Wheat", "S-12 Wheat", "S-01 Wheat"),
        *("S-07 Irrigated", "S-05 Irrigated", "S-09 Irrigated"),
    ]
    assert "Irrigated maize" in (tmp_path / f"trip.{ending}").read_bytes().decode(errors="ignore")
    layer = {"gpx": "|layername=waypoints", "kml": "|layername=Sites", "gpkg": "|layername=sites"}
    returned = f"{tmp_path}/trip.{ending}{layer.get(ending, '')}"
    work("update_sites", SITES=returned, OUTPUT=tmp_path / "back.gpkg")
    assert read_layer(tmp_path / "back.gpkg")["site_id"].tolist() == NUMBERS


@pytest.mark.parametrize(
    ("fields", "settings", "first"),
    [
        ({"mineral": ["Alunite"] * 6}, {}, "ALU-03"),
        ({"mineral": ["Augite"] * 6}, {}, "AUGI-03"),
        ({"mineral": ["Alunite"] * 6}, {"PREFIX": "CU"}, "CU-03 Alunite"),
        ({"stratum": [12] * 6}, {}, "S-03 st12"),
        ({"stratum": [12] * 6}, {"PREFIX": "FARM-24-"}, "FARM-24-03"),
        ({"zone_cells": [9] * 6}, {}, "T-03"),
        ({"stratum": CROPS}, {"PREFIX": "none"}, "3"),
        ({"peg": list("abcdef")}, {"NAME_FIELD": "peg"}, "a"),
        ({"peg": list("abcdef")}, {"NAME_FIELD": "peg", "PREFIX": "CU"}, "CU-a"),
    ],
)
def test_a_name_says_what_the_site_is_for(tmp_path, fields, settings, first):
    sites = write_layer(tmp_path / "sites.gpkg", PLACES, site_id=NUMBERS, **fields)
    names, warnings = export(sites, tmp_path / "trip.gpx", **settings)
    assert names[0] == first and max(map(len, names)) <= 14 and not warnings


def test_a_mineral_design_names_its_waypoints_as_does_that_of_a_release(example, tmp_path):
    design = {"INPUT": example / "cube.tif", "MINERAL": "kaolinite", "EFFORT": "fast"}
    work("mineral_sampling", **design, N_SAMPLES=3, OUTPUT=tmp_path / "new.gpkg")
    names, _ = export(tmp_path / "new.gpkg", tmp_path / "new.gpx")
    assert sorted(names) == ["KAO-01", "KAO-02", "KAO-03"]

    released = ROOT / "tests/released/0.2.0/sites"
    old = shutil.copy(released / "mineral.gpkg", tmp_path / "alunite_2025.gpkg")
    backups = shutil.copy(released / "mineral_backups.gpkg", tmp_path)
    names, _ = export(old, tmp_path / "old.gpx", BACKUPS=backups)
    assert {"ALU-01", "ALU-01 backup"} <= set(names)


def test_a_prefix_that_a_gps_would_cut_or_refuse_is_named(sites, tmp_path):
    assert "'TENEMENT_2024-'" in export(sites, tmp_path / "a.gpx", PREFIX="TENEMENT_2024")[1]
    with pytest.raises(InputError, match="only letters"):
        export(sites, tmp_path / "b.gpx", PREFIX="a <b>")


def test_a_second_export_keeps_the_prefix_of_the_first(sites, tmp_path):
    first, _ = export(sites, tmp_path / "first.gpkg", PREFIX="CU")
    second, _ = export(f"{tmp_path}/first.gpkg|layername=sites", tmp_path / "second.gpx")
    assert second == first and first[0] == "CU-03 Wheat"


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        (["3", "3 backup", "12", "001"], "site"),
        (["ALU-03", "ALU-03 backup", "ALU-12", "001"], "user"),
    ],
    ids=["as the releases wrote them", "without the marks that a unit drops"],
)
def test_waypoints_come_back_from_a_gps_with_one_added(tmp_path, names, kind):
    points = "".join(
        f'<wpt lat="37.0{row}" lon="-3"><name>{name}</name><type>{kind}</type></wpt>'
        for row, name in enumerate(names)
    )
    (tmp_path / "unit.gpx").write_text(f'<gpx version="1.1" xmlns="{GPX[1:-1]}">{points}</gpx>')
    returned = f"{tmp_path}/unit.gpx|layername=waypoints"
    work("update_sites", SITES=returned, OUTPUT=tmp_path / "back.gpkg")
    back = read_layer(tmp_path / "back.gpkg")
    assert dict(zip(back["name"], back["site_id"])) == {names[0]: 3, names[2]: 12, "001": 13}


def estimate(sites, tmp_path, names, others=(), title="Sample"):
    rows = [f"{name},{lead}" for name, lead in zip(names, LEAD)] + [f"{one},999" for one in others]
    (tmp_path / "lab.csv").write_text("\n".join([f"{title},Pb", *sorted(rows)]))
    return work("estimate", SAMPLES=sites, LAB_TABLE=tmp_path / "lab.csv", LAB_FIELD="Pb")


@pytest.mark.parametrize("source", ["design", "csv", "gpkg"])
@pytest.mark.parametrize("prefix", ["", "CU24", "none"])
def test_a_laboratorys_results_find_their_sites_by_waypoint(sites, tmp_path, source, prefix):
    trip = tmp_path / ("trip.gpkg" if source == "gpkg" else "trip.csv")
    names, _ = export(sites, trip, PREFIX=prefix)
    layer = {"design": sites, "csv": trip, "gpkg": f"{trip}|layername=sites"}[source]
    # The first site has a duplicate, and its two results are averaged.
    expected = np.average([(LEAD[0] + 999) / 2, *LEAD[1:]], weights=[1, 2, 3, 4, 5, 6])
    for written in (names, [name.split()[0].lower() for name in names], NUMBERS):
        duplicate = f"{str(written[0]).split()[0]} DUP"
        found = estimate(layer, tmp_path, written, others=["STD-01", duplicate])
        assert found["MEAN"] == pytest.approx(expected)
        is_assumed = source == "design" and prefix == "CU24" and written is not NUMBERS
        assert ("are taken to be named after" in found["warnings"]) == is_assumed


def test_other_samples_are_not_taken_for_waypoints(sites, tmp_path):
    standard = estimate(sites, tmp_path, NUMBERS, others=["S-1"])
    assert standard["MEAN"] == pytest.approx(np.average(LEAD, weights=[1, 2, 3, 4, 5, 6]))
    with pytest.raises(InputError, match="No sample number matches"):
        estimate(sites, tmp_path, [f"L24-{number:02}" for number in NUMBERS], title="Lab ID")
    two_designs = [f"{prefix}-{number:02}" for prefix in ("CU", "ZN") for number in NUMBERS]
    with pytest.raises(InputError, match="No sample number matches"):
        estimate(sites, tmp_path, two_designs[:6], others=two_designs[6:])


def laboratory(path, names, values):
    path.write_text("Sample,Pb\n" + "".join(f"{a},{b}\n" for a, b in zip(names, values)))
    return {"LAB_TABLE": path, "LAB_FIELD": "Pb", "OUTPUT": path.with_name("mean.csv")}


def test_waypoints_keep_their_stratum_but_give_no_mean_without_their_weights(sites, tmp_path):
    names, _ = export(sites, tmp_path / "trip.gpx")
    # The third site was planned in the wheat, which now ends before it.
    halves = [
        box(499_900, 4_099_900, 500_150, 4_100_100),
        box(500_150, 4_099_900, 500_600, 4_100_100),
    ]
    strata = write_layer(tmp_path / "crops.gpkg", halves, crop=CROPS[2:4])
    back = tmp_path / "back.gpkg"
    work(
        "update_sites", SITES=tmp_path / "trip.gpx", STRATA=strata, STRATA_FIELD="crop", OUTPUT=back
    )
    updated = read_layer(back)
    assert updated["site_id"][updated["problem"] != ""].tolist() == [1]
    with pytest.raises(InputError, match="keeps none of its weights"):
        work("estimate", SAMPLES=back, **laboratory(tmp_path / "lab.csv", names, LEAD))


def test_a_bag_from_a_backup_finds_it_in_an_export(sites, tmp_path):
    backup = write_layer(
        tmp_path / "backups.gpkg",
        [(500_000.0, 4_100_020.0)],
        site_id=[3],
        stratum=["Wheat"],
        area_weight=[1.0],
        offset=[20.0],
    )
    names, _ = export(sites, tmp_path / "trip.csv", BACKUPS=backup)
    assert names[:2] == ["S-03 Wheat", "S-03 backup"]
    results = laboratory(tmp_path / "lab.csv", names[1:], LEAD)
    found = work("estimate", SAMPLES=tmp_path / "trip.csv", **results)
    assert found["MEAN"] == pytest.approx(np.average(LEAD, weights=range(1, 7)))
