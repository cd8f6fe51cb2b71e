"""The base of every algorithm: identity, progress, errors, and outputs that appear only on success."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputDefinition
from qgis.PyQt.QtGui import QIcon

from ....core.errors import CancelledError, InputError, letting_go
from ....core.options.table import to_keyword
from ....core.progress import Progress
from ....core.runtime.diagnosis import PACKAGES, install_remedy
from ....core.runtime.installing import use_installed
from ..parameters.glossary import glossary
from ..parameters.kinds import define, is_table_file, misspelling, with_advanced
from ..parameters.tables import with_table_settings
from ..reading.values import Values
from ..writing.loading import name_report
from ..writing.styles import Style
from .feedback import feedback_progress
from .resources import icon_path, manual_url, tr
from .settings import profile_folder
from .worker_threads import earlier_objects_spared, import_extensions_safely, keep_worker_threads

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
    """The id is the name of a subclass's module, the group is that module's folder, and the help is its docstring.

    A run is one call of the workflow of the same id, whose keywords are the parameters' names in lower case.
    """

    title: str
    # The inputs that the dialog shows at first, in order; the manual's page; and more words that the toolbox finds.
    plain: tuple[str, ...] = ()
    chapter: str
    keywords = ""
    # Whether temporary results that load into a project are saved, so that they outlast QGIS.
    keeps_results = False
    # After a run: the report's path, and its name in the Results Viewer.
    report_entry: tuple[str, str] | None = None

    def declare(self) -> Sequence[Any]:
        """The parameters, and any results that are not files."""
        raise NotImplementedError

    def looks(self, result: Any) -> Mapping[str, Style]:
        """How the outputs look, by name, from the top of the map down."""
        return {}

    def labels(self) -> dict[str, str]:
        """What messages and reports call each of the workflow's keywords."""
        return {to_keyword(one.name()): _label(one) for one in self.parameterDefinitions()}

    def name(self) -> str:
        return type(self).__module__.split(".")[-1]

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
        lists = [
            one.options()
            for one in self.parameterDefinitions()
            if one.type() == "enum" and one.name() in self.plain
        ]
        return "\n".join([*self._paragraphs(), *filter(None, map(glossary, lists))])

    def helpUrl(self) -> str:
        return manual_url(f"tools/{self.name()}", f"parameters/{self.groupId()}")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        declared = with_table_settings(self.declare())
        results = [one for one in declared if isinstance(one, QgsProcessingOutputDefinition)]
        for definition in with_advanced(
            [define(one, self.name()) for one in declared if one not in results], self.plain
        ):
            self.addParameter(definition)
        for result in results:
            self.addOutput(result)
        if (report := self.outputDefinition("REPORT")) is not None:
            # The Results Viewer lists a report under this name.
            report.setDescription(f"{self.displayName()}: {report.description().lower()}")

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """As QGIS's check, but rasters named by path are left to our reader, which takes more and explains itself."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            paths = value if isinstance(value, list) else [value]
            if (
                definition.type() in ("raster", "multilayer")
                and paths
                and all(path and isinstance(path, str) for path in paths)
            ):
                continue
            if definition.type() == "source" and is_table_file(value):
                continue
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                return False, _refusal(definition, value)
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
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

        return call_workflow(Values(self, parameters, context), progress)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self.report_entry is not None:
            name_report(*self.report_entry)
        return {}

    def _check_names(self, parameters: dict[str, Any], progress: Progress) -> None:
        """QGIS ignores a misspelt name, which would silently drop a constraint."""
        known = [definition.name() for definition in self.parameterDefinitions()]
        for name in parameters.keys() - set(known):
            if complaint := misspelling(name, known):
                raise InputError(complaint)
            progress.warn(f"There is no parameter {name}; it is ignored.")


def _label(definition: Any) -> str:
    return f"{definition.description()} ({definition.name()})"


def _refusal(definition: Any, value: Any) -> str:
    label = _label(definition)
    if value in (None, "", " ", []):
        return f"{label} is required."
    wanted = ""
    if definition.type() == "enum":
        wanted = f" Choose from: {', '.join(definition.options())}."
    elif definition.type() == "number":
        limits = (("at least", definition.minimum()), ("at most", definition.maximum()))
        bounds = " and ".join(f"{word} {limit:g}" for word, limit in limits if abs(limit) < 2e9)
        wanted = f" Give a number{', ' + bounds if bounds else ''}."
    elif definition.type() == "source":
        wanted = (
            " Give one layer: 'Merge vector layers' joins several."
            if isinstance(value, list)
            else " It cannot be opened as a vector layer."
        )
    return f"{label} cannot be '{value}'.{wanted}"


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
