"""Stops as the things that fill bags: sites, backups, composites and spares."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError
from ...fieldwork.bag_fields import BAG_KEY, BAGS, codes_in, read_bags
from ...fieldwork.bag_numbers import sample_number, source_key
from ...fieldwork.bags import BACKUP, COMPOSITE, SITE, SPARE, Bag, BagSettings, BagSource
from ...fieldwork.itinerary import Stop
from ...fieldwork.records import DONE, UNREACHABLE, read_status
from ...io.tables.text import parse_number
from ...progress import Progress
from ...samples.table import SampleKind
from ...words import listed

_SITES_PER_SPARE = 20
_FEWEST_SPARES = 2
_MOST_SPARES = 10


def earlier_bags(stop: Stop) -> list[Bag]:
    """Those that an earlier export gave a stop. Without its key, a field 'bags' is the user's."""
    if not stop.text(BAG_KEY):
        return []
    return read_bags(stop.text(BAGS))


def with_bag_keys(
    stops: Sequence[Stop], name_field: str, settings: BagSettings, progress: Progress
) -> list[Stop]:
    """The stops, each with the key that its sample numbers come from."""
    earlier_spares = _earlier_spares(stops, settings)
    composites = {}
    for stop in stops:
        if stop.text("composite") and not stop.is_backup:
            own = [title for title in stop.attributes if title.lower() == "composite"]
            composites[stop.key] = {title: stop.attributes[title] for title in own}
    keyed = []
    by_place = []
    for stop in stops:
        key = stop.text(BAG_KEY)
        attributes = {}
        for title, cell in stop.attributes.items():
            if title.lower() not in (BAGS, BAG_KEY):
                attributes[title] = cell
            elif title.lower() == BAGS and not key and cell and not codes_in(str(cell)):
                attributes[f"layer_{title}"] = cell
        attributes[BAGS] = stop.text(BAGS) if key else ""

        codes = codes_in(stop.text("sample_no"))
        if not key and codes:
            # A site that was added in the field keeps the spare bags that it took.
            key = earlier_spares.get(codes[0], "")
        # Two crews may each add a site, and both be given the next site_id.
        is_designed = stop.text("design_id") and stop.text("design") != "added"
        if not key and is_designed and stop.text("site_id"):
            key = source_key(stop.text("design_id"), stop.text("site_id"), stop.role)
        if not key:
            key = _key_by_place(stop, name_field)
            by_place.append(stop)
        if stop.is_backup and not stop.text("composite") and stop.key in composites:
            # The backup of an increment goes in the same bag as that would have.
            attributes.update(composites[stop.key])
        keyed.append(replace(stop, attributes={**attributes, BAG_KEY: key}))
    _require_distinct_keys(keyed)
    _tell_of_keys_by_place(by_place, progress)
    return keyed


def _key_by_place(stop: Stop, name_field: str) -> str:
    """Another layer may well have a site 7 too, and a filter changes the numbers of the rows."""
    name = stop.text("site_id") or stop.text(name_field.lower()) or stop.text("name")
    # Nine figures are a centimetre, in metres and in degrees.
    x, y = (f"{coordinate:.9g}" for coordinate in stop.place)
    return source_key(name, x, y, stop.role)


def _require_distinct_keys(stops: Sequence[Stop]) -> None:
    counts = Counter(stop.text(BAG_KEY) for stop in stops)
    labels = [stop.label for stop in stops if counts[stop.text(BAG_KEY)] > 1]
    if labels:
        raise InputError(
            f"These sites cannot be told apart, and would get the same bags: {listed(labels)}. "
            f"Give each a site_id of its own, and clear the field {BAG_KEY} of any that is a copy."
        )


def _tell_of_keys_by_place(stops: Sequence[Stop], progress: Progress) -> None:
    if not stops:
        return
    progress.info(
        "The sample numbers of sites with no design_id go by their names and coordinates. To keep "
        "them for a site that is then moved or reprojected, export the field project's layer."
    )
    changed = []
    for stop in stops:
        has_moved = (parse_number(stop.text("moved_m")) or 0.0) > 0.01
        if has_moved or codes_in(stop.text("sample_no")):
            changed.append(stop.label)
    if changed:
        progress.warn(
            "These sites were moved or added, and get other sample numbers than any that they "
            f"had: {listed(changed)}. Keep the earlier list of samples for bags that are full."
        )


