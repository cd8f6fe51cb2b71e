"""From sites to bags: their depths, numbers, duplicates and blanks."""

import csv
import html
import re

import numpy as np
import pytest

from bag_files import DEPTHS, bags_of, design, export, meanings, rows_of, set_fields
from helpers import read_layer, work, write_layer
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.fieldwork.bag_numbers import sample_number
from optisample.core.fieldwork.waypoints import read_name
from optisample.core.samples import sample_numbers
from optisample.core.samples.table import SampleKind
from optisample.core.workflows import Features

QUALITY = {"DEPTHS": DEPTHS, "DUPLICATES": 10, "BLANKS": 25}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0-0.15, 0.15-0.5", [(0, 0.15), (0.15, 0.5)]),
        ("0.15-0.5,0-0.15", [(0, 0.15), (0.15, 0.5)]),
        ("0-0,15; 0,15-0,5", [(0, 0.15), (0.15, 0.5)]),
        ("0-0,15, 0,15-0,5", [(0, 0.15), (0.15, 0.5)]),
        ("0-0,15", [(0, 0.15)]),
        ("0-15,30-50 cm", [(0, 0.15), (0.3, 0.5)]),
        ("0 – 15 cm; 0.15 to 0.5 m;", [(0, 0.15), (0.15, 0.5)]),
        ("0-6 in, 1-2 ft", [(0, 0.1524), (0.3048, 0.6096)]),
        (["0-1", "1-2"], [(0, 1), (1, 2)]),
        ("", [(None, None)]),
    ],
)
def test_depths_as_people_type_them(text, expected):
    bags = bags_of(design(1), depths=text)
    assert [(b["depth_top"], b["depth_base"]) for b in bags if b["bag_of"] == "site"] == expected


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"depths": "0-0.2, 0.15-0.5"}, "depths.*overlap"),
        ({"depths": "0-15 cm, 0-0.15 m"}, "overlap"),
        ({"depths": "0-15, 15-50"}, "centimetres or in metres"),
        ({"depths": "0-15 cm, 0.15-0.5"}, "Only some"),
        ({"depths": "0-0.15, 15-50 cm"}, "under 5 mm"),
        ({"depths": "0, 15, 50"}, "no interval"),
        ({"depths": "0-0,15,0,15-0,5"}, "no interval"),
        ({"depths": "topsoil"}, "no interval"),
        ({"duplicates": 0.1}, "whole number"),
        ({"blanks": 5, "prefix": "BLK"}, "prefix.*taken for blanks"),
        ({"blanks": 5, "prefix": "CRM"}, "prefix.*taken for blanks"),
        ({"blanks": 5, "prefix": "DUP"}, "prefix.*taken for blanks"),
        ({"blanks": 5, "prefix": "Böden"}, "prefix.*barcode"),
    ],
)
def test_what_is_unclear_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        workflows.field_export(design(3), **settings)


def test_the_rates_are_met_and_each_duplicate_names_its_original():
    bags = bags_of(design(51), depths=DEPTHS, duplicates=10, blanks=25)
    by_number = {bag["sample_no"]: bag for bag in bags}
    assert len(by_number) == len(bags)
    own = [bag for bag in bags if bag["bag_of"] != "spare"]
    kinds = [bag["sample_kind"] for bag in own]
    assert [kinds.count(kind) for kind in ("routine", "field duplicate", "blank")] == [102, 11, 5]
    ranks = {number: rank for rank, number in enumerate(sorted(by_number))}
    for bag in own:
        if bag["sample_kind"] == "field duplicate":
            original = by_number[bag["duplicate_of"]]
            assert all(bag[name] == original[name] for name in ("site_id", "depth_top", "x"))
            assert abs(ranks[bag["sample_no"]] - ranks[original["sample_no"]]) > 10
        if bag["sample_kind"] == "blank":
            assert bag["site_id"] is None and bag["x"] is None and bag["depth_top"] is None


def test_the_order_of_the_numbers_says_nothing():
    bags = [b for b in bags_of(design(200), depths=DEPTHS) if b["bag_of"] == "site"]
    ranks = np.argsort(np.argsort([bag["sample_no"] for bag in bags]))
    for facts in (*([b[name] for b in bags] for name in ("site_id", "x", "depth_top")), range(400)):
        assert abs(np.corrcoef(ranks, list(facts))[0, 1]) < 3 / np.sqrt(400)
    assert abs(np.corrcoef(ranks[::2], ranks[1::2])[0, 1]) < 3 / np.sqrt(200)


