"""Only replicates are averaged, and flags, controls and units are read alike by every tool."""

import re

import numpy as np
import pytest
from laboratory_files import write_table

from helpers import work
from optisample.core import workflows
from optisample.core.errors import InputError
from optisample.core.progress import Progress
from optisample.core.workflows import Features

CRS = "EPSG:32630"
RANDOM = np.random.default_rng(3)
COUNT = 20
PLACES = (RANDOM.uniform(0, 400, (COUNT, 2)) + np.array([500_000, 4_099_600])).round()
HIGH = RANDOM.lognormal(5, 0.3, COUNT).round(1)
LOW = RANDOM.lognormal(2.7, 0.3, COUNT).round(1)
NAMES = [f"S{number:02}" for number in range(1, COUNT + 1)]
QUIET = {"progress": Progress().quiet()}


def once(**columns):
    return Features.from_points(PLACES, CRS, {"Sample": NAMES, **columns})


def twice(title="Pb", **columns):
    """Each site with its high result and its low one. A pair of cells tells those apart."""
    columns = {name: np.repeat(pair, COUNT).tolist() for name, pair in columns.items()}
    return Features.from_points([*PLACES, *PLACES], CRS, {**columns, title: [*HIGH, *LOW]})


def estimate(samples, **settings):
    return workflows.estimate(samples, **settings, progress=Progress().quiet())


def text_of(result):
    return re.sub(r"<[^>]+>", " ", re.sub(r'src="[^"]*"', "", result.report()))


@pytest.mark.parametrize(
    ("columns", "setting", "first", "second"),
    [
        ({"From_m": [0, 0.15], "To_m": [0.15, 0.5]}, "depth", "0-0.15", "0.15-0.5"),
        ({"Depth (cm)": ["0-15", "15-50"]}, "depth", "0-0.15", "0.15-0.5"),
        (
            {"start_depth": [0, 2], "end_depth": [2, 4], "depth_unit": ["ft"] * 2},
            "depth",
            "0-0.6096",
            "0.6096-1.2192",
        ),
        ({"Derinlik": ["0-15", "15-50"]}, "depth", "0-0.15", "0.15-0.5"),
        ({"Horizont": ["Oberboden", "Unterboden"]}, "depth", "Oberboden", "Unterboden"),
        ({"Kerros": ["pinta", "pohja"]}, "depth", "pinta", "pohja"),
        ({"Year": [1998, 2015]}, "date", "1998", "2015"),
        ({"Yıl": [1998, 2015]}, "date", "1998", "2015"),
        ({"Päivä": ["24.06.1998", "25.06.2015"]}, "date", "1998", "2015"),
        ({"Fraction": ["Total", "Dissolved"]}, "analyte", "Pb (total)", "Pb (dissolved)"),
        ({"Method": ["XRF", "TCLP"]}, "analyte", "Pb (XRF)", "Pb (TCLP)"),
        ({"Unit": ["mg/kg", "mg/L"]}, "analyte", "Pb (mg/kg)", "Pb (mg/L)"),
        ({"Unit": ["mg/kg dry", "mg/kg wet"]}, "analyte", "Pb (mg/kg dry)", "Pb (mg/kg wet)"),
    ],
)
def test_what_is_no_replicate_is_refused_until_one_is_chosen(columns, setting, first, second):
    samples = twice(**columns)
    for tool in (workflows.estimate, workflows.kriging, workflows.variogram):
        with pytest.raises(InputError, match="not replicates") as refusal:
            tool(samples, field="Pb", **QUIET)
        assert first in str(refusal.value) and second in str(refusal.value)
    for choice, values in ((first, HIGH), (second, LOW)):
        found = estimate(samples, field="Pb", **{setting: choice})
        assert found.mean == pytest.approx(values.mean())
        assert found.standard_error == pytest.approx(values.std(ddof=1) / np.sqrt(COUNT))


