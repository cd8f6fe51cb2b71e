"""From a design to bags, through a laboratory that knows only their numbers, and back."""

import csv

import numpy as np
import pytest

from bag_files import DEPTHS, design, export, laboratory, rows_of, set_fields
from helpers import read_layer, reproject, smooth_field, work, write_layer, write_raster
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress
from optisample.core.workflows import Features

QUALITY = {"DEPTHS": DEPTHS, "DUPLICATES": 5, "BLANKS": 10}


def filled(bags, *roles):
    """A result for each bag that was filled, no two alike."""
    roles = roles or ("site", "composite", "blank material")
    return {bag["sample_no"]: 100 + row for row, bag in enumerate(bags) if bag["bag_of"] in roles}


def imported(files, **settings):
    """The rows of lead, each with its place, and the warnings."""
    result = workflows.import_results(files, **settings)
    rows = result.output.records()
    for row, place in zip(rows, result.output.places(Progress())):
        row["place"] = place.tolist()
    return [row for row in rows if row["analyte"] == "Pb"], "\n".join(result.warnings)


def numbers_at(bags, waypoint):
    own = [bag for bag in bags if bag["waypoint"] == waypoint and bag["sample_kind"] == "routine"]
    return [bag["sample_no"] for bag in own]


@pytest.mark.parametrize("layout", ["wide", "long", "turned"])
@pytest.mark.parametrize("way", ["csv", "gpkg", "sites", "table", "phone", "gpx", "among files"])
def test_every_bag_gets_its_site_depth_and_kind(layout, way, tmp_path):
    sites = design(25)
    bags = export(tmp_path, sites, **QUALITY)
    others = {"OUTPUT": tmp_path / "trip.gpx", "SAMPLE_LIST": tmp_path / "list.gpkg"}
    work("field_export", SITES=sites, **others, **QUALITY)
    values = filled(bags)
    files = [laboratory(tmp_path / "lab.csv", values, layout)]
    settings = {
        "csv": {"sample_list": tmp_path / "list.csv"},
        "gpkg": {"sample_list": tmp_path / "list.gpkg"},
        "sites": {"sample_list": tmp_path / "list.csv", "samples": sites},
        "table": {"sample_list": f"{tmp_path}/trip.gpkg|layername=sample_list"},
        "phone": {"samples": f"{tmp_path}/trip.gpkg|layername=sites"},
        "gpx": {"sample_list": tmp_path / "list.csv", "samples": tmp_path / "trip.gpx"},
        "among files": {},
    }[way]
    if way == "among files":
        files.append(tmp_path / "list.csv")
    rows, warnings = imported(files, **settings)

    assert {row["sample_no"]: row["value"] for row in rows} == values
    assert not [word for word in ("no result", "no site", "CRS", "same design") if word in warnings]
    places = sites.places(Progress())
    if way == "gpx":
        places = reproject(places, "EPSG:32630", "EPSG:4326")
    by_number = {bag["sample_no"]: bag for bag in bags}
    for row in rows:
        bag = by_number[row["sample_no"]]
        assert row["sample_kind"] == bag["sample_kind"]
        if bag["sample_kind"] == "blank":
            assert row["site_id"] is None and np.isnan(row["place"]).all()
        else:
            assert str(row["site_id"]) == bag["site_id"] and row["design_id"] == "run-1"
            assert row["depth_base"] == float(bag["depth_base"])
            assert row["place"] == pytest.approx(places[int(row["site_id"]) - 1], abs=1e-7)


