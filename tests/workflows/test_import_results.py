"""Importing a laboratory's files: the joins, the layer, its checks, and its limits."""

import re

import numpy as np
import pytest
from laboratory_files import write_table, write_workbook
from osgeo import ogr

from helpers import read_layer, run, work, write_layer
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.io.tables import cells
from optisample.core.progress import Progress
from optisample.core.workflows import Features

CRS = "EPSG:32630"
RANDOM = np.random.default_rng(5)
COUNT = 16
PLACES = (RANDOM.uniform(0, 400, (COUNT, 2)) + np.array([500_000, 4_099_600])).round()
LEAD = RANDOM.lognormal(5, 0.5, COUNT).round(1)
NAMES = [f"S{number:03}" for number in range(1, COUNT + 1)]
SITES = Features.from_points(PLACES, CRS, {"sample_no": NAMES, "site_id": list(range(1, 17))})
FIELDS = (
    "sample_no site_id analyte value value_unit state detection_limit depth_top depth_base date "
    "sample_kind"
)


def imported(files, **settings):
    return workflows.import_results(files, **settings, progress=Progress().quiet())


def estimate(samples, **settings):
    return workflows.estimate(samples, **settings, progress=Progress().quiet())


def by_sample(result, *fields):
    return {
        row["sample_no"]: tuple(row[name] for name in fields) for row in result.output.records()
    }


def test_endings_find_their_site_and_what_does_not_match_is_named_both_ways():
    numbers = ["S001_0-15", "S001_15-50", "s-2/0.5", "S003-D", "S003", "S004 REP", "S099", "BLANK"]
    result = imported({"Sample": numbers, "Pb_ppm": np.arange(1.0, 9)}, samples=SITES)
    assert list(result.output.columns) == FIELDS.split()
    assert by_sample(result, "site_id", "depth_top", "depth_base", "sample_kind") == {
        "S001_0-15": (1, 0.0, 0.15, "routine"),
        "S001_15-50": (1, 0.15, 0.5, "routine"),
        "s-2/0.5": (2, 0.5, 0.5, "routine"),
        "S003-D": (3, None, None, "field duplicate"),
        "S003": (3, None, None, "routine"),
        "S004 REP": (4, None, None, "laboratory duplicate"),
        "S099": (None, None, None, "routine"),
        "BLANK": (None, None, None, "blank"),
    }
    np.testing.assert_array_equal(result.output.places(Progress())[:6], PLACES[[0, 0, 1, 2, 2, 3]])
    report = result.report()
    assert "with no site: S099." in report and f"no result: {', '.join(NAMES[4:])}." in report
    assert "no site, and are left out: S099" in str(
        estimate(result.output, depth="0-0.15").warnings
    )


def test_batches_in_other_layouts_and_units_become_one(tmp_path):
    wide = [["Sample", "Pb"], ["Units", "%"], *zip(NAMES[:6], (LEAD[:6] / 1e4).round(6))]
    long = [["SampleCode", "ChemName", "Result", "Result_Unit"]]
    long += [[name, "Lead", round(1000 * lead), "µg/kg"] for name, lead in zip(NAMES, LEAD)][6:11]
    long += [["S007", "Lead", 0.02, "mg/L"]]
    turned = [["Analyte", "Unit", *NAMES[11:]], ["Lead", "mg/kg", *map(str, LEAD[11:])]]
    turned += [["Zinc", "mg/kg", *["<5"] * 5]]
    sheets = {"Cover": [["Read me"]], "Batch 2": [list(map(str, row)) for row in long], "3": turned}
    write_workbook(tmp_path / "later.xlsx", sheets)
    files = [write_table(tmp_path / "first.csv", wide), tmp_path / "later.xlsx"]
    sites = write_layer(tmp_path / "sites.gpkg", PLACES, sample_no=NAMES)
    for way, name in ((work, "a.gpkg"), (work, "b.shp"), (work, "c.csv"), (run, "d.gpkg")):
        way("import_results", LAB_FILES=files, SAMPLES=sites, OUTPUT=tmp_path / name)
        assert set(read_layer(tmp_path / name)["value_unit"]) == {"mg/kg", "mg/L"}
        with pytest.raises(InputError, match=r"'Lead \(mg/kg\)', 'Lead \(mg/L\)'"):
            estimate(tmp_path / name, analyte="Pb")
        found = estimate(tmp_path / name, analyte="Pb (mg/kg)")
        assert found.mean == pytest.approx(LEAD.mean())
        assert found.standard_error == pytest.approx(LEAD.std(ddof=1) / 4)