def test_numbers_that_are_on_bags_never_change():
    """If this fails, an export would no longer match the labels of an earlier release."""
    sites = Features.from_points([[500100.5, 4100200.25]], "EPSG:32630", {"site_id": [7]})
    settings = {"depths": "0-0.15", "duplicates": 1, "blanks": 1, "prefix": "CU24"}
    found = [bag["sample_no"] for bag in bags_of(sites, **settings)[:4]]
    found += [bags_of(sites.extended({"design_id": ["a"]}), **settings)[0]["sample_no"]]
    assert found == [
        "CU24-MGYXYJP32",
        "CU24-FF49G3W64",
        "CU24-N4K5NWP48",
        "CU24-WP6CM2K22",
        "CU24-N7X3J2Y92",
    ]


@pytest.mark.parametrize("prefix", ["S", "CU24", "24", "MAR", "1E", "A-1", "P_0"])
def test_no_number_is_misread(prefix):
    numbers = [sample_number(prefix, f"k{n}", "", SampleKind.ROUTINE) for n in range(3000)]
    for number, read in sample_numbers.read_sample_numbers(numbers).items():
        assert (read.stem, read.depth, read.kind) == (number, "", SampleKind.ROUTINE)
        assert sample_numbers.kind_by_name(number) == SampleKind.ROUTINE
        assert not sample_numbers.may_name_a_blank(number) and read_name(number) is None
        assert not sample_numbers.last_ending(number)
        # A spreadsheet keeps it as text, since no number or date has such a letter here.
        assert re.fullmatch(rf"{prefix}-[CFGHJKMNPTWXY]\w{{6}}\d\d", number)


@pytest.mark.parametrize("design_id", ["run-1", None])
def test_no_second_export_hands_a_number_to_another_bag(design_id):
    sites = design(40, design_id=design_id)
    first = meanings(bags_of(sites, depths=DEPTHS, duplicates=10, blanks=10))
    shuffled = sites.rows(np.random.default_rng(1).permutation(40))
    same = bags_of(shuffled, depths="15-50, 0-15 cm", duplicates=10, blanks=10, start=[5e5, 41e5])
    assert meanings(same) == first
    for layer, settings in [
        (sites.rows(range(10, 30)), {"depths": DEPTHS, "duplicates": 3, "blanks": 3}),
        (sites, {"depths": "0.15-0.5, 0.5-1", "duplicates": 1}),
        (sites, {"depths": "0-0.1, 0.15-0.5", "blanks": 1}),
    ]:
        again = meanings(bags_of(layer, **settings))
        shared = again.keys() & first.keys()
        assert len(shared) >= 40 and all(again[number] == first[number] for number in shared)


def test_other_designs_and_other_crews_share_no_number():
    layers = [design(30, "a"), design(30, "b"), design(30, None), design(30, None, seed=2)]
    nameless = Features.from_points(np.arange(20).reshape(10, 2) + 5e5, "EPSG:32630")
    layers += [nameless.rows(range(5)), nameless.rows(range(5, 10))]
    layers += [design(1, "a", seed).extended({"design": ["added"]}) for seed in (3, 4)]
    numbers = [bag["sample_no"] for layer in layers for bag in bags_of(layer, blanks=5)]
    assert len(set(numbers)) == len(numbers) > 160


def test_sites_that_cannot_be_told_apart_are_refused():
    with pytest.raises(InputError, match="cannot be told apart.*S-01"):
        bags_of(design(3).rows([0, 1, 2, 0]))


@pytest.mark.parametrize("design_id", ["run-1", None])
def test_the_phone_layer_and_the_updated_layer_keep_their_bags(design_id, tmp_path):
    first = export(tmp_path, design(20, design_id), **QUALITY, PREFIX="CU")
    phone = tmp_path / "trip.gpkg"
    set_fields(phone, "sites", 3, shift=40, status="done")
    set_fields(phone, "sites", 4, status="unreachable")
    work("update_sites", SITES=f"{phone}|layername=sites", OUTPUT=tmp_path / "updated.gpkg")
    for sites in (f"{phone}|layername=sites", tmp_path / "updated.gpkg"):
        files = {name: tmp_path / f"{name}.html" for name in ("LABELS", "CUSTODY")}
        listing = tmp_path / "again.csv"
        work("field_export", SITES=sites, OUTPUT=tmp_path / "a.gpx", SAMPLE_LIST=listing, **files)
        assert meanings(rows_of(listing)) == meanings(first)
        labels, custody = (path.read_text() for path in files.values())
        for bag in first:
            if bag["sample_kind"] != "blank":
                assert (bag["sample_no"] in labels) == (bag["site_id"] not in ("3", "4"))
                assert (bag["sample_no"] in custody) == (bag["site_id"] != "4")

    # Other depths: the full bags stay in the list, and the loss of the others is named.
    layer = f"{phone}|layername=sites"
    files = {"OUTPUT": tmp_path / "a.gpx", "SAMPLE_LIST": listing}
    outcome = work("field_export", SITES=layer, DEPTHS="0-0.3", **files)
    assert "of the earlier export" in outcome["warnings"]
    full = {bag["sample_no"] for bag in first if bag["site_id"] == "3"}
    assert full < {bag["sample_no"] for bag in rows_of(listing)}
    # Another prefix is another visit.
    work("field_export", SITES=layer, PREFIX="CU2", **files)
    codes = [{bag["sample_no"][-9:] for bag in bags} for bags in (first, rows_of(listing))]
    assert not codes[0] & codes[1]