def test_duplicates_are_paired_and_a_laboratory_may_add_its_own(tmp_path):
    bags = export(tmp_path, design(25), **QUALITY)
    values = dict.fromkeys(filled(bags, "site"), 100)
    duplicate, lost, *_ = [bag for bag in bags if bag["duplicate_of"]]
    blank = next(iter(filled(bags, "blank material")))
    values[duplicate["sample_no"]] = 300
    del values[lost["sample_no"]]
    first = bags[0]["sample_no"]
    values |= {f"{first} REP": 101, f"{blank.lower()} rep": 9, "OREAS 45e": 50, "S-07": 5}
    lab = laboratory(tmp_path / "lab.csv", values)
    rows, warnings = imported(lab, sample_list=tmp_path / "list.csv")
    found = {row["sample_no"]: (row["site_id"], row["sample_kind"]) for row in rows}
    assert found[f"{first} REP"] == (int(bags[0]["site_id"]), "laboratory duplicate")
    assert found[f"{blank.lower()} rep"] == (None, "blank")
    assert found["OREAS 45e"] == (None, "standard") and found["S-07"] == (None, "routine")
    [missing] = [line for line in warnings.splitlines() if "have no result" in line]
    assert lost["sample_no"] in missing and missing.count("S-") == 1 + 4
    report = workflows.import_results(lab, sample_list=tmp_path / "list.csv").report()
    [pair] = [row for row in report.split("<tr>") if duplicate["duplicate_of"] in row]
    assert duplicate["sample_no"] in pair and ">100" in pair


def test_a_list_that_a_european_spreadsheet_saved_with_dates_added(tmp_path):
    bags = export(tmp_path, design(12).extended({"unit": ["4-0"] * 12}), **QUALITY)
    with (tmp_path / "saved.csv").open("w", newline="", encoding="cp1252") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerow([*bags[0], "Date"])
        for bag in sorted(bags, key=lambda bag: bag["sample_no"]):
            writer.writerow([*(cell.replace(".", ",") for cell in bag.values()), "25.06.2024"])
    lab = laboratory(tmp_path / "lab.csv", filled(bags))
    plain, saved = (imported(lab, sample_list=tmp_path / f"{n}.csv")[0] for n in ("list", "saved"))
    for name in ("site_id", "depth_top", "depth_base", "sample_kind", "unit"):
        assert [row[name] for row in saved] == [row[name] for row in plain]
    np.testing.assert_array_equal(*([row["place"] for row in rows] for rows in (plain, saved)))
    assert {row["date"] for row in saved} == {"2024-06-25"}


@pytest.mark.parametrize("kind", ["random", "composite", "optimised", "own"])
def test_estimates_from_the_list_alone_are_those_from_the_sites(kind, tmp_path):
    classes = (smooth_field(1, (40, 40)) > 0.4).astype(np.uint8) + 1
    strata = write_raster(tmp_path / "strata.tif", classes)
    sites = tmp_path / "sites.gpkg"
    settings = {"STRATA": strata, "N_SAMPLES": 24, "EFFORT": "fast", "OUTPUT": sites}
    if kind == "own":
        write_layer(sites, design(24).places(Progress()), site_id=range(1, 25))
    elif kind == "composite":
        work("stratified_sampling", **settings, COMPOSITES=3)
    else:
        work("stratified_sampling", **settings, PROBABILITY=kind == "random")
    bags = export(tmp_path, sites, DEPTHS=DEPTHS, BLANKS=10)
    values = filled(bags)
    fields = read_layer(sites)
    key = "composite" if kind == "composite" else "site_id"
    topsoil = {bag[key]: values.get(bag["sample_no"]) for bag in bags if bag["depth_top"] == "0"}
    if kind == "composite":
        assert len(filled(bags, "composite")) == 2 * len(set(fields[key])) < 2 * len(fields[key])
    layer = workflows.update_sites(sites).output if kind != "own" else design(24, None)
    direct = layer.extended({"Pb": [topsoil[str(number)] for number in layer.column(key)]})
    expected = workflows.estimate(direct, field="Pb")
    assert (expected.standard_error is None) == (kind == "optimised")

    lab = laboratory(tmp_path / "lab.csv", values)
    for samples in (None, sites, f"{tmp_path}/trip.gpkg|layername=sites"):
        results = workflows.import_results(lab, samples=samples, sample_list=tmp_path / "list.csv")
        found = workflows.estimate(results.output, analyte="Pb", depth="0-0.15")
        for name in ("mean", "standard_error", "total", "ucl"):
            assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-9)
        places = np.unique(results.output.places(Progress()), axis=0)
        places = places[np.isfinite(places[:, 0])]
        assert places == pytest.approx(np.unique(fields["points"], axis=0), abs=1e-6)


