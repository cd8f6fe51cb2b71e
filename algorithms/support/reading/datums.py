"""The datum transformations that the user has chosen for the project."""

from __future__ import annotations

from functools import cache
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsDatumTransform, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from ....core.io.layouts.transformations import ChosenOperation
from .layers import crs_text, to_crs


def chosen_operations(context: Any) -> list[ChosenOperation]:
    """Those of a Processing context, as plain text that any thread can use."""
    # The context lists its CRSs by their codes, which a custom one lacks. Its XML has them whole.
    document = QDomDocument()
    root = document.createElement("project")
    context.transformContext().writeXml(root, QgsReadWriteContext())
    entries = root.elementsByTagName("srcDest")
    operations = []
    for number in range(entries.count()):
        entry = entries.at(number).toElement()
        source = _crs_under(entry, "src")
        target = _crs_under(entry, "dest")
        pipeline = entry.attribute("coordinateOp")
        if source and target and pipeline:
            accuracy = _stated_accuracy(source, target, pipeline)
            operations.append(ChosenOperation(source, target, pipeline, accuracy))
    return operations


def _crs_under(entry: Any, tag: str) -> str:
    crs = QgsCoordinateReferenceSystem()
    crs.readXml(entry.firstChildElement(tag))
    return crs_text(crs)


@cache
def _stated_accuracy(source: str, target: str, pipeline: str) -> float | None:
    """In metres, or None for a pipeline that has none or is the user's own."""
    for known in QgsDatumTransform.operations(to_crs(source), to_crs(target)):
        if known.proj == pipeline and known.accuracy >= 0:
            return float(known.accuracy)
    return None
