"""The two fields in which an exported site keeps its bags, and the way back from them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..samples.table import SampleKind
from .bag_numbers import CODE_PATTERN
from .bags import Bag

# A line for each bag, for the crew to read.
BAGS = "bags"
# What the site's numbers come from. With it they stay the same, wherever the site is moved.
BAG_KEY = "bag_key"

_DUPLICATE = "duplicate"
# A cell that ended in 'blank' would mark the site itself as a control, in a table of results.
_BLANK = "blank material"
_BAG = re.compile(
    rf"(?P<number>[\w-]+-{CODE_PATTERN})(?: +(?P<depth>[\d.]+-[\d.]+) m)?"
    rf"(?: +(?P<kind>{_DUPLICATE}|{_BLANK}))?"
)
KIND_WORDS = {SampleKind.FIELD_DUPLICATE: _DUPLICATE, SampleKind.BLANK: _BLANK}


def describe_bag(bag: Bag) -> str:
    """Its number, and what goes in it.

    >>> describe_bag(Bag("S-K7MX4HT29", "0-0.15", SampleKind.FIELD_DUPLICATE))
    'S-K7MX4HT29  0-0.15 m  duplicate'
    """
    parts = [bag.number]
    if bag.depth:
        parts.append(f"{bag.depth} m")
    if bag.kind in KIND_WORDS:
        parts.append(KIND_WORDS[bag.kind])
    return "  ".join(parts)


def describe_bags(bags: Iterable[Bag]) -> str:
    """The text of the field `bags`."""
    return "\n".join(describe_bag(bag) for bag in bags)


def read_bags(text: str) -> list[Bag]:
    """The bags in such a text. A table's reader may have made any run of white space one blank."""
    kinds = {word: kind for kind, word in KIND_WORDS.items()}
    bags = []
    for match in _BAG.finditer(text):
        kind = kinds.get(match["kind"], SampleKind.ROUTINE)
        bags.append(Bag(match["number"], match["depth"] or "", kind))
    return bags


def codes_in(text: str) -> list[str]:
    """The codes of any sample numbers in a text, with or without their prefixes.

    >>> codes_in("24-0117/s-k7mx4ht29 REP"), codes_in("S-07")
    (['K7MX4HT29'], [])
    """
    return re.findall(rf"{CODE_PATTERN}(?!\d)", text.upper())
