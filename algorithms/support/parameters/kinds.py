"""Short ways to declare parameters and results."""

from __future__ import annotations

import difflib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ....core.options.kinds import Choice, Number, Switch, Whole
from ....core.options.table import TABLE_SUFFIXES, default, option, to_keyword
from ..running.resources import tr
from .glossary import glossary
from .layer_inputs import FeatureSource, MapLayer, MultipleLayers, RasterLayer

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector


def is_table_file(value: Any) -> bool:
    """Whether a value is the path of a delimited text file, a workbook or a sheet of one."""
    path = Path(value.partition("|layername=")[0] if isinstance(value, str) else "")
    return path.suffix.lower() in TABLE_SUFFIXES and os.path.isfile(path)


def misspelling(name: str, known: Sequence[str]) -> str:
    """The complaint about an unknown parameter name, if it is close to a known one."""
    folded = {own.upper(): own for own in known}
    close = difflib.get_close_matches(name.upper(), folded, 1, 0.8)
    return f"There is no parameter {name}. Did you mean {folded[close[0]]}?" if close else ""


def _helped(definition: Any, explanation: str) -> Any:
    # A tooltip is HTML, in which all that follows "<0.5" would vanish.
    definition.setHelp(tr(explanation).replace("<", "&lt;"))
    return definition


@dataclass
class Setting:
    """A number, choice, switch or text. Its kind, default and limits are those of the tool's workflow.

    One that `is_added` to a released tool is marked optional, or the modeler would call saved models invalid.
    """

    name: str
    label: str
    explanation: str = ""
    is_added: bool = False


def define(declared: Any, tool: str) -> Any:
    """The QGIS parameter for what a tool has declared."""
    if not isinstance(declared, Setting):
        return declared
    name, label, kind = declared.name, tr(declared.label), option(to_keyword(declared.name), tool)
    if isinstance(kind, Number):
        types = QgsProcessingParameterNumber.Type
        number = types.Integer if isinstance(kind, Whole) else types.Double
        definition = QgsProcessingParameterNumber(
            name, label, number, kind.default, optional=kind.default is None
        )
        for limit, set_limit in (
            (kind.least, definition.setMinimum),
            (kind.most, definition.setMaximum),
        ):
            if limit is not None:
                set_limit(limit)
    elif isinstance(kind, Choice):
        definition = QgsProcessingParameterEnum(
            name, label, list(kind.values), False, kind.default, False, True
        )
    elif isinstance(kind, Switch):
        definition = QgsProcessingParameterBoolean(name, label, kind.default)
    else:
        definition = QgsProcessingParameterString(name, label, kind.default or None, optional=True)
    if declared.is_added:
        definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return _helped(
        definition,
        f"{declared.explanation} {glossary(kind.values) if isinstance(kind, Choice) else ''}".strip(),
    )


def with_advanced(definitions: Sequence[Any], plain: Sequence[str]) -> list[Any]:
    """The inputs named as `plain` first, in that order. The other inputs go under Advanced."""
    by_name = {definition.name(): definition for definition in definitions}
    others = [definition for definition in definitions if definition.name() not in plain]
    for definition in others:
        if not definition.isDestination():
            definition.setFlags(
                definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
    return [*(by_name[name] for name in plain), *others]


def raster(name: str, label: str, explanation: str = "", optional: bool = False) -> Any:
    return _helped(RasterLayer(name, tr(label), optional=optional), explanation)


def rasters(name: str, label: str, explanation: str = "", optional: bool = False) -> Any:
    kind = QgsProcessing.SourceType.TypeRaster
    return _helped(MultipleLayers(name, tr(label), kind, optional=optional), explanation)


def vector_layers(name: str, label: str, explanation: str = "") -> Any:
    return _helped(MultipleLayers(name, tr(label), ANY_GEOMETRY, optional=True), explanation)


def raster_or_polygons(name: str, label: str, optional: bool, explanation: str = "") -> Any:
    kinds = [QgsProcessing.SourceType.TypeRaster, POLYGONS]
    return _helped(MapLayer(name, tr(label), None, optional, kinds), explanation)


def band(name: str, label: str, parent: str) -> Any:
    """Optional, because qgis_process would otherwise demand it in spite of its default."""
    return QgsProcessingParameterBand(name, tr(label), default("band"), parent, optional=True)


def features(name: str, label: str, kind: Any, explanation: str = "", optional: bool = True) -> Any:
    return _helped(FeatureSource(name, tr(label), [kind], optional=optional), explanation)


def boundary(name: str, label: str, explanation: str = "", optional: bool = True) -> Any:
    """Polygons, or closed lines that stand for them."""
    return _helped(
        FeatureSource(name, tr(label), [POLYGONS, LINES], optional=optional), explanation
    )


def field(
    name: str,
    label: str,
    parent: str,
    explanation: str = "",
    optional: bool = False,
    several: bool = False,
) -> Any:
    """Any type of field, since numbers are often stored as text."""
    definition = QgsProcessingParameterField(
        name, tr(label), None, parent, allowMultiple=several, optional=optional
    )
    if not (optional or several):
        # No field has this name, so the list starts blank, and not at the first field, which is mostly an id.
        definition.setGuiDefaultValueOverride(" ")
    return _helped(definition, explanation)


def file(name: str, label: str, explanation: str = "", optional: bool = True) -> Any:
    """QGIS's usual filter would refuse a folder, and a name with no ending."""
    return _helped(
        QgsProcessingParameterFile(
            name, tr(label), optional=optional, fileFilter=tr("All files (*)")
        ),
        explanation,
    )


def raster_output(name: str, label: str, by_default: bool = True) -> Any:
    return QgsProcessingParameterRasterDestination(
        name, tr(label), None, name != "OUTPUT", by_default
    )


def layer_output(name: str, label: str, kind: Any, by_default: bool = True) -> Any:
    return QgsProcessingParameterFeatureSink(
        name, tr(label), kind, None, name != "OUTPUT", by_default
    )


def report_output(name: str = "REPORT", label: str = "Report") -> Any:
    return QgsProcessingParameterFileDestination(
        name, tr(label), tr("HTML files (*.html)"), None, True, True
    )


def number_result(name: str, label: str) -> Any:
    return QgsProcessingOutputNumber(name, tr(label))


def text_result(name: str, label: str) -> Any:
    return QgsProcessingOutputString(name, tr(label))
