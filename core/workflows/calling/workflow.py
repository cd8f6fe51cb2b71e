"""The `workflow` decorator, which joins a function to its tool's declaration."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

from ...errors import KeywordError, letting_go
from ...io.layouts.transformations import datums_of_run
from ...options.tool import Tool
from ...progress import Progress
from .arguments import read_arguments
from .docstrings import workflow_docstring
from .results import Result, with_input_files
from .runs import start_run
from .signatures import given_values, public_signature

Outcome = TypeVar("Outcome", bound=Result)

# Every workflow may ask for these two, which are no parameters of its tool.
_PROGRESS = "progress"
_RUN = "run"


@dataclass(frozen=True)
class Group:
    """Stands in a signature for some parameters that arrive together, as one `settings` object."""

    settings: type


def group(settings: type) -> Any:
    """The default of an argument that is a dataclass, whose fields are parameters of the tool."""
    return Group(settings)


def workflow(
    tool: Tool, returns: type[Outcome]
) -> Callable[[Callable[..., Outcome]], Callable[..., Outcome]]:
    """Make a function into a tool that scripts and QGIS can call.

    The function has an argument for each of the `tool`'s parameters, or takes several together by
    `group`. It receives them checked, with blanks filled in, and with rasters and layers open. It
    also receives a `progress` to report to, and the `run` to put in its result.

    The keywords, defaults and parameter list that callers see all come from the declaration. If
    the function or the class that it `returns` does not agree with that, the import fails.
    """

    def decorate(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
        _refuse_defaults(function)
        received = _keywords_of(function)
        _check_parameters(tool, received)
        _check_outputs(tool, returns)
        signature = public_signature(tool, _positional_keywords(function), returns)
        # Inputs are opened, and listed in a script's report, in the function's own order.
        by_keyword = {parameter.keyword: parameter for parameter in tool.keyword_parameters()}
        parameters = [by_keyword[keyword] for keyword in received]
        parameters += [parameter for parameter in tool.parameters if parameter.for_reader]

        @wraps(function)
        @letting_go()
        def call(*arguments: Any, **keywords: Any) -> Outcome:
            given = given_values(signature, arguments, keywords)
            progress = given.get(_PROGRESS) or Progress()
            if not isinstance(progress, Progress):
                raise KeywordError(_PROGRESS, "It must be Progress(...).")
            # A script may give one Progress to several runs, each of which has its own report.
            # Any notes that it has already are from QGIS's reading of the inputs.
            progress = dataclasses.replace(progress, notes=list(progress.notes), measured=[])
            with datums_of_run(progress):
                values = read_arguments(parameters, given, progress)
                run = start_run(tool, parameters, given, values, progress)
                result = _call_with(function, {**values, _PROGRESS: progress, _RUN: run})
            return with_input_files(result)

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = workflow_docstring(function.__doc__ or "", tool, signature, returns)
        return call

    return decorate


def _keywords_of(receiver: Callable[..., Any]) -> list[str]:
    """The parameters that a function or a settings class receives, with its groups opened up."""
    keywords = []
    for argument in inspect.signature(receiver).parameters.values():
        if isinstance(argument.default, Group):
            keywords += _keywords_of(argument.default.settings)
        elif argument.name not in (_PROGRESS, _RUN):
            keywords.append(argument.name)
    # One parameter may be wanted both by itself and in a group.
    return list(dict.fromkeys(keywords))


def _positional_keywords(function: Callable[..., Any]) -> list[str]:
    arguments = inspect.signature(function).parameters.values()
    return [argument.name for argument in arguments if argument.kind is not argument.KEYWORD_ONLY]


def _call_with(receiver: Callable[..., Outcome], values: Mapping[str, Any]) -> Outcome:
    """Call a function, or make a settings object, with the values that it asks for."""
    arguments = {}
    for argument in inspect.signature(receiver).parameters.values():
        if isinstance(argument.default, Group):
            arguments[argument.name] = _call_with(argument.default.settings, values)
        else:
            arguments[argument.name] = values[argument.name]
    return receiver(**arguments)


def _refuse_defaults(function: Callable[..., Any]) -> None:
    """A default in the function would never be used, and could disagree with the true one."""
    for argument in inspect.signature(function).parameters.values():
        if argument.default is not argument.empty and not isinstance(argument.default, Group):
            raise TypeError(
                f"Remove the default of '{argument.name}' from {function.__name__}: its "
                "declaration holds that."
            )


def _check_parameters(tool: Tool, received: list[str]) -> None:
    home = f"core/options/tools/{tool.id}.py"
    declared = [
        parameter.keyword for parameter in tool.keyword_parameters() if not parameter.for_reader
    ]
    for keyword in received:
        if keyword not in declared:
            raise TypeError(
                f"The workflow {tool.id} takes '{keyword}', which {home} does not declare."
            )
    for keyword in declared:
        if keyword not in received:
            raise TypeError(
                f"{home} declares '{keyword}', which the workflow does not take. It would be "
                "ignored."
            )


def _check_outputs(tool: Tool, returns: type[Result]) -> None:
    fields = [field.name for field in dataclasses.fields(returns)]
    for output in tool.outputs:
        if output.keyword not in fields and not hasattr(returns, output.keyword):
            raise TypeError(
                f"core/options/tools/{tool.id}.py declares the output {output.name}, and "
                f"{returns.__name__} has no '{output.keyword}'."
            )