def _spare_keys(site_keys: Sequence[str], count: int) -> list[str]:
    """They depend on all the sites, so that two crews with parts of a layer share no spares."""
    of_all = source_key(*sorted(site_keys))
    return [source_key(of_all, SPARE, str(number)) for number in range(count)]


def _earlier_spares(stops: Sequence[Stop], settings: BagSettings) -> dict[str, str]:
    """By the code of each spare bag of the export that the stops came from, that spare's key."""
    site_keys = [stop.text(BAG_KEY) for stop in stops if stop.text(BAG_KEY) and not stop.is_backup]
    keys_by_code = {}
    for key in _spare_keys(site_keys, _MOST_SPARES):
        for depth in settings.depths or [""]:
            number = sample_number(settings.prefix, key, depth, SampleKind.ROUTINE)
            keys_by_code[number.rpartition("-")[2]] = key
    return keys_by_code


def bag_sources(stops: Sequence[Stop]) -> list[BagSource]:
    """The sources of stops that have their keys, in their order, and then the spares."""
    sites = {stop.key: stop for stop in stops if not stop.is_backup}
    groups: dict[tuple[str, ...], list[Stop]] = {}
    for stop in stops:
        # A backup may not say which design it is of.
        site = sites.get(stop.key, stop) if stop.is_backup else stop
        if site.text("composite"):
            groups.setdefault((site.text("design_id"), site.text("composite")), []).append(stop)
        else:
            groups[(stop.text(BAG_KEY),)] = [stop]

    done_instead = {stop.key for stop in stops if stop.is_backup and _status(stop) == DONE}
    sources = []
    for group, members in groups.items():
        if len(group) > 1:
            design_id, name = group
            sources.append(_composite(design_id, name, members))
        else:
            sources.append(_single(members[0], sites.get(members[0].key), done_instead))

    site_keys = [stop.text(BAG_KEY) for stop in stops if not stop.is_backup]
    count = math.ceil(len(site_keys) / _SITES_PER_SPARE)
    count = min(max(count, _FEWEST_SPARES), _MOST_SPARES)
    for number, key in enumerate(_spare_keys(site_keys, count), 1):
        sources.append(BagSource(key, SPARE, f"Spare {number}"))
    return sources


def _status(stop: Stop) -> str | None:
    return read_status(stop.text("status"))


def _single(stop: Stop, site: Stop | None, done_instead: set[str]) -> BagSource:
    """`site` is the stop itself, or the one that it backs up, or None for a reserve of any site."""
    is_done = _status(stop) == DONE
    replaces = ""
    if not stop.is_backup:
        is_replaced = stop.key in done_instead
    elif site is not None:
        replaces = site.text(BAG_KEY)
        is_replaced = _status(site) == DONE
    else:
        is_replaced = False
    return BagSource(
        key=stop.text(BAG_KEY),
        role=BACKUP if stop.is_backup else SITE,
        name=stop.label,
        stops=[stop],
        replaces=replaces,
        earlier=earlier_bags(stop),
        is_done=is_done,
        is_given_up=not is_done and (is_replaced or _status(stop) == UNREACHABLE),
    )


def _composite(design_id: str, name: str, members: list[Stop]) -> BagSource:
    increments = [stop for stop in members if not stop.is_backup] or members
    if design_id:
        key = source_key(design_id, name, COMPOSITE)
    else:
        key = source_key(min(stop.text(BAG_KEY) for stop in increments), COMPOSITE)
    earlier = [bag for stop in members for bag in earlier_bags(stop)]
    return BagSource(
        key=key,
        role=COMPOSITE,
        name=f"Composite {name}",
        stops=members,
        earlier=list(dict.fromkeys(earlier)),
        # Its bags have their labels from the first increment on.
        is_done=any(_status(stop) == DONE for stop in members),
        is_given_up=all(_status(stop) == UNREACHABLE for stop in members),
    )
