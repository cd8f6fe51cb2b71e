"""Text as editors and spreadsheets save it: encodings, numbers and decimal marks."""

from __future__ import annotations

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from ...runtime.limits import require_memory

# Split into cells, text takes about this much memory for each of its bytes.
_MEMORY_PER_BYTE = 80.0
_SURELY_SMALL_BYTES = 1_000_000
_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMMA_NUMBER = re.compile(
    r"[+-]?(\d+|\d{1,3}([. ']\d{3})+)?,\d+(e[+-]?\d+)?", re.IGNORECASE | re.ASCII
)
# By the mark that parts its thousands, a number such as 1,234.5 or 1.234,5.
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+([^{mark}\d]\d*)?", re.ASCII)
    for mark in ".,"
}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2019": "'"})
_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "-nan",
    "null",
    "none",
    "-",
    "--",
    "n.s.",
    "n.a.",
    "n.d.",
    "nd",
}


def read_text(path: Path, encoding: str = "", progress: Progress | None = None) -> str:
    """Read a text file as Unicode, with plain line ends.

    A `progress` is warned if a code page has to be guessed.
    """
    data = _read_bytes(path)
    evident = _evident_encoding(data)
    guesses = []
    if evident:
        candidates = [evident]
    elif encoding:
        candidates = ["utf-8", encoding]
    else:
        guesses = _likely_code_pages(data)
        candidates = ["utf-8", *guesses]
    for candidate in candidates:
        try:
            text = data.decode(candidate).replace("\ufeff", "").rstrip("\x00\x1a")
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(
                f"'{candidate}' is no encoding. Name one such as cp1250, cp1251, cp1252 or gbk."
            ) from None
        if "\x00" in text:
            continue
        if progress is not None and candidate in guesses:
            _warn_of_guess(path.name, candidate, text, progress)
        return re.sub(r"\r+\n|\r", "\n", unicodedata.normalize("NFC", text))
    in_encoding = f" in {encoding}" if encoding else ""
    raise InputError(f"'{path.name}' is not a text file{in_encoding}, or is damaged.")


def _read_bytes(path: Path) -> bytes:
    """A file's content, if there is memory enough to split it into cells."""
    try:
        size = path.stat().st_size
        if size > _SURELY_SMALL_BYTES:
            require_memory(
                _MEMORY_PER_BYTE * size,
                f"Reading '{path.name}' as text",
                "Keep only the part that you need.",
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None


def _evident_encoding(data: bytes) -> str:
    """UTF-16 or UTF-32, where a byte-order mark or many zero bytes show it. Otherwise blank."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) <= len(start) // 3:
        return ""
    odd_zeros = start[1::2].count(0)
    even_zeros = start[0::2].count(0)
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _likely_code_pages(data: bytes) -> list[str]:
    """The code pages to try, the likeliest first.

    Western words have an accent here and there. In Cyrillic, every letter is a high byte.
    """
    start = data[:200_000]
    high_bytes = len(re.findall(rb"[\x80-\xff]", start))
    runs = re.findall(rb"[\xc0-\xff]{4,}", start)
    if sum(map(len, runs)) > high_bytes / 2:
        return ["cp1251", "cp1252", "latin-1"]
    return ["cp1252", "latin-1"]


def _warn_of_guess(name: str, code_page: str, text: str, progress: Progress) -> None:
    non_ascii_words = re.findall(r"[^\s,;|]*[^\x00-\x7f][^\s,;|]*", text[:200_000])
    examples = list(dict.fromkeys(non_ascii_words))[:3]
    progress.warn(
        f"'{name}' is not Unicode, and is read as {code_page}, which gives words such as "
        f"{', '.join(examples)}. If those are garbled, name its ENCODING, such as cp1250."
    )


def spreadsheet_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Anything else is unchanged.
    """
    is_formula = isinstance(value, str) and _FORMULA.match(value) and parse_number(value) is None
    return f"'{value}" if is_formula else value


def without_escape(text: str) -> str:
    """Take off the apostrophe that `spreadsheet_text` puts on."""
    if text[:1] == "'" and _FORMULA.match(text[1:]):
        return text[1:]
    return text


def is_missing(text: str) -> bool:
    """Whether a cell is blank, a word for no value, or all asterisks."""
    return text.strip().lower() in _MISSING or set(text.strip()) == {"*"}


def parse_number(text: str, decimal: str | None = None) -> float | None:
    """A finite number, or None. Unless the `decimal` mark is given, a lone comma is taken as one.

    >>> parse_number("1,5e3"), parse_number("N.S.")
    (1500.0, None)
    >>> parse_number("1,500.5", "."), parse_number("1.500,5", ",")
    (1500.5, 1500.5)
    """
    if decimal != "," and _PLAIN_NUMBER.fullmatch(text):
        number = float(text)
        if math.isfinite(number):
            return number
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = text.strip()
    if decimal is None:
        decimal = "," if _COMMA_NUMBER.fullmatch(text) else "."
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(text):
        text = re.sub(f"[{grouping} ']", "", text)
    if grouping in text:
        return None
    text = text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text):
        return None
    number = float(text)
    return number if math.isfinite(number) else None


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of these cells use. One like 1,234 counts only if nothing clearer does."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        for mark, other_mark in ((".", ","), (",", ".")):
            # A mark that is there twice can only part thousands.
            if cell.count(other_mark) > 1 and parse_number(cell, mark) is not None:
                votes[mark] += 1
            if mark in cell and parse_number(cell, mark) is not None:
                may_part_thousands = _GROUPED[mark].fullmatch(cell.strip())
                if may_part_thousands and cell.count(",") != cell.count("."):
                    votes[mark] += 1e-9
                else:
                    votes[mark] += 1
    return "," if votes[","] > votes["."] else "."


def class_name(value: object) -> int | str:
    """A field's value as a name: 3.0 is 3."""
    if isinstance(value, (int, float)) and value % 1 == 0:
        return int(value)
    return str(value).strip()
