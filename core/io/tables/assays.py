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
_SIGNED = re.compile(
    r"(?i)(^|[\s_(])(eh|orp|mv|z|dd|d\d+[a-z]+|δ.*|delta.*|(elev|height|alt|depth|temp|anom|resid)\w*)($|[\s_)])"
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
        items = [] if self.missing.lower() in ("auto", "none") else split_list(self.missing)
        items = [
            part
            for item in items
            for part in (item.split() if re.fullmatch(r"[-+\d.eE\s]+", item) else [item])
        ]
        numbers = [number for item in items if (number := parse_number(item)) is not None]
        return numbers, {item.casefold() for item in items}


@dataclass(frozen=True)
class Assay:
    """`numbers` hold the limit where `is_below`, and NaN for missing."""

    numbers: Array
    is_below: Array

    def values(self, below_limit: float) -> Array:
        return np.where(self.is_below, below_limit * self.numbers, self.numbers)


def error_column(name: str, columns: Mapping[str, Any]) -> str | None:
    """A portable XRF writes the detection limit in the column of errors, such as 'Cu Error'."""
    stem = re.sub(r"[\s_]*(concentration|conc|\(?ppm\)?)$", "", name, flags=re.IGNORECASE)
    return next(
        (
            other
            for other in columns
            if other.startswith(stem) and _ERROR_ENDING.fullmatch(other[len(stem) :])
        ),
        None,
    )


@answers_cancel
def read_assay(
    name: str,
    cells: Sequence[Any],
    progress: Progress,
    codes: AssayCodes | None = None,
    limits: Array | None = None,
) -> Assay:
    """`limits` are any that the table gives for each row. Whatever is assumed is counted in a warning."""
    codes = codes or AssayCodes()
    numbers, kinds = _read_cells(name, cells, codes.listed()[1])
    if codes.missing.lower() != "none" and (is_code := _codes(numbers, kinds == "", codes)).any():
        listing = ", ".join(f"{code:g}" for code in np.unique(numbers[is_code]))
        remedy = " If they are real, set MISSING_CODES to none." * (codes.missing.lower() == "auto")
        progress.warn(
            f"'{name}': {is_code.sum():,} of its values are the code {listing}, and count as missing.{remedy}"
        )
        numbers[is_code] = np.nan
    if codes.missing.lower() == "auto" and np.isfinite(numbers).any():
        for end in {
            extreme.reduce(numbers[kinds == ""], initial=0) for extreme in (np.fmin, np.fmax)
        } & {
            *_NEGATIVE_CODES,
            *_POSITIVE_CODES,
        }:
            progress.warn(
                f"'{name}' holds {end:g}, which is used as it is. If it is a code, list it in MISSING_CODES."
            )
    is_below = kinds == "<"
    if (is_negative := (numbers < 0) & (kinds == "")).any() and _are_limits(
        name, numbers, is_negative, codes, progress
    ):
        numbers[is_negative], is_below = -numbers[is_negative], is_below | is_negative
    if (is_unknown := kinds == "non-detect").any():
        numbers[is_unknown], how = _limits_of(numbers, is_below, is_unknown, limits)
        word, is_below = cells[is_unknown.argmax()], is_below | (is_unknown & np.isfinite(numbers))
        progress.warn(
            f"'{name}': {is_unknown.sum():,} values such as '{word}' {how} To leave them out, list that word in "
            "MISSING_CODES."
        )
    if np.isnan(numbers).all():
        example = next(
            (f", only text such as '{cell}'" for cell in cells if isinstance(cell, str) and cell),
            "",
        )
        raise InputError(f"The field '{name}' holds no numbers{example}.")
    meanings = {
        "<": "under a limit",
        ">": "over a limit (taken as the limit)",
        "missing": "missing",
    }
    if notes := [
        _with_example(cells, kinds == kind, meaning)
        for kind, meaning in meanings.items()
        if (kinds == kind).any()
    ]:
        progress.info(f"'{name}': {'; '.join(notes)}.")
    if (is_other := kinds == "other").any():
        progress.warn(
            f"'{name}' has {is_other.sum():,} values that are not numbers, such as '{cells[is_other.argmax()]}'. They "
            "count as missing."
        )
    return Assay(numbers, is_below)


def _with_example(cells: Sequence[Any], among: Array, meaning: str) -> str:
    example = next((cells[at] for at in np.flatnonzero(among) if cells[at]), None)
    return f"{among.sum():,} {meaning}" + (f", such as {example}" if example else "")


def _read_cells(name: str, cells: Sequence[Any], missing_words: set[str]) -> tuple[Array, Array]:
    split = {cell: split_sign(cell) for cell in cells if isinstance(cell, str)}
    texts = [text for _, text in split.values()]
    decimal = decimal_mark(texts)
    if decimal == "," and all(parse_number(text, ".") is not None for text in texts if "," in text):
        raise InputError(
            f"In '{name}', the comma of values like '{next(text for text in texts if ',' in text)}' could be a "
            "decimal mark or part thousands. Use decimal points."
        )

    def read_text(cell: str) -> tuple[float, str]:
        # A workbook's own numbers have a point, beside typed ones with a comma.
        number = parse_number(
            split[cell][1],
            decimal if "," in cell or decimal == "." or cell.count(".") > 1 else None,
        )
        if cell.strip().casefold() in missing_words or (number is None and is_not_measured(cell)):
            return np.nan, "missing"
        return (
            (np.nan, "non-detect" if is_non_detect(cell) else "other")
            if number is None
            else (number, split[cell][0])
        )

    known = {cell: read_text(cell) for cell in split}
    pairs = [
        known[cell]
        if isinstance(cell, str)
        else (cell, "")
        if isinstance(cell, (int, float)) and np.isfinite(cell)
        else (np.nan, "missing" if cell is None or isinstance(cell, float) else "other")
        for cell in cells
    ]
    return np.array([number for number, _ in pairs], float), np.array(
        [kind for _, kind in pairs], object
    )


def _codes(numbers: Array, is_plain: Array, codes: AssayCodes) -> Array:
    """Unless they are listed, a customary code counts only where it lies far from the other values."""
    if codes.missing.lower() != "auto":
        return np.asarray(
            is_plain & np.isin(numbers.astype(np.float32), np.array(codes.listed()[0], np.float32))
        )
    with np.errstate(over="ignore"):
        rounded = numbers.astype(np.float32)
    is_huge, is_low, is_high = (
        np.abs(numbers) >= 1e30,
        np.isin(rounded, np.array(_NEGATIVE_CODES, np.float32)),
        np.isin(rounded, np.array(_POSITIVE_CODES, np.float32)),
    )
    rest = numbers[np.isfinite(numbers) & ~(is_huge | is_low | is_high)]
    if not len(rest):
        return np.asarray(is_plain & (is_huge | is_low))
    # Four nines or more are no accident, once they lie beyond everything else.
    least = min(rest.min(), 0.0)
    is_low &= (numbers < 2.5 * least) | ((numbers < least) & (numbers <= -9999))
    return np.asarray(
        is_plain & (is_huge | is_low | (is_high & (numbers > 5 * np.abs(rest).max())))
    )


def _are_limits(
    name: str, numbers: Array, is_negative: Array, codes: AssayCodes, progress: Progress
) -> bool:
    """Limits are a few repeated numbers, and nothing is measured between the least of them and zero."""
    if codes.negatives != "auto":
        if codes.negatives == "below limit":
            progress.info(
                f"'{name}': {is_negative.sum():,} negative values are taken as below that limit."
            )
        return codes.negatives == "below limit"
    if _SIGNED.search(name):
        return False
    limits, measured = np.unique(-numbers[is_negative]), numbers[numbers >= 0]
    is_concentration, count = bool(_CONCENTRATION.search(name)), int(is_negative.sum())
    has_gap = len(np.unique(measured)) >= 3 and np.mean(measured < limits[0]) <= 0.02
    are_few = len(limits) <= max(count / 2, is_concentration * 2) and len(limits) <= 8 + count / 20
    if has_gap and are_few and limits[0] <= np.median(measured):
        progress.warn(
            f"'{name}': {count:,} negative values, such as {-limits[0]:g}, are taken to mean below that detection "
            "limit. If they are real, set NEGATIVES to 'values'."
        )
        return True
    if (
        is_concentration
        or (are_few and count < len(measured))
        or (has_gap and count < len(measured) / 10)
    ):
        progress.warn(
            f"'{name}': {count:,} negative values, such as {-limits[-1]:g}, are used as they are. If they mean below "
            "the limit, set NEGATIVES to 'below limit'."
        )
    return False


def _limits_of(
    numbers: Array, is_below: Array, is_unknown: Array, limits: Array | None
) -> tuple[Array, str]:
    """For non-detects that are only a word: their limits, and a sentence on where those came from."""
    stated = np.full(is_unknown.sum(), np.nan) if limits is None else limits[is_unknown]
    if (stated > 0).all():
        return stated, "are taken as below the limit that the table gives."
    known = numbers[is_below] if is_below.any() else numbers[numbers > 0]
    if not len(known) or (numbers < 0).any():
        return stated, "give no limit, and count as missing."
    source = "limit given" if is_below.any() else "value measured"
    return np.where(
        stated > 0, stated, known.min()
    ), f"give no limit, and are taken as below {known.min():g}, the least {source}."


def logarithms(name: str, values: Array, progress: Progress) -> Array:
    if not (values > 0).any():
        raise InputError(f"'{name}' has no value above zero, so it has no logarithm.")
    if len(rows := np.flatnonzero(values <= 0)):
        progress.warn(
            f"'{name}' is zero or negative in {len(rows):,} rows, first row {rows[0] + 1}. They have no logarithm, "
            "and count as missing."
        )
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))
