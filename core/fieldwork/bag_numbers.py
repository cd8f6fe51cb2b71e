"""Sample numbers that say nothing of their bags, such as S-K7MX4HT29.

A number is a digest of what its bag is: the site, the depth and the kind. It depends on nothing
else, so no order, filter or setting of an export can hand it to another bag.

Numbers are on bags for years. Nothing here may change the number that a bag gets.
"""

from __future__ import annotations

import hashlib
import math
import re

from ..errors import InputError
from ..samples.sample_numbers import kind_by_name, may_name_a_blank, read_sample_number
from ..samples.table import SampleKind

# None is mistaken for another in handwriting, and they spell no word, such as DUP, CRM or STD.
_LETTERS = "CFGHJKMNPTWXY"
_DIGITS = "23456789"
# The letter at the start keeps a code from being read as a number or as a waypoint. The digits at
# the end keep it from being read as a depth or as a duplicate's mark.
_SYMBOLS = (_LETTERS, *[_DIGITS + _LETTERS] * 6, _DIGITS, _DIGITS)
CODE_COUNT = math.prod(len(symbols) for symbols in _SYMBOLS)
CODE_PATTERN = "".join(f"[{symbols}]" for symbols in _SYMBOLS)
# With a longer one, the bars on a label would be too fine for an office printer.
_LONGEST_PREFIX = 10


def digest(*parts: str) -> int:
    """A number of 64 bits that looks random, and is the same on any machine."""
    text = "\x1f".join(parts)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big")


def source_key(*parts: str) -> str:
    """What stands for a site, or for whatever else fills bags, as text that no spreadsheet alters.

    >>> source_key("design", "7")
    'ke923b56e028b4e2b'
    """
    return f"k{digest(*parts):016x}"


def sample_number(prefix: str, key: str, depth: str, kind: SampleKind) -> str:
    """The number of one bag. A duplicate's is far from its original's, in order of number.

    >>> sample_number("CU24", "k0", "0-0.15", SampleKind.ROUTINE)
    'CU24-HNNJK9567'
    """
    position = digest(prefix.upper(), key, depth)
    if kind == SampleKind.FIELD_DUPLICATE:
        position += CODE_COUNT // 4 + digest(prefix.upper(), key, depth, "again") % (
            CODE_COUNT // 2
        )
    elif kind == SampleKind.BLANK:
        position = digest(prefix.upper(), key, depth, "blank")
    code = ""
    for symbols in reversed(_SYMBOLS):
        position, symbol = divmod(position, len(symbols))
        code = symbols[symbol] + code
    return f"{prefix}-{code}"


def check_prefix(prefix: str) -> None:
    """Refuse one that no barcode can hold, or that would make a bag look like a control."""
    if not re.fullmatch(rf"[A-Za-z0-9][A-Za-z0-9_-]{{0,{_LONGEST_PREFIX - 1}}}", prefix):
        raise InputError(
            f"A barcode on a label has room for a prefix of {_LONGEST_PREFIX} digits or letters "
            f"without accents, so '{prefix}' will not do for sample numbers."
        )
    # The second is as like a standard's code as a number can be.
    for example in (f"{prefix}-KKKKKKK22", f"{prefix}-K22222222"):
        is_marked = read_sample_number(example).stem != example or may_name_a_blank(example)
        if is_marked or kind_by_name(example) != SampleKind.ROUTINE:
            raise InputError(
                f"Sample numbers that start with '{prefix}' would be taken for blanks, standards "
                "or duplicates. Choose another prefix."
            )