@pytest.mark.parametrize(
    ("title", "names"),
    [("ChemName", ["Lead", "Arsenic"]), ("Aine", ["Lyijy", "Arseeni"]), ("Co", ["glop", "murk"])],
)
def test_analytes_are_never_pooled_under_any_title(title, names):
    samples = twice("Tulos", **{title: names})
    with pytest.raises(InputError, match=f"(?s){names[0]}.*{names[1]}"):
        estimate(samples, field="Tulos")
    assert estimate(samples, field="Tulos", analyte=names[0]).mean == pytest.approx(HIGH.mean())


def test_true_replicates_are_one_draw():
    again = (HIGH * RANDOM.uniform(0.95, 1.05, COUNT)).round(1)
    columns = {"Rep": [1] * COUNT + [2] * COUNT, "Pb": [*HIGH, *again]}
    found = estimate(Features.from_points([*PLACES, *PLACES], CRS, columns), field="Pb")
    means = (HIGH + again) / 2
    assert found.standard_error == pytest.approx(means.std(ddof=1) / np.sqrt(COUNT))
    assert "20 sites have replicates" in text_of(found)
    assert "differ by more than 50%" in str(estimate(twice(), field="Pb").warnings)
    ignored = estimate(twice(Kerros=["pinta", "pohja"]), field="Pb", column_roles="Kerros=ignore")
    assert ignored.mean == pytest.approx((HIGH.mean() + LOW.mean()) / 2)


def test_a_mean_over_depths_goes_by_thickness_and_refuses_overlaps():
    found = estimate(twice(Depth=["0-0.1", "0.1-0.5"]), field="Pb", depth="mean")
    assert found.mean == pytest.approx(0.2 * HIGH.mean() + 0.8 * LOW.mean())
    with pytest.raises(InputError, match="Depths overlap"):
        estimate(twice(Depth=["0-0.1", "0-0.5"]), field="Pb", depth="mean")
    with pytest.raises(InputError, match=r"No result is of '2-3'. Choose from: 0-0.1, 0.1-0.5"):
        estimate(twice(Depth=["0-0.1", "0.1-0.5"]), field="Pb", depth="2-3")
    with pytest.raises(InputError, match="no depths"):
        estimate(once(Pb=HIGH), field="Pb", depth="0-0.1")


def test_a_revisit_with_its_own_fix_is_the_same_site():
    columns = {"Site": NAMES * 2, "Year": [1998] * COUNT + [2015] * COUNT, "Pb": [*HIGH, *LOW]}
    samples = Features.from_points([*PLACES, *(PLACES + 3)], CRS, columns)
    with pytest.raises(InputError, match="DATE to one of 1998, 2015"):
        estimate(samples, field="Pb")
    assert estimate(samples, field="Pb", date="latest").mean == pytest.approx(LOW.mean())
    assert estimate(samples, field="Pb", date="first").mean == pytest.approx(HIGH.mean())


def test_an_ordinary_table_runs_whatever_else_it_has():
    others = {
        "Type": ["loam", "clay"] * 10,
        "Unit": ["north", "south"] * 10,
        "Depth": RANDOM.uniform(0.2, 3, COUNT).round(2),
        "Date": [f"2026-05-{day:02}" for day in range(1, COUNT + 1)],
        "Element": ["ridge", "slope", "hollow", "flat"] * 5,
        "Site": ["A", "B"] * 10,
        "Name": ["Blank Creek", "Standard Farm", *NAMES[2:]],
    }
    plain = estimate(once(Pb=HIGH), field="Pb")
    for samples in (once(Pb=HIGH, **others), {"Sample": NAMES, "Pb": HIGH, **others}):
        found = estimate(samples, field="Pb")
        assert (found.mean, found.ucl) == (plain.mean, plain.ucl)
        assert found.warnings == plain.warnings


