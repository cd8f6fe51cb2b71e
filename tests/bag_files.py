"""Sites, their bags, what a crew records of them, and what a laboratory sends back."""

import csv

import numpy as np
from osgeo import ogr

from helpers import work
from optisample.core import workflows
from optisample.core.workflows import Features

DEPTHS = "0-0.15, 0.15-0.5"


def design(count, design_id="run-1", seed=1):
    places = np.random.default_rng(seed).uniform(0, 1000, (count, 2)).round(2)
    places += [5e5, 41e5]
    columns = {"site_id": list(range(1, count + 1))}
    if design_id:
        columns["design_id"] = [design_id] * count
    return Features.from_points(places, "EPSG:32630", columns)


def bags_of(sites, **settings):
    return workflows.field_export(sites, **settings).sample_list().records()


def meanings(bags):
    names = ("site_id", "depth_top", "depth_base", "sample_kind", "bag_of")
    return {bag["sample_no"]: [bag[name] for name in names] for bag in bags}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def export(folder, sites, **settings):
    """Write trip.gpkg and list.csv, and give the rows of the list."""
    files = {"OUTPUT": folder / "trip.gpkg", "SAMPLE_LIST": folder / "list.csv"}
    work("field_export", SITES=sites, **files, **settings)
    return rows_of(files["SAMPLE_LIST"])


def set_fields(path, layer_name, site_id, shift=0.0, **fields):
    """Record something at a site, and move it east. With no site_id, a site is added."""
    source = ogr.Open(str(path), 1)
    layer = source.GetLayerByName(layer_name)
    if site_id is None:
        feature = ogr.Feature(layer.GetLayerDefn())
        x, y = 5e5, 41e5
    else:
        [feature] = [one for one in layer if one["site_id"] == site_id]
        x, y = feature.GetGeometryRef().GetPoint_2D()
    feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({x + shift:.9f} {y:.9f})"))
    for name, value in fields.items():
        feature[name] = value
    if site_id is None:
        layer.CreateFeature(feature)
    else:
        layer.SetFeature(feature)


def laboratory(path, values, layout="wide"):
    """A table that knows nothing but the sample numbers, in their order."""
    numbers = sorted(values)
    if layout == "wide":
        rows = [["Sample", "Pb (mg/kg)"], *([number, values[number]] for number in numbers)]
    elif layout == "long":
        rows = [["Sample ID", "Client ref", "Analyte", "Result", "Unit"]]
        for job, number in enumerate(numbers, 1):
            rows += [[f"J-{job}", number, name, values[number], "mg/kg"] for name in ("Pb", "Zn")]
    else:
        rows = [["Analyte", "Unit", *numbers]]
        for name in ("Pb", "Zn", "Cu", "Cd"):
            rows.append([name, "mg/kg", *(values[number] for number in numbers)])
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path
