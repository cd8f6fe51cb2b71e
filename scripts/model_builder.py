"""Putting a model together from the tools' declarations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

from ..algorithms.support.parameters.definitions import define_parameter
from ..algorithms.support.running.algorithm import NEEDED_OUTPUTS
from ..core.options.kinds import Parameter
from ..core.options.outputs import REPORT

Source = QgsProcessingModelChildParameterSource
given = Source.fromModelParameter
result = Source.fromChildOutput


class ModelBuilder:
    """Inputs stand in a column on the left, and steps on a grid to their right."""

    def __init__(
        self,
        name: str,
        description: str,
        front: Sequence[Parameter],
        advanced: Sequence[Parameter] = (),
    ) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "Workflows", "workflows")
        help_texts = {
            "ALG_DESC": description,
            "SHORT_DESCRIPTION": description.split(". ")[0] + ".",
        }
        inputs = [*front, *advanced]
        for row, parameter in enumerate(inputs):
            component = QgsProcessingModelParameter(parameter.name)
            component.setPosition(QPointF(130, 40 + 45 * row))
            definition = define_parameter(parameter, is_advanced=parameter in advanced)
            self.model.addModelParameter(definition, component)
            # As a model loads, its tooltips are taken from here, and not from the definitions.
            if definition.help():
                help_texts[parameter.name] = definition.help()
        self.model.setHelpContent(help_texts)
        self.model.setParameterOrder([parameter.name for parameter in inputs])

    def step(
        self,
        name: str,
        algorithm: str,
        place: tuple[int, int],
        outputs: Mapping[str, str] | None = None,
        **parameters: Any,
    ) -> None:
        """Add a step. `outputs` has the model's name for each output that it passes on."""
        child = QgsProcessingModelChildAlgorithm(f"optisample:{algorithm}")
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(450 + 300 * place[0], 70 + 170 * place[1]))
        # The modeler calls a step invalid unless every required parameter is set, default or not.
        defaults = {
            definition.name(): definition.defaultValue()
            for definition in child.algorithm().parameterDefinitions()
            if definition.defaultValue() is not None and not definition.isDestination()
        }
        for key, value in {**defaults, **parameters}.items():
            items = value if isinstance(value, list) else [value]
            sources = [self._source(item, defaults.get(key)) for item in items]
            child.addParameterSources(key, sources)
            for source in sources:
                self._have_made(source.outputChildId(), source.outputName())
        child.setModelOutputs(_model_outputs(child, outputs or {}))
        self.model.addChildAlgorithm(child)

    def _source(self, item: Any, step_default: Any) -> Any:
        """Where a step takes a value from."""
        if not isinstance(item, Source):
            return Source.fromStaticValue(item)
        name = item.parameterName()
        if not name:
            return item
        default = self.model.parameterDefinition(name).defaultValue()
        if default in (None, step_default):
            return item
        # qgis_process does not apply a model's defaults, so the step would take its own.
        return Source.fromExpression(f"coalesce(@{name}, {QgsExpression.quotedValue(default)})")

    def _have_made(self, step: str, output: str) -> None:
        """Tell a step that a later one reads an output, if the user may leave that out.

        QGIS makes a temporary file only of those that are not outputs of the model too.
        """
        if not step:
            return
        child = self.model.childAlgorithm(step)
        passed_on = [one.childOutputName() for one in child.modelOutputs().values()]
        if output not in passed_on:
            return
        definition = child.algorithm().parameterDefinition(output)
        if definition.flags() & definition.Flag.FlagOptional:
            needed = child.configuration().get(NEEDED_OUTPUTS, "")
            child.setConfiguration({NEEDED_OUTPUTS: f"{needed} {output}".strip()})

    def save(self, file: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(Path(__file__).resolve().parents[1] / "models" / f"{file}.model3"))


def _model_outputs(child: Any, names: Mapping[str, str]) -> dict[str, Any]:
    """Scripts know an output by its name. The dialog shows the label that its tool gives it."""
    outputs = {}
    for row, (key, name) in enumerate(names.items(), 1):
        label = child.algorithm().parameterDefinition(key).description()
        if key == REPORT.name:
            # Several steps may have one.
            label = name.replace("_", " ").capitalize()
        output = QgsProcessingModelOutput(name, label)
        output.setChildId(child.childId())
        output.setChildOutputName(key)
        output.setPosition(child.position() + QPointF(150, 30 + 45 * row))
        outputs[name] = output
    return outputs


def added(*parameters: Parameter) -> tuple[Parameter, ...]:
    """Inputs that a released model did not have, and so must be optional."""
    return tuple(replace(parameter, is_added=True) for parameter in parameters)


def passed_on(*parameters: Parameter) -> dict[str, Any]:
    """A step's parameters that take the model's inputs of the same names."""
    return {parameter.name: given(parameter.name) for parameter in parameters}