@pytest.mark.parametrize("ending", ["csv", "kml"])
def test_an_exported_file_keeps_its_bags(ending, tmp_path):
    files = {"OUTPUT": tmp_path / f"trip.{ending}", "SAMPLE_LIST": tmp_path / "list.csv"}
    work("field_export", SITES=design(12, None), **files, **QUALITY)
    again = export(tmp_path / "again", files["OUTPUT"])
    assert meanings(again) == meanings(rows_of(files["SAMPLE_LIST"]))


def test_the_bags_of_a_backup_that_was_done_stay_listed_without_its_site(tmp_path):
    sites = design(4)
    backups = write_layer(tmp_path / "backups.gpkg", [(5e5, 41e5)], site_id=[4])
    first = export(tmp_path, sites, BACKUPS=backups)
    set_fields(tmp_path / "trip.gpkg", "sites", 1, status="done")
    set_fields(tmp_path / "trip.gpkg", "backups", 4, status="done")
    done = workflows.update_sites(f"{tmp_path}/trip.gpkg|layername=sites").done
    expected = {bag["sample_no"] for bag in first if bag["waypoint"] in ("S-01", "S-04 backup")}
    assert {bag["sample_no"] for bag in bags_of(done) if bag["site_id"]} == expected


def test_the_crew_is_told_every_bag_if_any_output_has_them(tmp_path):
    sites = design(6).extended({"unit": ["4-0"] * 6, "bags": [2] * 6})
    plain = {"OUTPUT": tmp_path / "plain.csv", "REPORT": tmp_path / "plain.html"}
    work("field_export", SITES=sites, **plain)
    assert "bag_key" not in plain["OUTPUT"].read_text() and "☐" not in plain["REPORT"].read_text()
    for ending in ("csv", "kml", "gpx"):
        files = {"OUTPUT": tmp_path / f"trip.{ending}", "REPORT": tmp_path / "sheet.html"}
        work("field_export", SITES=sites, SAMPLE_LIST=tmp_path / "list.csv", **files)
        bags = [bag for bag in rows_of(tmp_path / "list.csv") if bag["site_id"]]
        assert len(bags) == 6 and {bag["layer_bags"] for bag in bags} == {"2"}
        rows = html.unescape(files["REPORT"].read_text("utf-8")).split("<tr>")
        for bag in bags:
            assert bag["sample_no"] in files["OUTPUT"].read_text("utf-8")
            [row] = [row for row in rows if bag["sample_no"] in row]
            assert f"{bag['waypoint']}\nunit 4-0" in row


def test_a_reserve_follows_its_site_and_has_bags_of_its_own(tmp_path):
    sites = design(8)
    fields = {"site_id": [9, 10], "reserve_of": [5, 2], "backup": [1, 1], "design_id": ["r"] * 2}
    places = [(500010, 4100010), (500900, 4100900)]
    reserves = write_layer(tmp_path / "reserves.gpkg", places, **fields)
    bags = export(tmp_path, sites, BACKUPS=reserves, DUPLICATES=1)
    names = [bag["waypoint"] for bag in bags if bag["sample_kind"] == "routine"]
    for own_id, name in (("9", "S-05"), ("10", "S-02")):
        assert names[names.index(name) + 1] == f"{name} backup"
        own = [bag for bag in bags if bag["waypoint"] == f"{name} backup"]
        assert [bag["site_id"] for bag in own] == [own_id] * 2
    work("field_export", SITES=sites, BACKUPS=reserves, OUTPUT=tmp_path / "plain.csv")
    with (tmp_path / "plain.csv").open(encoding="utf-8-sig") as file:
        orders = {row["name"]: row["order"] for row in csv.DictReader(file)}
    assert orders["S-05 backup"] == orders["S-05"]
    assert read_layer(tmp_path / "trip.gpkg")["bags"][0].count("\n") == 1
