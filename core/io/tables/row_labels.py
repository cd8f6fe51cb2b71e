"""What the first cell of a row says of it: units, limits, a total, a control or a section."""

from __future__ import annotations

import re

from .cells import Row

LIMIT_ROW = re.compile(
    r"([lm]?dl|ll[dq]|lo[dqr]|l o [dq]|rl|pql|l?detection|(minimum|lower) detection"
    r"|nachweisgrenze|lower( limits?)?"
    r"|(lower |method |minimum )?(detection|det|reporting|report) (limit|lim|level)s?( \w+)?"
    r"|limits?( of \w+)?)"
    r"( pp[mb]| mg kg)?"
)
SUMMARY_ROW = re.compile(
    r"(grand |sub ?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|n|sd|cv"
    r"|(std?|standard) ?dev(iation)?|\d+ ?(st|nd|rd|th)? percentile"
    r"|rpd|(\d+ )?ucl( ?\d+)?|(geometric |arithmetic )mean"
    r"|(\w+ )*(screening|guideline|action|trigger|threshold) (level|value|criteri\w+|limit)s?"
    r"|(\w+ )*(guidelines?|criteria|sgv|s4ul|rsl|grenzwert|pr[uü]fwert)"
)
_CONTROL_ROW = re.compile(r"(blk|blank|crm|(std )?oreas)[ \d]\w*|blk|blank")
UNIT_ROW = re.compile(r"units?( symbol| of measure)?|einheit(en)?|unit[eé]s?|unidad(es)?")
_NOTE_ROW = re.compile(
    rf"{UNIT_ROW.pattern}|(analysis |analytical )?methods?( code)?|scheme|technique"
    r"|udl|udetection|upper( (detection|det|limits?|level))*"
    rf"|{SUMMARY_ROW.pattern}"
)
SAMPLES_FOLLOW = re.compile(r"(batch|job|samples?|site|area|line|grid)\b.*")
CHECKS_FOLLOW = re.compile(
    r"(\w+ )*"
    r"(duplicates|reference materials?|standards|blanks|quality control( \w+)?|qa ?qc|qc|prep wash"
    r"|spikes?( recover\w+)?)"
)
_WORD = re.compile(r"[^\W\d_][\s.]*[^\W\d_]")


def row_label(row: Row) -> str:
    """The words of a row's first filled cell, in lower case and without what is in brackets."""
    return _label_words(next(filter(None, row.cells), ""))


def _label_words(text: str) -> str:
    unbracketed = re.sub(r"\(.*\)", "", text.lower())
    return " ".join(re.findall(r"[^\W_]+", unbracketed or text.lower()))


def is_note_label(label: str, keeps_controls: bool = False) -> bool:
    if _CONTROL_ROW.fullmatch(label):
        return not keeps_controls
    return bool(LIMIT_ROW.fullmatch(label) or _NOTE_ROW.fullmatch(label))


def is_note_row(row: Row, keeps_controls: bool = False) -> bool:
    return is_note_label(row_label(row), keeps_controls)


def is_note_text(text: str) -> bool:
    """Whether a row that starts with this text may be of units, limits, totals or a control."""
    return bool(_WORD.search(text) or len(text) < 6) and is_note_label(_label_words(text))


def is_sheet_of_checks(name: str) -> bool:
    """Whether a sheet is named for a laboratory's own checks alone."""
    words = _label_words(name)
    is_mixed = re.search(r"\b(and|with|incl\w*|results|samples)\b", words)
    return bool(CHECKS_FOLLOW.fullmatch(words) and not is_mixed)


def is_always_a_note(text: str) -> bool:
    """Whether a note's label stays one, however many rows have it."""
    return "total" in text.lower() or text.lower().startswith("bl")
