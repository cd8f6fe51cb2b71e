"""A layer that is cut short, and a workbook or an archive that is too large or damaged, are refused
by their cause.
"""

import struct
import zipfile

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from helpers import command_line, run, work, write_layer
from optisample.core.errors import InputError

pytestmark = pytest.mark.usefixtures("qgis_app")
LEAD = np.arange(2000.0)


def survey(folder, suffix):
    places = np.random.default_rng(1).uniform(0, 1000, (len(LEAD), 2)) + np.array(
        [500_000, 4_100_000]
    )
    whole = write_layer(folder / "whole.gpkg", places, Pb=LEAD)
    gdal.VectorTranslate(str(folder / f"survey.{suffix}"), str(whole), layerName="survey")
    return folder / f"survey.{suffix}"


@pytest.mark.parametrize("runner", [work, run], ids=["script", "QGIS"])
@pytest.mark.parametrize(
    ("suffix", "part"),
    [
        ("shp", "dbf"),
        ("shp", "shp"),
        ("shp", "shx"),
        ("fgb", "fgb"),
        ("gml", "gml"),
        ("tab", "dat"),
        ("gpkg", "gpkg"),
    ],
)
def test_a_layer_that_is_cut_short_gives_no_mean(tmp_path, runner, suffix, part):
    path = survey(tmp_path, suffix)
    assert (
        runner("estimate", SAMPLES=path, FIELD="Pb", OUTPUT=tmp_path / "a.gpkg")["MEAN"]
        == LEAD.mean()
    )
    content = path.with_suffix(f".{part}").read_bytes()
    path.with_suffix(f".{part}").write_bytes(content[: len(content) * 7 // 10])
    with pytest.raises((InputError, QgsProcessingException), match="survey"):
        runner("estimate", SAMPLES=path, FIELD="Pb", OUTPUT=tmp_path / "b.gpkg")


def test_a_filter_or_a_selection_does_not_hide_that_a_shapefile_is_cut_short(tmp_path):
    path = survey(tmp_path, "shp")
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    layer = project.addMapLayer(QgsVectorLayer(str(path), "survey"))
    layer.setSubsetString("Pb >= 1000")
    given = {"FIELD": "Pb", "OUTPUT": "TEMPORARY_OUTPUT"}
    assert run("estimate", context, SAMPLES=layer.id(), **given)["MEAN"] == 1499.5
    layer.selectByExpression("Pb < 1100")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert run("estimate", context, SAMPLES=selection, **given)["MEAN"] == 1049.5
    content = path.with_suffix(".dbf").read_bytes()
    path.with_suffix(".dbf").write_bytes(content[: len(content) * 3 // 4])
    for samples in (layer.id(), selection):
        with pytest.raises(QgsProcessingException, match="holds only 1,499 of its 2,000 rows"):
            run("estimate", context, SAMPLES=samples, **given)


@pytest.mark.parametrize("runner", [work, run], ids=["script", "QGIS"])
def test_rows_that_are_marked_as_deleted_are_no_damage(tmp_path, runner):
    path = survey(tmp_path, "shp")
    content = bytearray(path.with_suffix(".dbf").read_bytes())
    content[struct.unpack_from("<H", content, 8)[0]] = ord("*")
    path.with_suffix(".dbf").write_bytes(content)
    assert (
        runner("estimate", SAMPLES=path, FIELD="Pb", OUTPUT=tmp_path / "a.gpkg")["MEAN"]
        == LEAD[1:].mean()
    )


def test_a_count_that_is_only_out_of_date_is_no_damage(tmp_path):
    path = survey(tmp_path, "gpkg")
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    layer = project.addMapLayer(QgsVectorLayer(str(path), "survey"))
    assert layer.featureCount() == 2000
    dataset = gdal.OpenEx(str(path), gdal.OF_UPDATE)
    dataset.ExecuteSQL("DELETE FROM survey WHERE Pb >= 1000")
    dataset.ExecuteSQL("UPDATE gpkg_ogr_contents SET feature_count = 1500")
    del dataset
    for samples in (layer.id(), path):
        assert (
            run("estimate", context, SAMPLES=samples, FIELD="Pb", OUTPUT="TEMPORARY_OUTPUT")["MEAN"]
            == 499.5
        )
    assert work("estimate", SAMPLES=path, FIELD="Pb")["MEAN"] == 499.5


def workbook(path, change):
    """A real workbook of three samples, whose sheet's XML has gone through `change`."""
    plain = path.with_name(f"plain{path.suffix}")
    dataset = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(plain))
    sheet = dataset.CreateLayer("lab")
    for name in ("x", "y", "Pb"):
        sheet.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    for number in range(3):
        row = ogr.Feature(sheet.GetLayerDefn())
        row["x"], row["y"], row["Pb"] = 500_000 + number, 4_100_000, number
        sheet.CreateFeature(row)
    del row, sheet, dataset
    with (
        zipfile.ZipFile(plain) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            is_sheet = name.endswith(("sheet1.xml", "content.xml"))
            target.writestr(name, change(source.read(name)) if is_sheet else source.read(name))
    return path


def declaring(path, member, size):
    """Make the archive's directory say that a member unpacks to this size."""
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.rindex(member.encode()) - 22, size)
    path.write_bytes(content)
    return path


def same(sheet):
    return sheet


def far_cell(sheet):
    return sheet.replace(
        b"</sheetData>", b'<row r="900000"><c r="BXX900000"><v>1</v></c></row></sheetData>'
    )


def repeated_cells(sheet):
    cell = (
        b'<table:table-cell table:number-columns-repeated="900" office:value-type="float" '
        b'office:value="1"/>'
    )
    rows = b'<table:table-row table:number-rows-repeated="100">%s</table:table-row>' % cell * 5000
    return sheet.replace(b"</table:table>", rows + b"</table:table>")


def blanks_to_the_edge(sheet):
    cell = b'<table:table-cell table:number-columns-repeated="1024"/>'
    row = b'<table:table-row table:number-rows-repeated="1048572">%s</table:table-row>' % cell
    return sheet.replace(b"</table:table>", row + b"</table:table>")


SHEET = "xl/worksheets/sheet1.xml"
UNREADABLE = {
    "2 GB": (
        lambda at: declaring(workbook(at / "lab.xlsx", same), SHEET, 2_000_000_000),
        "24.0 GB of memory",
    ),
    "false size": (lambda at: declaring(workbook(at / "lab.xlsx", same), SHEET, 100), "damaged"),
    "cut short": (lambda at: workbook(at / "lab.xlsx", lambda sheet: sheet[:-120]), "damaged"),
    "far cell": (lambda at: workbook(at / "lab.xlsx", far_cell), "row 900,000 and column 2,000"),
    "repeats": (lambda at: workbook(at / "lab.ods", repeated_cells), "column 900"),
}


@pytest.mark.parametrize("runner", [work, run], ids=["script", "QGIS"])
@pytest.mark.parametrize("kind", UNREADABLE)
def test_a_workbook_is_checked_before_gdal_opens_it(tmp_path, monkeypatch, runner, kind):
    make, cause = UNREADABLE[kind]
    path = make(tmp_path)
    monkeypatch.setattr(gdal, "OpenEx", lambda *_, **__: pytest.fail("GDAL was given the workbook"))
    with pytest.raises((InputError, QgsProcessingException), match=f"{path.name}.*{cause}"):
        runner("estimate", SAMPLES=path, FIELD="Pb", OUTPUT=tmp_path / "a.gpkg")


def test_blanks_that_are_repeated_to_the_edge_of_a_sheet_cost_nothing(tmp_path):
    assert (
        work("estimate", SAMPLES=workbook(tmp_path / "lab.ods", blanks_to_the_edge), FIELD="Pb")[
            "MEAN"
        ]
        == 1
    )


def test_no_parameter_of_a_tool_or_a_model_has_qgis_open_a_packed_file(tmp_path):
    """QGIS would refuse these, which it could know only by opening them."""
    for algorithm in QgsApplication.processingRegistry().providerById("optisample").algorithms():
        instance = algorithm.create()
        for definition in instance.parameterDefinitions():
            if definition.type() in ("source", "vector", "raster", "layer", "multilayer"):
                for name in ("lab.xlsx", "scene.zip"):
                    (tmp_path / name).write_text("not yet looked at")
                    assert definition.checkValueIsAcceptable(
                        str(tmp_path / name), QgsProcessingContext()
                    ), (
                        algorithm.name(),
                        definition.name(),
                    )


@pytest.mark.parametrize(
    ("member", "size"), [("S2A.SAFE/MTD_MSIL2A.xml", 10**8), ("EMIT_L2A_RFL.nc", 3 * 10**9)]
)
def test_a_products_zip_that_unpacks_out_of_all_proportion_is_refused(tmp_path, member, size):
    with zipfile.ZipFile(tmp_path / "scene.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(1000))
    declaring(tmp_path / "scene.zip", member, size)
    for tool, keyword in (("mineral_map", "INPUT"), ("stratified_sampling", "STRATA")):
        with pytest.raises(
            QgsProcessingException, match=f"in 'scene.zip' unpacks to {size // 10**6:,} MB"
        ):
            run(tool, **{keyword: tmp_path / "scene.zip"}, OUTPUT="TEMPORARY_OUTPUT")


def test_a_model_refuses_a_workbook_before_its_steps_start(tmp_path, example):
    given = {
        "SITES": UNREADABLE["far cell"][0](tmp_path),
        "WEIGHTS": example / "true_abundances.tif",
    }
    outputs = {"design:sites": tmp_path / "a.gpkg", "update:updated_sites": tmp_path / "b.gpkg"}
    process = command_line("Replanning workflow", **given, **outputs)
    assert process.returncode == 1 and "row 900,000" in process.stderr
