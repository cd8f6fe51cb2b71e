"""All that one tool takes and gives."""

from __future__ import annotations

from dataclasses import dataclass

from .inputs import LayerInput, RasterInput
from .kinds import BandNumber, FieldName, Parameter
from .outputs import Figure, Output
from .parameters.reading import CLOUDS, table_settings


@dataclass(frozen=True)
class Tool:
    """A tool's declaration. A mistake in it is a `TypeError` as it is imported.

    Attributes
    ----------
    id : str
        The name of its workflow and of its algorithm.
    parameters : tuple of Parameter
        What the dialog and scripts both have, in the order of the dialog's Advanced part.
    outputs : tuple of Output and Figure
        What it gives.
    front : tuple of str
        The names of the parameters that the dialog shows at first, in order.
    titled_by : tuple of str
        The names of the parameters that may say what a run is about. The first that has a value
        titles the report and the layers.
    scripts_only : tuple of Parameter
        Keywords that the dialog leaves out.
    dialog_only : tuple of Parameter
        What the algorithm acts on by itself, and the workflow does not have.
    """

    id: str
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output | Figure, ...]
    front: tuple[str, ...] = ()
    titled_by: tuple[str, ...] = ()
    scripts_only: tuple[Parameter, ...] = ()
    dialog_only: tuple[Parameter, ...] = ()

    def __post_init__(self) -> None:
        everything = (*self.parameters, *self.scripts_only, *self.dialog_only)
        names = [parameter.name for parameter in everything]
        for name in names:
            if names.count(name) > 1:
                raise TypeError(f"{self.id} declares {name} twice.")
        referred_to = [*self.front, *self.titled_by]
        for parameter in everything:
            referred_to += _names_needed_by(parameter)
        for name in referred_to:
            if name not in names:
                raise TypeError(f"{self.id} needs the parameter {name}, and does not declare it.")

    def dialog_parameters(self) -> list[Parameter]:
        """Those of the dialog, with its front first."""
        return self._front_first([*self.parameters, *self.dialog_only])

    def keyword_parameters(self) -> list[Parameter]:
        """Those of the workflow, in the dialog's order."""
        return self._front_first([*self.parameters, *self.scripts_only])

    def parameter(self, name: str) -> Parameter:
        """The workflow's parameter of this name."""
        by_name = {parameter.name: parameter for parameter in self.keyword_parameters()}
        return by_name[name]

    def files(self) -> list[Output]:
        """The outputs that can be written."""
        return [output for output in self.outputs if isinstance(output, Output)]

    def figures(self) -> list[Figure]:
        """The results that are no files."""
        return [output for output in self.outputs if isinstance(output, Figure)]

    def _front_first(self, parameters: list[Parameter]) -> list[Parameter]:
        by_name = {parameter.name: parameter for parameter in parameters}
        front = [by_name[name] for name in self.front if name in by_name]
        advanced = [parameter for parameter in parameters if parameter.name not in self.front]
        return front + advanced


def _names_needed_by(parameter: Parameter) -> list[str]:
    """The other parameters without which this one cannot be shown or read."""
    if isinstance(parameter, FieldName):
        return [parameter.layer]
    if isinstance(parameter, BandNumber):
        return [parameter.raster]
    if isinstance(parameter, RasterInput) and (parameter.is_image or parameter.masks_clouds):
        return [CLOUDS.name]
    if isinstance(parameter, LayerInput) and parameter.may_be_points:
        return [setting.name for setting in table_settings()]
    return []
