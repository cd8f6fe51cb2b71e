"""A parameter's value as it was given, which the workflow reads more strictly than QGIS would."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import NULL, QgsProperty


@dataclass(frozen=True)
class ParameterValues:
    """The parameters of one run, with the algorithm and the context that they were given to."""

    algorithm: Any
    parameters: dict[str, Any]
    context: Any

    def raw(self, name: str) -> Any:
        """The value as given, else its default; None for blank."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value, _ = value.value(self.context.expressionContext())
        if is_null(value):
            value = self.algorithm.parameterDefinition(name).defaultValue()
        if is_null(value) or value in ("", [], [""]):
            return None
        return value


def is_null(value: Any) -> bool:
    """Whether a value is None, or QGIS's own NULL."""
    return value is None or (isinstance(value, type(NULL)) and value == NULL)
