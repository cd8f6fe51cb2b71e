"""What a sample's number says of it: its site, and perhaps a depth, a duplicate or a control."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from .depths import read_interval
from .labels import cell_text, folded
from .table import SampleKind

_BLANK = (
    r"(?:(?:field|trip|method|lab|equip(?:ment)?|prep|reagent|rinsate|sio2)[\W_]*)?(?:blank|blk)"
    r"|rinsate|blind(?:wert|probe)|blanco|blanc|branco|bianco"
    r"|blk blank|nollanayte|(?:proba )?slepa|sahit|blindprov|sio2"
)
_STANDARD = (
    r"crm|srm|std|standard|oreas|nist|lcsd?|ccv|icv|cdn|gbm|amis|rcra|till(?=\W*\d$)|ox[a-q](?=\d\d)|estandar|padrao|etalon"
    r"|(?:certified )?reference materials?|cal(?:ibration)?[\W_]*check"
)
# A code may follow, as in OREAS 45e, but no further word, as in Blank Creek.
_CODE = r"(?:[\W_]*[a-z]{0,5}[\W_]*\d.*|[\W_]+[a-z]{1,3})?"
_CONTROLS = {
    SampleKind.BLANK: re.compile(rf"(?:.*\d[\W_]*|qc[\W_]*)?(?:{_BLANK})(?![a-z]){_CODE}"),
    SampleKind.STANDARD: re.compile(
        rf"(?:.*\d[\W_]+|qc[\W_]*|std[\W_]*)?(?:{_STANDARD})(?![a-z]){_CODE}"
    ),
}
# These are also the initials of a river bank, an east bank or a test boring.
_BLANK_INITIALS = re.compile(r"(?:.*\d[\W_]+)?(?:fb|rb|eb|tb|mb)(?:[\W_]*\d.*)?")
_DUPLICATE_ENDINGS = {
    SampleKind.LABORATORY_DUPLICATE: r"lab[\W_]*(?:dup(?:licate)?|rep)|ld|lr"
    r"|rep(?:eat|licate)?|rpt|dl|dil|re|r(?!\d)",
    SampleKind.FIELD_DUPLICATE: r"(?:field[\W_]*)?dup(?:l(?:i[ck]a(?:te?|do))?)?|fd|d(?!\d)",
}
_DUPLICATE_WORDS = {
    kind: re.compile(rf"(?i)(.*?)(?:(?<=\d)|[\W_]+)(?:{ending})[\s_-]?\d?\)?")
    for kind, ending in _DUPLICATE_ENDINGS.items()
}
_MAY_END_IN_A_WORD = re.compile(r"[A-Za-z][\s_-]?\d?\)?$")
_TWO_LETTERS = re.compile("[a-z]{2}")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(\.0)?")
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_SPIKE = re.compile(r".*\d[\W_]*(?:msd?|spike\w*|spk)|(?:matrix )?spike\b.*")
_DUPLICATE_START = re.compile(r"(?i)\*?(rep|dup)[\s_-]+(\w*[a-z].*\d.*)")
_BLIND_DUPLICATE = re.compile(r"(?:field[\W_]*)?(?:dup(?:licate)?|fd)(?:[\W_]*\d.*)?")
_LAST_ENDING = re.compile(r".*\d(?:[\W_]*([^\W\d_]+)|[\W_]+(\d))")
_LENGTH = r"(?:\s?(?:cm|mm|m|ft|in|'|\"))"
_NUMBER = r"\d+(?:[.,]\d+)?"
_DEPTH_ENDING = re.compile(
    rf"(?i)(.*?\d[a-z]?)[\s_/@(-]+"
    rf"({_NUMBER}{_LENGTH}?\s?[-–_]\s?{_NUMBER}{_LENGTH}?|\d+[.,]\d+{_LENGTH}?|\d+{_LENGTH}"
    r"|(?<=@)\d+)\)?"
)


@dataclass(frozen=True)
class SampleNumber:
    """A number's `stem`, which names its site, and what its endings may mean."""

    stem: str
    depth: str
    kind: SampleKind


@lru_cache(maxsize=2**16)
def read_sample_number(text: str) -> SampleNumber:
    """Take the endings off a sample's number.

    >>> number = read_sample_number("S012_0-15 DUP")
    >>> number.stem, number.depth, number.kind.name
    ('S012', '0-15', 'FIELD_DUPLICATE')
    >>> read_sample_number("S012/0.5").depth, read_sample_number("L2-40").depth
    ('0.5', '')
    """
    stem, kind = _without_duplicate(text)
    depth = ""
    match = _DEPTH_ENDING.fullmatch(stem) if len(stem) < 80 else None
    if match and _may_be_depth(match[2]):
        stem = match[1]
        depth = match[2]
        if kind == SampleKind.ROUTINE:
            stem, kind = _without_duplicate(stem)
    return SampleNumber(stem, depth, kind)