def test_the_concentration_under_an_element_is_taken_and_not_its_counts(tmp_path):
    rows = [["", "", "", "Pb", "", "", "As", "", ""]]
    rows.append(["Sample", "x", "y", *["Counts", "Conc", "Error"] * 2])
    for name, (x, y), lead, arsenic in zip(NAMES, PLACES, HIGH, LOW):
        rows.append([name, x, y, round(lead / 13, 2), lead, 4, round(arsenic / 9, 2), arsenic, 2])
    for suffix in ("csv", "xlsx"):
        path = write_table(tmp_path / f"xrf.{suffix}", rows)
        assert estimate(path, field="Pb").mean == pytest.approx(HIGH.mean())
        assert estimate(path, analyte="arsenic").mean == pytest.approx(LOW.mean())


def test_controls_and_rejected_results_are_named_and_are_not_ground():
    columns = {
        "Sample": [*NAMES, "S21", "QC-1", "OREAS 45e"],
        "Type": ["Normal"] * 21 + ["Field blank", "Normal"],
        "Pb": [*HIGH, 2.0, 0.4, 18.0],
        "Qualifier": [None] * 19 + ["J", "R", None, None],
    }
    samples = Features.from_points([*PLACES, *(PLACES[:3] + 7)], CRS, columns)
    assert estimate(samples, field="Pb").mean == pytest.approx(HIGH.mean())
    kriged = workflows.kriging(samples, field="Pb", grid=None, cell_size=40, **QUIET)
    assert kriged.rmse == pytest.approx(workflows.kriging(once(Pb=HIGH), field="Pb", **QUIET).rmse)
    report = text_of(kriged)
    assert "left out: QC-1, OREAS 45e." in report and "rejected, and are left out: S21." in report


def test_zeros_among_concentrations_are_non_detects_unless_the_user_says_not():
    values = np.where(np.arange(COUNT) < 5, 0.0, HIGH)
    found = estimate(once(Pb=values), field="Pb")
    limits = [f"<{values[5:].min():g}"] * 5
    assert found.mean == estimate(once(Pb=[*limits, *values[5:]]), field="Pb").mean
    assert "5 zeros" in text_of(found) and "ZEROS" in text_of(found)
    assert estimate(once(Pb=values), field="Pb", zeros="values").mean == pytest.approx(
        values.mean()
    )
    assert estimate(once(gravel=values), field="gravel").mean == pytest.approx(values.mean())


def test_a_result_over_range_never_shows_ground_to_be_clean():
    cells = [*LOW[:-1], ">30"]
    found = estimate(once(Pb=cells), field="Pb", threshold=100)
    assert found.mean == pytest.approx(np.mean([*LOW[:-1], 30]))
    assert found.ucl is None and np.isnan(found.output.column("mean_high")[0])
    assert found.share == pytest.approx(1 / COUNT)
    assert "lower bound" in text_of(found) and "is under 100" not in text_of(found)
    assert "is over 5, with 95%" in text_of(estimate(once(Pb=cells), field="Pb", threshold=5))

    furthest = PLACES[np.linalg.norm(PLACES - PLACES[-1], axis=1).argmax()]
    square = np.array([(-20, -20), (20, -20), (20, 20), (-20, 20), (-20, -20)])
    units = Features.from_rings([PLACES[-1] + square, furthest + square], CRS)
    kriged = workflows.kriging(
        once(Pb=cells), field="Pb", threshold=100, units=units, cell_size=10, **QUIET
    )
    assert np.isnan(kriged.table.column("ucl")).tolist() == [True, False]
    assert "under it: 1; in doubt: 1" in text_of(kriged)


def test_a_sample_that_was_over_range_gives_way_to_its_dilution():
    columns = {"Sample": [*NAMES, "S01"], "Pb": [">100", *HIGH[1:], 900.0]}
    found = estimate(columns, field="Pb")
    assert found.mean == pytest.approx(np.mean([900, *HIGH[1:]])) and found.ucl is not None


