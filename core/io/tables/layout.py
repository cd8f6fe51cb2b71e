"""Where a table's heading and samples are.

A laboratory's certificate has them among titles, methods, units, limits and totals.
"""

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
    r"([lm]?dl|ll[dq]|lo[dqr]|l o [dq]|rl|pql|l?detection|(minimum|lower) detection"
    r"|nachweisgrenze|lower( limits?)?"
    r"|(lower |method |minimum )?(detection|det|reporting|report) (limit|lim|level)s?( \w+)?"
    r"|limits?( of \w+)?)"
    r"( pp[mb]| mg kg)?"
)
_SUMMARY_ROW = re.compile(
    r"(grand |sub ?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|n|sd|cv"
    r"|(std?|standard) ?dev(iation)?|\d+ ?(st|nd|rd|th)? percentile"
)
_NOTE_ROW = re.compile(
    r"units?( symbol| of measure)?|(analysis |analytical )?methods?( code)?|scheme|technique"
    r"|udl|udetection|upper( (detection|det|limits?|level))*"
    rf"|(blk|blank|crm|(std )?oreas)[ \d]\w*|blk|blank|{_SUMMARY_ROW.pattern}"
)
_SAMPLES_FOLLOW = re.compile(r"(batch|job|samples?|site|area|line|grid)\b.*")
_PLACE_TITLE = re.compile(r"(x|y|east\w*|north\w*|lon\w*|lng|lat\w*)($|[\s_(\[])", re.IGNORECASE)
_LABEL = re.compile(r"analytes?( symbol)?|elements?|parameters?")
_CHECKS_FOLLOW = re.compile(
    r"(\w+ )*"
    r"(duplicates|reference materials?|standards|blanks|quality control( \w+)?|qa ?qc|qc|prep wash)"
)
_UNIT = re.compile(
    r"[(\[]?"
    r"(%|wt\.? ?%|pct|pp[mbt]|[kmµμun]?g(/(k?g|t|l))?|oz/t|[ck]?m|deg(rees)?|°|dd|[µμum]s/cm"
    r"|ph units?)"
    r"[)\]]?",
    re.IGNORECASE,
)
_KNOWN_TITLE = re.compile(
    r"(x|y|east\w*|north\w*|lon\w*|lat\w*"
    r"|Ag|Al|As|Au|Ba|Bi|Ca|Cd|Co|Cr|Cu|Fe|Hg|K|Mg|Mn|Mo|Na|Ni|P|Pb|S|Sb"
    r"|Se|Si|Sn|Sr|Ti|U|V|W|Zn|Zr)"
    r"(\d?O\d?)?($|[\s_(\[])",
    re.IGNORECASE,
)
_MOST_ROWS_ABOVE = 100


@dataclass(frozen=True)
class TableLayout:
    """The parts of a table.

    `titles` are for all columns. `aside` are the rows left out, and `limits` is the one that gives
    detection limits.
    """

    heading: Row
    titles: list[str]
    body: list[Row]
    aside: list[Row]
    limits: Row | None


def cell(row: Row, column: int) -> str:
    """A cell's text, which is blank beyond the end of its row."""
    return row.cells[column] if column < len(row.cells) else ""


def find_layout(rows: Sequence[Row], name: str) -> TableLayout:
    """Tell the heading, the samples and the other rows of a table apart by what they hold."""
    numeric, usual_width = _survey_columns(rows)
    heading = _find_heading(rows, numeric, usual_width, name)
    below = [row for row in rows if row.line > heading.line and row.cells != heading.cells]
    for row in below:
        if sorted(row.cells) == sorted(heading.cells):
            raise InputError(
                f"Line {row.line} of '{name}' has the heading again in another order. Split the "
                "file there."
            )
    note_lines = _note_lines(heading, below, numeric)
    start = _body_start(below, note_lines, numeric)
    body = []
    for row in _without_checks(below[start:]):
        if not (row.line in note_lines or _is_units(row, numeric) or _is_remark(row, numeric)):
            body.append(row)
    if _ends_in_total(body, numeric):
        body.pop()

    # Limits may stand under the units without a label.
    unlabelled_limits = None
    follows_units = start > 0 and _is_units(below[start - 1], numeric)
    if follows_units and _only_first_is_unnamed(body):
        unlabelled_limits = body.pop(0)
    body_lines = {row.line for row in body}
    titles = []
    for column in range(max(len(heading.cells), 1)):
        titles.append(_title(heading, below[:start], column, column in numeric))
    return TableLayout(
        heading=heading,
        titles=titles,
        body=body,
        aside=[row for row in below if row.line not in body_lines],
        limits=_limit_row(rows, body_lines) or unlabelled_limits,
    )


