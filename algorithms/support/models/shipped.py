"""A shipped model."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ....core.errors import InputError
from ....core.io.files.archives import check_packed_file
from ..parameters.kinds import misspelling
from ..parameters.layer_inputs import as_our_own, paths_in
from ..running.resources import manual_url


class Workflow(QgsProcessingModelAlgorithm):
    """QGIS ignores a name that a model lacks, which would silently drop a setting."""

    def load(self, path: str) -> bool:
        self.setSourceFilePath(path)
        if not self.fromFile(path):
            return False
        # Replacing an input moves it to the end, so all are replaced, which keeps their order.
        for definition in [
            as_our_own(one) for one in self.parameterDefinitions() if not one.isDestination()
        ]:
            self.updateModelParameter(definition)
        self.updateDestinationParameters()
        return True

    def createInstance(self) -> Workflow:
        instance = Workflow()
        instance.load(self.sourceFilePath())
        return instance

    def helpUrl(self) -> str:
        return manual_url("field" if self.name().startswith("Replanning") else "walkthroughs")

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        known = [definition.name() for definition in self.parameterDefinitions()]
        find = QgsApplication.processingRegistry().algorithmById
        steps = [find(child.algorithmId()) for child in self.childAlgorithms().values()]
        for name in sorted(parameters.keys() - set(known)):
            if any(step.parameterDefinition(name) for step in steps):
                return (
                    False,
                    f"This model has no parameter {name}. Run its tools one by one, or add it to a copy.",
                )
            if complaint := misspelling(name, known):
                return False, complaint
        # A model opens its inputs itself, before any of its steps can check them.
        try:
            for definition in self.parameterDefinitions():
                if not definition.isDestination():
                    for path in paths_in(parameters.get(definition.name())):
                        check_packed_file(path)
        except InputError as error:
            return False, str(error)
        is_valid, reason = super().checkParameterValues(parameters, context)
        return is_valid, reason