def test_units_convert_and_a_threshold_that_could_be_in_either_is_asked_about():
    is_small = np.arange(COUNT) % 2 == 0
    mixed = once(
        Pb=np.where(is_small, 1000 * HIGH, HIGH / 1e4), Unit=np.where(is_small, "ppb", "%")
    )
    assert estimate(mixed, field="Pb").mean == pytest.approx(HIGH.mean())
    gold = once(Au_ppb=HIGH)
    assert estimate(gold, field="Au_ppb", threshold=100).mean == pytest.approx(HIGH.mean())
    assert estimate(gold, analyte="Au").mean == pytest.approx(HIGH.mean() / 1000)
    with pytest.raises(InputError, match=r"Set ANALYTE to 'Au \(mg/kg\)' or 'Au \(ppb\)'"):
        estimate(gold, analyte="Au", threshold=100)
    assert estimate(gold, analyte="Au (ppb)", threshold=100).share == np.mean(HIGH > 100)


def test_flags_that_could_be_for_either_of_two_columns_are_asked_about():
    flags = ["U"] * 4 + [None] * 16
    samples = once(As=[5.0] * 4 + [*LOW[4:]], Pb=[5.0] * 4 + [*HIGH[4:]], Qualifier=flags)
    with pytest.raises(InputError, match="COLUMN_ROLES to 'Qualifier=flag of As'"):
        estimate(samples, field="As")
    found = estimate(samples, field="As", column_roles="Qualifier=flag of As")
    assert found.output.column("n_below") == [4]
    with pytest.raises(InputError, match="no field 'Qualifer'"):
        estimate(samples, field="As", column_roles="Qualifer=flag")


def test_every_report_opens_with_what_was_measured():
    samples = twice("Pb (mg/kg)", Depth=["0-0.15", "0.15-0.5"], Date=["2026-05-04"] * 2)
    samples = samples.extended({"Zn (mg/kg)": RANDOM.lognormal(5, 0.3, 2 * COUNT)})
    corners = [PLACES.min(axis=0), (PLACES[:, 0].max(), PLACES[:, 1].min()), PLACES.max(axis=0)]
    area = {"study_area": Features.from_rings([[*corners, corners[0]]], CRS), "cell_size": 40}
    jobs = {
        "estimate": {"analyte": "Pb"},
        "variogram": {"analyte": "Pb"},
        "variogram_map": {"analyte": "Pb", "model": "none"},
        "kriging": {"analyte": "Pb", **area},
        "cokriging": {"analyte": "Pb;Zn", **area},
        "element_factors": {"analyte": "Pb;Zn"},
        "factor_kriging": {"analyte": "Pb;Zn", **area},
        "thin_network": {"analyte": "Pb", "n_remove": 2, "effort": "fast"},
        "ked_design": {"analyte": "Pb", "n_samples": 3, "effort": "fast", **area},
        "evaluate_design": {"analyte": "Pb", "sites": once(), **area},
    }
    opening = "Measured: Pb{} in mg/kg; depth 0-0.15 m; sampled on 2026-05-04; 20 sites."
    for tool, settings in jobs.items():
        result = getattr(workflows, tool)(samples=samples, depth="0-0.15", **settings, **QUIET)
        report = result.report()
        others = ", Zn" if "Zn" in settings["analyte"] else ""
        assert f'</h1>\n<p class="measured">{opening.format(others)}' in report, tool
        assert "other depths or dates are left out: 20 of 40" in report, tool


def test_scores_of_one_depth_can_be_kriged_as_they_are():
    samples = twice(Depth=["0-0.15", "0.15-0.5"]).extended({"Zn": RANDOM.lognormal(5, 1, 40)})
    for depth, rows in (("0-0.15", COUNT), ("mean", 2 * COUNT)):
        scores = workflows.element_factors(samples, fields="Pb;Zn", depth=depth, **QUIET).output
        assert len(scores.geometries) == rows
        assert estimate(scores, field="factor_1").output.column("n") == [COUNT]


