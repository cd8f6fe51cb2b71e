"""Text files in whatever encoding an editor or a spreadsheet saved them, read in blocks."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...progress import Progress
from ...runtime.limits import require_memory

# Held whole and split into rows, text takes about this much memory for each of its bytes.
_MEMORY_PER_BYTE = 80.0
_SURELY_SMALL_BYTES = 1_000_000
_BLOCK_BYTES = 1_000_000
_BYTES_TO_JUDGE = 200_000
_LONGEST_LINE = 8_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str = "", progress: Progress | None = None) -> str:
    """Read a whole text file as Unicode, with plain line ends.

    A `progress` is warned if a code page has to be guessed.
    """
    size = file_size(path)
    if size > _SURELY_SMALL_BYTES:
        require_memory(
            _MEMORY_PER_BYTE * size,
            f"Reading '{path.name}' as text",
            "Keep only the part that you need.",
        )
    return "".join(text_blocks(path, find_encoding(path, encoding, progress)))


def file_size(path: Path) -> int:
    """A file's length in bytes."""
    with _opened(path) as file:
        return file.seek(0, 2)


def count_lines(path: Path, most: int) -> int:
    """About how many lines a file has. The counting stops soon after `most`."""
    line_feeds = 0
    returns = 0
    for block in _byte_blocks(path):
        line_feeds += block.count(b"\n")
        if not line_feeds:
            returns += block.count(b"\r")
        if line_feeds > most:
            break
    return line_feeds or returns


def find_encoding(path: Path, encoding: str, progress: Progress | None) -> str:
    """The first encoding in which all of a file is text: Unicode, or else the user's or a guess."""
    with _opened(path) as file:
        start = file.read(_BYTES_TO_JUDGE)
    evident = _evident_encoding(start)
    guesses = []
    if evident:
        candidates = [evident]
    elif encoding:
        candidates = ["utf-8", encoding]
    else:
        guesses = _likely_code_pages(start)
        candidates = ["utf-8", *guesses]
    for candidate in candidates:
        if not _is_text(path, candidate):
            continue
        if progress is not None and candidate in guesses:
            _warn_of_guess(path, candidate, progress)
        return candidate
    in_encoding = f" in {encoding}" if encoding else ""
    raise InputError(f"'{path.name}' is not a text file{in_encoding}, or is damaged.")


def text_blocks(path: Path, encoding: str) -> Iterator[str]:
    """A file's text in blocks of whole lines, with plain line ends."""
    rest = ""
    for text in _decoded_blocks(path, encoding):
        text = rest + text
        # A return at the very end may be followed by its line feed.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        rest = text[end:]
        if len(rest) > _LONGEST_LINE:
            raise InputError(f"'{path.name}' has a line of over {_LONGEST_LINE:,} characters.")
        if end:
            yield _tidied(text[:end])
    yield _tidied(rest.rstrip("\x00\x1a"))


def _tidied(text: str) -> str:
    text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None


def _byte_blocks(path: Path) -> Iterator[bytes]:
    with _opened(path) as file:
        yield from iter(lambda: file.read(_BLOCK_BYTES), b"")


def _decoded_blocks(path: Path, encoding: str) -> Iterator[str]:
    return codecs.iterdecode(_byte_blocks(path), encoding)


def _is_text(path: Path, encoding: str) -> bool:
    """Whether a file is in an encoding, and has no zeros but those that may pad its end."""
    try:
        # This refuses codecs that are not for text, too.
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"'{encoding}' is no encoding. Name one such as cp1250, cp1251, cp1252 or gbk."
        ) from None
    is_padding = False
    try:
        for text in _decoded_blocks(path, encoding):
            content = text.rstrip("\x00\x1a")
            if "\x00" in content or (is_padding and content):
                return False
            is_padding = is_padding or "\x00" in text
    except UnicodeError:
        return False
    return True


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


def _likely_code_pages(start: bytes) -> list[str]:
    """The code pages to try, the likeliest first.

    Western words have an accent here and there. In Cyrillic, every letter is a high byte.
    """
    high_bytes = len(re.findall(rb"[\x80-\xff]", start))
    runs = re.findall(rb"[\xc0-\xff]{4,}", start)
    if sum(map(len, runs)) > high_bytes / 2:
        return ["cp1251", "cp1252", "latin-1"]
    return ["cp1252", "latin-1"]


def _warn_of_guess(path: Path, code_page: str, progress: Progress) -> None:
    blocks = _decoded_blocks(path, code_page)
    text = next((block for block in blocks if not block.isascii()), "")
    non_ascii_words = [word for word in re.findall(r"[^\s,;|]+", text) if not word.isascii()]
    examples = list(dict.fromkeys(non_ascii_words))[:3]
    progress.warn(
        f"'{path.name}' is not Unicode, and is read as {code_page}, which gives words such as "
        f"{', '.join(examples)}. If those are garbled, name its ENCODING, such as cp1250."
    )
