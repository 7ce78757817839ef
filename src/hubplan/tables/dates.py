"""A column of dates. One order of day, month and year holds for all of it."""

import re
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hubplan.core.arrays import Mask
from hubplan.core.errors import InputError, Setting
from hubplan.settings.data import DateOrder
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import (
    TIME_OF_DAY,
    Moment,
    Span,
    any_date,
    is_dated,
    is_fiscal_year,
    month_named,
    read_date,
)
from hubplan.tables.names import NO_VALUE, header_key, is_error
from hubplan.tables.sheet import Epoch, Sheet

Days = NDArray[np.datetime64]
Reading = list[Moment | None]

_NOT_A_DATE = (
    "which is not a date. Write it like 2025-03-31, or 2025-03 for a month, or remove the row."
)
_NO_YEAR = "which lacks its year. Write it like Jan 2025, or add a column named Year."
_NEEDS_ORDER = re.compile(r"(?:^|\s)\d\d?[ ./-]+\d\d?[ ./-]+\d\d|^\d\d-[^\W\d]+(?:-\d\d)?$")
_DAYS_TO_1904 = 1462
_NO_DATE = re.compile(r"[0:./ -]+")


class AmbiguousDatesError(InputError):
    """The dates read in two orders, and nothing in their column says which."""


@dataclass(frozen=True)
class Dates:
    """A column read as dates, with the order of day, month and year that was used."""

    days: Days
    """The first day that each cell covers: NaT where it is blank or unreadable."""
    unreadable: Mask
    span: Span
    order: DateOrder | None
    """None when no cell depends on the order."""
    cells: Cells

    def refuse_unreadable(self, rows: Mask) -> None:
        if (faulty := self.unreadable & rows).any():
            text = self.cells.texts[self.cells.codes[faulty.argmax()]]
            cause = _NO_YEAR if month_named(text) else _NOT_A_DATE
            raise self.cells.fault(self.cells.distinct_in(faulty), cause)


def names_weeks(header: str) -> bool:
    return re.search(r"week|woche|\b(wk|kw|cw)\b", header_key(header)) is not None


def parse_dates(
    cells: Cells, order: DateOrder | None = None, *, insist: bool = False, monthly: bool = True
) -> Dates:
    """Read a column of dates; the date as written counts, whatever time or offset follows.

    `order` settles a column that reads both ways; with `insist` it must fit every cell.
    `monthly` lets a run such as 01/01, 01/02, 01/03 count as proof that these are months.
    """
    cells = cells.recoded(pc.replace_substring_regex(cells.distinct, TIME_OF_DAY, ""))
    texts, weeks = cells.texts, names_weeks(cells.header)
    blank = np.array([_is_blank(text) or bool(_NO_DATE.fullmatch(text)) for text in texts], bool)
    ordered = np.array([bool(_NEEDS_ORDER.search(text)) for text in texts], bool) & ~blank
    if ordered.any():
        readings = {
            one: [read_date(text, one, weeks=weeks) for text in texts]
            for one in get_args(DateOrder)
        }
        order = _choose_order(cells, readings, order, insist, monthly)
        moments = readings[order]
        _refuse_half_converted(cells, moments, ordered)
    else:
        moments, order = [any_date(text, weeks=weeks) for text in texts], None
    _refuse_missing_years(cells, moments)
    days = np.array([moment and moment.first_day for moment in moments], "datetime64[D]")
    unreadable = cells.rows_with(np.isnat(days) & ~blank)
    return Dates(days[cells.codes], unreadable, _span(cells, moments), order, cells)