def test_notes_with_many_marks_do_not_split_a_table_of_places(tmp_path):
    lines = [f"P{n},N 45 1{n}.500,E 15 2{n}.250,wet; clay | peat; soft" for n in range(6)]
    (tmp_path / "notes.csv").write_text("\n".join(["Point,Latitude,Longitude,Note", *lines]))
    work("field_export", SITES=tmp_path / "notes.csv", OUTPUT=tmp_path / "trip.gpx")
    trip = (tmp_path / "trip.gpx").read_text()
    assert trip.count("<wpt") == 6 and re.search(r'lat="45.1750*" lon="15.33750*"', trip)


@pytest.mark.parametrize(
    ("name", "settings", "mean"),
    [
        ("depths", {"field": "Pb", "depth": "0-0.15"}, 162.64),
        ("depths", {"field": "Pb", "depth": "0.15-0.5"}, 16.38),
        ("long_analytes", {"field": "Result", "analyte": "Lead"}, 162.64),
        ("grouped_heading", {"field": "Pb"}, 162.64),
        ("control_rows", {"field": "Pb"}, 162.64),
        ("blank_non_detects", {"field": "As"}, 13.09),
    ],
)
def test_the_awkward_files_give_their_known_means(data, name, settings, mean):
    found = estimate(data / f"awkward/lab/{name}.csv", **settings)
    assert found.mean == pytest.approx(mean, abs=0.005)


@pytest.mark.parametrize("name", ["less_than", "flag_column", "flag_prefix", "blank_non_detects"])
def test_the_awkward_flags_give_the_known_map(data, name):
    kriged = workflows.kriging(data / f"awkward/lab/{name}.csv", field="As", cell_size=10, **QUIET)
    assert np.nanmean(kriged.output.values) == pytest.approx(11.84, abs=0.005)


def test_the_years_of_a_real_farm_are_not_pooled(data):
    path = data / "farms/cook_soil.csv"
    with pytest.raises(InputError, match="DATE to one of 1998, .*2015"):
        estimate(path, field="stock_0_30")
    table = np.genfromtxt(path, delimiter=",", names=True)
    for year in (1998, 2015):
        expected = np.nanmean(table["stock_0_30"][table["year"] == year])
        assert estimate(path, field="stock_0_30", date=year).mean == pytest.approx(expected)


@pytest.mark.parametrize("written", ["1.250", "1,250"])
def test_a_mark_that_may_part_thousands_is_asked_about(tmp_path, written):
    lines = [f"{name};{lead:.0f}" for name, lead in zip(NAMES, HIGH)]
    (path := tmp_path / "lab.csv").write_text("\n".join(["Probe;Pb", *lines, f"S21;{written}"]))
    with pytest.raises(InputError, match="COLUMN_ROLES to 'Pb=decimal point'"):
        estimate(path, field="Pb")
    for mark, name in ((".", "point"), (",", "comma")):
        value = 1.25 if mark in written else 1250
        found = estimate(path, field="Pb", column_roles=f"Pb=decimal {name}")
        assert found.mean == pytest.approx(np.mean([*HIGH.round(), value]))


@pytest.mark.parametrize(
    ("cell", "plain"),
    [
        *(
            (cell, 950)
            for cell in (
                "950 ± 80",
                "~950",
                "950 #",
                "950 a)",
                "950 J",
                "950B",
                "950 J,D",
                "950 mg/kg",
            )
        ),
        *((cell, "<20") for cell in ("ND(20)", "ND<20", "20 U", "\uff1c20", "≤20")),
        *((cell, ">950") for cell in ("950+", "950 E", "> 950")),
    ],
)
def test_other_spellings_of_a_result(cell, plain):
    found, expected = (estimate(once(Pb=[one, *HIGH[1:]]), field="Pb") for one in (cell, plain))
    assert (found.mean, found.ucl) == (expected.mean, expected.ucl)


def test_an_ore_grade_column_replaces_what_was_over_range():
    samples = once(Pb_ppm=[">10000", *HIGH[1:]], Pb_pct=[2.35] + [None] * (COUNT - 1))
    for named in ({"field": "Pb_ppm"}, {"analyte": "Pb"}):
        found = estimate(samples, **named)
        assert found.mean == pytest.approx(np.mean([23_500, *HIGH[1:]])) and found.ucl is not None