def read_sample_numbers(texts: Sequence[str]) -> dict[str, SampleNumber]:
    """Read a table's sample numbers, each in the light of the others.

    A last D or R marks a duplicate unless others end in A, B, C, L or S. Endings such as 1-2 are
    depths only if some start at 0, or have a unit or a decimal.
    """
    numbers = {text: read_sample_number(text) for text in texts}
    depths = {number.depth for number in numbers.values()}
    are_depths = any(re.search(r"^0+\D|^0+$|[.,a-zA-Z'\"]", depth) for depth in depths)
    lettered = {last_ending(stem).upper() for stem in {number.stem for number in numbers.values()}}
    has_letters = bool(lettered & {"A", "B", "C", "L", "S"})
    for text, number in numbers.items():
        is_letter = has_letters and last_ending(text).upper() in ("D", "R")
        if is_letter or (number.depth and not are_depths):
            stem, kind = (text, SampleKind.ROUTINE) if is_letter else _without_duplicate(text)
            numbers[text] = SampleNumber(stem, "", kind)
    return numbers


def last_ending(text: str) -> str:
    """The word or the small number that follows a site's own number, or a blank.

    >>> last_ending("S07B"), last_ending("S07-2"), last_ending("7 top"), last_ending("S-07")
    ('B', '2', 'top', '')
    """
    match = _LAST_ENDING.fullmatch(text[:80])
    return "" if match is None else match[1] or match[2]


def without_ending(text: str) -> str:
    """A sample number without its `last_ending`."""
    return text.removesuffix(last_ending(text)).rstrip(" _-/.")


def _without_duplicate(text: str) -> tuple[str, SampleKind]:
    start = _DUPLICATE_START.fullmatch(text[:80])
    if start:
        is_field = start[1].lower() == "dup" and not text.startswith("*")
        return start[2], SampleKind.FIELD_DUPLICATE if is_field else SampleKind.LABORATORY_DUPLICATE
    if len(text) < 80 and _MAY_END_IN_A_WORD.search(text):
        for kind, pattern in _DUPLICATE_WORDS.items():
            match = pattern.fullmatch(text)
            if match and match[1]:
                return match[1], kind
    return text, SampleKind.ROUTINE


@lru_cache(maxsize=4096)
def _may_be_depth(ending: str) -> bool:
    """A range runs downwards, and is not padded with zeros as a date or a code is."""
    first, *others = re.findall(_NUMBER, ending)
    interval = read_interval(ending)
    if interval is None or interval.base > 1000:
        return False
    if not others:
        return True
    is_padded = bool(re.match(r"0[1-9]", first))
    return float(first.replace(",", ".")) < float(others[0].replace(",", ".")) and not is_padded


def kind_by_name(text: str) -> SampleKind:
    """The kind of a sample that is named for what it is.

    >>> [kind_by_name(name).name for name in ("OREAS 45e", "Blank-2", "DUP01", "Blank Creek")]
    ['STANDARD', 'BLANK', 'FIELD_DUPLICATE', 'ROUTINE']
    """
    plain = folded(text[:80]).lstrip("*")
    if not _TWO_LETTERS.search(plain):
        return SampleKind.ROUTINE
    for kind, pattern in _CONTROLS.items():
        if pattern.fullmatch(plain):
            return kind
    if _SPIKE.fullmatch(plain):
        return SampleKind.STANDARD
    if _BLIND_DUPLICATE.fullmatch(plain):
        return SampleKind.FIELD_DUPLICATE
    return SampleKind.ROUTINE


def may_name_a_blank(text: str) -> bool:
    """Whether a number has the initials of a field, rinsate, equipment, trip or method blank."""
    return "b" in text.lower() and bool(_BLANK_INITIALS.fullmatch(folded(text[:80])))


def exact_key(text: str) -> str:
    """A sample number as it is compared: 7, 7.0 and 007 are one, and so are ab-1 and AB-1."""
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text.upper()


def sample_keys(cells: Sequence[object]) -> list[str]:
    """The `exact_key` of each of a column's cells."""
    return [exact_key(cell_text(cell)) for cell in cells]


def loose_key(text: str) -> str:
    """A sample number without its marks and its leading zeros.

    >>> loose_key("s-012"), loose_key("S 12"), loose_key("1-12")
    ('S 12', 'S 12', '1 12')
    """
    parts = _PARTS.findall(text.upper())
    return " ".join(part.lstrip("0") or "0" for part in parts)
