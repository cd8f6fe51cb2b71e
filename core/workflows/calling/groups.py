"""Several keywords given as one: `constraints=Constraints(...)` and `search=Search(...)`."""

from __future__ import annotations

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


def open_groups(given: Mapping[str, Any], accepted: Collection[str]) -> dict[str, Any]:
    """What was `given`, with each group replaced by the keywords in it.

    A keyword that is given by itself overrides the group's, unless it is blank.
    """
    opened = dict(given)
    for keyword in GROUP_MEMBERS:
        if not is_group(keyword, accepted):
            continue
        for member, value in _contents(keyword, opened.pop(keyword, None), accepted).items():
            if is_blank(opened.get(member)):
                opened[member] = value
    return opened


def _contents(keyword: str, group: Any, accepted: Collection[str]) -> Mapping[str, Any]:
    """The items of a dict, or the attributes of an object."""
    if is_blank(group):
        return {}
    contents = group if isinstance(group, Mapping) else getattr(group, "__dict__", None)
    # Anything that is no member would be a setting silently lost.
    if contents is None or not set(contents) <= set(_members_at_any_depth(keyword, accepted)):
        raise _wrong_group(keyword, group)
    return contents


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