def joined_dates(year: Cells, period: Cells, day: Cells | None = None) -> Cells:
    """One column of dates from a column of years, one of months or weeks, and one of days."""
    parts = [year, period, *([day] if day else [])]
    codes, combinations = pd.MultiIndex.from_arrays([part.codes for part in parts]).factorize()
    link = "-W" if names_weeks(period.header) else "-"
    texts = []
    for combination in combinations:
        first, *rest = [part.texts[code] for part, code in zip(parts, combination, strict=True)]
        if link == "-W":
            rest = [re.sub(r"^\D+(?=\d)", "", rest[0])]
        whole = f"20{first}" if re.fullmatch(r"\d\d", first) else first
        if first[:1].isdecimal() and is_fiscal_year(first):  # or 2024/25-Apr would be a day
            whole = f"FY{first}"
        texts.append(f"{whole}{link}{'-'.join(rest)}" if first or any(rest) else "")
    header = " + ".join(part.header for part in parts)
    return replace(period, header=header, codes=codes, distinct=pa.array(texts, pa.string()))


def share_of_dates(cells: Cells, *, digits: bool = True) -> float:
    """The share of the distinct filled cells that are dates. `digits` admits 45292 and 202401."""
    filled = [text for text in cells.texts if not _is_blank(text)]
    weeks = names_weeks(cells.header)
    dates = [
        text
        for text in filled
        if (digits or not re.fullmatch(r"\d+(?:[.,]\d+)?", text))
        and (is_dated(text, weeks=weeks) or read_date(text, "year-first"))
    ]
    return len(dates) / max(len(filled), 1)


def date_cells(sheet: Sheet, column: int) -> Cells:
    """A column for `parse_dates`, in which millions of timestamps are a few hundred days."""
    values = sheet.stored[column].values
    if pa.types.is_timestamp(values.type):
        values = pc.local_timestamp(values).cast(pa.date32())
    elif values.type in (pa.string(), pa.large_string()) and len(values):
        values = pa.chunked_array(map(_without_times, values.cast(pa.string()).chunks))
    return in_1900_system(sheet.with_values(column, values).cells(column), sheet.epoch)


def in_1900_system(cells: Cells, epoch: Epoch) -> Cells:
    """The column with its serial numbers counted as most workbooks do."""
    if epoch == "1900":
        return cells
    texts = [
        str(int(text[:5]) + _DAYS_TO_1904) if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text) else text
        for text in cells.texts
    ]
    return cells.recoded(pa.array(texts, pa.string()))


def _is_blank(text: str) -> bool:
    return text.lower() in NO_VALUE or is_error(text)


def _without_times(texts: pa.Array) -> pa.DictionaryArray:
    """Cut off the time; by position where that is safe, which is far quicker."""
    if not pc.any(pc.match_substring(texts[:1000], ":")).as_py():
        return pc.dictionary_encode(texts)
    heads = _heads(texts)
    if pc.all(pc.match_substring_regex(heads.dictionary, r"^([\d./-]{10}[ T]?)?$")).as_py():
        days = pc.binary_slice(heads.dictionary, 0, 10).view(pa.string())
        return pc.dictionary_encode(days).take(heads.indices)
    return pc.dictionary_encode(pc.replace_substring_regex(texts, TIME_OF_DAY, ""))


def _heads(texts: pa.Array) -> pa.DictionaryArray:
    """The first eleven bytes of each text. In a sorted export, most equal the one above."""
    raw = texts.view(pa.binary())
    offsets = np.frombuffer(raw.buffers()[1], np.int32, len(raw) + 1, 4 * raw.offset)
    width = int(offsets[1] - offsets[0])
    if width < 11 or raw.null_count or (np.diff(offsets) != width).any():
        return pc.dictionary_encode(pc.binary_slice(raw, 0, 11))
    opens = np.zeros(len(raw), bool)
    opens[0] = True
    for start in (0, 3):  # two words of eight bytes cover the eleven
        words = np.ndarray(len(raw), np.uint64, raw.buffers()[2], offsets[0] + start, (width,))
        opens[1:] |= words[1:] != words[:-1]
    runs = pc.dictionary_encode(pc.binary_slice(raw.filter(opens), 0, 11))
    return runs.take(np.cumsum(opens, dtype=np.int32) - 1)