@pytest.mark.parametrize("design_id", ["run-1", None])
def test_moved_replaced_and_added_sites(design_id, tmp_path):
    sites = design(10, design_id)
    places = sites.places(Progress())
    backups = write_layer(tmp_path / "backups.gpkg", places + 20, **sites.columns)
    bags = export(tmp_path, sites, BACKUPS=backups, DEPTHS=DEPTHS)
    phone = tmp_path / "trip.gpkg"
    spare = numbers_at(bags, "Spare 2")
    set_fields(phone, "sites", 3, shift=60, status="done")
    set_fields(phone, "sites", 5, status="unreachable")
    set_fields(phone, "backups", 5, shift=7, status="done")
    set_fields(phone, "sites", None, shift=333, status="done", sample_no=spare[1].lower())
    values = filled(bags) | dict.fromkeys([*numbers_at(bags, "S-05 backup"), *spare], 50)
    for number in numbers_at(bags, "S-05"):
        del values[number]
    lab = laboratory(tmp_path / "lab.csv", values)
    updated = tmp_path / "updated.gpkg"
    work("update_sites", SITES=f"{phone}|layername=sites", OUTPUT=updated)
    again = tmp_path / "again.csv"
    work("field_export", SITES=updated, OUTPUT=tmp_path / "again.gpx", SAMPLE_LIST=again)
    assert not set(spare) & set(filled(rows_of(again), "spare"))

    after = [places[2] + [60, 0], places[4] + [27, 20], [500333, 41e5]]
    as_listed = [places[2], places[4] + 20, [np.nan, np.nan]]
    listing = tmp_path / "list.csv"
    for samples, sample_list, expected in [
        (f"{phone}|layername=sites", listing, after),
        (None, f"{phone}|layername=sample_list", after),
        (updated, listing, after),
        (None, again, after),
        (sites, listing, as_listed),
        (None, listing, as_listed),
    ]:
        rows, warnings = imported(lab, samples=samples, sample_list=sample_list)
        by_number = {row["sample_no"]: row for row in rows}
        for waypoint, place in zip(("S-03", "S-05 backup", "Spare 2"), expected):
            for number, top in zip(numbers_at(bags, waypoint), (0, 0.15)):
                assert by_number[number]["place"] == pytest.approx(list(place), nan_ok=True)
                assert by_number[number]["depth_top"] == top
        assert "has no result: 5." in warnings and "bags of the list" not in warnings
        assert ("spare bags" in warnings) == (expected is as_listed)
    rows, _ = imported([lab, listing], sample_list=again)
    assert [row["place"] for row in rows if row["sample_no"] in spare] == [after[2]] * 2


def test_a_bag_that_was_filled_elsewhere_goes_where_the_crew_says(tmp_path):
    sites = design(6)
    bags = export(tmp_path, sites, DEPTHS=DEPTHS)
    phone = tmp_path / "trip.gpkg"
    first, second = (numbers_at(bags, name) for name in ("S-01", "S-02"))
    set_fields(phone, "sites", 1, status="done", sample_no=second[0])
    set_fields(phone, "sites", 2, status="done", sample_no=first[0])
    set_fields(phone, "sites", 3, status="unreachable")
    set_fields(phone, "sites", 4, status="done", sample_no="Tin 9")
    lab = laboratory(tmp_path / "lab.csv", filled(bags) | {"Tin 9": 5})
    rows, warnings = imported(lab, samples=f"{phone}|layername=sites")
    site_ids = {row["sample_no"]: row["site_id"] for row in rows}
    assert [site_ids[number] for number in (*first, *second, "Tin 9")] == [2, 2, 1, 1, 4]
    assert "listed for other sites" in warnings and "yet their bags have results: 3." in warnings
    set_fields(phone, "sites", 5, sample_no=first[0])
    with pytest.raises(InputError, match="sample_no of several sites"):
        imported(lab, samples=f"{phone}|layername=sites")


def test_a_repeat_that_names_its_parent_has_that_bags_site_and_depth(tmp_path):
    bag = export(tmp_path, design(3), DEPTHS=DEPTHS)[1]
    lab = {"Sample": [bag["sample_no"], "QC1"], "Parent": [None, bag["sample_no"]], "Pb": [9, 8]}
    repeat = imported(lab, sample_list=tmp_path / "list.csv")[0][1]
    found = [repeat[name] for name in ("site_id", "depth_top", "sample_kind")]
    assert found == [int(bag["site_id"]), 0.15, "laboratory duplicate"]


