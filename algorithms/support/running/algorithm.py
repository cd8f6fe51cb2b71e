"""The base of every algorithm: its identity, its dialog, and errors as plain messages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ....core.errors import CancelledError, InputError, letting_go
from ....core.options.glossary import glossary
from ....core.options.kinds import LARGEST_WHOLE_NUMBER, Choice, to_keyword
from ....core.options.outputs import REPORT
from ....core.options.tool import Tool
from ....core.progress import Progress
from ....core.runtime.diagnosis import PACKAGES, install_remedy
from ....core.runtime.installing import use_installed
from ..parameters.definitions import define_destination, define_figure, define_parameter
from ..parameters.names import is_table_file, misspelling
from ..reading.values import ParameterValues
from ..writing.in_view import open_layer_ids
from ..writing.loading import OutputToLoad, on_loading
from ..writing.reports import ReportEntry, list_report
from ..writing.styles import Style
from .feedback import feedback_progress
from .repeats import note_iteration, run_in_series
from .resources import icon_path, manual_url, tr
from .settings import profile_folder
from .worker_threads import earlier_objects_spared, import_extensions_safely, keep_worker_threads

# In the configuration of a model's step: the names of outputs, parted by spaces.
NEEDED_OUTPUTS = "needed_outputs"
GROUPS = {
    "designs": "Sampling designs",
    "spectral": "Spectral analysis",
    "prospectivity": "Prospectivity",
    "geostatistics": "Geostatistics",
    "transforms": "Image transforms",
    "fieldwork": "Fieldwork",
    "results": "Results and decisions",
}


class Algorithm(QgsProcessingAlgorithm):
    """A tool in the toolbox. A run is one call of its workflow.

    The group is the folder of a subclass's module, and the help is the subclass's docstring.
    """

    # Its id, parameters and outputs.
    tool: Tool
    title: str
    # The manual's page.
    chapter: str
    # More words that the toolbox finds it by, parted by commas.
    keywords = ""
    # Whether temporary results that load into a project are saved, so that they outlast QGIS.
    keeps_results = False
    # The names of inputs that are to be drawn over the results.
    kept_in_view: Sequence[str] = ()
    # Outputs that a later step of a model reads, and so are made even if they are given no place.
    needed_outputs: Sequence[str] = ()
    # After a run: what is to be listed in the Results Viewer, and loaded into the project.
    report_entry: ReportEntry | None = None
    to_load: Sequence[OutputToLoad] = ()
    inputs_in_view: Sequence[Any] = ()

    def looks(self, result: Any) -> Mapping[str, Style]:
        """How the outputs look, by name, from the top of the map down."""
        return {}

    def labels(self) -> dict[str, str]:
        """What messages and reports call each of the workflow's keywords."""
        return {
            to_keyword(definition.name()): _label(definition)
            for definition in self.parameterDefinitions()
        }

    def name(self) -> str:
        return self.tool.id

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def tags(self) -> list[str]:
        return tr(self.keywords).split(", ")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.groupId())

    def _paragraphs(self) -> list[str]:
        lines = "\n".join(line.strip() for line in (type(self).__doc__ or "").split("\n"))
        return [tr(" ".join(paragraph.split())) for paragraph in lines.split("\n\n")]

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        paragraphs = self._paragraphs()
        for parameter in self.tool.dialog_parameters():
            if isinstance(parameter, Choice) and parameter.name in self.tool.front:
                paragraphs.append(glossary(parameter.values))
        return "\n".join(paragraph for paragraph in paragraphs if paragraph)

    def helpUrl(self) -> str:
        return manual_url(f"tools/{self.name()}", f"parameters/{self.groupId()}")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.needed_outputs = (configuration or {}).get(NEEDED_OUTPUTS, "").split()
        for parameter in self.tool.dialog_parameters():
            is_advanced = parameter.name not in self.tool.front
            self.addParameter(define_parameter(parameter, is_advanced))
        for output in self.tool.files():
            self.addParameter(define_destination(output))
        for figure in self.tool.figures():
            self.addOutput(define_figure(figure))
        report = self.outputDefinition(REPORT.name)
        if report is not None:
            # The Results Viewer lists a report under this name.
            report.setDescription(f"{self.displayName()}: {report.description().lower()}")

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """As QGIS's check, but with a message that says what is allowed."""
        note_iteration(parameters, context)
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if _is_left_to_our_reader(definition, value):
                continue
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                return False, _refusal(definition, value)
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        parameters = dict(parameters)
        for name in self.needed_outputs:
            if _is_blank_destination(parameters.get(name), context):
                parameters[name] = "TEMPORARY_OUTPUT"
        self.inputs_in_view = [parameters.get(name) for name in self.kept_in_view]
        run = partial(self._run_once, parameters, context, feedback)
        return run_in_series(run, parameters, context, feedback)

    def _run_once(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        with (
            earlier_objects_spared(),
            feedback_progress(feedback) as progress,
            _plain_errors(),
            letting_go(),
        ):
            self._check_names(parameters, progress)
            keep_worker_threads()
            import_extensions_safely()
            use_installed(profile_folder())
            progress.update(0.01)
            return self.execute(parameters, context, progress.part(0.01, 1.0))

    def execute(
        self, parameters: dict[str, Any], context: Any, progress: Progress
    ) -> dict[str, Any]:
        # Imported late, so that QGIS starts without waiting for numpy, scipy and GDAL.
        from .call import call_workflow

        return call_workflow(ParameterValues(self, parameters, context), progress)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        on_loading(context, self.to_load, open_layer_ids(self.inputs_in_view, context))
        if self.report_entry is not None:
            list_report(self.report_entry, self.icon())
        return {}

    def _check_names(self, parameters: dict[str, Any], progress: Progress) -> None:
        """QGIS ignores a misspelt name, which would silently drop a constraint."""
        known = [definition.name() for definition in self.parameterDefinitions()]
        for name in parameters.keys() - set(known):
            complaint = misspelling(name, known)
            if complaint:
                raise InputError(complaint)
            progress.warn(f"There is no parameter {name}; it is ignored.")


def _is_blank_destination(value: Any, context: Any) -> bool:
    """A batch passes an empty cell as a destination that has no place."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value, _ = value.sink.valueAsString(context.expressionContext())
    return not value


def _label(definition: Any) -> str:
    return f"{definition.description()} ({definition.name()})"


def _is_left_to_our_reader(definition: Any, value: Any) -> bool:
    """Ours takes more rasters and tables by their paths than QGIS's does, and explains itself."""
    if definition.type() == "source":
        return is_table_file(value)
    if definition.type() in ("raster", "multilayer"):
        items = value if isinstance(value, list) else [value]
        return len(items) > 0 and all(item and isinstance(item, str) for item in items)
    return False


def _refusal(definition: Any, value: Any) -> str:
    label = _label(definition)
    if value in (None, "", " ", []):
        return f"{label} is required."
    refusal = f"{label} cannot be '{value}'."
    if definition.type() == "enum":
        return f"{refusal} Choose from: {', '.join(definition.options())}."
    if definition.type() == "number":
        return f"{refusal} {_number_wanted(definition)}"
    if definition.type() == "source" and isinstance(value, list):
        return f"{refusal} Give one layer: 'Merge vector layers' joins several."
    if definition.type() == "source":
        return f"{refusal} It cannot be opened as a vector layer."
    return refusal


def _number_wanted(definition: Any) -> str:
    # For no limit, QGIS has the largest number that it can hold.
    bounds = []
    if abs(definition.minimum()) < LARGEST_WHOLE_NUMBER:
        bounds.append(f"at least {definition.minimum():g}")
    if abs(definition.maximum()) < LARGEST_WHOLE_NUMBER:
        bounds.append(f"at most {definition.maximum():g}")
    if not bounds:
        return "Give a number."
    return f"Give a number, {' and '.join(bounds)}."


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Show what the user can mend as a message, without a traceback."""
    try:
        yield
    except InputError as error:
        raise QgsProcessingException(str(error)) from None
    except CancelledError:
        # Returning quietly would make qgis_process exit with 0.
        raise QgsProcessingException(tr("Cancelled. This tool wrote nothing.")) from None
    except MemoryError:
        raise QgsProcessingException(
            tr("The computer ran out of memory. Use a smaller area or larger cells.")
        ) from None
    except OSError as error:
        raise QgsProcessingException(f"A file could not be read or written: {error}.") from None
    except ModuleNotFoundError as error:
        package = (error.name or "").split(".")[0]
        if package not in PACKAGES:
            raise
        raise QgsProcessingException(
            f"OptiSample needs {package}. {install_remedy(package)}"
        ) from None
