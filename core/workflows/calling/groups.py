"""Several keywords given as one: `constraints=Constraints(...)` and `search=Search(...)`."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from ...errors import KeywordError
from ...options.parameters.designs import (
    CONSTRAINTS,
    SEARCH,
)
from .arguments import is_blank
from .former_groups import FORMER_GROUPS

# The class that each takes, which is named and not imported, since most tools have no use for it.
PUBLIC_GROUPS = {"constraints": "Constraints", "search": "Search"}
GROUP_MEMBERS = {
    "constraints": tuple(parameter.keyword for parameter in CONSTRAINTS),
    "search": tuple(parameter.keyword for parameter in SEARCH),
    **FORMER_GROUPS,
}


def is_group(keyword: str, accepted: Collection[str]) -> bool:
    """Whether a keyword holds several others, for a workflow with these `accepted` keywords."""
    if keyword in PUBLIC_GROUPS:
        return keyword in accepted
    if keyword in accepted or keyword not in FORMER_GROUPS:
        return False
    first_member = FORMER_GROUPS[keyword][0]
    return first_member in accepted


def open_group(keyword: str, value: Any, accepted: Collection[str]) -> dict[str, Any]:
    """The keywords in a group, which is a dataclass or a dict, and may hold other groups."""
    if is_blank(value):
        return {}
    if isinstance(value, Mapping):
        contents = dict(value)
    elif dataclasses.is_dataclass(value):
        contents = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    else:
        raise _wrong_group(keyword, value)
    opened: dict[str, Any] = {}
    for name, item in contents.items():
        if name not in _members_at_any_depth(keyword, accepted):
            # It would be a setting silently lost.
            raise _wrong_group(keyword, value)
        if is_group(name, accepted):
            opened = {**open_group(name, item, accepted), **opened}
        elif not is_blank(item):
            opened[name] = item
    return opened


def _members_at_any_depth(keyword: str, accepted: Collection[str]) -> list[str]:
    members = []
    for member in GROUP_MEMBERS[keyword]:
        if is_group(member, accepted):
            members += [member, *_members_at_any_depth(member, accepted)]
        elif member in accepted:
            members.append(member)
    return members


def _wrong_group(keyword: str, value: Any) -> KeywordError:
    if keyword in PUBLIC_GROUPS:
        wanted = f"{PUBLIC_GROUPS[keyword]}(...)"
    else:
        wanted = f"a dict of {', '.join(FORMER_GROUPS[keyword])}"
    return KeywordError(keyword, f"It must be {wanted}, not {value!r:.200}.")
