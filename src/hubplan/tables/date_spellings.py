"""The day, week or month that one cell names."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from hubplan.settings.data import DateOrder
from hubplan.tables.names import name_key

Span = Literal["day", "week", "month"]
TIME_OF_DAY = r"(?:(?:[ Tt_]+|, *)\d{1,2}:\d\d.*|[+]\d\d:\d\d|T\d{6}Z?)$"

_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "jan january januari januar janvier janv enero ene",
    "feb february februari februar février févr fév febrero",
    "mar march maart mrt märz mär mrz mars marzo",
    "apr april avril avr abril abr",
    "may mei mai mayo",
    "jun june juni juin junio",
    "jul july juli juillet juil julio",
    "aug august augustus août agosto ago",
    "sep sept september septembre septiembre",
    "oct october oktober okt octobre octubre",
    "nov november novembre noviembre",
    "dec december dezember dez décembre déc diciembre dic",
)
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "m"}
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[., ]*")
_WEEK = r"(?:w|wk|week|kw|cw)[ .-]?(?P<week>\d\d?)"
_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[ ./-]*{_WEEK}"),
    re.compile(rf"{_WEEK}[ ,./-]+(?P<year>\d{{4}})"),
)
_BARE_WEEKS = (
    re.compile(r"(?P<year>\d{4})(?:[ /-]|\.?(?=\d\d))(?P<week>\d\d?)"),
    re.compile(r"(?P<week>\d\d?)[ ./-](?P<year>\d{4})"),
)
_YEAR = (
    r"(?P<mark>(?:fy|bj|gj|fiscal(?: year)?)[ '-]?)?(?P<year>(?:19|20)?\d\d)"
    r"(?: ?[/–-] ?(?P<next>(?:19|20)?\d\d))?"
)
_PART = (
    r"(?:(?P<unit>p|per|period|periode|m|w|wk|week)[ .-]?)?(?P<number>\d{1,3})"
    r"|(?P<name>[^\W\d_]{3,})\.?"
)
_LABELS = (
    re.compile(rf"{_YEAR}(?:[ ./_-]+|(?=[pmw]))(?:{_PART})"),
    re.compile(rf"(?:{_PART})[ ,./_-]+{_YEAR}"),
)


class PeriodLabel(NamedTuple):
    """A week, or a part of a fiscal year. Which days it covers depends on the calendar."""

    year: int
    """As written; of 2024/25, the first."""
    number: int
    part: Literal["name", "number", "period", "week"]
    """A month by its name or by a number, a period such as P03, or a week."""
    fiscal: bool = False
    split: bool = False


class Moment(NamedTuple):
    """The day, week or month that a cell names, by its first day."""

    first_day: date
    span: Span


def read_date(text: str, order: DateOrder, *, weeks: bool = False) -> Moment | None:
    """None if `text` is no date in this order. With `weeks`, 2024-05 is a week, not May."""
    text = _WEEKDAY.sub("", re.sub(TIME_OF_DAY, "", name_key(text)))
    if len(text) > 40:
        return None
    try:
        for pattern in _WEEKS + (_BARE_WEEKS if weeks else ()):
            if found := pattern.fullmatch(text):
                return Moment(
                    date.fromisocalendar(int(found["year"]), int(found["week"]), 1), "week"
                )
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
            return Moment(_EXCEL_EPOCH + timedelta(int(text[:5])), "day")
        return _from_digits(text) if text.isdecimal() else _from_parts(text, order)
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=4096)
def any_date(text: str, *, weeks: bool = False) -> Moment | None:
    return read_date(text, "day-first", weeks=weeks) or read_date(text, "month-first", weeks=weeks)


def month_named(text: str) -> int | None:
    """The number of a month that is written without a year, such as `mrt.`."""
    return MONTHS.get(name_key(text).rstrip("."))


def names_period(text: str) -> bool:
    return is_dated(text) or month_named(text) is not None


def is_dated(text: str, *, weeks: bool = False) -> bool:
    """Whether it names a day, week, month or period together with its year."""
    return bool(any_date(text, weeks=weeks) or period_label(text, weeks=weeks))


def is_fiscal_year(text: str) -> bool:
    """Such as FY25 or 2024/25."""
    found = re.fullmatch(_YEAR, name_key(text))
    return bool(found and (found["mark"] or found["next"]) and _year_of(found))


@lru_cache(maxsize=4096)
def period_label(text: str, *, weeks: bool = False) -> PeriodLabel | None:
    """Such as 2025-W53, Apr FY25, 2024/25 Apr or 2025-P03. A plain date or month is none."""
    if len(text := name_key(text)) > 40:
        return None
    for pattern in _WEEKS + (_BARE_WEEKS if weeks else ()):
        if (found := pattern.fullmatch(text)) and int(found["week"]) <= 54:
            year = int(found["year"])
            return PeriodLabel(year, int(found["week"]), "week") if 0 < year < 9999 else None
    for found in filter(None, (pattern.fullmatch(text) for pattern in _LABELS)):
        if (label := _fiscal_label(found)) is not None:
            return label._replace(part="week") if weeks and label.part == "number" else label
    return None


def _fiscal_label(found: re.Match[str]) -> PeriodLabel | None:
    year, unit, split = _year_of(found), (found["unit"] or "")[:1], bool(found["next"])
    number = MONTHS.get(found["name"]) if found["name"] else int(found["number"])
    # Without FY, 2011-12-05 and 12-13 Jan are days.
    evident = len(found["year"]) == 4 and (unit == "p" or (split and (unit or found["name"])))
    if year is None or number is None or not (found["mark"] or evident):
        return None
    if unit == "w":
        return PeriodLabel(year, number, "week", True, split)
    if found["name"]:
        return PeriodLabel(year, number, "name", True, split)
    return PeriodLabel(year, number, "period" if unit == "p" else "number", True, split)


def _year_of(found: re.Match[str]) -> int | None:
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    return year if not found["next"] or int(found["next"]) % 100 == (year + 1) % 100 else None


def _from_digits(text: str) -> Moment | None:
    if len(text) not in (6, 8, 12, 14) or not text.startswith(("19", "20", "9999")):
        return None
    return _moment(text[:4], text[4:6], text[6:8] or None)


def _from_parts(text: str, order: DateOrder) -> Moment | None:
    if not re.fullmatch(r"\w[\w ,./'’-]*", text):
        return None
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if part not in _FILLERS]
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(words) == 1 and words[0] in MONTHS:
        return _with_month_name(MONTHS[words[0]], numbers, parts[0] == words[0], order)
    if words or "," in text:
        return None
    if len(numbers) == 2 and not re.fullmatch(r"\d{4}\.\d", text):  # 2024.1 may have been 2024.10
        year, month = sorted(numbers, key=len, reverse=True)
        return _moment(year, month) if len(year) == 4 and year.startswith(("19", "20")) else None
    if len(numbers) != 3:
        return None
    first, second, third = numbers
    if len(first) == 4 or order == "year-first":
        return _moment(first, second, third)
    return _moment(third, second, first) if order == "day-first" else _moment(third, first, second)


def _with_month_name(
    month: int, numbers: list[str], name_first: bool, order: DateOrder
) -> Moment | None:
    if len(numbers) == 1:  # 24-Jan is a day without its year, unless the year comes first
        has_year = name_first or len(numbers[0]) == 4 or order == "year-first"
        return _moment(numbers[0], month) if has_year else None
    if len(numbers) != 2:
        return None
    first, second = numbers
    if len(first) == 4 or (order == "year-first" and len(second) < 4 and not name_first):
        return _moment(first, month, second)
    return _moment(second, month, first)


def _moment(year: str, month: str | int, day: str | None = None) -> Moment | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    first_day = date(century + int(year), int(month), 1 if day is None else int(day))
    return Moment(first_day, "month" if day is None else "day")


def is_year(text: str) -> bool:
    return re.fullmatch(r"(?:19|20)\d\d", text) is not None