@pytest.mark.parametrize("endings", [("-A", "-C"), ("-1", "-2"), ("", "-D"), (" top", " sub")])
def test_endings_with_unlike_results_are_no_replicates_even_without_places(endings):
    numbers = [name + ending for ending in endings for name in NAMES]
    with pytest.raises(InputError, match="not replicates"):
        estimate({"Sample": numbers, "Pb": [*HIGH, *LOW]}, field="Pb")


def test_merged_cells_and_headings_among_the_rows_are_followed(tmp_path):
    rows = [["Site", "Depth (m)", "Pb"]]
    for name, high, low in zip(NAMES, HIGH, LOW):
        rows += [[name, "0-0.1", low], ["", "0.5-0.6", high]]
    merged = write_table(tmp_path / "merged.csv", rows)
    found = estimate(once(), lab_table=merged, field="Pb", depth="0.5-0.6")
    assert found.mean == pytest.approx(HIGH.mean())
    rows = [["Site", "Pb", "Zn"], ["Topsoil"], *zip(NAMES, HIGH, LOW), ["Subsoil"]]
    headed = write_table(tmp_path / "headed.csv", [*rows, *zip(NAMES, LOW, LOW)])
    with pytest.raises(InputError, match="DEPTH to one of Subsoil, Topsoil"):
        estimate(headed, field="Pb")
    assert estimate(headed, field="Pb", depth="topsoil").mean == pytest.approx(HIGH.mean())


def test_guidelines_and_spikes_are_no_samples_and_other_odd_rows_are_named(tmp_path):
    others = ["Screening level", "95% UCL", "RPD (%)", "S12 MSD", "*Blk BLANK", "TILL-4"]
    rows = [["Sample", "Pb"], *zip(NAMES, HIGH), *((name, 3) for name in others)]
    found = estimate(write_table(tmp_path / "lab.csv", rows), field="Pb")
    assert found.mean == pytest.approx(HIGH.mean())
    found = estimate(write_table(tmp_path / "odd.csv", [*rows, ["Tausta", 3]]), field="Pb")
    assert "may be controls or guidelines: Tausta." in str(found.warnings)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Cd (ppm)", ["<LOD"]),
        ("Cd", ["ND", None]),
        ("Nematodes", ["Detected", "Not detected"]),
        ("Landuse", ["U", "R", None, "I"]),
        ("Operator", ["Ann", "Ed", "RJ"]),
        ("Flag", ["R", "G", "B"]),
        ("Permit status", ["Valid", "Invalid"]),
        ("Slope", ["less than 5%", "greater than 5%"]),
        ("Type", ["Standard", "Organic", "Fallow"]),
        ("Treatment", ["Blank", "N50", "N100", "N150"]),
        ("Vegetation", ["Spike rush", "Sedge"]),
        ("QA", ["QC passed", "pending"]),
    ],
)
def test_an_innocent_column_is_neither_flags_nor_controls(title, cells):
    found = estimate(once(Pb=HIGH, **{title: (cells * COUNT)[:COUNT]}), field="Pb")
    plain = estimate(once(Pb=HIGH), field="Pb")
    assert (found.mean, found.ucl, found.warnings) == (plain.mean, plain.ucl, plain.warnings)


def test_another_columns_units_and_a_percentages_zeros_change_nothing():
    cover = np.where(np.arange(COUNT) < 5, 0.0, LOW)
    samples = once(Yield=HIGH, P=LOW, Units=["ppm", "%"] * 10, **{"Cover (%)": cover})
    assert estimate(samples, field="Yield").mean == pytest.approx(HIGH.mean())
    assert estimate(samples, field="Cover (%)").mean == pytest.approx(cover.mean())


