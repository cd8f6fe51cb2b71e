"""A table is added to a database, or replaced in it, whole or not at all."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProviderRegistry,
    QgsRectangle,
    QgsVectorLayer,
)

from helpers import full_disk, run, write_layer, write_raster
from optisample.algorithms.support.writing import table_outputs

pytestmark = pytest.mark.usefixtures("qgis_app")


def table(path, name="sites"):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def row_counts(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {
        layer.GetName(): sum(1 for _ in layer)
        for layer in layers
        if layer.GetName() != "layer_styles"
    }


def every_file(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def sites(tmp_path):
    """A function that makes a layer of so many synthetic sites."""

    def make(count):
        places = np.random.default_rng(count).uniform(0, 1000, (count, 2)) + np.array(
            [500_000, 4_100_000]
        )
        return write_layer(tmp_path / f"{count} sites.gpkg", places)

    return make


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "gdb"])
def test_a_full_disk_costs_no_table_and_no_file(sites, tmp_path, capfd, suffix):
    folder = tmp_path / "out"
    project = folder / f"project.{suffix}"
    outputs = {"OUTPUT": table(project), "REPORT": folder / "report.html"}
    run("update_sites", SITES=sites(3), OUTPUT=table(project, "others"))
    run("update_sites", SITES=sites(20), **outputs)
    earlier, many = every_file(folder), sites(5000)
    for size in (1000, 60_000, 300_000):
        with (
            capfd.disabled(),
            pytest.raises(QgsProcessingException, match="disk") as refusal,
            full_disk(size),
        ):
            run("update_sites", SITES=many, OUTPUT=outputs["OUTPUT"])
        assert project.name in str(refusal.value)
        assert every_file(folder) == earlier
    results = run("update_sites", SITES=many, **outputs)
    assert row_counts(project) == {"others": 3, "sites": 5000}
    assert results["OUTPUT"] == f"{project}|layername=sites"
    assert sorted(path.name for path in folder.iterdir()) == [project.name, "report.html"]


def test_a_locked_database_keeps_its_table_and_the_report_that_goes_with_it(
    sites, tmp_path, monkeypatch
):
    monkeypatch.setattr("optisample.core.io.files.databases._PATIENCE_SECONDS", 0.2)
    project, report = tmp_path / "project.gpkg", tmp_path / "report.html"
    run("update_sites", SITES=sites(5), OUTPUT=table(project))
    report.write_text("earlier")
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match="project.gpkg.*locked"):
            run("update_sites", SITES=sites(9), OUTPUT=table(project), REPORT=report)
    assert row_counts(project) == {"sites": 5} and report.read_text() == "earlier"


def test_a_database_that_another_run_makes_meanwhile_keeps_its_table(sites, tmp_path, monkeypatch):
    project, count_written = tmp_path / "project.gpkg", table_outputs.count_written

    def count_as_another_run_ends(*arguments):
        if not project.exists():
            write_layer(project, [(500_000, 4_100_000)])
        return count_written(*arguments)

    monkeypatch.setattr(table_outputs, "count_written", count_as_another_run_ends)
    run("update_sites", SITES=sites(5), OUTPUT=table(project))
    assert row_counts(project) == {"project": 1, "sites": 5}


def test_a_geopackage_that_is_open_and_being_edited_takes_two_tables_twice(tmp_path):
    project = write_layer(tmp_path / "l'été.gpkg", [(500_015, 4_099_985)], note=["first"])
    weights = write_raster(tmp_path / "weights.tif", np.ones((20, 20)))
    notes = QgsVectorLayer(f"{project}|layername=l'été")
    assert notes.startEditing() and notes.changeAttributeValue(1, 1, "edited")
    context, loaded = QgsProcessingContext(), QgsProject()
    as_the_dialog_writes_it = str(project).replace("'", "\\'")
    outputs = {
        "OUTPUT": QgsProcessingOutputLayerDefinition(table(as_the_dialog_writes_it), loaded),
        "BACKUPS": table(as_the_dialog_writes_it, "spare"),
    }
    for count in (4, 7):
        results = run(
            "weighted_sampling", context, INPUT=weights, N_SAMPLES=count, EFFORT="fast", **outputs
        )
    assert notes.commitChanges() and [row["note"] for row in notes.getFeatures()] == ["edited"]
    assert row_counts(project) == {"l'été": 1, "sites": 7, "spare": 7}
    assert context.willLoadLayerOnCompletion(results["OUTPUT"])
    written = QgsVectorLayer(results["OUTPUT"])
    assert written.labelsEnabled() and written.listStylesInDatabase()[0] == 1
    assert len(list(written.getFeatures(written.extent()))) == 7


def test_other_ways_to_name_a_file_are_as_safe(sites, tmp_path, capfd):
    many = sites(5000)
    gdal.VectorTranslate(
        str(tmp_path / "c.sqlite"), str(sites(3)), datasetCreationOptions=["SPATIALITE=YES"]
    )
    for name, destination in (
        ("a.gpkg", "ogr:{}"),
        ("b.geojson", table("{}")),
        ("c.sqlite", "spatialite://dbname='{}' table=\"Sites\" (geom)"),
    ):
        output = destination.format(tmp_path / name)
        run("update_sites", SITES=many, OUTPUT=output)
        earlier = every_file(tmp_path)
        with (
            capfd.disabled(),
            pytest.raises(QgsProcessingException, match=name),
            full_disk(300_000),
        ):
            run("update_sites", SITES=many, OUTPUT=output)
        assert every_file(tmp_path) == earlier and 5000 in row_counts(tmp_path / name).values()
    assert (
        QgsVectorLayer(
            f"dbname='{tmp_path}/c.sqlite' table=\"Sites\" (geom)", "", "spatialite"
        ).featureCount()
        == 5000
    )


@pytest.mark.parametrize(
    ("file", "provider", "name"),
    [
        ("a.gdb", "ogr:", "2 my sites"),
        ("b.sqlite", "ogr:", "Sites-2"),
        ("c.sqlite", "spatialite://", "Sites"),
    ],
)
def test_a_table_whose_name_the_format_changes_is_replaced_and_can_be_drawn(
    sites, tmp_path, file, provider, name
):
    destination = f"{provider}dbname='{tmp_path / file}' table=\"{name}\" (geom)"
    if file.endswith("sqlite"):
        gdal.VectorTranslate(
            str(tmp_path / file), str(sites(3)), datasetCreationOptions=["SPATIALITE=YES"]
        )
    for count in (10, 20):
        results = run("update_sites", SITES=sites(count), OUTPUT=destination)
    layers = [QgsVectorLayer(results["OUTPUT"])]
    if provider != "ogr:":
        layers.append(QgsVectorLayer(destination.removeprefix(provider), "", "spatialite"))
    for layer in layers:
        assert (
            len(list(layer.getFeatures(QgsRectangle(499_000, 4_099_000, 502_000, 4_102_000)))) == 20
        )
    assert 10 not in row_counts(tmp_path / file).values()


def test_mapinfos_side_files_replace_nobodys_data(sites, tmp_path):
    (tmp_path / "plan.dat").write_text("readings")
    with pytest.raises(QgsProcessingException, match="would replace 'plan.dat'"):
        run("update_sites", SITES=sites(3), OUTPUT=tmp_path / "plan.tab")
    assert (tmp_path / "plan.dat").read_text() == "readings"


def test_a_field_project_is_written_whole_or_not_at_all(sites, tmp_path, capfd):
    image = write_raster(
        tmp_path / "image.tif",
        np.random.default_rng(1).random((3, 600, 600)),
        (5e5, 2, 0, 4101e3, 0, -2),
    )
    given = {"SITES": sites(6), "IMAGE": image, "OUTPUT": tmp_path / "phone/trip.gpkg"}
    for size in (10_000, 300_000):
        with (
            capfd.disabled(),
            pytest.raises(QgsProcessingException, match="trip.*disk"),
            full_disk(size),
        ):
            run("field_export", **given)
        assert not (tmp_path / "phone").exists()


@pytest.fixture(scope="module")
def server():
    """A PostgreSQL server of the test's own, on a socket in a private folder.

    Returns how QGIS connects to it.
    """
    found = sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
    if not found:
        reason = "PostgreSQL with PostGIS is not installed"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    programs = Path("/usr/lib/postgresql", found[-1].parts[-3], "bin")
    # PostgreSQL does not run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            subprocess.run(
                [programs / program, *arguments], user=user, cwd=folder, check=True, env={}
            )

        call("initdb", "--no-sync", "--auth=trust", "--username=tester", "--encoding=UTF8", "data")
        call(
            "pg_ctl",
            "start",
            "--pgdata=data",
            "--log=log",
            f"--options=-k {folder} -c listen_addresses=''",
        )
        try:
            call(
                "psql",
                "--host",
                folder,
                "--username=tester",
                "--command=CREATE EXTENSION postgis",
                "postgres",
            )
            yield f"dbname='postgres' host={folder} user='tester'"
        finally:
            call("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")


def test_a_table_on_a_server_is_replaced_only_by_a_whole_one(server, sites):
    execute = (
        QgsProviderRegistry.instance()
        .providerMetadata("postgres")
        .createConnection(server, {})
        .executeSql
    )
    place = f'{server} table="public"."My sites" (geom)'
    context = QgsProcessingContext()

    def tables():
        names = execute("SELECT f_table_name FROM geometry_columns")
        return {name: int(execute(f'SELECT count(*) FROM "{name}"')[0][0]) for [name] in names}

    for count in (5, 8):
        results = run("update_sites", context, SITES=sites(count), OUTPUT=f"postgres://{place}")
        assert tables() == {"My sites": count}
        assert context.getMapLayer(results["OUTPUT"]).featureCount() == count
    with pytest.raises(QgsProcessingException, match="overwrite an input"):
        run("update_sites", context, SITES=results["OUTPUT"], OUTPUT=f"postgres://{place}")
    # From now on, every new table refuses its tenth row, as a server whose disk has filled would.
    execute(
        "CREATE FUNCTION fill_up() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN "
        "EXECUTE format('ALTER TABLE %s ADD CHECK (id < 10)', "
        "(SELECT object_identity FROM pg_event_trigger_ddl_commands() WHERE object_type = 'table' "
        "LIMIT 1)); END $$; "
        "CREATE EVENT TRIGGER fill_up ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE "
        "FUNCTION fill_up()"
    )
    with pytest.raises(QgsProcessingException, match="My sites"):
        run("update_sites", SITES=sites(30), OUTPUT=f"postgres://{place}")
    assert tables() == {"My sites": 8}
    run("update_sites", SITES=sites(4), OUTPUT=f"postgres://{place}")
    assert tables() == {"My sites": 4}
