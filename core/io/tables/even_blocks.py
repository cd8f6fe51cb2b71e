"""Splitting a block of plain lines into columns with arrays, as most of a long file can be.

A laboratory's cells repeat, so only the distinct ones of each column ever become Python's text.
"""

from __future__ import annotations

import re

import numpy as np

from ...numerics.arrays import Array
from .cells import RepeatedCells, RowBatch

# What a line may hold and still be blank.
BLANKS = ' \t,;"|\u00a0'
_SIMPLY_QUOTED = re.compile(r'"[^"]*"|[^"]*')
_WORD = 8
_LONGEST_CELL = 12 * _WORD
# By a count of bytes, the bits that those take in a word.
_MASKS = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def even_batch(block: str, first_line: int, separator: str) -> RowBatch | None:
    """The block's rows, or None unless all have as many cells, short and simply quoted."""
    if "\0" in block or not block.endswith("\n") or separator not in ",;\t|":
        return None
    data = block.encode(errors="surrogatepass")
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    is_line_end = codes[ends] == ord("\n")
    width = int(is_line_end.argmax()) + 1
    row_count = int(is_line_end.sum())
    if len(ends) != row_count * width or not is_line_end[width - 1 :: width].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    if lengths.max() > _LONGEST_CELL or width > row_count:
        return None

    # The eight bytes from each position of the block, as one number.
    padded = data + bytes(_LONGEST_CELL + _WORD)
    words: Array = np.ndarray(len(padded) - _WORD, "<u8", padded, strides=(1,))
    columns = []
    is_filled = np.zeros(row_count, bool)
    for position in range(width):
        column = _column(data, words, starts[position::width], lengths[position::width])
        if column is None:
            return None
        if not is_filled.all():
            is_filled |= np.array([bool(text.strip(BLANKS)) for text in column.texts])[column.codes]
        columns.append(column)
    if not is_filled.all():
        return None
    return RowBatch(np.arange(row_count) + first_line, np.full(row_count, width), columns)


def _column(data: bytes, words: Array, starts: Array, lengths: Array) -> RepeatedCells | None:
    """Cells are told apart by a key that mixes their words.

    It is None if two unlike cells share a key, or if a quote is more than a cell's wrapping.
    """
    parts = []
    keys = np.zeros(len(starts), np.uint64)
    for offset in range(0, int(lengths.max()), _WORD):
        parts.append(words[starts + offset] & _MASKS[np.clip(lengths - offset, 0, _WORD)])
        keys = (keys ^ (keys >> np.uint64(29))) * _MIXER + parts[-1]
    # A sample's cells repeat down its rows, and only the first of each run needs sorting.
    is_new = np.append(True, keys[1:] != keys[:-1])
    _, first_runs, run_codes = np.unique(keys[is_new], return_index=True, return_inverse=True)
    codes = run_codes[np.cumsum(is_new) - 1]
    firsts = np.flatnonzero(is_new)[first_runs]
    if len(parts) > 1 and any((part != part[firsts][codes]).any() for part in parts):
        return None

    order = np.argsort(firsts)
    spans = zip(starts[firsts[order]].tolist(), lengths[firsts[order]].tolist())
    joined = b"\n".join([data[start : start + length] for start, length in spans])
    texts = joined.decode(errors="surrogatepass").split("\n")
    if b'"' in joined:
        if not all(map(_SIMPLY_QUOTED.fullmatch, texts)):
            return None
        texts = [text.strip('"') for text in texts]
    return RepeatedCells(texts, np.argsort(order)[codes])