def test_a_list_of_samples_tells_blind_duplicates_and_depths():
    bags = [f"B{number}" for number in range(101, 119)]
    sample_list = {
        "sample_no": bags,
        "site_id": [*range(1, 17), 1, None],
        "depth": ["0-0.15"] * 17 + [None],
        "sample_kind": ["routine"] * 16 + ["field duplicate", "blank"],
    }
    laboratory = {"Sample": bags, "Pb (mg/kg)": [*LEAD, LEAD[0] + 16, 0.1]}
    result = imported(laboratory, samples=SITES, sample_list=sample_list)
    found = by_sample(result, "site_id", "depth_base", "sample_kind")
    assert found["B117"] == (1, 0.15, "field duplicate") and found["B118"] == (None, None, "blank")
    assert estimate(result.output).mean == pytest.approx(LEAD.mean() + 0.5)


def test_a_file_of_samples_beside_the_chemistry_is_their_list():
    codes = [f"EM26-{number:03}" for number in range(COUNT)]
    chemistry = {"SampleCode": codes, "ChemName": ["Lead"] * COUNT, "Result": LEAD}
    samples = {"SampleCode": codes, "Field_ID": NAMES[::-1], "Depth": ["0-0.1"] * COUNT}
    result = imported([chemistry, samples], samples=SITES)
    assert by_sample(result, "site_id", "depth_base")["EM26-000"] == (16, 0.1)


def test_a_design_keeps_its_weights_and_its_sites_without_results(tmp_path):
    fields = {"stratum": [1] * 6 + [2] * 10, "area_weight": [5.0] * 6 + [1.0] * 10}
    sites = SITES.extended({**fields, "inclusion": [0.002] * 6 + [0.01] * 10})
    numbers = [f"{name}_{depth}" for depth in ("0-15", "15-50") for name in NAMES[1:]]
    laboratory = {"Sample": numbers, "Pb": [*LEAD[1:], *LEAD[1:] / 9]}
    plain = estimate(sites.extended({"Pb": [None, *LEAD[1:]]}), field="Pb")
    assert plain.mean == pytest.approx((30 * LEAD[1:6].mean() + 10 * LEAD[6:].mean()) / 40)
    imported(laboratory, samples=sites).write(tmp_path / "results.gpkg")
    for found in (
        estimate(tmp_path / "results.gpkg", depth="0-0.15"),
        estimate(sites, lab_table=laboratory, analyte="Pb", depth="0-0.15"),
    ):
        assert found.total == pytest.approx(plain.total)
        assert found.standard_error == pytest.approx(plain.standard_error)


def test_the_checks_find_what_was_planted_and_nothing_is_removed():
    repeats = LEAD[:9] * np.array([1.1, 0.9, 1.05, 1, 0.95, 1.1, 0.9, 1, 2.2])
    rows = [*zip(NAMES[:14], LEAD), ("S015", 90_000.0), ("S016", "<900")]
    rows += [(f"{name} DUP", value) for name, value in zip(NAMES, repeats)]
    rows += [("BLANK 1", "<2"), ("BLANK 2", 14.0), *(("OREAS 45", v) for v in (20.0, 21.0, 31.0))]
    numbers, values = zip(*rows)
    result = imported({"Sample": numbers, "Pb (mg/kg)": values}, samples=SITES)
    assert len(result.output.geometries) == len(rows)
    for warning in (
        "Duplicates disagree: Pb in S009 DUP.",
        "Blanks have detections: Pb in BLANK 2.",
        "Standards are out of line: Pb in OREAS 45.",
        "limits above the median detection: Pb in S016.",
        "far outliers, and are kept: Pb in S015.",
    ):
        assert warning in str(result.warnings)
    within = np.mean(np.log(repeats / LEAD[:9]) ** 2) / 2
    share = within / np.log([*LEAD[:14], 90_000]).var(ddof=1)
    report = result.report()
    assert (
        f"{share:.1%}" in report and f"{200 * 1.2 / 3.2:.0f}%" in report and "20; 21; 31" in report
    )


