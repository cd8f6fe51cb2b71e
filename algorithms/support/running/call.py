"""One run: parameters to keywords, a call of the workflow, and its result to layers, files and numbers."""

from __future__ import annotations

from functools import partial
from typing import Any

from ....core import workflows
from ....core.errors import InputError, KeywordError
from ....core.io.vectors.features import plain_value
from ....core.options.table import to_keyword
from ....core.progress import Progress
from ....core.runtime.compilation import kernel_settings
from ....core.runtime.diagnosis import numba_advice
from ....core.words import counted
from ..reading.arguments import Arguments
from ..reading.values import Values
from ..writing.keeping import Keeper
from ..writing.loading import Arrival, on_loading
from ..writing.outputs import Outputs
from .settings import numba_switch


def call_workflow(values: Values, progress: Progress) -> dict[str, Any]:
    algorithm, outputs, heard = values.algorithm, Outputs(values, progress), set[str]()

    def listen(message: str, is_problem: bool) -> None:
        if message not in heard:
            heard.add(message)
            progress.on_warning(numba_advice(message)) if is_problem else progress.info(message)

    try:
        outputs.reserve()
        with kernel_settings(listen, numba_switch()):
            workflow = getattr(workflows, algorithm.name())
            arguments = Arguments(values, outputs, progress.redirected()).of(workflow)
            outputs.spare_other_layers()
            result = workflow(**arguments, progress=progress)
            outputs.styles = algorithm.looks(result)
            result.deliver(outputs)
            figures = _figures(algorithm, result)
        progress.update(1.0)
        outputs.commit()
    except KeywordError as error:
        raise InputError(
            f"{outputs.labels.get(error.keyword, error.keyword)}: {error.cause}"
        ) from None
    finally:
        outputs.clean_up()
    made = {keyword.upper(): outputs.destinations[keyword] for keyword in outputs.made}
    _prepare_loading(values, outputs, result.record.subject)
    return {**made, **figures}


def _prepare_loading(values: Values, outputs: Outputs, subject: str) -> None:
    algorithm, order = values.algorithm, list(outputs.styles)
    title = f"{subject}: {algorithm.displayName()}" if subject else algorithm.displayName()
    report = outputs.destinations["report"] if "report" in outputs.made else ""
    algorithm.report_entry = (report, title) if report else None
    keeper = Keeper(title, report if "report" in outputs.temporary else "")
    for keyword in outputs.made:
        name, label = keyword.upper(), algorithm.parameterDefinition(keyword.upper()).description()
        arrival = Arrival(
            outputs.destinations[keyword],
            outputs.styles.get(name),
            place=[*order, name].index(name),
        )
        if keyword in outputs.temporary:
            arrival.name = _layer_name(subject, label, outputs.counts.get(keyword))
            if algorithm.keeps_results:
                arrival.keep = partial(keeper.keep, "_".join(label.lower().split()), arrival.style)
        on_loading(values.context, arrival)


def _layer_name(subject: str, label: str, count: int | None) -> str:
    """Such as "Alunite: 30 sites", or "Cd: kriging variance"."""
    content = label if label[:2].isupper() else label[0].lower() + label[1:]
    if count is not None and content.endswith(("sites", "targets")) and content.count(" ") < 2:
        content = counted(count, content.removeprefix("sampling ")[:-1])
    return f"{subject}: {content}" if subject else content[0].upper() + content[1:]


def _figures(algorithm: Any, result: Any) -> dict[str, Any]:
    """As plain values, since qgis_process prints a numpy number as nothing."""
    kinds = ("outputNumber", "outputString")
    names = [output.name() for output in algorithm.outputDefinitions() if output.type() in kinds]
    return {
        name: plain_value(value)
        for name in names
        if (value := getattr(result, to_keyword(name))) is not None
    }
