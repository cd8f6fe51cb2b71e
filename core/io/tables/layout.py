"""Where a table's heading and samples are, among the titles, methods, units, limits and totals of a certificate."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError
from .angles import parse_angle, parse_packed
from .rows import Row
from .text import parse_number
from .words import is_non_detect, is_not_measured, split_sign

_LIMIT_ROW = re.compile(
    r"([lm]?dl|ll[dq]|lo[dqr]|l o [dq]|rl|pql|l?detection|(minimum|lower) detection|nachweisgrenze|lower( limits?)?"
    r"|(lower |method |minimum )?(detection|det|reporting|report) (limit|lim|level)s?( \w+)?|limits?( of \w+)?)"
    r"( pp[mb]| mg kg)?"
)
_SUMMARY_ROW = re.compile(
    r"(grand |sub ?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|n|sd|cv"
    r"|(std?|standard) ?dev(iation)?|\d+ ?(st|nd|rd|th)? percentile"
)
_NOTE_ROW = re.compile(
    r"units?( symbol| of measure)?|(analysis |analytical )?methods?( code)?|scheme|technique|udl|udetection"
    rf"|upper( (detection|det|limits?|level))*|(blk|blank|crm|(std )?oreas)[ \d]\w*|blk|blank|{_SUMMARY_ROW.pattern}"
)
_SAMPLES_FOLLOW = re.compile(r"(batch|job|samples?|site|area|line|grid)\b.*")
_PLACE_TITLE = re.compile(r"(x|y|east\w*|north\w*|lon\w*|lng|lat\w*)($|[\s_(\[])", re.IGNORECASE)
_LABEL = re.compile(r"analytes?( symbol)?|elements?|parameters?")
_CHECKS_FOLLOW = re.compile(
    r"(\w+ )*(duplicates|reference materials?|standards|blanks|quality control( \w+)?|qa ?qc|qc|prep wash)"
)
_UNIT = re.compile(
    r"[(\[]?(%|wt\.? ?%|pct|pp[mbt]|[kmµμun]?g(/(k?g|t|l))?|oz/t|[ck]?m|deg(rees)?|°|dd|[µμum]s/cm|ph units?)[)\]]?",
    re.I,
)
_KNOWN_TITLE = re.compile(
    r"(x|y|east\w*|north\w*|lon\w*|lat\w*|Ag|Al|As|Au|Ba|Bi|Ca|Cd|Co|Cr|Cu|Fe|Hg|K|Mg|Mn|Mo|Na|Ni|P|Pb|S|Sb|Se|Si|Sn|Sr|Ti|U|V|W|Zn|Zr)"
    r"(\d?O\d?)?($|[\s_(\[])",
    re.I,
)
_MOST_ROWS_ABOVE = 100


@dataclass(frozen=True)
class TableLayout:
    """`titles` are for all columns.

    `aside` are the rows left out, and `limits` is the one that gives detection limits.
    """

    heading: Row
    titles: list[str]
    body: list[Row]
    aside: list[Row]
    limits: Row | None


def cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_value(row: Row, column: int) -> bool:
    """A number, or what stands in for one."""
    if not (text := cell(row, column)):
        return False
    if (
        row.numbers[column] is not None
        or is_non_detect(text)
        or parse_number(split_sign(text)[1]) is not None
    ):
        return True
    return is_not_measured(text) or parse_angle(text) is not None or parse_packed(text) is not None


def _label(row: Row) -> str:
    first = next((text for text in row.cells if text), "")
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", first.lower()) or first.lower()))


def find_layout(rows: Sequence[Row], name: str) -> TableLayout:
    lower = [row for row in rows[len(rows) // 3 :] if sum(map(bool, row.cells)) > 1]
    lower, width = lower[:: len(lower) // 200 + 1], max((len(row.cells) for row in rows), default=0)
    filled = [sum(bool(cell(row, at)) for row in lower) for at in range(width)]
    numeric = [
        at for at in range(width) if sum(_is_value(row, at) for row in lower) > filled[at] / 2
    ]
    usual = sum(count > len(lower) / 2 for count in filled)

    def words(row: Row) -> list[str]:
        return [cell(row, at) for at in numeric if cell(row, at) and not _is_value(row, at)]

    def is_full(row: Row) -> bool:
        return sum(map(bool, row.cells)) > max(usual / 2, 1)

    def is_units(row: Row) -> bool:
        own = words(row)
        return (
            sum(bool(_UNIT.fullmatch(text)) for text in own)
            > max(len(own), sum(bool(cell(row, at)) for at in numeric)) / 2
        )

    def is_note(row: Row) -> bool:
        return bool(_LIMIT_ROW.fullmatch(_label(row)) or _NOTE_ROW.fullmatch(_label(row)))

    def is_sample(row: Row) -> bool:
        values = sum(_is_value(row, at) for at in numeric)
        return is_full(row) and not is_note(row) and values > 3 * len(words(row))

    top, above = rows[:_MOST_ROWS_ABOVE], list[Row]()
    for row in top[: len(rows) - 1]:
        # A line of the letterhead may hold a number, so only a row that follows a possible heading is a sample.
        if above and (is_sample(row) or not numeric):
            break
        above += [row] * (is_full(row) and (bool(words(row)) or not numeric))
    if not above:
        if full := next((row for row in top[:-1] if is_full(row)), None):
            raise InputError(
                f"Line {full.line} of '{name}' should name the columns, but holds numbers."
            )
        raise InputError(
            f"'{name}' holds no table: it needs a row of column names, and rows of values."
        )

    def merit(row: Row) -> tuple[bool, int, int]:
        titles = {cell(row, at) for at in numeric} - {""}
        is_other = is_units(row) or bool(
            re.match(r"(analysis )?(method|unit|scheme)", _label(row)) and len(above) > 1
        )
        return not is_other, sum(bool(_KNOWN_TITLE.match(text)) for text in titles), len(titles)

    heading = max(above, key=merit)
    below = [row for row in rows if row.line > heading.line and row.cells != heading.cells]
    if shuffled := next((row for row in below if sorted(row.cells) == sorted(heading.cells)), None):
        raise InputError(
            f"Line {shuffled.line} of '{name}' has the heading again in another order. Split the file there."
        )
    places = [
        at for at, title in enumerate(heading.cells) if _PLACE_TITLE.match(title) and at in numeric
    ]
    repeats = Counter(map(_label, below))

    def is_aside(row: Row) -> bool:
        """A site may be called Lower, and many may be of the upper horizon."""
        is_placed = len(places) > 1 and all(_is_value(row, at) for at in places)
        is_site = (is_placed and not _SUMMARY_ROW.fullmatch(_label(row))) or (
            repeats[_label(row)] > 2
            and "total" not in _label(row)
            and not _label(row).startswith("bl")
        )
        return is_note(row) and not is_site

    first = next(
        (
            at
            for at, row in enumerate(below)
            if any(_is_value(row, column) for column in numeric) and not is_aside(row)
        ),
        0,
    )
    # Above the first sample, a row with no name in its first cell, or with titles only, is part of the heading.
    start = next(
        (
            at
            for at, row in enumerate(below[:first])
            if not (words(row) or is_aside(row) or re.match("sample( |$)", _label(row)))
        ),
        first,
    )
    body = [
        row
        for row in _without_checks(below[start:])
        if not (is_aside(row) or is_units(row) or _is_remark(row, numeric))
    ]
    body = body[:-1] if _is_total(body, numeric) else body
    # Limits may stand under the units without a label.
    is_bare = len(body) > 2 and start and is_units(below[start - 1]) and not cell(body[0], 0)
    bare = body.pop(0) if is_bare and all(cell(row, 0) for row in body[1:]) else None
    kept = {row.line for row in body}
    aside = [row for row in below if row.line not in kept]
    limits = next(
        (row for row in rows if row.line not in kept and _LIMIT_ROW.fullmatch(_label(row))), bare
    )
    titles = [
        _title(heading, below[:start], at, at in numeric)
        for at in range(max(len(heading.cells), 1))
    ]
    return TableLayout(heading, titles, body, aside, limits)


def _without_checks(rows: Sequence[Row]) -> Iterator[Row]:
    """A laboratory's duplicates and standards follow a line that says so, up to the next batch."""
    are_checks = False
    for at, row in enumerate(rows):
        if at and not any(row.cells[1:]):
            label = _label(row)
            are_checks = bool(_CHECKS_FOLLOW.fullmatch(label)) or (
                are_checks and not _SAMPLES_FOLLOW.fullmatch(label)
            )
        if not are_checks:
            yield row


