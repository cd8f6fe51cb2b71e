"""Opens a field project, fills in its forms, and prints what it holds.

See test_field_project.py.
"""

import json
import os
import sys

from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm, QgsEditorWidgetWrapper, QgsGui
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], True)
application.initQgis()
QgsGui.editorWidgetRegistry().initEditors()
project = QgsProject.instance()
assert project.read(sys.argv[1])
layers = project.layerTreeRoot().layerOrder()
seen = {
    one.name(): [one.isValid(), one.renderer().type(), one.crs().authid(), one.source()]
    for one in layers
}
for name, number, entries in json.loads(sys.argv[2]):
    [layer] = project.mapLayersByName(name)
    layer.startEditing()
    if number is None:
        point = QgsGeometry.fromPointXY(layer.extent().center())
        form = QgsAttributeForm(layer, QgsVectorLayerUtils.createFeature(layer, point))
        form.setMode(QgsAttributeEditorContext.AddFeatureMode)
    else:
        form = QgsAttributeForm(layer, next(layer.getFeatures(f"site_id = {number}")))
    for field, value in entries.items():
        form.changeAttribute(field, value)
    assert form.save() and layer.commitChanges()
    seen["form"] = {
        one.field().name(): layer.editorWidgetSetup(one.fieldIdx()).type()
        for one in form.findChildren(QgsEditorWidgetWrapper)
    }
    seen["shown"] = {
        one.field().name(): [str(one.value()), layer.editFormConfig().readOnly(one.fieldIdx())]
        for one in form.findChildren(QgsEditorWidgetWrapper)
    }
    form.grab().save(sys.argv[1] + ".form.png")
settings = QgsMapSettings()
settings.setLayers(layers)
settings.setDestinationCrs(project.crs())
settings.setExtent(project.viewSettings().defaultViewExtent())
settings.setOutputSize(QSize(900, 700))
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(sys.argv[1] + ".png")
seen["labels"] = len(job.takeLabelingResults().labelsWithinRect(settings.extent()))
alone = QgsVectorLayer(layers[0].source())
seen["alone"] = [alone.renderer().type(), alone.labelsEnabled()]
print(json.dumps(seen), flush=True)
os._exit(0)
