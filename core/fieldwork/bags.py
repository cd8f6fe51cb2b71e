"""The bags of a campaign: one for each depth of each site, and the duplicates and the blanks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..samples.table import SampleKind
from .bag_numbers import digest, sample_number
from .itinerary import Stop

# What a set of bags is filled from.
SITE = "site"
BACKUP = "backup"
COMPOSITE = "composite"
SPARE = "spare"


@dataclass(frozen=True)
class Bag:
    """One bag. `depth` is in metres, such as 0-0.15. It is blank for none, and for a blank."""

    number: str
    depth: str
    kind: SampleKind


@dataclass(frozen=True)
class BagSource:
    """A site, a backup, a composite, or a spare for a site that is added in the field.

    Its numbers come from its `key`. `stops` are those that fill its bags, and `replaces` is the key
    of a backup's site. `earlier` are the bags that an earlier export gave it, which are full if it
    `is_done`, and will stay empty if it `is_given_up`.
    """

    key: str
    role: str
    name: str
    stops: Sequence[Stop] = ()
    replaces: str = ""
    earlier: Sequence[Bag] = ()
    is_done: bool = False
    is_given_up: bool = False


@dataclass(frozen=True)
class BagSet:
    """The `bags` of one `source`. A blank is among those of the site where it is to be filled."""

    source: BagSource
    bags: list[Bag]


@dataclass(frozen=True)
class BagSettings:
    """`duplicates` and `blanks` are one in so many routine bags.

    Where a setting is empty or None, that of any earlier export holds. A rate of 0 is none.
    """

    prefix: str
    depths: Sequence[str]
    duplicates: int | None
    blanks: int | None


def plan_bags(sources: Sequence[BagSource], settings: BagSettings) -> list[BagSet]:
    """The bags of each source. No choice depends on the order of the sources."""
    depths = settings.depths or [""]
    planned = [source for source in sources if source.role in (SITE, COMPOSITE)]
    routine = [(source.key, depth) for source in planned for depth in depths]
    duplicated = _one_in(settings.duplicates, routine, "duplicates")
    with_blank = _one_in(settings.blanks, routine, "blanks")

    sets = []
    for source in sources:
        bags = []
        for depth in depths:
            kinds = [SampleKind.ROUTINE]
            # A duplicate must not be lost because its site was, so the backup has one too.
            if (source.replaces or source.key, depth) in duplicated:
                kinds.append(SampleKind.FIELD_DUPLICATE)
            for kind in kinds:
                bags.append(
                    Bag(sample_number(settings.prefix, source.key, depth, kind), depth, kind)
                )
        for depth in depths:
            if (source.key, depth) in with_blank:
                number = sample_number(settings.prefix, source.key, depth, SampleKind.BLANK)
                bags.append(Bag(number, "", SampleKind.BLANK))
        bags += [bag for bag in _still_wanted(source, depths, settings) if bag not in bags]
        sets.append(BagSet(source, bags))
    _require_distinct(sets)
    return sets


def _one_in(rate: int | None, routine: list[tuple[str, str]], purpose: str) -> set[tuple[str, str]]:
    """One in so many of the routine bags, rounded up, by lot."""
    if not rate:
        return set()
    by_lot = sorted(routine, key=lambda bag: digest(purpose, *bag))
    return set(by_lot[: math.ceil(len(routine) / rate)])


def _still_wanted(source: BagSource, depths: Sequence[str], settings: BagSettings) -> list[Bag]:
    """Those of an earlier export's bags that are full already, or that no setting takes back."""
    wanted = []
    for bag in source.earlier:
        if bag.number.rpartition("-")[0].upper() != settings.prefix.upper():
            # Another prefix is another visit.
            continue
        is_duplicate = bag.kind == SampleKind.FIELD_DUPLICATE and bag.depth in depths
        is_kept_duplicate = is_duplicate and settings.duplicates is None
        is_kept_blank = bag.kind == SampleKind.BLANK and settings.blanks is None
        if source.is_done or is_kept_duplicate or is_kept_blank:
            wanted.append(bag)
    return wanted


def _require_distinct(sets: Sequence[BagSet]) -> None:
    """Among 1,000 bags, two digests are the same about once in 140,000 campaigns."""
    counts = Counter(bag.number for bag_set in sets for bag in bag_set.bags)
    for number, count in counts.items():
        if count > 1:
            raise InputError(
                f"By a rare chance, two bags would both be {number}. Use another PREFIX."
            )


def numbers_to_label(sets: Sequence[BagSet]) -> list[str]:
    """In order of number. A bag that is full already, or will never be, needs no second label."""
    numbers = []
    for bag_set in sets:
        source = bag_set.source
        for bag in bag_set.bags:
            is_settled = source.is_done or _stays_empty(bag, source)
            if not (is_settled and bag in source.earlier):
                numbers.append(bag.number)
    return sorted(numbers)


def numbers_to_send(sets: Sequence[BagSet]) -> list[str]:
    """In order of number, all but the bags that are known to stay empty."""
    numbers = []
    for bag_set in sets:
        numbers += [bag.number for bag in bag_set.bags if not _stays_empty(bag, bag_set.source)]
    return sorted(numbers)


def _stays_empty(bag: Bag, source: BagSource) -> bool:
    """A blank can be filled anywhere."""
    return source.is_given_up and bag in source.earlier and bag.kind != SampleKind.BLANK