def test_numbers_that_could_be_in_two_columns_or_of_two_depths_are_asked_about():
    laboratory = {"Sample": NAMES, "Sample name": NAMES[::-1], "Pb": LEAD}
    with pytest.raises(InputError, match="could be in Sample or Sample name"):
        imported(laboratory, samples=SITES)
    assert by_sample(imported(laboratory, samples=SITES, lab_key="Sample"), "site_id")["S002"] == (
        2,
    )
    columns = {"Sample": NAMES * 2, "Depth": ["0-0.1"] * COUNT + ["0.1-0.3"] * COUNT}
    bags = Features.from_points([*PLACES, *PLACES], CRS, columns)
    with pytest.raises(InputError, match="does not say which its results are of"):
        imported({"Sample": NAMES * 2, "Pb": [*LEAD, *LEAD / 9]}, samples=bags)


def test_a_rows_mere_number_is_not_taken_for_its_site():
    sites = Features.from_points(PLACES, CRS, {"site_id": list(range(1, 17))})
    laboratory = {"No": range(1, 17), "Sample": [f"{letter}x" for letter in "abcdefghijklmnop"]}
    with pytest.raises(InputError, match="No sample number matches"):
        imported({**laboratory, "Pb": LEAD}, samples=sites)
    result = imported({"No": range(1, 17), "Sample": NAMES[::-1], "Pb": LEAD}, samples=sites)
    assert by_sample(result, "site_id")["S016"] == (16,) and "numbers alone" in str(result.warnings)


def test_users_text_stays_text(tmp_path):
    numbers = ["=1+1", "<script>x</script>", "007", "1E5"]
    rows = [["Sample", "Analyte", "Result", "Unit"]]
    rows += [[number, "<b>$x^$</b>", 5 + at, "mg/kg"] for at, number in enumerate(numbers)]
    rows += [["BLANK", "<b>$x^$</b>", 3, "mg/kg"], *[["CRM", "<b>$x^$</b>", 9, "mg/kg"]] * 3]
    path = write_table(tmp_path / "lab.csv", rows)
    imported(path).write(tmp_path / "out.csv", report=tmp_path / "report.html")
    assert not re.search(r"(?m)^\"?=", (tmp_path / "out.csv").read_text())
    assert not re.search("<script|<b>", (tmp_path / "report.html").read_text())
    assert imported(tmp_path / "out.csv").output.column("sample_no")[:4] == numbers