def test_a_few_revisits_under_an_unknown_title_are_no_replicates():
    columns = {"Év": [2019] * COUNT + [2022] * 2, "Pb": [*HIGH, *HIGH[:2] * 1.1]}
    with pytest.raises(InputError, match="DATE to one of 2019, 2022"):
        estimate(Features.from_points([*PLACES, *PLACES[:2]], CRS, columns), field="Pb")


def test_a_row_of_units_with_dashes_and_a_blanks_odd_cells_leave_the_depths_whole(tmp_path):
    rows = [["Sample", "From", "To", "Date", "x", "y", "Pb"], ["", "cm", "cm", "", "-", "-", "-"]]
    for top, base, values in ((0, 15, HIGH), (15, 50, LOW)):
        for name, place, value in zip(NAMES, PLACES, values):
            rows.append([name, top, base, "2026-05-04", *place, value])
    rows.append(["BLANK", "n/a", "QC", "n/a", "", "", "<1"])
    found = estimate(
        write_table(tmp_path / "lab.csv", rows), field="Pb", depth="0.15-0.5", date=2026
    )
    assert found.mean == pytest.approx(LOW.mean())


def test_an_interval_that_crosses_the_range_counts_by_its_part_inside():
    samples = twice(Depth=["0.2-0.6", "0-0.2"])
    found = estimate(samples, field="Pb", depth="mean 0-0.5")
    assert found.mean == pytest.approx(0.6 * HIGH.mean() + 0.4 * LOW.mean())
    with pytest.raises(InputError, match=r"cross an end of 0-0\.5.*'mean 0-0\.5'"):
        estimate(samples, field="Pb", depth="0-0.5")
    thinner = once(Depth=["0-0.1"] * 2 + ["0-0.15"] * 18, Pb=HIGH)
    assert "left out: S01, S02. Set DEPTH" in str(
        estimate(thinner, field="Pb", depth="0-0.15").warnings
    )
    assert estimate(thinner, field="Pb", depth="mean 0-0.15").mean == pytest.approx(HIGH.mean())


@pytest.mark.parametrize("title", ["analytic_method", "Extraction", "Size fraction"])
def test_a_second_method_at_a_few_sites_is_no_replicate(title):
    columns = {title: ["one"] * COUNT + ["other"] * 2, "Pb": [*HIGH, *HIGH[:2] * 0.9]}
    samples = Features.from_points([*PLACES, *PLACES[:2]], CRS, columns)
    with pytest.raises(InputError, match=r"'Pb \(one\)', 'Pb \(other\)'"):
        estimate(samples, field="Pb")
    assert estimate(samples, analyte="Pb (one)").mean == pytest.approx(HIGH.mean())


@pytest.mark.parametrize(
    ("title", "below", "detected"),
    [("Pb_nd", True, False), ("PbCen", 1, 0), ("Pb_rmk", "<", None), ("Pb_VQ", "U", None)],
)
def test_a_column_named_after_an_analyte_marks_its_non_detects_alone(title, below, detected):
    marks = [below] * 3 + [detected] * (COUNT - 3)
    samples = once(Nd=LOW, Pb=[90.0] * 3 + [*HIGH[3:]], **{title: marks})
    assert estimate(samples, field="Pb").output.column("n_below") == [3]
    assert estimate(samples, analyte="Nd").mean == pytest.approx(LOW.mean())


def test_a_date_may_be_in_two_columns():
    samples = twice(Year=[2021, 2021], Month=[10, 4])
    assert estimate(samples, field="Pb", date="latest").mean == pytest.approx(HIGH.mean())


def test_many_blanks_in_a_small_batch_are_still_blanks():
    columns = {"Type": ["Sample"] * 6 + ["Blank"] * 3, "Pb": [*HIGH[:6], 0.1, 0.2, 0.1]}
    assert estimate(columns, field="Pb").mean == pytest.approx(HIGH[:6].mean())
    treated = once(Pb=HIGH, Treatment=["Blank", "N50"] * 10)
    assert "Treatment=kind" in text_of(estimate(treated, field="Pb"))