@pytest.mark.parametrize("depths", ["", DEPTHS])
def test_a_crew_that_used_its_own_numbers_loses_no_site_to_the_words_of_its_form(depths, tmp_path):
    export(tmp_path, design(8), DEPTHS=depths, DUPLICATES=4, BLANKS=8)
    for site_id in range(1, 9):
        set_fields(tmp_path / "trip.gpkg", "sites", site_id, sample_no=f"Tin-{site_id}")
    lab = laboratory(tmp_path / "lab.csv", {f"Tin-{number}": number for number in range(1, 9)})
    rows, _ = imported(lab, samples=f"{tmp_path}/trip.gpkg|layername=sites")
    found = [(row["site_id"], row["sample_kind"], row["depth_top"]) for row in rows]
    assert found == [(number, "routine", None) for number in range(1, 9)]


def test_a_laboratorys_running_numbers_are_not_the_sites_old_ones(tmp_path):
    sites = design(6).extended({"sample_no": [1, 2, 3, 4, 5, 6]})
    bags = [bag for bag in export(tmp_path, sites) if bag["site_id"]]
    lab = {"Sample No": [1, 2, 3, 4, 5, 6], "Marked": [bag["sample_no"] for bag in bags]}
    rows, _ = imported(lab | {"Pb": [9] * 6}, samples=sites, sample_list=tmp_path / "list.csv")
    assert [row["site_id"] for row in rows] == [int(bag["site_id"]) for bag in bags]


def test_the_backup_of_an_increment_goes_in_its_composite(tmp_path):
    sites = design(6).extended({"composite": [1, 1, 1, 2, 2, 2]})
    places = sites.places(Progress())
    backups = write_layer(tmp_path / "backups.gpkg", places + 20, site_id=range(1, 7))
    bags = export(tmp_path, sites, BACKUPS=backups)
    [number] = numbers_at(bags, "Composite 1")
    assert len(filled(bags, "composite", "backup")) == 2
    set_fields(tmp_path / "trip.gpkg", "backups", 1, status="done")
    lab = laboratory(tmp_path / "lab.csv", filled(bags))
    rows, _ = imported(lab, samples=f"{tmp_path}/trip.gpkg|layername=sites")
    own = [row for row in rows if row["sample_no"] == number]
    expected = sorted([(places[0] + 20).tolist(), *places[1:3].tolist()])
    assert np.array(sorted(row["place"] for row in own)) == pytest.approx(np.array(expected))
    assert {row["composite"] for row in own} == {1}


def test_a_reserves_result_lands_on_the_reserve(tmp_path):
    sites = design(8)
    fields = {
        "site_id": [9, 10],
        "reserve_of": [5, 2],
        "backup": [1, 1],
        "design_id": ["run-1"] * 2,
    }
    reserves = Features.from_points([(500010, 4100010), (500900, 4100900)], sites.crs, fields)
    bags = export(tmp_path, sites, BACKUPS=reserves)
    [number] = numbers_at(bags, "S-05 backup")
    lab = laboratory(tmp_path / "lab.csv", filled(bags) | {number: 7})
    for samples in (None, sites, f"{tmp_path}/trip.gpkg|layername=sites"):
        rows, warnings = imported(lab, samples=samples, sample_list=tmp_path / "list.csv")
        [row] = [row for row in rows if row["value"] == 7]
        assert (row["site_id"], row["reserve_of"], row["place"]) == (9, 5, [500010, 4100010])
        assert "no result" not in warnings
    # A bag may instead bear the name of its waypoint.
    named = {"Sample": ["S-01", "S-02", "S-05 backup"], "Pb": [5, 6, 7]}
    rows, _ = imported(named, samples=sites.stacked(reserves))
    assert [row["site_id"] for row in rows] == [1, 2, 9]


