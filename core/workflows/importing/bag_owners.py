"""Which sites filled each bag: those of the list, unless the crew recorded otherwise."""

from __future__ import annotations

import re
from typing import Any

from ...errors import InputError
from ...fieldwork.bag_fields import codes_in
from ...fieldwork.records import DONE, UNREACHABLE, is_backup, read_status
from ...progress import Progress
from ...samples.labels import cell_text
from ...words import listed
from .bag_list import BagList, bag_code
from .bag_sites import BagSites, site_name

_Fields = list[dict[str, Any]]


def bag_owners(bag_list: BagList, sites: BagSites, progress: Progress) -> dict[str, list[int]]:
    """By each bag's code, the rows of its sites. The crew's own numbers are among the codes."""
    fields = sites.layer.records()
    claims = _recorded_numbers(fields, sites)
    by_key = {key: _increments_taken(rows, fields) for key, rows in sites.members.items()}
    owners = {code: by_key.get(bag.key, []) for code, bag in bag_list.bags.items()}
    claimants = {row for rows in claims.values() for row in rows}

    moved = []
    for code, rows in claims.items():
        bag = bag_list.bags.get(code)
        if bag is not None and not bag.key:
            continue
        members = [] if bag is None else sites.members.get(bag.key, [])
        if len(members) > 1:
            # One more increment went into a composite's bag.
            rows = list(dict.fromkeys([*owners[code], *rows]))
        elif len(rows) > 1 and not all(cell_text(fields[row].get("composite")) for row in rows):
            if bag is None:
                # It may be from an earlier survey. If it has results, they are named as strays.
                continue
            names = listed(site_name(fields[row], row) for row in rows)
            raise InputError(
                f"The sample {bag.number} is in the sample_no of several "
                f"sites: {names}. Leave it at the one that it is from."
            )
        if bag is not None and rows != owners[code]:
            # Its set goes with it, unless the set's own site was sampled and names no other bag.
            is_lent = any(_status(fields[row]) == DONE and row not in claimants for row in members)
            for other_code, other in bag_list.bags.items():
                is_free = other_code not in claims and (len(members) > 1 or not is_lent)
                if other.key == bag.key and is_free:
                    owners[other_code] = rows
            if not bag.is_spare:
                moved.append(f"{bag.number} to {site_name(fields[rows[-1]], rows[-1])}")
        owners[code] = rows
    if moved:
        progress.warn(
            "These bags were listed for other sites, but go where the field sample_no has them, "
            f"as do any unused ones of their sets: {listed(moved)}."
        )
    return owners


def _status(fields: dict[str, Any]) -> str | None:
    return read_status(fields.get("status"))


def _recorded_numbers(fields: _Fields, sites: BagSites) -> dict[str, list[int]]:
    """By each code that the crew entered, the rows where it did."""
    claims: dict[str, list[int]] = {}
    for row, site in enumerate(fields):
        # The list has its sites' own sample_no under another name.
        text = cell_text(site.get("sample_no" if sites.is_given[row] else "layer_sample_no"))
        numbers = codes_in(text) or re.split(r"\s*[;,]\s*", text)
        for code in dict.fromkeys(map(bag_code, filter(None, numbers))):
            claims.setdefault(code, []).append(row)
    return claims


def _increments_taken(rows: list[int], fields: _Fields) -> list[int]:
    """A composite's increments that were reached, and the backups that were done in their place."""
    if len(rows) == 1:
        return rows
    planned = [row for row in rows if not is_backup(fields[row])]
    backups = [row for row in rows if is_backup(fields[row]) and _status(fields[row]) == DONE]
    replaced = set()
    for row in backups:
        replaced.add(cell_text(fields[row].get("reserve_of") or fields[row].get("site_id")))
    taken = []
    for row in planned:
        status = _status(fields[row])
        is_replaced = cell_text(fields[row].get("site_id")) in replaced and status != DONE
        if status != UNREACHABLE and not is_replaced:
            taken.append(row)
    return [*taken, *backups] or planned or rows
