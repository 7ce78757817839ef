"""What an export writes for its dates, whatever the calendar, time zone and epoch."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa

from hubplan.core.arrays import Ints, Mask
from hubplan.settings.data import DataSettings
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import PeriodLabel, any_date, period_label
from hubplan.tables.dates import Dates, Days, date_cells, in_1900_system, joined_dates, names_weeks
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading import pivots, time_zones, vocabulary
from hubplan.workload.reading.fiscal_years import place_months
from hubplan.workload.reading.labels import Labels, PlacedLabels
from hubplan.workload.reading.layout import ColumnRoles
from hubplan.workload.reading.week_numbers import place_weeks
from hubplan.workload.reading.week_years import in_their_own_year
from hubplan.workload.records import joined

Parser = Callable[[Cells], Dates]
CELLS_TO_TELL = 50


@dataclass(frozen=True)
class DateColumn:
    """The date of each row or amount. Labels get their days in `placed`, from all rows together."""

    dates: Dates
    written: Cells
    labels: list[PeriodLabel | None] | None = None
    """For each distinct cell, in a column of numbered weeks or of fiscal months."""
    lengths: Ints | None = None
    """The days that each covers, where the file says so."""
    notes: tuple[str, ...] = ()

    def repeated(self, keep: Mask, width: int) -> Self:
        """The rows to keep, once for each column of amounts."""
        days = self.dates.days if keep.all() else self.dates.days[keep]
        dates = replace(self.dates, days=joined([days] * width))
        written, lengths = self.written, self.lengths
        if self._may_be_labels(dates.days):
            rows, codes = (np.tile(one[keep], width) for one in (written.rows, written.codes))
            written = replace(written, rows=rows, codes=codes)
        lengths = None if lengths is None else np.tile(lengths[keep], width)
        return replace(self, dates=dates, written=written, lengths=lengths)

    def placed(self, series: Callable[[], Ints], data: DataSettings) -> Self:
        days = self.dates.days
        if not self._may_be_labels(days):
            if (moved := in_their_own_year(days)) is None:
                return self
            first = int((moved != days).argmax())
            note = (
                "Days around New Year carry the year of their week, as the rows' order shows: "
                f"{days[first]} is read as {moved[first]}."
            )
            return replace(self, dates=replace(self.dates, days=moved), notes=(*self.notes, note))
        kind = next(filter(None, self.labels or ()), None)
        if self.labels:
            pairs = np.array([one[:2] if one else (0, 0) for one in self.labels])
            year, number = pairs[self.written.codes].T
        else:
            year, number = np.divmod(days.astype("M8[M]").astype(int) + 1970 * 12, 12)
            number += 1
        labels = Labels(year, number, series(), self.written)
        if (odd := year == 0).any():
            raise labels.fault(odd, "but other rows hold fiscal periods. Write all in one way.")
        found: PlacedLabels | None
        if kind and kind.part == "week":
            found = place_weeks(labels, kind.fiscal, data)
        else:
            found = place_months(labels, kind, data)
        if found is None:
            return self
        dates = replace(self.dates, days=found.first_days)
        return replace(self, dates=dates, lengths=found.lengths, notes=self.notes + found.notes)

    def _may_be_labels(self, days: Days) -> bool:
        """A spreadsheet turns the month `Jan 2025` into its first day."""
        if not len(days) or self.dates.span != "day":
            return bool(len(days))
        return all((some == some.astype("M8[M]")).all() for some in (days[::997], days[:99], days))


def down_the_rows(
    sheet: Sheet, layout: ColumnRoles, data: DataSettings, parse: Parser, insist: bool
) -> DateColumn:
    roles = layout.roles
    if "year" in roles:
        return _read(_joined_cells(sheet, layout, data, insist), parse)
    column = _in_local_time(sheet, roles["date"], data, parse)
    if "until" not in roles:
        return column
    starts, ends = column.dates.days, _in_local_time(sheet, roles["until"], data, parse).dates.days
    # An end that is also the next start belongs to the next period.
    lengths = (ends - starts).astype(int) + (np.isin(ends, starts).mean() < 0.5)
    return replace(column, lengths=np.where(np.isnat(ends) | np.isnat(starts), 0, lengths))


def along_the_headers(
    sheet: Sheet, layout: ColumnRoles, data: DataSettings, parse: Parser, insist: bool
) -> DateColumn:
    parts = pivots.period_cells(sheet, layout)
    if len(parts) > 1:
        return _read(_with_year(*parts, data=data, insist=insist), parse)
    column = _read(in_1900_system(parts[0], sheet.epoch), parse)
    return _moved(column, parts[0], data) if time_zones.may_move(parts[0], data) else column


def _in_local_time(sheet: Sheet, number: int, data: DataSettings, parse: Parser) -> DateColumn:
    column, sample = _read(date_cells(sheet, number), parse), sheet.sample().cells(number)
    if time_zones.may_move(sample, data):
        column = _moved(column, sheet.cells(number), data)
    if not column.notes and time_zones.in_utc(sample):
        note = "The times are in UTC, and their dates count as written. Set data.timezone to use "
        return replace(column, notes=(f"{note}the local day.",))
    return column


def _moved(column: DateColumn, cells: Cells, data: DataSettings) -> DateColumn:
    days, notes = time_zones.local_days(cells, column.dates.days, data)
    return replace(column, dates=replace(column.dates, days=days), notes=notes)


def _read(cells: Cells, parse: Parser) -> DateColumn:
    weeks = names_weeks(cells.header)
    if vocabulary.names_fiscal(cells.header) and " + " not in cells.header:
        cells = cells.recoded(pa.array([_as_fiscal(text, weeks) for text in cells.texts], "string"))
    if not any(
        period_label(text, weeks=weeks) for text in cells.distinct[:CELLS_TO_TELL].to_pylist()
    ):
        return DateColumn(parse(cells), cells)
    labels = [period_label(text, weeks=weeks) for text in cells.texts]
    # Until the labels are placed, each stands for the start of its year.
    stand_ins = [
        f"{label.year}-{'W' * (label.part == 'week')}01" if label else text
        for label, text in zip(labels, cells.texts, strict=True)
    ]
    dates = parse(cells.recoded(pa.array(stand_ins, pa.string())))
    return DateColumn(dates, cells, labels)


def _as_fiscal(text: str, weeks: bool) -> str:
    """Under a header such as `Fiscal period`, 2025-03 need not be March."""
    if (label := period_label(text, weeks=weeks)) and not label.fiscal:
        return f"FY{label.year}-W{label.number:02}"
    moment = None if label or re.search(r"[^\W\d]{3}", text) else any_date(text)
    return f"FY{moment.first_day:%Y-P%m}" if moment and moment.span == "month" else text


def _joined_cells(sheet: Sheet, layout: ColumnRoles, data: DataSettings, insist: bool) -> Cells:
    years, periods, *days = (
        date_cells(sheet, layout.roles[r]) for r in ("year", "date", "day") if r in layout.roles
    )
    # A year may stand only on the first of its rows.
    filled = years.filled_down(years.where(vocabulary.names_year))
    lacking = ~years.where(bool) & periods.where(bool)
    years = replace(years, codes=np.where(lacking, filled.codes, years.codes))
    return _with_year(years, periods, *days, data=data, insist=insist)


def _with_year(
    years: Cells, periods: Cells, *days: Cells, data: DataSettings, insist: bool
) -> Cells:
    """What the headers or the settings say about a fiscal year is written into the cells."""
    told = (
        insist
        and (data.fiscal_year_starts or 1) > 1
        and not days
        and not names_weeks(periods.header)
    )
    if told or vocabulary.names_fiscal(years.header) or vocabulary.names_fiscal(periods.header):
        years = _marked(years, "FY", r"\d{4}|\d\d")
    fiscal = any(not text.isdecimal() and vocabulary.names_year(text) for text in years.texts)
    if vocabulary.counts_periods(periods.header) and (fiscal or "13" in periods.texts):
        periods = _marked(periods, "P", r"\d{1,3}")
    return joined_dates(years, periods, *days)


def _marked(cells: Cells, mark: str, pattern: str) -> Cells:
    texts = [mark + text if re.fullmatch(pattern, text) else text for text in cells.texts]
    return cells.recoded(pa.array(texts, pa.string()))