def test_the_reserves_of_a_balanced_sample_have_bags(tmp_path):
    cover = write_raster(tmp_path / "cover.tif", smooth_field(1, (40, 40)))
    files = {"OUTPUT": tmp_path / "sites.gpkg", "BACKUPS": tmp_path / "reserves.gpkg"}
    work("covariate_sampling", COVARIATES=[cover], METHOD="balanced", N_SAMPLES=12, **files)
    sheet = tmp_path / "sheet.html"
    bags = export(tmp_path, files["OUTPUT"], BACKUPS=files["BACKUPS"], REPORT=sheet)
    [number] = numbers_at(bags, "S-13 backup")
    assert number in sheet.read_text("utf-8")
    values = filled(bags) | {number: 7}
    del values[numbers_at(bags, "S-04")[0]]
    lab = laboratory(tmp_path / "lab.csv", values)
    results = workflows.import_results(lab, sample_list=tmp_path / "list.csv").output
    row = results.column("sample_no").index(number)
    assert results.places(Progress())[row] == pytest.approx(
        read_layer(files["BACKUPS"])["points"][0]
    )
    assert workflows.estimate(results, analyte="Pb").mean == pytest.approx(
        np.mean([*values.values()])
    )


@pytest.mark.parametrize("names", [None, "name", "Plot"])
def test_a_users_own_sites_in_a_crs_without_a_code(names, tmp_path):
    crs = "+proj=tmerc +lon_0=-2.7 +x_0=500000 +datum=WGS84"
    places = design(8).places(Progress())
    columns = {names: [f"P{number}" for number in range(8)]} if names else {}
    sites = Features.from_points(places, crs, columns)
    bags = export(tmp_path, sites, NAME_FIELD="Plot" if names == "Plot" else "", DEPTHS=DEPTHS)
    lab = laboratory(tmp_path / "lab.csv", filled(bags))
    expected = {bag["sample_no"]: [bag["x"], bag["y"]] for bag in bags}
    shift = 5 if names else 0
    later = Features.from_points(places + shift, crs, columns).rows(range(7, -1, -1))
    for row in imported(lab, samples=later, sample_list=tmp_path / "list.csv")[0]:
        assert row["place"] == pytest.approx(np.array(expected[row["sample_no"]], float) + shift)
    for row in imported(lab, sample_list=tmp_path / "list.csv")[0]:
        [place] = reproject([row["place"]], "EPSG:4326", crs)
        assert place == pytest.approx(np.array(expected[row["sample_no"]], float), abs=0.01)


def test_the_wrong_list_or_the_wrong_sites_are_never_taken_in_silence(tmp_path):
    bags = export(tmp_path, design(10))
    listing = tmp_path / "list.csv"
    lab = laboratory(tmp_path / "lab.csv", filled(bags))
    other_list = workflows.field_export(design(10, "run-2")).sample_list()
    with pytest.raises(InputError, match="No sample number matches.*the export that the labels"):
        imported(lab, sample_list=other_list)
    with pytest.raises(InputError, match="is a site of the list"):
        imported(lab, sample_list=listing, samples=design(10, "run-2", seed=2))
    assert "same design" in imported(lab, sample_list=listing, samples=design(10, None, 2))[1]
    with pytest.raises(InputError, match="SAMPLE_LIST"):
        imported(lab, samples=design(10))
    listing.write_text(listing.read_text().replace("routine", "rutine", 1))
    with pytest.raises(InputError, match="sample_kind.*rutine"):
        imported(lab, sample_list=listing)


def test_two_phases_and_the_laboratorys_own_list_of_its_codes(tmp_path):
    later = design(5, "run-2", seed=2).extended({"site_id": list(range(6, 11))})
    lists = [workflows.field_export(sites).sample_list() for sites in (design(5), later)]
    bags = [bag for one in lists for bag in one.records() if bag["bag_of"] == "site"]
    codes = [f"EM24-{number:03}" for number in range(10)]
    samples = {"SampleCode": codes, "Field_ID": [bag["sample_no"] for bag in bags]}
    chemistry = {"SampleCode": codes, "ChemName": ["Pb"] * 10, "Result": list(range(1, 11))}
    rows, _ = imported([chemistry | {"Result_Unit": ["mg/kg"] * 10}, samples, *lists])
    assert [row["site_id"] for row in rows] == [bag["site_id"] for bag in bags]
