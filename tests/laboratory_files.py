"""A synthetic campaign, and the ways in which a laboratory would write it down."""

import csv
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from optisample.core.io.files.gdal_calls import require_driver

NAMES = {"Pb": "Lead", "Zn": "Zinc", "As": "Arsenic", "Cu": "Copper"}
LIMITS = {"Pb": 2.0, "Zn": 5.0, "As": 6.0, "Cu": 1.0}
DEPTHS = ((0, 15), (15, 50))
# How a non-detect is written: its own cell, the title of any column beside it, and that column's
# cells for a non-detect and for a detection.
SPELLINGS = {
    "sign": ("<{}", "", "", ""),
    "spaced sign": ("< {}", "", "", ""),
    "letter": ("{} U", "", "", ""),
    "word": ("ND", "", "", ""),
    "qualifier": ("{}", "Qualifier", "U", ""),
    "estimated": ("{}", "Flag", "UJ", "J"),
    "prefix": ("{}", "Prefix", "<", ""),
    "detect flag": ("{}", "detect_flag", "N", "Y"),
    "blank": ("", "Detection condition", "Not Detected", ""),
    "zero": ("0", "", "", ""),
}


def write_workbook(path, sheets):
    """GDAL writes no heading for fields of these names."""
    require_driver(path.name, path.suffix[1:].upper())
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, rows in sheets.items():
        layer = book.CreateLayer(name, geom_type=ogr.wkbNone)
        for at in range(max(map(len, rows))):
            layer.CreateField(ogr.FieldDefn(f"Field{at + 1}", ogr.OFTString))
        for row in rows:
            feature = ogr.Feature(layer.GetLayerDefn())
            for at, cell in enumerate(row):
                feature.SetField(at, cell) if cell else None
            layer.CreateFeature(feature)
    return path


def write_table(path, rows, german=False):
    """A workbook or a text file. A German one has semicolons and decimal commas."""
    rows = [["" if cell is None else str(cell) for cell in row] for row in rows]
    if path.suffix == ".xlsx":
        write_workbook(path, {"Results": rows})
        return path
    if german:
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, delimiter=";" if german else ",").writerows(rows)
    return path


@dataclass
class Campaign:
    """`values` are in mg/kg, by analyte, as (depths, sites). Some are under their `LIMITS`."""

    places: np.ndarray
    values: dict

    @property
    def names(self):
        return [f"S{number:03}" for number in range(1, len(self.places) + 1)]


def make_campaign(seed, count=36):
    random = np.random.default_rng(seed)
    places = (random.uniform(0, 300, (count, 2)) + np.array([500_000, 4_099_700])).round(1)
    pattern = np.sin(places[:, 0] / 60) + np.cos(places[:, 1] / 80)
    values = {}
    for analyte, level in (("Pb", 150), ("Zn", 300), ("As", 9), ("Cu", 40)):
        noise = random.normal(0, 0.25, (2, count))
        values[analyte] = (level * np.exp(0.4 * pattern + noise) * [[1], [0.6]]).round(2)
    return Campaign(places, values)


def write_campaign(path, campaign, layout, unit, spelling, random, has_places=True, german=False):
    """Both depths of every site, and a blank, in a random order."""
    factor = 1000 if unit == "ppb" else 1
    own_cell, title, if_below, if_detected = SPELLINGS[spelling]
    analytes = random.permutation(list(NAMES)).tolist()

    def number(value):
        return f"{value * factor:.10g}"

    def result(analyte, value):
        if value < LIMITS[analyte]:
            cells = [own_cell.format(number(LIMITS[analyte])), if_below]
        else:
            cells = [number(value), if_detected]
        return cells[: 2 if title else 1]

    samples = [(["BLANK", "", "", "", ""], dict.fromkeys(NAMES, 0))]
    for site, (name, (x, y)) in enumerate(zip(campaign.names, campaign.places)):
        for depth, (top, base) in enumerate(DEPTHS):
            values = {analyte: rows[depth, site] for analyte, rows in campaign.values.items()}
            samples.append(([f"{name}_{top}-{base}", top, base, x, y], values))
    width = 5 if has_places else 3
    samples = [(samples[at][0][:width], samples[at][1]) for at in random.permutation(len(samples))]
    heading = ["Sample", "Depth from (cm)", "Depth to (cm)", "x", "y"][:width]
    titles = [title] if title else []

    if layout == "wide":
        rows = [[*heading], ["Detection limit"] + [""] * (width - 1)]
        for analyte in analytes:
            rows[0] += [f"{analyte} ({unit})", *(f"{analyte} {title}" for title in titles)]
            rows[1] += [number(LIMITS[analyte])] + [""] * len(titles)
        for described, values in samples:
            rows.append(described + [cell for one in analytes for cell in result(one, values[one])])
    elif layout == "long":
        rows = [
            [*described, NAMES[one], *result(one, values[one]), unit, number(LIMITS[one])]
            for described, values in samples
            for one in analytes
        ]
        rows = [rows[at] for at in random.permutation(len(rows))]
        rows.insert(0, [*heading, "ChemName", "Result", *titles, "Result_Unit", "EQL"])
    else:
        gap = [""] * len(titles)
        rows = [["Certificate of analysis 26-114"], []]
        for at, label in enumerate(heading):
            rows.append([label, "", "", *(cell for one, _ in samples for cell in [one[at], *gap])])
        rows.append(["Analyte", "Unit", "LOR", *(["Result", *titles] * len(samples))])
        for one in analytes:
            cells = [cell for _, values in samples for cell in result(one, values[one])]
            rows.append([NAMES[one], unit, number(LIMITS[one]), *cells])
    return write_table(path, rows, german)
