"""Before a route is planned: which stops are still to visit, and whether the backups fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..progress import Progress
from ..words import listed
from .itinerary import Stop
from .records import DONE, UNREACHABLE, read_status

_SETTLED = (DONE, UNREACHABLE)
_MOST_SETTLED_NAMED = 40
_MOST_STRAYS_NAMED = 20


def set_aside_settled(stops: list[Stop], progress: Progress) -> tuple[list[Stop], list[Stop]]:
    """The stops still to visit, and those that are done or unreachable, with their backups.

    If no site is still to visit, all are visited again.
    """
    statuses = [_status(stop) for stop in stops]
    site_keys = set()
    planned_keys = set()
    replaced_keys = set()
    for stop, status in zip(stops, statuses):
        if not stop.is_backup:
            site_keys.add(stop.key)
            if status not in _SETTLED:
                planned_keys.add(stop.key)
        elif status == DONE:
            replaced_keys.add(stop.key)
    open_keys = planned_keys - replaced_keys
    if not open_keys:
        if any(status in _SETTLED for status in statuses):
            progress.warn(
                "No site is marked as still planned, so the route goes to them all again."
            )
        return stops, []

    waiting = []
    settled = []
    for stop, status in zip(stops, statuses):
        if stop.is_backup and stop.key in open_keys:
            # It stays with its site, whatever its own status.
            waiting.append(stop)
        elif status in _SETTLED:
            settled.append(replace(stop, trouble=f"marked as {status}"))
        elif not stop.is_backup and stop.key in replaced_keys:
            settled.append(replace(stop, trouble="its backup was done"))
        elif stop.is_backup and stop.key in site_keys:
            # Its site is settled, so it is not needed.
            settled.append(stop)
        else:
            waiting.append(stop)

    labels = [stop.label for stop in settled if stop.trouble]
    if labels:
        progress.warn(
            "These sites are done or unreachable, so they are listed but not on the route: "
            f"{listed(labels, _MOST_SETTLED_NAMED)}."
        )
    return waiting, settled


def _status(stop: Stop) -> str | None:
    fields = {title.lower(): cell for title, cell in stop.attributes.items()}
    return read_status(fields.get("status"))


def warn_of_stray_backups(sites: list[Stop], backups: list[Stop], progress: Progress) -> None:
    """A backup records its design, or else how far it is from its own site."""
    designs = {site.text("design_id") for site in sites} - {""}
    foreign = {backup.text("design_id") for backup in backups} - designs - {""}
    if designs and foreign:
        progress.warn(
            f"The backups of {listed(sorted(foreign))} belong to another design than the sites, "
            f"which are of {listed(sorted(designs))}."
        )
        return
    site_points = {site.key: site.point for site in sites}
    stray_keys = []
    for backup in backups:
        offset = backup.attributes.get("offset")
        if backup.key not in site_points or not isinstance(offset, (int, float)):
            continue
        distance = np.linalg.norm(backup.point - site_points[backup.key])
        # Each is measured on a plane of its own, true to 2%.
        tolerance = 0.05 * offset + 1
        if abs(distance - offset) > tolerance:
            stray_keys.append(backup.key)
    if stray_keys:
        keys = ", ".join(stray_keys[:_MOST_STRAYS_NAMED])
        progress.warn(
            f"The backups of sites {keys} are not as far from them as their field 'offset' says. "
            "They may belong to another design."
        )
