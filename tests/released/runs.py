"""The runs that were made when a release was recorded, and that its tests make again."""

import numpy as np

from helpers import read_layer, read_raster, run_outside, two_dates, work, write_layer, write_raster

# The inputs of the model that has a step for every design.
DESIGN_INPUTS = {
    "CUBE": "cube.tif",
    "ABUNDANCES": "true_abundances.tif",
    "FIELDS": "fields.gpkg",
    "FAULTS": "faults.gpkg",
    "OCCURRENCES": "occurrences.gpkg",
    "ASSAYS": "tailings_assays.gpkg",
    "DUMP": "tailings_west.gpkg",
}


def design_inputs(example):
    return {name: example / file for name, file in DESIGN_INPUTS.items()}


def run_shipped_model(model, example, folder):
    """The places of the sites that it gives."""
    sites = folder / f"{model.stem}.gpkg"
    if model.stem == "change_verification":
        before, after = two_dates(1)
        inputs = {
            "BEFORE": write_raster(folder / "before.tif", before),
            "AFTER": write_raster(folder / "after.tif", after),
            "N_SAMPLES": 5,
        }
        outputs = {"design:sites": sites, "change:change": folder / "change.tif"}
    elif model.stem == "exploration":
        inputs = {
            "INPUT": example / "cube.tif",
            "FAULTS": example / "faults.gpkg",
            "OCCURRENCES": example / "occurrences.gpkg",
            "N_SAMPLES": 8,
        }
        outputs = {"targets:targets": sites}
    elif model.stem == "mine_tailings":
        inputs = {
            "INPUT": example / "cube.tif",
            "LIBRARY": example / "library.csv",
            "SPECTRUM": "Jarosite",
            "SAMPLES": example / "tailings_assays.gpkg",
            "FIELDS": ["As", "Pb"],
            "STUDY_AREA": example / "tailings_west.gpkg",
            "N_SAMPLES": 5,
        }
        outputs = {"design:sites": sites, "unmix:abundances": folder / "abundances.tif"}
    else:
        places = [(500_505 + 300 * number, 4_099_005) for number in range(6)]
        statuses = ["done", "done", "unreachable", "planned", "planned", "planned"]
        inputs = {
            "SITES": write_layer(folder / "returned.gpkg", places, status=statuses),
            "WEIGHTS": example / "true_abundances.tif",
        }
        outputs = {"design:sites": sites, "update:updated_sites": folder / "updated.gpkg"}
    run_outside(str(model), **inputs, **outputs)
    return read_layer(sites)["points"].tolist()


def kriged(variogram, example, folder):
    """The map that a variogram's text gives, by its mean, and its error in cross-validation."""
    given = {
        "SAMPLES": example / "tailings_assays.gpkg",
        "FIELD": "Cd",
        "LOG": True,
        "CELL_SIZE": 20,
    }
    is_joint = ";" in variogram
    if is_joint:
        given["SECONDARY"] = "Zn"
    found = work(
        "cokriging" if is_joint else "kriging",
        **given,
        VARIOGRAM=variogram,
        OUTPUT=folder / "kriged.tif",
    )
    return {
        "mean": float(np.nanmean(read_raster(found["OUTPUT"]), dtype=float)),
        "RMSE": float(found["RMSE"]),
    }
