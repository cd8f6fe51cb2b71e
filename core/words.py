"""Numbers and lists in sentences."""

from __future__ import annotations

import re
from collections.abc import Iterable

_NOUNS = (
    "backup|band|cell|column|component|day|factor|feature|field|increment|iteration|layer|line|move|occurrence|order|"
    "pixel|place|point|polygon|result|row|sample|site|target|value|zone"
)
_VERBS = {
    "are": "is",
    "have": "has",
    "were": "was",
    "do": "does",
    "repeat": "repeats",
    "belong": "belongs",
}
_VERBS |= {
    verb: f"{verb}s"
    for verb in (
        "count",
        "fit",
        "get",
        "give",
        "hold",
        "lack",
        "lie",
        "represent",
        "show",
        "stand",
        "take",
    )
}
_VERB = "|".join(_VERBS)
_ONE = re.compile(
    # A quoted name is passed over, and so is a 1 that numbers something, as in "band 1".
    rf"(?<!\w)'[^']*'|\b(?i:{_NOUNS}|class|stratum|of|to) 1 "
    rf"|(?<![\w,.:\-–/])(?P<count>1 (?P<of>of (?:the )?[\d,]+ )?(?:(?:new|existing|more|such|valid|usable|blank) )?)"
    rf"(?P<noun>(?:{_NOUNS})s|classes|strata)\b(?P<owner> of '[^']*')?(?: (?P<verb>{_VERB})\b)?"
    rf"(?:(?P<between>[^.;:']*?, and )(?P<second>{_VERB})\b)?"
)


def agreeing(text: str) -> str:
    """Messages are written in the plural. This mends those whose count turned out to be one.

    >>> agreeing("1 cells have no cost, and take no site. 1 of 9 rows are blank, in 'plot 1 cells' and 21 cells.")
    "1 cell has no cost, and takes no site. 1 of 9 rows is blank, in 'plot 1 cells' and 21 cells."
    """

    def mended(found: re.Match[str]) -> str:
        if not (noun := found["noun"]):
            return found[0]
        noun = (
            noun if found["of"] else {"classes": "class", "strata": "stratum"}.get(noun, noun[:-1])
        )
        verb = f" {_VERBS[found['verb']]}" if found["verb"] else ""
        rest = (
            found["between"] + (_VERBS[found["second"]] if verb else found["second"])
            if found["second"]
            else ""
        )
        return f"{found['count']}{noun}{found['owner'] or ''}{verb}{rest}"

    return _ONE.sub(mended, text) if "1 " in text else text


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun.

    >>> counted(1, "cell"), counted(1200, "cell"), counted(2, "stratum", "strata")
    ('1 cell', '1,200 cells', '2 strata')
    """
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
