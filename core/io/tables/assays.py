"""Assays as laboratories report them: numbers as text, detection limits, codes and gaps."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...progress import Progress
from ...runtime.cancelling import answers_cancel
from ...words import by_count, counted
from .text import decimal_mark, parse_number
from .typed import split_list
from .words import is_non_detect, is_not_measured, split_sign

_NEGATIVE_CODES = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.25,
    -999.9,
    -999.99,
    -7777,
    -8888,
    -9998,
    -9999,
    -9999.9,
    -9999.99,
    -32767,
    -32768,
    -99999,
    -999999,
    -9999999,
    -99999999,
)
_POSITIVE_CODES = (9999, 9999.9, 9999.99, 99999, 999999, 9999999, 99999999)
_ELEMENTS = (
    "A[glsu]|B[aei]|C[adeorsu]|Fe|G[ae]|Hg|L[ai]|M[gno]|N[bi]|P[bdt]|Rb|S[bcenr]|T[aehil]|Z[nr]"
)
_CONCENTRATION = re.compile(
    rf"(?i:pp[mb]|[mµu]g.?kg|g/t|%|pct|^({_ELEMENTS})$)|(^|[\s_])({_ELEMENTS})($|[\s_(])"
)
# Names of quantities that may well be negative.
_SIGNED = re.compile(
    r"(?i)(^|[\s_(])"
    r"(eh|orp|mv|z|dd|d\d+[a-z]+|δ.*|delta.*|(elev|height|alt|depth|temp|anom|resid)\w*)"
    r"($|[\s_)])"
)
_ERROR_ENDING = re.compile(
    r"[\s_.(-]*(err(or)?|\+/?-|±|[123]\s?(σ|sigma|sd)|lod|mdl|dl)[\w\s.()]*", re.IGNORECASE
)


@dataclass(frozen=True)
class AssayCodes:
    """What the user has said of missing-value codes and of negative numbers."""

    missing: str = "auto"
    negatives: str = "auto"

    def listed(self) -> tuple[list[float], set[str]]:
        """The numbers and the words that stand for a missing value."""
        if self.missing.lower() in ("auto", "none"):
            return [], set()
        items = []
        for item in split_list(self.missing):
            # Spaces part numbers, but not words.
            if re.fullmatch(r"[-+\d.eE\s]+", item):
                items.extend(item.split())
            else:
                items.append(item)
        numbers = [number for number in map(parse_number, items) if number is not None]
        words = {item.casefold() for item in items}
        return numbers, words


@dataclass(frozen=True)
class Assay:
    """A column of results. `numbers` hold the limit where `is_below`, and NaN for missing."""

    numbers: Array
    is_below: Array

    def values(self, below_limit: float) -> Array:
        """The numbers, with each non-detect as the share `below_limit` of its limit."""
        return np.where(self.is_below, below_limit * self.numbers, self.numbers)


def error_column(name: str, columns: Mapping[str, Any]) -> str | None:
    """The column of errors, such as 'Cu Error', in which a portable XRF writes detection limits."""
    stem = re.sub(r"[\s_]*(concentration|conc|\(?ppm\)?)$", "", name, flags=re.IGNORECASE)
    for title in columns:
        if title.startswith(stem) and _ERROR_ENDING.fullmatch(title[len(stem) :]):
            return title
    return None


@answers_cancel
def read_assay(
    name: str,
    cells: Sequence[Any],
    progress: Progress,
    codes: AssayCodes | None = None,
    limits: Array | None = None,
) -> Assay:
    """Read a column of cells as numbers and non-detects.

    `limits` are any that the table gives for each row. Whatever is assumed is counted in a warning.
    """
    codes = codes or AssayCodes()
    _, missing_words = codes.listed()
    numbers, kinds = _read_cells(name, cells, missing_words)
    is_plain = kinds == ""
    if codes.missing.lower() != "none":
        _blank_codes(name, numbers, is_plain, codes, progress)
    if codes.missing.lower() == "auto" and np.isfinite(numbers).any():
        _warn_of_possible_codes(name, numbers[is_plain], progress)

    is_below = kinds == "<"
    is_negative = (numbers < 0) & is_plain
    if is_negative.any() and _negatives_are_limits(name, numbers, is_negative, codes, progress):
        numbers[is_negative] = -numbers[is_negative]
        is_below = is_below | is_negative

    is_word = kinds == "non-detect"
    if is_word.any():
        word_limits, treatment = _limits_of_words(numbers, is_below, is_word, limits)
        numbers[is_word] = word_limits
        is_below = is_below | (is_word & np.isfinite(numbers))
        count = is_word.sum()
        progress.warn(
            f"'{name}': {counted(count, 'value')} such as '{cells[is_word.argmax()]}' {treatment} "
            f"To leave {by_count(count, 'it', 'them')} out, list that word in MISSING_CODES."
        )

    if np.isnan(numbers).all():
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        example = f", only text such as '{texts[0]}'" if texts else ""
        raise InputError(f"The field '{name}' holds no numbers{example}.")
    _report_kinds(name, cells, kinds, progress)
    return Assay(numbers, is_below)


def _read_cells(name: str, cells: Sequence[Any], missing_words: set[str]) -> tuple[Array, Array]:
    """Each cell's number, or NaN, and its kind.

    The kinds are '' for a plain number, '<', '>', 'non-detect', 'missing' and 'other'.
    """
    signs_and_texts = {cell: split_sign(cell) for cell in cells if isinstance(cell, str)}
    decimal = _clear_decimal_mark(name, [text for _, text in signs_and_texts.values()])

    def read_text(cell: str) -> tuple[float, str]:
        sign, text = signs_and_texts[cell]
        if "," in cell or decimal == "." or cell.count(".") > 1:
            number = parse_number(text, decimal)
        else:
            # A workbook's own numbers have a point, beside typed ones with a comma.
            number = parse_number(text)
        if cell.strip().casefold() in missing_words:
            return np.nan, "missing"
        if number is not None:
            return number, sign
        if is_not_measured(cell):
            return np.nan, "missing"
        if is_non_detect(cell):
            return np.nan, "non-detect"
        return np.nan, "other"

    text_readings = {cell: read_text(cell) for cell in signs_and_texts}
    readings = []
    for cell in cells:
        if isinstance(cell, str):
            readings.append(text_readings[cell])
        elif isinstance(cell, (int, float)) and np.isfinite(cell):
            readings.append((cell, ""))
        elif cell is None or isinstance(cell, float):
            readings.append((np.nan, "missing"))
        else:
            readings.append((np.nan, "other"))
    numbers = np.array([number for number, _ in readings], float)
    kinds = np.array([kind for _, kind in readings], object)
    return numbers, kinds


def _clear_decimal_mark(name: str, texts: Sequence[str]) -> str:
    """The decimal mark of a column. An error if all its commas could as well part thousands."""
    decimal = decimal_mark(texts)
    if decimal == ",":
        with_commas = [text for text in texts if "," in text]
        if all(parse_number(text, ".") is not None for text in with_commas):
            example = next(iter(with_commas))
            raise InputError(
                f"In '{name}', the comma of values like '{example}' could be a decimal mark or "
                "part thousands. Use decimal points."
            )
    return decimal


def _blank_codes(
    name: str, numbers: Array, is_plain: Array, codes: AssayCodes, progress: Progress
) -> None:
    """Put NaN in the place of each missing-value code in `numbers`."""
    is_code = is_plain & _find_codes(numbers, codes)
    if not is_code.any():
        return
    count = is_code.sum()
    listing = ", ".join(f"{code:g}" for code in np.unique(numbers[is_code]))
    message = (
        f"'{name}': {count:,} of its values {by_count(count, 'is', 'are')} the code {listing}, "
        f"and {by_count(count, 'counts', 'count')} as missing."
    )
    if codes.missing.lower() == "auto":
        message += f" If {by_count(count, 'it is', 'they are')} real, set MISSING_CODES to none."
    progress.warn(message)
    numbers[is_code] = np.nan


def _find_codes(numbers: Array, codes: AssayCodes) -> Array:
    """Which numbers are missing-value codes.

    Unless the user has listed them, a customary code counts only where it lies far from the other
    values.
    """
    if codes.missing.lower() != "auto":
        listed_codes, _ = codes.listed()
        return np.isin(numbers.astype(np.float32), np.array(listed_codes, np.float32))
    with np.errstate(over="ignore"):
        rounded = numbers.astype(np.float32)
    is_huge = np.abs(numbers) >= 1e30
    is_low = np.isin(rounded, np.array(_NEGATIVE_CODES, np.float32))
    is_high = np.isin(rounded, np.array(_POSITIVE_CODES, np.float32))
    others = numbers[np.isfinite(numbers) & ~(is_huge | is_low | is_high)]
    if not len(others):
        return np.asarray(is_huge | is_low)
    least = min(others.min(), 0.0)
    # Four nines or more are no accident, once they lie beyond everything else.
    is_far_below = (numbers < 2.5 * least) | ((numbers < least) & (numbers <= -9999))
    is_far_above = numbers > 5 * np.abs(others).max()
    return np.asarray(is_huge | (is_low & is_far_below) | (is_high & is_far_above))


def _warn_of_possible_codes(name: str, plain_numbers: Array, progress: Progress) -> None:
    """Warn where the least or the greatest of the values that were kept is a customary code."""
    least = np.fmin.reduce(plain_numbers, initial=0)
    greatest = np.fmax.reduce(plain_numbers, initial=0)
    customary_codes = {*_NEGATIVE_CODES, *_POSITIVE_CODES}
    for extreme in {least, greatest} & customary_codes:
        progress.warn(
            f"'{name}' holds {extreme:g}, which is used as it is. If it is a code, list it in "
            "MISSING_CODES."
        )


def _negatives_are_limits(
    name: str, numbers: Array, is_negative: Array, codes: AssayCodes, progress: Progress
) -> bool:
    """Whether a negative number means below that detection limit.

    Limits are a few repeated numbers, and nothing is measured between the least of them and zero.
    """
    count = int(is_negative.sum())
    negatives = counted(count, "negative value")
    are = by_count(count, "is", "are")
    they_are = by_count(count, "it is", "they are")
    if codes.negatives == "below limit":
        progress.info(f"'{name}': {negatives} {are} taken as below that limit.")
        return True
    if codes.negatives != "auto" or _SIGNED.search(name):
        return False

    limits = np.unique(-numbers[is_negative])
    measured = numbers[numbers >= 0]
    is_concentration = bool(_CONCENTRATION.search(name))
    has_gap = len(np.unique(measured)) >= 3 and np.mean(measured < limits[0]) <= 0.02
    most_limits = min(count / 2, 8 + count / 20)
    if is_concentration:
        most_limits = max(most_limits, 2)
    are_few = len(limits) <= most_limits
    if has_gap and are_few and limits[0] <= np.median(measured):
        progress.warn(
            f"'{name}': {negatives}, such as {-limits[0]:g}, {are} taken to mean below that "
            f"detection limit. If {they_are} real, set NEGATIVES to 'values'."
        )
        return True
    may_be_limits = (
        is_concentration
        or (are_few and count < len(measured))
        or (has_gap and count < len(measured) / 10)
    )
    if may_be_limits:
        progress.warn(
            f"'{name}': {negatives}, such as {-limits[-1]:g}, {are} used as {they_are}. "
            f"If {by_count(count, 'it means', 'they mean')} below the limit, set NEGATIVES to "
            "'below limit'."
        )
    return False


def _limits_of_words(
    numbers: Array, is_below: Array, is_word: Array, limits: Array | None
) -> tuple[Array, str]:
    """The limits of non-detects that are only a word, and a sentence on where those came from."""
    count = is_word.sum()
    are = by_count(count, "is", "are")
    give = by_count(count, "gives", "give")
    stated = np.full(count, np.nan) if limits is None else limits[is_word]
    if (stated > 0).all():
        return stated, f"{are} taken as below the limit that the table gives."
    if is_below.any():
        known = numbers[is_below]
        source = "limit given"
    else:
        known = numbers[numbers > 0]
        source = "value measured"
    if not len(known) or (numbers < 0).any():
        return stated, f"{give} no limit, and {by_count(count, 'counts', 'count')} as missing."
    least = known.min()
    treatment = f"{give} no limit, and {are} taken as below {least:g}, the least {source}."
    return np.where(stated > 0, stated, least), treatment


def _report_kinds(name: str, cells: Sequence[Any], kinds: Array, progress: Progress) -> None:
    """Count the cells that are beyond a limit or missing, and warn of those that are no numbers."""
    meanings = {
        "<": "under a limit",
        ">": "over a limit (taken as the limit)",
        "missing": "missing",
    }
    notes = []
    for kind, meaning in meanings.items():
        is_of_kind = kinds == kind
        if is_of_kind.any():
            notes.append(_count_with_example(cells, is_of_kind, meaning))
    if notes:
        progress.info(f"'{name}': {'; '.join(notes)}.")
    is_other = kinds == "other"
    if is_other.any():
        count = is_other.sum()
        others = counted(count, "value that is not a number", "values that are not numbers")
        progress.warn(
            f"'{name}' has {others}, such as '{cells[is_other.argmax()]}'. "
            f"{by_count(count, 'It counts', 'They count')} as missing."
        )


def _count_with_example(cells: Sequence[Any], is_counted: Array, meaning: str) -> str:
    note = f"{is_counted.sum():,} {meaning}"
    for row in np.flatnonzero(is_counted):
        if cells[row]:
            return f"{note}, such as {cells[row]}"
    return note


def logarithms(name: str, values: Array, progress: Progress) -> Array:
    """Natural logarithms, with NaN and a warning for values that are zero or negative."""
    if not (values > 0).any():
        raise InputError(f"'{name}' has no value above zero, so it has no logarithm.")
    rows = np.flatnonzero(values <= 0)
    if len(rows):
        outcome = by_count(
            len(rows), "It has no logarithm, and counts", "They have no logarithm, and count"
        )
        progress.warn(
            f"'{name}' is zero or negative in {counted(len(rows), 'row')}, first row "
            f"{rows[0] + 1}. {outcome} as missing."
        )
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))
