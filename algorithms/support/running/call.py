"""One run: parameters to keywords, a call of the workflow, and its result to layers and numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ....core import workflows
from ....core.errors import InputError, KeywordError
from ....core.io.layouts.transformations import datums_of_run
from ....core.io.vectors.features import plain_value
from ....core.options.outputs import REPORT, Output
from ....core.options.tool import Tool
from ....core.progress import Progress
from ....core.runtime.compilation import kernel_settings
from ....core.runtime.diagnosis import numba_advice
from ....core.words import counted
from ..reading.arguments import Arguments
from ..reading.datums import chosen_operations
from ..reading.values import ParameterValues
from ..writing.keeping import TemporaryLayerSaver
from ..writing.loading import OutputToLoad, on_loading
from ..writing.outputs import Outputs
from .settings import numba_switch


def call_workflow(values: ParameterValues, progress: Progress) -> dict[str, Any]:
    """Run an algorithm's workflow, and return its outputs and figures by name."""
    algorithm = values.algorithm
    tool: Tool = algorithm.tool
    outputs = Outputs(values, progress)
    try:
        outputs.reserve()
        with (
            kernel_settings(_kernel_listener(progress), numba_switch()),
            datums_of_run(progress, chosen_operations(values.context)),
        ):
            workflow = getattr(workflows, tool.id)
            keywords = Arguments(values, outputs, progress.redirected()).keywords()
            outputs.spare_other_layers()
            result = workflow(**keywords, progress=progress)
            outputs.styles = algorithm.looks(result)
            result.deliver(outputs)
            figures = _figures(tool, result)
        progress.update(1.0)
        outputs.commit()
    except KeywordError as error:
        label = outputs.labels.get(error.keyword, error.keyword)
        raise InputError(f"{label}: {error.cause}") from None
    finally:
        outputs.clean_up()
    made = [output for output in tool.files() if output.keyword in outputs.made]
    destinations = {output.name: outputs.destinations[output.keyword] for output in made}
    _prepare_loading(values, outputs, made, result.record.subject)
    return {**destinations, **figures}


def _kernel_listener(progress: Progress) -> Callable[[str, bool], None]:
    """Passes on what is said of compiling, each message once."""
    heard = set()

    def listen(message: str, is_problem: bool) -> None:
        if message in heard:
            return
        heard.add(message)
        if is_problem:
            # It is about this computer and not the result, so it stays out of the report.
            progress.on_warning(numba_advice(message))
        else:
            progress.info(message)

    return listen


def _prepare_loading(
    values: ParameterValues, outputs: Outputs, made: list[Output], subject: str
) -> None:
    """Say how each output is to be named, styled and kept, if QGIS loads it."""
    algorithm = values.algorithm
    title = algorithm.displayName()
    if subject:
        title = f"{subject}: {title}"
    algorithm.report_entry = None
    temporary_report = ""
    if REPORT.keyword in outputs.made:
        report = outputs.destinations[REPORT.keyword]
        algorithm.report_entry = (report, title)
        if REPORT.keyword in outputs.temporary:
            temporary_report = report
    saver = TemporaryLayerSaver(title, temporary_report)

    styled = list(outputs.styles)
    for output in made:
        label = algorithm.parameterDefinition(output.name).description()
        # Layers without a style go under those that have one.
        place = styled.index(output.name) if output.name in styled else len(styled)
        style = outputs.styles.get(output.name)
        to_load = OutputToLoad(outputs.destinations[output.keyword], style, place=place)
        if output.keyword in outputs.temporary:
            to_load.name = _layer_name(subject, label, outputs.counts.get(output.keyword))
            if algorithm.keeps_results:
                file_name = "_".join(label.lower().split())
                to_load.keep = partial(saver.keep, file_name, style)
        on_loading(values.context, to_load)


def _layer_name(subject: str, label: str, count: int | None) -> str:
    """Such as "Alunite: 30 sites", or "Cd: kriging variance"."""
    content = label
    starts_with_acronym = label[:2].isupper()
    if not starts_with_acronym:
        content = label[0].lower() + label[1:]
    if count is not None and content.endswith(("sites", "targets")) and content.count(" ") < 2:
        singular = content.removeprefix("sampling ").removesuffix("s")
        content = counted(count, singular)
    if subject:
        return f"{subject}: {content}"
    return content[0].upper() + content[1:]


def _figures(tool: Tool, result: Any) -> dict[str, Any]:
    """As plain values, since qgis_process prints a numpy number as nothing."""
    figures = {}
    for figure in tool.figures():
        value = getattr(result, figure.keyword)
        if value is not None:
            figures[figure.name] = plain_value(value)
    return figures
