"""Giving the stops of a route their bags, and saying what was decided."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import about
from ...fieldwork.bag_depths import read_depths
from ...fieldwork.bag_fields import BAG_KEY, BAGS, describe_bags
from ...fieldwork.bag_numbers import check_prefix
from ...fieldwork.bags import BACKUP, COMPOSITE, SITE, SPARE, BagSet, BagSettings, plan_bags
from ...fieldwork.itinerary import Stop
from ...progress import Progress
from ...samples.depths import from_the_top
from ...samples.table import SampleKind
from ...words import counted, listed
from .bag_sources import bag_sources, earlier_bags, with_bag_keys
from .names import NO_PREFIX


@dataclass(frozen=True)
class BagOptions:
    """The depths as they were typed, and the rates as one in so many. All may be blank."""

    depths: str
    duplicates: int | None
    blanks: int | None


@dataclass(frozen=True)
class BaggedStops:
    """The `stops`, whose fields now list their bags, and those bags by source."""

    stops: list[Stop]
    sets: list[BagSet]
    prefix: str


def typed_depths(options: BagOptions) -> list[str]:
    """The intervals as text in metres, from the top down."""
    with about("depths"):
        return [interval.text() for interval in read_depths(options.depths)]


def are_bags_wanted(options: BagOptions, stops: Sequence[Stop]) -> bool:
    """Whether a setting asks for them, or the stops have had bags before."""
    is_asked = bool(options.depths or options.duplicates or options.blanks)
    return is_asked or any(earlier_bags(stop) for stop in stops)


def give_bags(
    stops: Sequence[Stop],
    options: BagOptions,
    prefix: str,
    usual_prefix: str,
    name_field: str,
    progress: Progress,
) -> BaggedStops:
    """Without a `prefix`, numbers take that of any earlier bags, or else the `usual_prefix`."""
    earlier = [bag for stop in stops for bag in earlier_bags(stop)]
    if prefix.lower() in ("", NO_PREFIX):
        # A spreadsheet or a laboratory's system may alter a number that has none.
        prefixes = Counter(bag.number.rpartition("-")[0] for bag in earlier)
        prefix = prefixes.most_common(1)[0][0] if prefixes else usual_prefix
    with about("prefix"):
        check_prefix(prefix)
    settings = BagSettings(
        prefix=prefix.upper(),
        depths=typed_depths(options) or _earlier_depths(stops),
        duplicates=options.duplicates,
        blanks=options.blanks,
    )
    keyed = with_bag_keys(stops, name_field, settings, progress)
    sets = plan_bags(bag_sources(keyed), settings)
    _tell_of_bags(sets, settings, progress)
    _warn_of_changes(sets, progress)

    texts = {}
    for bag_set in sets:
        for stop in bag_set.source.stops:
            texts[stop.text(BAG_KEY)] = describe_bags(bag_set.bags)
    listing = []
    for stop in keyed:
        attributes = {**stop.attributes, BAGS: texts[stop.text(BAG_KEY)]}
        listing.append(replace(stop, attributes=attributes))
    return BaggedStops(listing, sets, settings.prefix)


def _earlier_depths(stops: Sequence[Stop]) -> list[str]:
    """Those of the stop that had the fewest: one that is done may have older bags as well."""
    choices = []
    for stop in stops:
        depths = {bag.depth for bag in earlier_bags(stop) if bag.kind == SampleKind.ROUTINE}
        if depths:
            choices.append(from_the_top(depths - {""}))
    return min(choices, key=len, default=[])


def _tell_of_bags(sets: Sequence[BagSet], settings: BagSettings, progress: Progress) -> None:
    kinds: Counter[SampleKind] = Counter()
    roles: Counter[str] = Counter()
    for bag_set in sets:
        roles[bag_set.source.role] += len(bag_set.bags)
        if bag_set.source.role in (SITE, COMPOSITE):
            kinds.update(bag.kind for bag in bag_set.bags)
    depths = "with no depth"
    if settings.depths:
        depths = f"at {', '.join(settings.depths)} m"
    progress.info(
        f"{counted(kinds[SampleKind.ROUTINE], 'routine bag')} {depths}, "
        f"{counted(kinds[SampleKind.FIELD_DUPLICATE], 'field duplicate')} and "
        f"{counted(kinds[SampleKind.BLANK], 'blank')}. Used only if needed: {roles[BACKUP]:,} for "
        f"backups, and {roles[SPARE]:,} for sites that are added in the field."
    )
    if roles[COMPOSITE]:
        progress.info(
            "The increments of a composite share one bag for each depth. To bag them apart, "
            "delete the field 'composite'."
        )


def _warn_of_changes(sets: Sequence[BagSet], progress: Progress) -> None:
    dropped = []
    for bag_set in sets:
        dropped += [bag.number for bag in bag_set.source.earlier if bag not in bag_set.bags]
    if dropped:
        progress.warn(
            f"With these settings, the list lacks {counted(len(dropped), 'bag')} of the earlier "
            f"export: {listed(dropped, 4)}. No other bag gets such a number. If any is full, keep "
            "the earlier list of samples too."
        )
    sources = [bag_set.source for bag_set in sets if bag_set.source.role in (SITE, COMPOSITE)]
    are_settled = all(source.is_done or source.is_given_up for source in sources)
    if are_settled and not dropped and any(source.earlier for source in sources):
        progress.warn(
            "Every site has had its bags, so their labels are not printed again. For another "
            "visit, give another PREFIX."
        )