def test_a_long_file_is_written_whole_and_can_be_edited(tmp_path):
    count = 5200
    places = RANDOM.uniform(500_000, 510_000, (count, 2)).round()
    values = RANDOM.lognormal(3, 1, (count, 4)).round(2) + 1
    rows = [["Sample", "x", "y", "Analyte", "Result", "Unit"]]
    for site, (x, y) in enumerate(places):
        rows += [
            [f'P"{site}', x, y, *pair, "ppm"]
            for pair in zip(("Pb", "Zn", "Cu", "Ni"), values[site])
        ]
    path = write_table(tmp_path / "long.csv", [*rows, ["BLANK", "", "", "Pb", "<1", "ppm"]])
    for way in (work, run):
        output = tmp_path / f"{way.__name__}.gpkg"
        way("import_results", LAB_FILES=[path], SAMPLES_CRS=CRS, OUTPUT=output)
        source = ogr.Open(str(output), update=1)
        layer = source.GetLayer(0)
        assert layer.GetSpatialRef().GetAuthorityCode(None) == "32630"
        assert layer.GetExtent()[::2] == tuple(places.min(axis=0))
        last = layer.GetFeature(4 * count)
        assert last.GetGeometryRef().GetPoint_2D() == tuple(places[-1])
        assert (last["sample_no"], last["value"]) == (f'P"{count - 1}', values[-1, -1])
        layer.CreateFeature(ogr.Feature(layer.GetLayerDefn()))
        del last, layer, source
        source = ogr.Open(str(output))
        assert source.GetLayer(0).GetFeatureCount() == 4 * count + 2
        del source
    assert estimate(output, analyte="Zn").mean == pytest.approx(values[:, 1].mean())


def test_a_table_past_the_limits_is_refused(tmp_path):
    (tmp_path / "long.csv").write_text("Sample,Pb\n" + "a,1\n" * (cells.MOST_ROWS + 5))
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        imported(tmp_path / "long.csv")
    (tmp_path / "wide.csv").write_text(("1," * (cells.MOST_COLUMNS + 5) + "1\n") * 2)
    with pytest.raises(InputError, match="more than 16,384 columns"):
        imported(tmp_path / "wide.csv")


def test_a_real_survey_imports_with_its_non_detects(data):
    path = data / "geochem/usgs_ds801_top5cm.csv"
    results = imported(path).output
    is_cadmium = np.array(results.column("analyte")) == "top5_cd"
    states = np.array(results.column("state"))[is_cadmium]
    written = read_layer(path)["top5_cd"]
    assert (states == "below limit").sum() == sum(cell.startswith("<") for cell in written)
    assert estimate(results, analyte="Cd").mean == pytest.approx(
        estimate(path, field="top5_cd").mean
    )


def certificate(numbers, lead, *more):
    rows = [["Certificate 26-114"], ["Sample ID", "", *numbers], ["Analyte", "Unit"]]
    return [*rows, ["Total metals"], ["Lead", "mg/kg", *lead], ["Zinc", "mg/kg", *lead * 2], *more]


def test_a_certificates_pages_sections_and_units_are_kept_apart(tmp_path):
    leachate = [["Leachate 10:1"], ["Lead", "mg/kg", *(LEAD[:10] / 100).round(2)]]
    spikes = [["Spike - % Recovery"], ["Lead", "%", 95]]
    rows = certificate(NAMES[:10], LEAD[:10], *leachate) + certificate(
        NAMES[10:], LEAD[10:], *spikes
    )
    path = write_table(tmp_path / "pages.csv", rows)
    with pytest.raises(InputError, match=r"'Lead \(Total metals\)', 'Lead \(Leachate 10:1\)'"):
        estimate(SITES, lab_table=path, analyte="Pb")
    found = estimate(SITES, lab_table=path, analyte="Lead (Total metals)")
    assert found.mean == pytest.approx(LEAD.mean())
    run("estimate", SAMPLES=path, ANALYTE="Zn", OUTPUT="memory:", REPORT=tmp_path / "report.html")
    assert "has a column for each sample" in (tmp_path / "report.html").read_text()

    units = ["mg/kg"] * 10 + ["%"] * 6
    lead = [*LEAD[:10], *(LEAD[10:] / 1e4).round(6)]
    rows = [["Sample ID", *NAMES], ["Units", *units], ["Lead", *lead], ["Zinc", *lead]]
    found = estimate(write_table(tmp_path / "units.csv", rows), analyte="Pb")
    assert found.mean == pytest.approx(LEAD.mean())


