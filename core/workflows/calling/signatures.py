"""A workflow's signature as its callers see it, and the keywords that they gave."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from ...options.inputs import LayerInput, RasterInput
from ...options.kinds import Parameter, to_keyword
from ...options.tool import Tool
from .groups import GROUP_MEMBERS, PUBLIC_GROUPS, is_group, open_groups


def public_signature(tool: Tool, positional: Sequence[str], returns: type) -> inspect.Signature:
    """The `positional` inputs first, then every other parameter as a keyword."""
    by_keyword = {parameter.keyword: parameter for parameter in tool.keyword_parameters()}
    arguments = []
    for keyword in positional:
        arguments.append(_argument(by_keyword[keyword], is_positional=True))
    for keyword, parameter in by_keyword.items():
        if keyword not in positional:
            arguments.append(_argument(parameter, is_positional=False))
    for keyword, class_name in PUBLIC_GROUPS.items():
        if all(member in by_keyword for member in GROUP_MEMBERS[keyword]):
            arguments.append(_optional_object(keyword, class_name))
    arguments.append(_optional_object("progress", "Progress"))
    return inspect.Signature(arguments, return_annotation=returns.__name__)


def _argument(parameter: Parameter, is_positional: bool) -> inspect.Parameter:
    annotation = parameter.python_type()
    if parameter.required:
        default: Any = inspect.Parameter.empty
    elif isinstance(parameter, (RasterInput, LayerInput)) and parameter.several:
        default = ()
    else:
        default = parameter.default
    if default is None:
        annotation += " | None"
    kind: Any = inspect.Parameter.KEYWORD_ONLY
    if is_positional:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(parameter.keyword, kind, default=default, annotation=annotation)


def _optional_object(keyword: str, class_name: str) -> inspect.Parameter:
    annotation = f"{class_name} | None"
    return inspect.Parameter(
        keyword, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def given_values(
    signature: inspect.Signature, arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """What a caller gave, by keyword, with every group opened up.

    An unknown or missing keyword is a `TypeError`, as for any function.
    """
    plain = {}
    groups = {}
    for name, value in keywords.items():
        # A dict of keywords may spell `lambda_` without its underscore.
        keyword = to_keyword(name) if name.islower() else name
        if is_group(keyword, signature.parameters):
            groups[keyword] = value
        else:
            plain[keyword] = value
    given = signature.bind(*arguments, **plain).arguments
    return open_groups({**given, **groups}, signature.parameters)
