"""A run that is killed at any moment leaves each output whole: as it was before, or as the run was
making it.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from helpers import ROOT, run, write_layer, write_raster
from optisample.core.io.files.staging import Staging

TABLE = "ogr:dbname='{}' table=\"sites\" (geom)"
# The tool, its destination, and the files that make up what it writes.
KINDS = {
    "GeoPackage": ("update_sites", "sites.gpkg", ["sites.gpkg"]),
    "shapefile": ("update_sites", "sites.shp", ["sites.shp"]),
    "table": ("update_sites", TABLE.format("project.gpkg"), ["project.gpkg"]),
    "GeoTIFF": ("spectral_index", "index.tif", ["index.tif"]),
    "ENVI": ("spectral_index", "index.bsq", ["index.bsq"]),
    "project": ("field_export", "trip.gpkg", ["trip.gpkg", "trip.qgs", "trip_image.tif"]),
}


def inputs(folder, tool, size):
    """Synthetic, and different at each size."""
    random = np.random.default_rng(size)
    image = write_raster(folder / f"image {size}.tif", random.uniform(0.1, 0.9, (3, size, size)))
    if tool == "spectral_index":
        return {"INPUT": str(image), "FIRST_BAND": 1, "SECOND_BAND": 2}
    count = 5 if tool == "field_export" else 4 * size
    places = random.uniform(0, 10 * size, (count, 2)) * (1, -1) + (500_000, 4_100_000)
    sites = {"SITES": str(write_layer(folder / f"sites {size}.gpkg", places))}
    return {**sites, "IMAGE": str(image)} if tool == "field_export" else sites


def contents(path):
    """All that a program would find, which only reads the data set."""
    if not path.exists():
        return None
    if path.suffix == ".qgs":
        return path.read_text("utf-8")
    dataset = gdal.OpenEx(str(path))
    assert dataset is not None, f"{path} cannot be opened"
    if dataset.RasterCount:
        return dataset.GetGeoTransform(), dataset.ReadAsArray().tobytes()
    names = [dataset.GetLayer(number).GetName() for number in range(dataset.GetLayerCount())]
    return {name: as_json(dataset, name) for name in names if name != "layer_styles"}


def as_json(dataset, layer):
    """Every row's number, fields and shape. GDAL lists them far faster than a loop would."""
    path = "/vsimem/rows.geojson"
    gdal.VectorTranslate(path, dataset, options=["-f", "GeoJSON", "-preserve_fid", layer])
    file = gdal.VSIFOpenL(path, "rb")
    text = gdal.VSIFReadL(1, gdal.VSIStatL(path).size, file)
    gdal.VSIFCloseL(file)
    gdal.Unlink(path)
    return text


@pytest.fixture(scope="module")
def trials(tmp_path_factory, qgis_app):
    """For each kind of output, the folder that holds the folders of all its runs."""
    jobs = {}
    for kind, (tool, destination, _) in KINDS.items():
        folder = tmp_path_factory.mktemp(kind)
        earlier = folder / "earlier"
        earlier.mkdir()
        if kind == "table":
            write_layer(earlier / "project.gpkg", [(500_000, 4_100_000)], owner=["keep me"])
            first_output = TABLE.format(earlier / "project.gpkg")
        else:
            first_output = earlier / destination
        run(tool, **inputs(folder, tool, 20), OUTPUT=first_output)
        if kind == "project":
            # A project that may hold records is never replaced, but what is left of one without
            # them is.
            (earlier / "trip.gpkg").unlink()
        parameters = {**inputs(folder, tool, 100), "OUTPUT": destination}
        sizes = [1, 5000, 30_000, 100_000, 150_000, 200_000]
        jobs[kind] = {"folder": str(folder), "tool": tool, "parameters": parameters, "sizes": sizes}
    environment = {**os.environ, "OPTISAMPLE_NO_NUMBA": "1", "OPENBLAS_NUM_THREADS": "1"}
    driver = [sys.executable, ROOT / "tests/kill_driver.py", json.dumps(list(jobs.values()))]
    process = subprocess.run(driver, capture_output=True, text=True, env=environment, timeout=200)
    assert process.returncode == 0, process.stderr
    return {kind: Path(job["folder"]) for kind, job in jobs.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_an_output_is_whole_whenever_the_run_is_killed(trials, kind):
    folder = trials[kind]
    codes = json.loads((folder / "codes.json").read_text())

    def found(name):
        return [contents(folder / name / file) for file in KINDS[kind][2]]

    finished = list(codes)[-1]
    assert codes[finished] == 0
    earlier, new = found("earlier"), found(finished)
    assert earlier != new
    killed = [name for name, code in codes.items() if code < 0]
    assert "size 5000" in killed and len(killed) > 4
    for name in killed:
        left = found(name)
        assert left == earlier or (left == new and name.startswith("change")), name
        # The next run into that folder tidies it, and changes nothing that a reader sees.
        staging = Staging()
        staging.path(folder / name / "other.txt")
        staging.clean_up()
        assert found(name) == left, name
        assert not [
            path for path in (folder / name).iterdir() if path.is_symlink() or path.is_dir()
        ], name
