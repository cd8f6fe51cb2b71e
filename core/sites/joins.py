"""The record's fields under the names that a join has given them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from . import fields

# What a join adds to the second of two fields that have one name.
_CLASH_ENDING = r"(_\d|_[xy]|\.[xy])?"


def titles_of_names(titles: Sequence[str]) -> list[str]:
    """The columns of a table that name a design's units and strata. Field 1.10 is not field 1.1."""
    if not any(fields.as_field(title).endswith(fields.VERSION) for title in titles):
        return []
    renamed = titles_before_join(titles)
    names = (fields.UNIT, fields.STRATUM)
    return [title for title in titles if renamed.get(title, title.lower()) in names]


def titles_before_join(titles: Sequence[str]) -> dict[str, str]:
    """By their present titles, the proper ones of fields that a join has renamed or displaced.

    >>> titles_before_join(["Pb", "sites_stratum", "sites_design_id", "sites_record_ver"])
    {'sites_stratum': 'stratum', 'sites_design_id': 'design_id', 'sites_record_ver': 'record_ver'}
    >>> titles_before_join(["value", "unit", "unit_2", "unit_ha", "record_ver"])
    {'unit_2': 'unit', 'unit': 'value_unit'}
    """
    marks = [title for title in titles if title.lower().endswith(fields.VERSION)]
    if not marks:
        return {}
    prefix = min(marks, key=len)[: -len(fields.VERSION)].lower()
    by_lower_case = {title.lower(): title for title in titles}
    renamed = {}
    if prefix:
        for name in (*fields.ALL_FIELDS, "lon", "lat"):
            title = by_lower_case.get(prefix + name) or by_lower_case.get(prefix + name[:10])
            if title and (name not in by_lower_case or name == fields.UNIT):
                renamed[title] = name
        renamed = {title: renamed[title] for title in titles if title in renamed}

    # A long table has a 'unit' of its own. The design's is the one just before unit_ha.
    hectares = by_lower_case.get(prefix + fields.UNIT_HECTARES)
    if hectares is None:
        return renamed
    parcel = titles[list(titles).index(hectares) - 1]
    if not re.fullmatch(re.escape(prefix + fields.UNIT) + _CLASH_ENDING, parcel.lower()):
        return renamed
    if parcel.lower() != fields.UNIT:
        renamed[parcel] = fields.UNIT
    for title in titles:
        if title != parcel and re.fullmatch(fields.UNIT + _CLASH_ENDING, title.lower()):
            renamed[title] = f"{title}_of_value" if "value_unit" in by_lower_case else "value_unit"
    return renamed
