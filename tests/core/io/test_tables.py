import csv

import numpy as np
import pytest
from laboratory_files import write_workbook

from optisample.core.errors import InputError
from optisample.core.io.tables.angles import parse_angle
from optisample.core.io.tables.assays import AssayCodes, read_assay
from optisample.core.io.tables.coordinates import NamedColumns, coordinate_columns, with_points
from optisample.core.io.tables.reader import TableHints, read_table
from optisample.core.io.vectors.features import Features
from optisample.core.options.parameters.measurements import SAMPLES
from optisample.core.progress import Progress
from optisample.core.workflows.calling.sources import open_layer
from optisample.core.workflows.measurements.samples import AssaySettings, read_measurements
from optisample.core.workflows.measurements.settings import ReadingSettings, ResultSettings


def dressed(seed, folder):
    """A table in a random layout and format, with its places and values."""
    random = np.random.default_rng(seed)
    count, pick = random.integers(12, 30), lambda *options: options[random.integers(len(options))]
    places = (
        random.uniform(0, 0.1, (count, 2)) + pick((5.7, 50.9), (-70.6, -33.4), (146.1, -20.2))
    ).round(5)
    values, mark = random.uniform(6, 900, (count, 3)).round(2), pick(".", ".", ",")
    limit, gap, style = (
        pick("<5", "< 5", "-5", "ND", "<LOD", "bdl", "5 U"),
        pick("", "-9999", "N.S.", "NA", "-999"),
        pick("plain", "dms", "letter"),
    )

    def angle(value, letters):
        whole, seconds = divmod(round(abs(value) * 3600, 3), 3600)
        forms = {"plain": f"{value}", "letter": f"{abs(value)} {letters[int(value < 0)]}"}
        return forms.get(
            style, f"{whole:.0f}°{seconds // 60:.0f}'{seconds % 60:.3f}\"{letters[int(value < 0)]}"
        ).replace(".", mark)

    note = pick("dry; sandy", "A|B", "wet, dark", 'a "pit"', "ok", "étang")
    rows = [
        [
            f"S{at}",
            angle(lon, "EW"),
            angle(lat, "NS"),
            *(f"{one}".replace(".", mark) for one in own),
            note,
        ]
        for at, ((lon, lat), own) in enumerate(zip(places, values))
    ]
    for row in (0, 4, 5):
        rows[row][3], values[row, 0] = limit, 2.5
    rows[1][4], values[1, 1] = gap, np.nan
    heading = [
        pick("Sample", "", "ID"),
        *pick(("lon", "lat"), ("Longitude", "Latitude"), ("GPS_Long", "GPS_Lat"), ("lng", "lat")),
        "Cu",
        "Zn",
        "Pb",
        "Note",
    ]
    above = [
        ["Certificate 24-001"],
        ["Client:", "Test Co"],
        ["Samples:", str(count)],
        [],
        ["Method", "", "", "ICP41", "ICP41", "ICP41"],
    ]
    below = [["Unit", "", "", "ppm", "ppm", "ppm"]][: random.integers(2)] + [
        ["MDL", "", "", "5", "1", "2"]
    ][: 1 if limit[-1] in "Dl" else random.integers(2)]
    end = [
        [],
        [pick("Total", "Mean"), "", "", "12", "13", "14"],
        ["Results relate only to the items tested."],
    ]
    table = (
        [row for row in above if random.random() < 0.5]
        + [heading, *below, *rows]
        + [row for row in end if random.random() < 0.5]
    )
    table = [["", *row] for row in table] if random.random() < 0.2 else table
    if (suffix := pick("csv", "csv", "txt", "xlsx", "ods")) in ("xlsx", "ods"):
        return (
            write_workbook(folder / f"t.{suffix}", {"Cover": [["Read me"]], "Results": table}),
            places,
            values,
        )
    width = max(map(len, table)) * pick(0, 1)
    with open(
        path := folder / f"t.{suffix}",
        "w",
        encoding=pick("utf-8", "utf-8-sig", "utf-16", "cp1252"),
        newline="",
    ) as file:
        writer = csv.writer(
            file,
            delimiter=pick(",", ";", "\t", "|"),
            quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        )
        writer.writerows(row + [""] * (width - len(row)) for row in table)
    return path, places, values


@pytest.mark.parametrize("seeds", np.arange(240).reshape(6, -1), ids=lambda seeds: seeds[0])
def test_any_layout_and_format_gives_the_same_samples(tmp_path_factory, seeds):
    for seed in seeds:
        path, places, values = dressed(seed, tmp_path_factory.mktemp("table"))
        layer = with_points(
            open_layer(path, SAMPLES, quiet := Progress().quiet()),
            NamedColumns(),
            True,
            True,
            quiet,
        )
        settings = AssaySettings(results=ResultSettings(reading=ReadingSettings()))
        found = read_measurements(layer, "Cu;Zn;Pb", settings, quiet).values.T
        np.testing.assert_allclose(found, values, err_msg=f"seed {seed}")
        np.testing.assert_allclose(layer.places(quiet), places, atol=1e-6, err_msg=f"seed {seed}")


