"""Backups that follow no site on the route, and yet need bags.

The reserves of a balanced sample are one list for all its sites, used in order of priority.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...fieldwork.itinerary import Itinerary, Stop
from ...fieldwork.records import DONE, UNREACHABLE, read_status


def set_aside_reserves(stops: Sequence[Stop]) -> tuple[list[Stop], list[Stop]]:
    """The sites with the backups of each, and the unused reserves that belong to no one site."""
    site_keys = {stop.key for stop in stops if not stop.is_backup}
    others = []
    reserves = []
    for stop in stops:
        # A backup of a site that is not being exported has its offset from it, or names it.
        is_tied = stop.key in site_keys or stop.text("offset") or stop.text("reserve_of")
        is_settled = read_status(stop.text("status")) in (DONE, UNREACHABLE)
        if stop.is_backup and stop.text("inclusion") and not is_tied and not is_settled:
            reserves.append(stop)
        else:
            others.append(stop)
    return others, reserves


def done_without_sites(stops: Sequence[Stop], itinerary: Itinerary) -> list[Stop]:
    """The backups that were sampled, and that the itinerary left out with their sites."""
    listed_keys = {stop.key for stop in itinerary.stops}
    unlisted = [stop for stop in stops if stop.key not in listed_keys]
    return [stop for stop in unlisted if read_status(stop.text("status")) == DONE]
