"""Layers as people hand them over: tables, files of several layers, and inputs to the models."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from scipy.spatial.distance import cdist, pdist

from helpers import UTM, box, command_line, read_layer, run, write_layer, write_raster

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.fixture
def design(tmp_path):
    write_raster(tmp_path / "weights.tif", np.ones((30, 30)))

    def make(file="sites.gpkg", **parameters):
        settings = {
            "INPUT": tmp_path / "weights.tif",
            "N_SAMPLES": 6,
            "EFFORT": "fast",
            "OUTPUT": tmp_path / file,
        }
        return run("weighted_sampling", **settings, **parameters)

    return make


def points_in(path):
    return read_layer(path)["points"]


def test_a_designs_own_csv_serves_as_points(design, tmp_path):
    score, table = design("first.csv")["MEAN_DISTANCE"], tmp_path / "first.csv"
    design("first.gpkg")
    design("after_csv.gpkg", EXISTING=table, MIN_DISTANCE=60)
    assert (
        cdist(points_in(tmp_path / "after_csv.gpkg"), points_in(tmp_path / "first.gpkg")).min()
        >= 60 - 1e-6
    )
    judged = run(
        "evaluate_design",
        SITES=table,
        WEIGHTS=tmp_path / "weights.tif",
        OUTPUT=tmp_path / "scores.gpkg",
    )
    assert judged["MEAN_DISTANCE"] == pytest.approx(score)
    run("field_export", SITES=table, OUTPUT=tmp_path / "day.gpx")
    assert (tmp_path / "day.gpx").read_text().count("<wpt") == 6
    assert "6 existing sites count" in design(EXISTING=tmp_path / "day.gpx")["log"]


def test_a_spreadsheet_of_sites_counts_and_one_without_places_is_refused(design, tmp_path):
    place = np.array([[UTM[0] + 150.5, UTM[3] - 150.5]])
    text = f"Old sites\nname;Easting;Northing\nA;{place[0, 0]};{place[0, 1]}\n".replace(".", ",")
    (tmp_path / "old.csv").write_text(text, "utf-16")
    design(EXCLUDE=tmp_path / "old.csv", EXCLUDE_BUFFER=140)
    assert cdist(points_in(tmp_path / "sites.gpkg"), place).min() > 140
    (tmp_path / "old.csv").write_text("name,depth\nA,1\nB,2\n")
    with pytest.raises(QgsProcessingException, match=r"EXISTING.*no places"):
        design(EXISTING=tmp_path / "old.csv")


def test_samples_given_again_as_existing_sites_are_read_alike(tmp_path):
    generator = np.random.default_rng(0)
    places = np.array([UTM[0], UTM[3] - 300]) + generator.uniform(0, 300, (40, 2))
    rows = [
        f"{x};{y};{value}".replace(".", ",")
        for (x, y), value in zip(places, generator.normal(size=40))
    ]
    (table := tmp_path / "assays.csv").write_text("\n".join(["Rechts;Hoch;Zn", *rows]))
    write_layer(tmp_path / "area.gpkg", [box(UTM[0], UTM[3] - 300, UTM[0] + 300, UTM[3])])
    columns = {"X_FIELD": "Rechts", "Y_FIELD": "Hoch", "SAMPLES_CRS": "EPSG:32630", "FIELD": "Zn"}
    wishes = {
        "N_SAMPLES": 5,
        "MIN_DISTANCE": 30,
        "EFFORT": "fast",
        "CELL_SIZE": 10,
        "OUTPUT": tmp_path / "new.gpkg",
    }
    run(
        "ked_design",
        SAMPLES=table,
        EXISTING=table,
        STUDY_AREA=tmp_path / "area.gpkg",
        **columns,
        **wishes,
    )
    assert cdist(points_in(tmp_path / "new.gpkg"), places).min() >= 30


def test_a_file_of_several_layers_is_neither_read_in_part_nor_wiped(design, tmp_path):
    project = tmp_path / "project.gpkg"
    for name, left in (("west", UTM[0]), ("east", UTM[0] + 150)):
        write_layer(tmp_path / f"{name}.gpkg", [box(left, UTM[3] - 300, left + 150, UTM[3])])
        gdal.VectorTranslate(
            str(project),
            str(tmp_path / f"{name}.gpkg"),
            accessMode="update" if name == "east" else None,
        )
    with pytest.raises(QgsProcessingException, match="several layers: west, east"):
        design(EXCLUDE=project)
    assert "Only 'west' is used for STUDY_AREA" in design(STUDY_AREA=project)["warnings"]
    assert not design(EXCLUDE=f"{project}|layername=east")["warnings"]
    assert points_in(tmp_path / "sites.gpkg")[:, 0].max() < UTM[0] + 150
    with pytest.raises(QgsProcessingException, match="would delete its 2 layers"):
        design("project.gpkg")
    design("other.gpkg", BACKUPS=f"ogr:dbname='{project}' table=\"sites\"")
    dataset = gdal.OpenEx(str(project))
    assert (
        len(
            {dataset.GetLayer(at).GetName() for at in range(dataset.GetLayerCount())}
            - {"layer_styles"}
        )
        == 3
    )


def test_backups_are_noticed_where_they_do_not_belong(design, tmp_path):
    design("one.gpkg", BACKUPS=tmp_path / "one_b.gpkg")
    design("two.gpkg", EXISTING=tmp_path / "one.gpkg", BACKUPS=tmp_path / "two_b.gpkg")
    export = {"SITES": tmp_path / "one.gpkg", "OUTPUT": tmp_path / "day.gpx"}
    assert (
        "another design"
        in run("field_export", **export, BACKUPS=tmp_path / "two_b.gpkg")["warnings"]
    )
    assert not run("field_export", **export, BACKUPS=tmp_path / "one_b.gpkg")["warnings"]
    assert "marks 6 of its points as backups" in design(EXISTING=tmp_path / "day.gpx")["warnings"]


def test_models_keep_to_constraints_and_refuse_names_that_they_would_drop(example, tmp_path):
    name, sites = "Exploration workflow", tmp_path / "targets.gpkg"
    parameters = {
        "INPUT": example / "cube.tif",
        "N_SAMPLES": 12,
        "EFFORT": "fast",
        "targets:targets": sites,
    }
    parameters |= {"FAULTS": example / "faults.gpkg", "OCCURRENCES": example / "occurrences.gpkg"}
    process = command_line(name, **parameters, MIN_DISTANCE=150)
    assert process.returncode == 0, process.stderr
    assert pdist(points_in(sites)).min() >= 150
    process = command_line(name, **parameters, MIN_DISTANSE=150)
    assert process.returncode == 1 and "Did you mean MIN_DISTANCE" in process.stderr
    with pytest.raises(QgsProcessingException, match="no parameter OCCURRENCE_BUFFER"):
        run(name, **parameters, OCCURRENCE_BUFFER=100)


def test_a_workbook_is_read_by_path_or_as_a_layer_and_is_not_overwritten(data, design, tmp_path):
    book = shutil.copy(data / "awkward/tables/blank_header_cell.xlsx", tmp_path)
    for samples, fields in ((book, ["zinc", "lead"]), (QgsVectorLayer(book), ["Field4", "Field6"])):
        run("element_factors", SAMPLES=samples, FIELDS=fields, OUTPUT=tmp_path / "f.gpkg")
        assert len(read_layer(tmp_path / "f.gpkg")["zinc"]) == 39
    shutil.copy(data / "awkward/tables/three_sheets.xlsx", tmp_path)
    with pytest.raises(QgsProcessingException, match="would delete its 3 sheets"):
        design("three_sheets.xlsx")


def test_a_library_may_be_a_folder_or_have_no_ending(data, tmp_path):
    for suffix, name in ((".sli", "usgs"), (".hdr", "usgs.hdr")):
        shutil.copy(
            (data / "spectra/envi_sli/USGS_Mineral_Spectral_Library").with_suffix(suffix),
            tmp_path / name,
        )
    for library, count in ((tmp_path / "usgs", 481), (data / "spectra/aster_txt", 3)):
        assert run("browse_library", LIBRARY=library, OUTPUT=tmp_path / "t.gpkg")["COUNT"] == count


def test_a_destination_that_cannot_be_written_is_refused_before_any_input_is_read(
    qgis_app, tmp_path
):
    (tmp_path / "file").touch()
    for output in (
        tmp_path / "file/sites.gpkg",
        f"ogr:dbname='{tmp_path}/file/a.gpkg' table=\"sites\"",
    ):
        with pytest.raises(QgsProcessingException, match="Cannot write to"):
            run("weighted_sampling", INPUT=tmp_path / "missing.tif", OUTPUT=output)