def _choose_order(
    cells: Cells,
    readings: dict[DateOrder, Reading],
    wanted: DateOrder | None,
    insist: bool,
    monthly: bool,
) -> DateOrder:
    fits = {order: np.array([bool(one) for one in read]) for order, read in readings.items()}
    usual = fits["day-first"] | fits["month-first"]
    if wanted and insist:
        if (misfits := (usual | fits["year-first"]) & ~fits[wanted]).any():
            fix = f" is {wanted}. Correct the cell or the setting."
            raise cells.fault(misfits, "but ", Setting("data.date_order"), fix)
        return wanted
    possible = [order for order in fits if fits[order].any() and fits[order][usual].all()]
    if wanted in possible:
        return wanted
    if not possible:
        return _refuse_mixed_orders(cells, fits)
    if len(possible) > 1 and "year-first" in possible:
        # 15/01/24 is also 24 January 2015, but that reading scatters a column over many years.
        named_months = any(re.search(r"\d-[^\W\d]", text) for text in cells.texts)
        if named_months or _scatter(readings["year-first"]) >= _scatter(readings[possible[0]]):
            possible.remove("year-first")
    if all(readings[order] == readings[possible[0]] for order in possible):
        return possible[0]
    as_months = [order for order in possible if monthly and _run_of_months(readings[order])]
    if len(as_months) == 1:
        return as_months[0]
    one, other = readings[possible[0]], readings[possible[-1]]
    differ = np.array([a != b for a, b in zip(one, other, strict=True)])
    doubt = f"which can be read {' or '.join(possible)}, as can the whole column. Set "
    fault = cells.fault(differ, doubt, Setting("data.date_order"), " to one of these.")
    raise AmbiguousDatesError(fault)


def _refuse_mixed_orders(cells: Cells, fits: dict[DateOrder, Mask]) -> DateOrder:
    day_first = fits["day-first"] & ~fits["month-first"]
    month_first = fits["month-first"] & ~fits["day-first"]
    if not day_first.any():
        return "day-first"  # nothing is readable, which the caller reports
    usual, odd = sorted((day_first, month_first), key=lambda proof: -proof[cells.codes].sum())
    row, text = cells.first(usual)
    cause = f"but row {row} holds {text}, with day and month the other way round. Use one order."
    raise cells.fault(odd, cause)


def _scatter(reading: Reading) -> float:
    """The mean distance of the dates from their median, in days."""
    days = [moment.first_day.toordinal() for moment in reading if moment]
    return float(np.abs(np.array(days) - np.median(days)).mean())


def _run_of_months(reading: Reading) -> bool:
    days = {moment.first_day for moment in reading if moment}
    return len(days) >= 3 and all(day.day == 1 for day in days)


def _span(cells: Cells, moments: Reading) -> Span:
    spans = {moment.span for moment in moments if moment}
    if "week" in spans and len(spans) > 1:
        odd = np.array([bool(moment and moment.span != "week") for moment in moments])
        raise cells.fault(odd, "but other rows hold weeks. Use weeks in all or none.")
    return spans.pop() if len(spans) == 1 else "day"


def _refuse_missing_years(cells: Cells, moments: Reading) -> None:
    """Jan-05 is January 2005, unless the column counts Jan-01, Jan-02, ... through the days."""
    short = np.array([bool(re.fullmatch(r"[^\W\d]+\W*\d\d", text)) for text in cells.texts], bool)
    days = {
        moment.first_day for moment, marked in zip(moments, short, strict=True) if moment and marked
    }
    years, months = {day.year for day in days}, {day.month for day in days}
    if len(years) > max(len(months), 4) * 2 or {2001, 2030} <= years:
        raise cells.fault(short, "which lacks its year. Write dates like 2025-03-31.")


def _refuse_half_converted(cells: Cells, moments: Reading, ordered: Mask) -> None:
    """A spreadsheet in another locale swaps what it can read, and leaves the rest as text."""
    days = np.array([moment.first_day.day if moment else 0 for moment in moments])
    left, converted = days[ordered & (days > 0)], days[~ordered & (days > 0)]
    if len(left) >= 5 and (left > 12).all() and len(set(converted)) >= 2 and converted.max() <= 12:
        cause = (
            "as text, like every date after the 12th, so a spreadsheet has probably swapped day "
            "and month in the other rows. Use the original export."
        )
        raise cells.fault(ordered, cause)
