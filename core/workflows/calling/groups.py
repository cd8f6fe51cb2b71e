"""Several keywords given as one: `constraints=Constraints(...)` and `search=Search(...)`."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...design.annealing import Search
from ...errors import KeywordError
from ...options.parameters.designs import ACCESS_DISTANCE, EXCLUDE_BUFFER, MIN_DISTANCE
from .arguments import is_blank
from .former_groups import FORMER_GROUPS
from .sources import LayerSource, RasterSource


@dataclass(frozen=True)
class Constraints:
    """Where sites may go, to give to any design as `constraints`.

    Each may also be given to the design as a keyword of its own. Layers may be in any CRS.

    Parameters
    ----------
    study_area : path or Features, optional
        Polygons round the ground to be represented. By default, every cell with data.
    existing : path, Features or array, optional
        Sites already sampled. They count towards the design, and never move.
    exclude : path or Features, optional
        Features that take no site. That ground is still represented.
    exclude_buffer : float, default 0.0
        Metres on the ground round `exclude` that take no site either.
    access : path or Features, optional
        Roads, tracks or land that the sites must be near.
    access_distance : float, default 100.0
        The most metres from a site to `access`. With polygons, 0 keeps sites inside them.
    min_distance : float, default 0.0
        The least metres between new sites, and from existing ones.
    cost : path or ArrayRaster, optional
        The cost of a site in each cell, in any unit. Cells without a cost take no site.
    budget : float, optional
        The most that all new sites may cost, in the unit of `cost`. By default there is no limit.

    Examples
    --------
    >>> Constraints(access="roads.gpkg", access_distance=250).min_distance
    0.0
    """

    study_area: LayerSource | None = None
    existing: LayerSource | None = None
    exclude: LayerSource | None = None
    exclude_buffer: float | None = EXCLUDE_BUFFER.default
    access: LayerSource | None = None
    access_distance: float | None = ACCESS_DISTANCE.default
    min_distance: float | None = MIN_DISTANCE.default
    cost: RasterSource | None = None
    budget: float | None = None


PUBLIC_GROUPS: dict[str, type] = {"constraints": Constraints, "search": Search}
GROUP_MEMBERS = {
    "constraints": tuple(field.name for field in dataclasses.fields(Constraints)),
    "search": tuple(field.name for field in dataclasses.fields(Search)),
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
        wanted = f"{PUBLIC_GROUPS[keyword].__name__}(...)"
    else:
        wanted = f"a dict of {', '.join(FORMER_GROUPS[keyword])}"
    return KeywordError(keyword, f"It must be {wanted}, not {value!r:.200}.")