@pytest.mark.parametrize(
    ("names", "choice"),
    [
        (("0-15 cm", "30-50 cm"), {"depth": "0-0.15"}),
        (("2019", "2023"), {"date": "2019"}),
        (("Total", "Leachate"), {"analyte": "Pb (Total)"}),
    ],
)
def test_sheets_of_the_same_sites_are_no_replicates(tmp_path, names, choice):
    def sheet(values):
        return [["Sample", "Pb (mg/kg)"], *([n, f"{v:.1f}"] for n, v in zip(NAMES, values))]

    sheets = {names[0]: sheet(LEAD), names[1]: sheet(LEAD / 7), "Matrix spikes": sheet([95, 98])}
    results = imported(write_workbook(tmp_path / "lab.xlsx", sheets), samples=SITES).output
    with pytest.raises(InputError, match="not replicates"):
        estimate(results)
    assert estimate(results, **choice).mean == pytest.approx(LEAD.mean())


def test_recoveries_in_a_long_table_do_not_make_it_a_turned_one(tmp_path):
    rows = [["SampleCode", "ChemCode", "OriginalChemName", "Result", "Result_Unit", "Result_Type"]]
    rows += [[name, "7439-92-1", "Lead", lead, "mg/kg", "REG"] for name, lead in zip(NAMES, LEAD)]
    rows += [[f"QC-{n}", "7439-92-1", "Lead", 90 + n, "%", "SC"] for n in range(12)]
    found = estimate(write_table(tmp_path / "chemistry.csv", rows), analyte="Lead")
    assert found.mean == pytest.approx(LEAD.mean())


def test_bags_that_count_from_one_go_to_the_sites_that_their_list_gives():
    sites = Features.from_points(PLACES, CRS, {"site_id": list(range(1, 17))})
    bags = list(range(1, 17))
    laboratory = {"Sample": bags, "Pb": LEAD}
    result = imported(
        laboratory, samples=sites, sample_list={"Sample": bags, "site_id": bags[::-1]}
    )
    assert result.output.column("site_id") == bags[::-1]
    with pytest.raises(InputError, match="list's column of sites in COLUMN_ROLES"):
        imported(laboratory, samples=sites, sample_list={"Sample": bags, "Hely": bags[::-1]})


@pytest.mark.parametrize(
    ("title", "cells", "choice"),
    [
        ("Év", (2019, 2022), {"date": "2019"}),
        ("Mélység", ("0-20", "20-40"), {"depth": "0-0.2"}),
        ("Method", ("aqua regia", "EDTA"), {"analyte": "Pb (aqua regia)"}),
    ],
)
def test_a_column_that_differs_only_between_batches_parts_them(title, cells, choice):
    batches = [
        {"Sample": NAMES, title: [cell] * COUNT, "Pb": LEAD * factor}
        for cell, factor in zip(cells, (1, 0.9))
    ]
    results = imported(batches, samples=SITES).output
    with pytest.raises(InputError, match="not replicates"):
        estimate(results)
    assert estimate(results, **choice).mean == pytest.approx(LEAD.mean())


def test_bag_numbers_in_the_sites_layer_come_before_their_site_ids():
    bags = list(range(1, 17))
    sites = Features.from_points(PLACES, CRS, {"site_id": bags, "Sample": bags[::-1]})
    assert (
        imported({"Sample": bags, "Pb": LEAD}, samples=sites).output.column("site_id") == bags[::-1]
    )


def test_a_hot_spot_is_named_behind_another_analytes_many_outliers():
    count = 2000
    aluminium = np.where(np.arange(count) < 350, 0.1, RANDOM.uniform(11, 13, count))
    lead = np.append(RANDOM.uniform(20, 30, count - 1), 900)
    names = [f"P{number}" for number in range(count)]
    columns = {"Sample": names, "Batch": [7] * count, "Al2O3": aluminium, "Pb": lead}
    result = imported(Features.from_points(RANDOM.uniform(1e4, 2e4, (count, 2)), "", columns))
    report = result.report()
    assert "P1999 (900)" in report and "and 320 more" in report
    assert "not taken as results: Batch." in report and "have no CRS" in report
