"""Numbers and lists in sentences."""

from __future__ import annotations

import re
from collections.abc import Iterable


def by_count(count: float, singular: str, plural: str) -> str:
    """The words that agree with a count.

    >>> by_count(1, "is", "are"), by_count(0, "is", "are")
    ('is', 'are')
    """
    if count == 1:
        return singular
    return plural


def counted(count: float, singular: str, plural: str = "") -> str:
    """A count, and the words that follow it. A blank `plural` adds an s.

    >>> counted(1, "cell"), counted(1200, "cell"), counted(2, "stratum has", "strata have")
    ('1 cell', '1,200 cells', '2 strata have')
    """
    words = by_count(count, singular, plural or f"{singular}s")
    return f"{count:,.0f} {words}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """The distinct items, parted by commas.

    >>> listed(["Pb", "Zn", "Pb", "Cu", "Cd"], most=2)
    'Pb, Zn and 2 more'
    """
    names = list(dict.fromkeys(str(item) for item in items))
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text


def natural_order(name: object) -> tuple[list[int | str], str]:
    """A key that sorts names as people do, with the numbers in them by their size.

    >>> sorted(["10-0", "4-0", "North", "-2", "-11"], key=natural_order)
    ['-11', '-2', '4-0', '10-0', 'North']
    """
    parts = re.split(r"(^-\d{1,18}|\d{1,18})", str(name))
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(name)


def hectares(square_metres: float) -> str:
    """An area, to three figures or to whole hectares.

    >>> hectares(1234), hectares(18_000_000)
    ('0.123 ha', '1,800 ha')
    """
    area = square_metres / 1e4
    if area >= 100:
        return f"{area:,.0f} ha"
    return f"{area:.3g} ha"