def stated_layout(rows: Sequence[Row], lines: Sequence[int], name: str) -> TableLayout:
    """The layout that the user gave: the heading's line, and then the samples' lines.

    If the heading's is the only one, every row below it is a sample.
    """
    heading = next((row for row in rows if row.line == lines[0]), None)
    if heading is None:
        raise InputError(f"Line {lines[0]} of '{name}' is blank, so it cannot be the heading.")
    body_lines = set(lines[1:])
    if body_lines:
        body = [row for row in rows if row.line in body_lines]
        limits = _limit_row(rows, body_lines)
    else:
        body = [row for row in rows if row.line > heading.line]
        limits = None
    return TableLayout(heading=heading, titles=heading.cells, body=body, aside=[], limits=limits)


def note_rows(columns: Mapping[str, Sequence[object]]) -> list[Row]:
    """The rows that say they are units, limits or totals, counted from 1."""
    first_columns = [columns[name] for name in list(columns)[:4] if name != "fid"]
    notes = []
    for line, cells in enumerate(zip(*first_columns), 1):
        texts = ["" if value is None else str(value) for value in cells]
        row = Row(line, texts, [])
        if _is_note(row):
            notes.append(row)
    repeats = Counter(map(_label, notes))
    return [row for row in notes if repeats[_label(row)] <= 2]


