"""Dates as people write them. A sample table holds them as 2015, 2015-06 or 2015-06-30."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

from .labels import folded

_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_TIME = re.compile(r"(t|,?\s+)\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d{1,2})(?:[-/.](\d{1,2}))?|(\d\d)(\d\d))?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(
    r"(?:(?P<day>\d{1,2})[-./\s]*)?(?P<month>[a-z]{3,})[-./,\s]*(?P<year>\d+)"
)
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,})\.?\s*(?P<day>\d{1,2}),?\s+(?P<year>\d{4})")
_SERIAL = re.compile(r"[2-6]\d{4}(\.\d+)?")
_FIRST_SERIAL_DAY = datetime.date(1899, 12, 30)
_STANDARD = re.compile(r"\d{4}(-\d\d){0,2}")


def day_order(texts: Sequence[str]) -> str:
    """Whether dates such as 03/04/2015 are 'dmy' or 'mdy'. It is blank if they could be either.

    >>> day_order(["03/04/2015", "25/04/2015"]), day_order(["03/04/2015"])
    ('dmy', '')
    """
    orders = set()
    is_in_doubt = False
    for text in texts:
        match = _YEAR_LAST.fullmatch(_without_time(text))
        if match is None:
            continue
        first = int(match[1])
        second = int(match[3])
        if second > 12:
            orders.add("mdy")
        elif first > 12 or match[2] == ".":
            orders.add("dmy")
        elif first != second:
            is_in_doubt = True
    if len(orders) == 1:
        return orders.pop()
    return "" if is_in_doubt or orders else "dmy"


def standard_date(text: str, order: str) -> str:
    """A date as the sample table holds it, without its time. What is unclear stays as it is.

    >>> standard_date("24 Sep 2026 12:00 AM", ""), standard_date("03/04/15", "mdy")
    ('2026-09-24', '2015-03-04')
    >>> standard_date("03/04/2015 10:30", ""), standard_date("42005", "")
    ('03/04/2015', '2015-01-01')
    """
    plain = _without_time(text)
    if _SERIAL.fullmatch(plain):
        # A spreadsheet counts days.
        return str(_FIRST_SERIAL_DAY + datetime.timedelta(int(float(plain))))
    match = _YEAR_FIRST.fullmatch(plain)
    if match:
        return _joined(match[1], match[2] or match[4], match[3] or match[5]) or text
    match = _YEAR_LAST.fullmatch(plain)
    if match and order == "dmy":
        return _joined(match[4], match[3], match[1]) or plain
    if match and order == "mdy":
        return _joined(match[4], match[1], match[3]) or plain
    if match:
        return plain
    match = _NAME_AND_DAY.fullmatch(plain) or _DAY_AND_NAME.fullmatch(plain)
    if match and len(match["year"]) in (2, 4):
        for month, starts in enumerate(_MONTHS, 1):
            if match["month"].startswith(tuple(starts.split())):
                return _joined(match["year"], str(month), match["day"]) or text
    return text


def _without_time(text: str) -> str:
    return _TIME.sub("", folded(text).strip())


def _joined(year: str, month: str | None, day: str | None) -> str:
    """A date from its parts, or a blank if there is no such day."""
    try:
        full_year = datetime.datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
        date = datetime.date(full_year, int(month or 1), int(day or 1))
    except ValueError:
        return ""
    if day:
        return str(date)
    return f"{date:%Y-%m}" if month else str(full_year)


def is_standard(label: str) -> bool:
    """Whether a date is a year, a month or a day that is beyond doubt."""
    return bool(_STANDARD.fullmatch(label))


def is_whole_date(text: str) -> bool:
    """Whether a text is a day that no number or code could be taken for."""
    if len(re.findall(r"[^\W_]+", text)) < 3:
        return False
    return any(
        re.fullmatch(r"\d{4}-\d\d-\d\d", standard_date(text, order)) for order in ("dmy", "mdy")
    )


def year_of(label: str) -> str:
    """The year of a date in a sample table, or a blank."""
    date = standard_date(label, "dmy")
    return date[:4] if is_standard(date) else ""


def is_in_period(label: str, period: str) -> bool:
    """Whether a date is in a year, a month or a day, or from one of those 'to' another.

    >>> is_in_period("2015-06-30", "2015"), is_in_period("2015-06-30", "2014 to 2015-05")
    (True, False)
    """
    if folded(label) == folded(period):
        return True
    ends = re.split(r"\s+(?:to|-)\s+|\s*\.\.\s*|(?<=^\d{4})-(?=\d{4}$)", period.strip())
    first = standard_date(ends[0], day_order(ends))
    last = standard_date(ends[-1], day_order(ends))
    date = label if is_standard(label) else year_of(label)
    if not (date and is_standard(first) and is_standard(last)):
        return False
    return date >= first and date[: len(last)] <= last
