"""Text as editors and spreadsheets save it: encodings, numbers and decimal marks."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from ...runtime.limits import require_memory

# Split into cells, text takes about this much memory for each of its bytes.
_BYTES_EACH, _SURELY_SMALL = 80.0, 1_000_000
_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMMA_NUMBER = re.compile(
    r"[+-]?(\d+|\d{1,3}([. ']\d{3})+)?,\d+(e[+-]?\d+)?", re.IGNORECASE | re.ASCII
)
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
    """A text file in Unicode, with plain line ends. A `progress` is warned if a code page has to be guessed."""
    try:
        if (size := path.stat().st_size) > _SURELY_SMALL:
            require_memory(
                _BYTES_EACH * size,
                f"Reading '{path.name}' as text",
                "Keep only the part that you need.",
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
    stated = [own for mark, own in _MARKS if data.startswith(mark)][:1]
    if not stated and data[:400].count(0) > len(data[:400]) // 3:
        stated = ["utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"]
    # Western words have an accent here and there. In Cyrillic, every letter is a high byte.
    high, in_runs = (
        len(b"".join(re.findall(pattern, data[:200_000])))
        for pattern in (rb"[\x80-\xff]", rb"[\xc0-\xff]{4,}")
    )
    guesses = ["cp1251"] * (in_runs > high / 2) + ["cp1252", "latin-1"]
    for own in stated or ["utf-8", *([encoding] if encoding else guesses)]:
        try:
            text = data.decode(own).replace("\ufeff", "").rstrip("\x00\x1a")
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(
                f"'{own}' is no encoding. Name one such as cp1250, cp1251, cp1252 or gbk."
            ) from None
        if "\x00" in text:
            continue
        if progress is not None and own in guesses and not encoding:
            words = list(
                dict.fromkeys(re.findall(r"[^\s,;|]*[^\x00-\x7f][^\s,;|]*", text[:200_000]))
            )[:3]
            progress.warn(
                f"'{path.name}' is not Unicode, and is read as {own}, which gives words such as {', '.join(words)}. "
                "If those are garbled, name its ENCODING, such as cp1250."
            )
        return re.sub(r"\r+\n|\r", "\n", unicodedata.normalize("NFC", text))
    raise InputError(
        f"'{path.name}' is not a text file{f' in {encoding}' * bool(encoding)}, or is damaged."
    )


def spreadsheet_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Anything else is unchanged."""
    is_formula = isinstance(value, str) and _FORMULA.match(value) and parse_number(value) is None
    return f"'{value}" if is_formula else value


def without_escape(text: str) -> str:
    """The reverse of `spreadsheet_text`."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text[1:]) else text


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING or set(text.strip()) == {"*"}


def parse_number(text: str, decimal: str | None = None) -> float | None:
    """A finite number, or None. Unless the `decimal` mark is given, a lone comma is taken as one.

    >>> parse_number("1,5e3"), parse_number("1,500.5", "."), parse_number("1.500,5", ","), parse_number("N.S.")
    (1500.0, 1500.5, 1500.5, None)
    """
    if (
        decimal != ","
        and _PLAIN_NUMBER.fullmatch(text)
        and abs(number := float(text)) < float("inf")
    ):
        return number
    text = (
        text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    ).strip()
    if decimal is None:
        decimal = "," if _COMMA_NUMBER.fullmatch(text) else "."
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(text):
        text = re.sub(f"[{grouping} ']", "", text)
    if grouping in text or not _PLAIN_NUMBER.fullmatch(text := text.replace(",", ".")):
        return None
    number = float(text)
    return number if abs(number) < float("inf") else None


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of these cells use. One like 1,234 counts only if nothing clearer does."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        for mark, other in (".,", ",."):
            votes[mark] += cell.count(other) > 1 and parse_number(cell, mark) is not None
            if mark in cell and parse_number(cell, mark) is not None:
                votes[mark] += (
                    1e-9
                    if _GROUPED[mark].fullmatch(cell.strip()) and cell.count(",") != cell.count(".")
                    else 1
                )
    return "," if votes[","] > votes["."] else "."


def class_name(value: object) -> int | str:
    """A field's value as a name: 3.0 is 3."""
    return int(value) if isinstance(value, (int, float)) and value % 1 == 0 else str(value).strip()
