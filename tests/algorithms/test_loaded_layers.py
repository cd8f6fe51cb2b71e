"""Layers reach a workflow as QGIS shows them, and every dialog matches its workflow."""

import inspect

import numpy as np
import pytest
from qgis.core import (
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QDate, QVariant

from helpers import read_layer, run
from optisample.algorithms import ALGORITHMS
from optisample.core import workflows
from optisample.core.options.kinds import to_keyword

pytestmark = pytest.mark.usefixtures("qgis_app")
VALUES = np.random.default_rng(0).integers(1, 900, (30, 5))


@pytest.mark.parametrize("kind", [kind for kind in ALGORITHMS if kind.tool.id != "check_setup"])
def test_a_dialog_has_its_workflows_keywords_and_defaults(kind):
    algorithm = kind().create()
    workflow = getattr(workflows, algorithm.name())
    keywords = inspect.signature(workflow).parameters
    assert workflow.__doc__ and algorithm.name() in workflows.__all__
    for definition in algorithm.parameterDefinitions():
        if not definition.isDestination() and definition.name() != "LOAD":
            default = keywords[to_keyword(definition.name())].default
            assert definition.defaultValue() == (
                None if default in ("", (), inspect.Parameter.empty) else default
            )


@pytest.mark.parametrize("change", ["selection", "filter", "join", "virtual field", "edit"])
def test_a_loaded_table_keeps_what_was_done_to_it(tmp_path, change):
    rows = [f"{number},{x},{y},{a},{b}" for number, (x, y, a, b, _) in enumerate(VALUES)]
    (tmp_path / "t.csv").write_text("\n".join(["id,x,y,a,b", *rows]))
    (tmp_path / "lab.csv").write_text(
        "\n".join(["id,c", *(f"{number},{row[4]}" for number, row in enumerate(VALUES))])
    )
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    layer, laboratory = (
        project.addMapLayer(QgsVectorLayer(str(tmp_path / name), name))
        for name in ("t.csv", "lab.csv")
    )
    source, field, expected = layer.id(), "b", VALUES[:, 3].copy()
    if change == "selection":
        layer.selectByExpression("to_int(id) < 20")
        source, expected = QgsProcessingFeatureSourceDefinition(layer.id(), True), expected[:20]
    elif change == "filter":
        layer.setSubsetString("CAST(id AS integer) < 20")
        expected = expected[:20]
    elif change == "join":
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(laboratory)
        join.setJoinFieldName("id")
        join.setTargetFieldName("id")
        join.setPrefix("")
        layer.addJoin(join)
        field, expected = "c", VALUES[:, 4]
    elif change == "virtual field":
        layer.addExpressionField("to_real(b) + 7", QgsField("d", QVariant.Double))
        field, expected = "d", expected + 7
    else:
        layer.startEditing()
        layer.changeAttributeValue(next(layer.getFeatures()).id(), 4, "1234")
        expected[0] = 1234
    run(
        "element_factors",
        context,
        SAMPLES=source,
        FIELDS=["a", field],
        OUTPUT=tmp_path / "out.gpkg",
    )
    assert sorted(read_layer(tmp_path / "out.gpkg")[field].astype(float)) == sorted(expected)


def test_a_copied_layer_keeps_its_dates_and_a_replaced_field_its_new_type(tmp_path):
    from qgis.core import QgsFeature

    layer = QgsVectorLayer(
        "None?field=a:double&field=b:double&field=day:date&field=factor_1:integer", "t", "memory"
    )
    for a, b in VALUES[:, :2].tolist():
        (feature := QgsFeature(layer.fields())).setAttributes([a, b, QDate(2006, 6, 20), 0])
        layer.dataProvider().addFeature(feature)
    run("element_factors", SAMPLES=layer, FIELDS=["a", "b"], OUTPUT=tmp_path / "out.gpkg")
    features = list(QgsVectorLayer(str(tmp_path / "out.gpkg")).getFeatures())
    assert (
        features[0]["day"] == QDate(2006, 6, 20)
        and len({feature["factor_1"] for feature in features}) > 20
    )


@pytest.mark.parametrize("destination", ["{}", "ogr:dbname='{}' table=\"sites\" (geom)"])
def test_a_geopackage_carries_its_style(tmp_path, example, destination):
    path = tmp_path / "design.gpkg"
    run(
        "weighted_sampling",
        INPUT=example / "true_abundances.tif",
        N_SAMPLES=5,
        OUTPUT=destination.format(path),
    )
    layer = QgsVectorLayer(str(path))
    assert (
        layer.featureCount() == 5
        and layer.labelsEnabled()
        and layer.labeling().settings().fieldName == "site_id"
    )
    assert layer.renderer().symbol().color().name() == "#00d0ff"
