"""Which rows are duplicates, blanks and standards, by a column that says so or by their names."""

from __future__ import annotations

import re

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from ...samples.labels import Labels, first_rows
from ...samples.sample_numbers import kind_by_name, may_name_a_blank
from ...samples.table import SampleKind, are_controls
from ...words import listed
from ..tables.text import parse_number
from .sheet import ResultSheet
from .titles import plain_title, title_rank

_MOST_KINDS = 40
# A larger share of the rows are controls only if the table leaves no doubt.
_MOST_CONTROLS = 0.2
_USUAL_SHARE = 0.35
# These say what they are under any title. They are tried in this order.
_WORDS = {
    SampleKind.BLANK: r"(quality control (sample )?)?((field|trip|method|lab\w*|equip\w*|prep\w*"
    r"|reagent|rins\w+|coarse|pulp|ambient|conditions|calibration) )*(blanks?|blk)|rinsate|trip b"
    r"|prep wash|blind(wert|probe)|feldblind\w+",
    SampleKind.STANDARD: r"(quality control (sample )?)?([cs]rm|lcsd?|lab\w* control.*"
    r"|(certified |standard )?reference (materials?|sample|standard)"
    r"|((lab|matrix|field|blank|trip) )*spikes?( (dup|recov)\w*)*|surrogates?"
    r"|internal standard|referenzmaterial)",
    SampleKind.LABORATORY_DUPLICATE: r"(quality control (sample )?)?"
    r"(lab\w*|pulp|prep\w*|analytical|coarse|reject) ?(d|dup\w*|rep\w*|split)|labordoppel\w*",
    SampleKind.FIELD_DUPLICATE: r"(quality control (sample )?)?"
    r"((field|blind|inter ?lab) ?(d|dup\w*|rep\w*|split).*|dupli[ck]a(te?s?|do)|doppelprobe)",
}
# These do so only in a column of kinds.
_CODES = {
    SampleKind.BLANK: r"[fertmla]b|blanc[o]?|branco|bianco",
    SampleKind.STANDARD: r"std|standards?|estandar|etalon|padrao|ref|rm|ms|msd|sd|bsd?|sur|surr|is"
    r"|rpd|recovery|sc|ncp|cal"
    r"|quality control( \w+)*|(qa ?qc|qc)( samples?| results| data)?",
    SampleKind.LABORATORY_DUPLICATE: r"l[rd]|rep|repeat|replicate|rpt|(\w+ )+duplicates",
    SampleKind.FIELD_DUPLICATE: r"f[drs]|dup|duplo",
}
_ROUTINE = r"n|normal|reg|regular|(sample )?routine|original|orig|primary|(field )?sample|trg|smp"


def holds_kinds(sheet: ResultSheet, column: str) -> bool:
    """Whether a column marks some rows as duplicates or controls."""
    if len(sheet.examples(column)) > _MOST_KINDS:
        return False
    return any(_kinds_by_name(sheet, column).values())


def tell_of_doubtful_blanks(sheet: ResultSheet, progress: Progress) -> None:
    """Say so where a column calls many rows blank, and they are taken as ground all the same."""
    for column in sheet.free_columns():
        if "blank" in map(str.lower, sheet.examples(column)[:_MOST_KINDS]):
            progress.note(
                f"So many rows of '{sheet.name}' have 'blank' in '{column}' that they are taken as "
                f"ground. If they are controls, set COLUMN_ROLES to '{column}=kind'."
            )


def kinds_in_columns(sheet: ResultSheet) -> Array:
    """Each row's kind, by the columns that give one."""
    kinds = np.zeros(len(sheet), np.int8)
    for column in sheet.columns_for("kind"):
        by_name = _kinds_by_name(sheet, column)
        kinds = np.maximum(kinds, sheet.labels(column).each(by_name.__getitem__, np.int8))
    return kinds