def test_a_certificate_with_split_headings_and_checks_at_its_foot(tmp_path):
    rows = [
        *(
            "Client,Test Co",
            ",Method,WGHT,AQ200,AQ200",
            ",Analyte,Wgt,Mo,Cu",
            ",Unit,KG,PPM,PPM",
            ",MDL,0.01,0.1,0.2",
        ),
        *(
            "Sample,Type,,,",
            "A1,Soil,1.2,bdl,30",
            "A2,Soil,1.1,0.7,35",
            "A3,Soil,1.4,0.9,41",
            "A4,Soil,1.0,1.9,12",
        ),
        *(
            "Pulp Duplicates,,,,",
            "A2,REP,1.1,0.8,34",
            "Reference Materials,,,,",
            "STD 45,STD,,1.5,700",
        ),
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(rows))
    table = read_table(path, Progress().quiet())
    assert list(table.columns) == ["Sample", "Type", "Wgt", "Mo", "Cu"] and table.columns["Cu"] == [
        30,
        35,
        41,
        12,
    ]
    assert table.limits["Mo"] == 0.1 and table.aliases["Field5"] == "Cu"
    assert read_table(path, Progress(), TableHints(rows="3, 7-8, 12")).columns["Cu"] == [30, 35, 34]


def test_an_encoding_is_guessed_aloud_or_named(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("name,x,y\nŁódź,1,2\nB,3,4\n".encode("cp1250"))
    with pytest.warns(UserWarning, match="read as cp1252.*ENCODING"):
        read_table(path, Progress())
    assert read_table(path, Progress(), TableHints("cp1250")).columns["name"][0] == "Łódź"
    with pytest.raises(InputError, match="is no encoding"):
        read_table(path, Progress(), TableHints("polish"))


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).normal(size=50).round(1),
        np.random.default_rng(1).integers(-3, 9, 50),
        [-28.1, -26.4, -99, -64.2, -120, -45],
        [-999, -2500, -1800, -640, -3100, -20],
        [-3, 5, 12, 40, 7, 19],
        [9999, 8200, 12000, 500, 7700],
    ],
)
def test_variables_that_really_are_negative_or_large_are_left_alone(values):
    cells = list(map(float, values))
    assert read_assay("height", cells, Progress().quiet()).numbers.tolist() == cells


def test_codes_words_and_negatives_can_be_overridden():
    cells, quiet = [-1.0, "ND", 4.0, 6.0, 9.0, 0.0], Progress().quiet()
    np.testing.assert_equal(
        read_assay("v", cells, quiet, AssayCodes("-1, 0, nd")).numbers,
        [np.nan, np.nan, 4, 6, 9, np.nan],
    )
    assert read_assay("v", cells, quiet, AssayCodes(negatives="below limit")).values(
        0.5
    ).tolist() == [
        0.5,
        0.5,
        4,
        6,
        9,
        0,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "33°30'36\"S",
        "S 33 30 36",
        "33 30.6 S",
        "-33:30:36",
        "33d30m36sS",
        "33º30′36″ s",
        "33-30-36S",
        "33,51° S",
        "33°30'36''S",
    ],
)
def test_spellings_of_an_angle(text):
    assert parse_angle(text)[0] == pytest.approx(-33.51)


@pytest.mark.parametrize(
    "names",
    [
        "POINT_X,POINT_Y",
        "decimalLongitude,decimalLatitude",
        "UTM_E,UTM_N",
        "Rechtswert,Hochwert",
        "XCOORD,YCOORD",
        "Long (WGS84),Lat (WGS84)",
    ],
)
def test_names_of_coordinates(names):
    assert coordinate_columns(["id", "Y", "N", *names.split(",")])[:2] == tuple(names.split(","))


def placed(**columns):
    return with_points(Features.from_table(columns), NamedColumns(), True, True, Progress().quiet())


def test_hemispheres_in_a_column_or_a_heading_and_local_grids():
    assert placed(lat=[33.5], NS=["S"], lon_W=[70.25]).places(Progress()).tolist() == [
        [-70.25, -33.5]
    ]
    assert placed(x=[0.625, 2.386, 4.92], y=[0.58, 3.077, 5.69]).crs == ""
    with pytest.raises(InputError, match="swapped"):
        placed(lon=[-20.2, -20.3], lat=[146.1, 146.2])