def _survey_columns(rows: Sequence[Row]) -> tuple[list[int], int]:
    """The columns that hold mostly values, and how many columns most rows fill.

    Both are judged from at most 200 rows of the lower two thirds.
    """
    lower = [row for row in rows[len(rows) // 3 :] if row.count_filled() > 1]
    step = len(lower) // 200 + 1
    lower = lower[::step]
    width = max((len(row.cells) for row in rows), default=0)
    numeric = []
    usual_width = 0
    for column in range(width):
        filled = sum(1 for row in lower if cell(row, column))
        values = sum(1 for row in lower if _is_value(row, column))
        if values > filled / 2:
            numeric.append(column)
        if filled > len(lower) / 2:
            usual_width += 1
    return numeric, usual_width


def _find_heading(rows: Sequence[Row], numeric: Sequence[int], usual_width: int, name: str) -> Row:
    """Of the full rows above the first sample, the one that looks most like column names."""
    top = rows[:_MOST_ROWS_ABOVE]
    candidates: list[Row] = []
    for row in top[: len(rows) - 1]:
        # A line of the letterhead may hold a number, so only a row that follows a possible heading
        # is a sample.
        if candidates and (not numeric or _is_sample(row, numeric, usual_width)):
            break
        if _is_full(row, usual_width) and (not numeric or _words(row, numeric)):
            candidates.append(row)
    if not candidates:
        for row in top[:-1]:
            if _is_full(row, usual_width):
                raise InputError(
                    f"Line {row.line} of '{name}' should name the columns, but holds numbers."
                )
        raise InputError(
            f"'{name}' holds no table: it needs a row of column names, and rows of values."
        )

    def merit(row: Row) -> tuple[bool, int, int]:
        is_method = re.match(r"(analysis )?(method|unit|scheme)", _label(row))
        may_be_titles = not (is_method or _is_units(row, numeric))
        titles = {cell(row, column) for column in numeric} - {""}
        known_titles = [title for title in titles if _KNOWN_TITLE.match(title)]
        return may_be_titles, len(known_titles), len(titles)

    return max(candidates, key=merit)


def _note_lines(heading: Row, below: Sequence[Row], numeric: Sequence[int]) -> set[int]:
    """The lines whose label makes them notes, unless they are sites all the same.

    A site may be called Lower, and many may be of the upper horizon.
    """
    place_columns = [column for column in numeric if _PLACE_TITLE.match(cell(heading, column))]
    repeats = Counter(map(_label, below))
    lines = set()
    for row in filter(_is_note, below):
        label = _label(row)
        has_place = len(place_columns) > 1 and all(
            _is_value(row, column) for column in place_columns
        )
        is_placed_site = has_place and not _SUMMARY_ROW.fullmatch(label)
        is_total_or_blank = "total" in label or label.startswith("bl")
        is_repeated_name = repeats[label] > 2 and not is_total_or_blank
        if not (is_placed_site or is_repeated_name):
            lines.add(row.line)
    return lines


def _body_start(below: Sequence[Row], note_lines: set[int], numeric: Sequence[int]) -> int:
    """How many of the rows below the heading are still part of it."""
    first_sample = 0
    for position, row in enumerate(below):
        if row.line not in note_lines and any(_is_value(row, column) for column in numeric):
            first_sample = position
            break
    # Above the first sample, a row with no name in its first cell, or with titles only, is part of
    # the heading.
    for position, row in enumerate(below[:first_sample]):
        has_titles = _words(row, numeric) or re.match("sample( |$)", _label(row))
        if not has_titles and row.line not in note_lines:
            return position
    return first_sample


def _without_checks(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows without a laboratory's duplicates and standards.

    Those follow a line that says so, up to the next batch.
    """
    are_checks = False
    for position, row in enumerate(rows):
        if position > 0 and not any(row.cells[1:]):
            label = _label(row)
            if _CHECKS_FOLLOW.fullmatch(label):
                are_checks = True
            elif _SAMPLES_FOLLOW.fullmatch(label):
                are_checks = False
        if not are_checks:
            yield row


def _ends_in_total(body: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether the last row is the sum of the others, whatever it is called."""
    if len(body) < 5:
        return False
    last = body[-1]
    columns = [column for column in numeric if cell(last, column) and last.numbers[column]]

    def is_sum(column: int) -> bool:
        values = [row.numbers[column] or 0.0 for row in body[:-1] if column < len(row.cells)]
        difference = sum(values) - (last.numbers[column] or 0.0)
        tolerance = 1e-4 * sum(map(abs, values))
        nonzero_count = len(values) - values.count(0.0)
        return abs(difference) <= tolerance and nonzero_count > 3

    return bool(columns) and all(map(is_sum, columns))


def _only_first_is_unnamed(body: Sequence[Row]) -> bool:
    return len(body) > 2 and not cell(body[0], 0) and all(cell(row, 0) for row in body[1:])


def _limit_row(rows: Sequence[Row], body_lines: set[int]) -> Row | None:
    """The first row outside the body that is labelled as detection limits."""
    for row in rows:
        if row.line not in body_lines and _LIMIT_ROW.fullmatch(_label(row)):
            return row
    return None


def _title(heading: Row, beneath: Sequence[Row], column: int, is_numeric: bool) -> str:
    """A column's title, from the heading or from the rows beneath it.

    Certificates name their analytes in one row, and the columns that name the samples in another.
    """
    title = cell(heading, column)
    if title and (is_numeric or not _LABEL.fullmatch(title.lower())):
        return title
    for row in reversed(beneath):
        text = cell(row, column)
        if text and not _is_note_label(text.lower()):
            return text
    return title


def _label(row: Row) -> str:
    """The words of a row's first filled cell, in lower case and without what is in brackets."""
    first = next(filter(None, row.cells), "").lower()
    unbracketed = re.sub(r"\(.*\)", "", first)
    return " ".join(re.findall(r"[^\W_]+", unbracketed or first))


def _is_value(row: Row, column: int) -> bool:
    """Whether a cell holds a number, or what stands in for one."""
    text = cell(row, column)
    if not text:
        return False
    if row.numbers[column] is not None or is_non_detect(text):
        return True
    _, without_sign = split_sign(text)
    return (
        parse_number(without_sign) is not None
        or is_not_measured(text)
        or parse_angle(text) is not None
        or parse_packed(text) is not None
    )


def _words(row: Row, numeric: Sequence[int]) -> list[str]:
    """The texts that a row has in place of values, in the numeric columns."""
    return [
        cell(row, column) for column in numeric if cell(row, column) and not _is_value(row, column)
    ]


def _is_full(row: Row, usual_width: int) -> bool:
    return row.count_filled() > max(usual_width / 2, 1)


def _is_units(row: Row, numeric: Sequence[int]) -> bool:
    """Whether most of what a row has in the numeric columns is units."""
    units = [text for text in _words(row, numeric) if _UNIT.fullmatch(text)]
    filled = [column for column in numeric if cell(row, column)]
    return len(units) > len(filled) / 2


def _is_note_label(label: str) -> bool:
    return bool(_LIMIT_ROW.fullmatch(label) or _NOTE_ROW.fullmatch(label))


def _is_note(row: Row) -> bool:
    return _is_note_label(_label(row))


def _is_sample(row: Row, numeric: Sequence[int], usual_width: int) -> bool:
    if not _is_full(row, usual_width) or _is_note(row):
        return False
    values = [column for column in numeric if _is_value(row, column)]
    return len(values) > 3 * len(_words(row, numeric))


def _is_remark(row: Row, numeric: Sequence[int]) -> bool:
    """Whether a row has only one filled cell, which is no value."""
    filled = [column for column, text in enumerate(row.cells) if text]
    if len(filled) != 1:
        return False
    return not (filled[0] in numeric and _is_value(row, filled[0]))