def _is_remark(row: Row, numeric: Sequence[int]) -> bool:
    own = [at for at, text in enumerate(row.cells) if text]
    return len(own) == 1 and not (own[0] in numeric and _is_value(row, own[0]))


def _is_total(body: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether the last row is the sum of the others, whatever it is called."""
    if len(body) < 5:
        return False
    last = body[-1]
    own = [at for at in numeric if cell(last, at) and last.numbers[at]]

    def is_sum(at: int) -> bool:
        values = [row.numbers[at] or 0.0 for row in body[:-1] if at < len(row.cells)]
        return (
            abs(sum(values) - (last.numbers[at] or 0.0)) <= 1e-4 * sum(map(abs, values))
            and sum(map(bool, values)) > 3
        )

    return bool(own) and all(map(is_sum, own))


def _title(heading: Row, beneath: Sequence[Row], column: int, is_numeric: bool) -> str:
    """Certificates name their analytes in one row, and the columns that name the samples in another."""
    own = cell(heading, column)
    if own and (is_numeric or not _LABEL.fullmatch(own.lower())):
        return own
    labels = (cell(row, column) for row in beneath[::-1])
    return next(
        (
            text
            for text in labels
            if text
            and not _NOTE_ROW.fullmatch(text.lower())
            and not _LIMIT_ROW.fullmatch(text.lower())
        ),
        own,
    )


def stated_layout(rows: Sequence[Row], lines: Sequence[int], name: str) -> TableLayout:
    """The first of the `lines` is the heading. If it is the only one, every row below it is a sample."""
    if (heading := next((row for row in rows if row.line == lines[0]), None)) is None:
        raise InputError(f"Line {lines[0]} of '{name}' is blank, so it cannot be the heading.")
    wanted = set(lines[1:])
    body = [row for row in rows if (row.line in wanted if wanted else row.line > heading.line)]
    limits = next(
        (
            row
            for row in rows
            if wanted and row.line not in wanted and _LIMIT_ROW.fullmatch(_label(row))
        ),
        None,
    )
    return TableLayout(heading, heading.cells, body, [], limits)


def note_rows(columns: Mapping[str, Sequence[object]]) -> list[Row]:
    """The rows that say they are units, limits or totals, counted from 1."""
    texts = list(zip(*(cells for name, cells in list(columns.items())[:4] if name != "fid")))
    rows = (
        Row(line, ["" if cell is None else str(cell) for cell in cells], [])
        for line, cells in enumerate(texts, 1)
    )
    notes = [
        row for row in rows if _LIMIT_ROW.fullmatch(_label(row)) or _NOTE_ROW.fullmatch(_label(row))
    ]
    repeats = Counter(map(_label, notes))
    return [row for row in notes if repeats[_label(row)] <= 2]