def _kinds_by_name(sheet: ResultSheet, column: str) -> dict[str, SampleKind]:
    labels = sheet.labels(column)
    words = {name: plain_title(name) for name in labels.names}
    kinds = {name: _kind_among(_WORDS, words[name]) for name in labels.names}
    rank = title_rank(column, "kind")
    has_routine = any(re.fullmatch(_ROUTINE, word) for word in words.values())
    is_sure = column in sheet.stated or rank == 0
    if not (is_sure or any(kinds.values()) or (rank is not None and has_routine)):
        # SD may be sediment, and MS medium sand. Only the plainest codes count by themselves.
        plain_codes = "std|standard|dup" if rank is not None else "dup"
        words = {name: word for name, word in words.items() if re.fullmatch(plain_codes, word)}
    is_beyond_doubt = is_sure or rank == 1 or _has_plain_controls(words, kinds)
    is_beyond_doubt = is_beyond_doubt or (has_routine and any(kinds.values()))
    for name, word in words.items():
        kinds[name] = kinds[name] or _kind_among(_CODES, word) or kind_by_name(name)
    if column in sheet.stated:
        return kinds

    # Where many rows are 'standard', that is the usual kind of sample, or of farming.
    is_standard = labels.each(lambda name: plain_title(name) == "standard")
    if is_standard.mean() > _USUAL_SHARE:
        kinds.update(dict.fromkeys(labels[is_standard].present(), SampleKind.ROUTINE))
    is_control = are_controls(labels.each(kinds.__getitem__, np.int8))
    are_many = is_control.sum() > max(_MOST_CONTROLS * len(labels), 2)
    if are_many and not is_beyond_doubt and not _lack_places(sheet, is_control):
        kinds.update(dict.fromkeys(labels[is_control].present(), SampleKind.ROUTINE))
    return kinds


def _lack_places(sheet: ResultSheet, is_chosen: Array) -> bool:
    """Whether some rows have no place of their own, in a table whose others have."""
    places = np.array(sheet.layer.geometries, object)
    other_places = set(places[~is_chosen])
    return any(other_places) and all(not one or one in other_places for one in places[is_chosen])


def _has_plain_controls(words: dict[str, str], kinds: dict[str, SampleKind]) -> bool:
    """Such as 'field blank', or both blanks and duplicates."""
    has_phrase = any(kind and " " in words[name] for name, kind in kinds.items())
    return has_phrase or len(set(kinds.values()) - {SampleKind.ROUTINE}) > 1


def _kind_among(patterns: dict[SampleKind, str], word: str) -> SampleKind:
    for kind, pattern in patterns.items():
        if re.fullmatch(pattern, word):
            return kind
    return SampleKind.ROUTINE


def kinds_in_names(sheet: ResultSheet, column: str, progress: Progress) -> Array:
    """Each row's kind by its name in a column, such as BLANK, OREAS 45 or FB-1.

    If most samples have such names, that is how the sites are called.
    """
    numbers = sheet.labels(column)
    names = numbers.present()
    kinds = numbers.each(kind_by_name, np.int8)
    named = numbers[kinds > 0].present()
    are_plain = any(re.search("(?i)blank|crm|oreas", name) for name in named)
    if len(named) > max(0.45 * len(names), 4) and len(set(kinds[kinds > 0])) == 1 and not are_plain:
        kinds[:] = SampleKind.ROUTINE

    is_doubtful = numbers.each(may_name_a_blank) & (kinds == SampleKind.ROUTINE)
    is_doubtful &= ~are_controls(kinds_in_columns(sheet))
    doubtful = numbers[is_doubtful].present()
    if not doubtful or len(doubtful) > max(len(names) / 6, 2):
        return kinds
    if _look_like_blanks(sheet, numbers, is_doubtful):
        kinds[is_doubtful] = SampleKind.BLANK
        progress.warn(
            f"By their names, these samples of '{sheet.name}' are taken as blanks: "
            f"{listed(doubtful)}. If they are ground, set COLUMN_ROLES to '{column}=name'."
        )
    else:
        progress.note(
            f"These samples of '{sheet.name}' are named like blanks, but their places and results "
            f"are like the others', so they are taken as ground: {listed(doubtful)}."
        )
    return kinds


def _look_like_blanks(sheet: ResultSheet, numbers: Labels, is_doubtful: Array) -> bool:
    """Whether some rows have no place of their own, or results as low as any."""
    if _lack_places(sheet, is_doubtful):
        return True
    analytes = sheet.labels(sheet.column_for("analyte")).codes
    are_low = []
    for column in [*sheet.wanted, *sheet.columns_for("value"), *sheet.free_columns()]:
        if len(sheet.examples(column)) < 4 or not sheet.holds_results(column):
            continue
        # A non-detect is as low as can be.
        values = sheet.labels(column).each(lambda text: parse_number(text) or 0.0, float)
        for row in np.flatnonzero(is_doubtful)[first_rows(numbers.codes[is_doubtful])]:
            others = values[~is_doubtful & (analytes == analytes[row])]
            are_low.append(len(others) == 0 or values[row] <= np.percentile(others, 10))
    return not are_low or bool(np.mean(are_low) >= 0.5)
