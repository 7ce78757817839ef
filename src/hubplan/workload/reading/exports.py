"""One sheet of an export, read as far as its dates, sites and flows."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import File, InputError
from hubplan.settings import Settings
from hubplan.settings.data import DateOrder
from hubplan.tables import limits
from hubplan.tables.cells import Cells
from hubplan.tables.dates import Dates, parse_dates
from hubplan.tables.layout.not_data import labelled_totals, not_data
from hubplan.tables.names import WHOLE, is_error, quoted
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading import pivots
from hubplan.workload.reading.date_column import DateColumn, along_the_headers, down_the_rows
from hubplan.workload.reading.filters import filtered_out
from hubplan.workload.reading.layout import ColumnRoles, recognise
from hubplan.workload.reading.parents import with_parents_filled
from hubplan.workload.reading.vocabulary import split_unit
from hubplan.workload.reasons import Reason
from hubplan.workload.records import Names, combined_key, has_twin, joined, seen_before

UNNAMED = {"site": "(no site)", "flow": "(no flow)"}


@dataclass(frozen=True)
class Export:
    """One sheet with its dates, sites and flows read.

    `column`, `site` and `flow` have an entry per amount, column after column."""

    rows_read: Ints
    reasons: Ints
    """For each row read: why it is not in `sheet`, or USED."""
    sheet: Sheet
    layout: ColumnRoles
    column: DateColumn
    site: Names
    flow: Names
    filter_values_seen: set[str]
    filtered_sites: list[str]
    undated: Sheet
    """The rows that are left out for an empty date."""
    filled: list[str]
    """The headers of the columns whose empty cells took the value above."""

    @property
    def dates(self) -> Dates:
        return self.column.dates

    def series(self) -> Ints:
        return _series(self.site, self.flow)

    @property
    def amounts_per_row(self) -> int:
        return self.layout.amounts_per_row

    @cached_property
    def repeats(self) -> Mask:
        """The amounts whose date, site and flow an earlier one has too."""
        return seen_before(self._key)

    @cached_property
    def copies(self) -> Mask:
        """The amounts of the rows that equal an earlier row in every column."""
        key = self._key[: len(self.sheet)]
        suspects = np.ones(len(key), bool)
        names = [self.layout.roles.get(role) for role in UNNAMED]
        others = [n for n in range(len(self.sheet.headers)) if n not in names]
        # The date's own text comes last: timestamps are slow, and few suspects are left by then.
        for column in sorted(others, key=lambda column: column == self.layout.roles.get("date")):
            twins = has_twin(key)
            suspects[suspects] = twins
            rows = self.sheet.select(suspects)
            numbers = rows.integers(column) if column == self.layout.roles.get("order") else None
            key = combined_key(key[twins], rows.cells(column).codes if numbers is None else numbers)
        suspects[suspects] = seen_before(key)
        return np.tile(suspects, self.amounts_per_row)

    def told_apart_by(self, cells: Cells) -> bool:
        """Whether the rows that share a date, site and flow all differ in this column."""
        return not has_twin(combined_key(self._key, Names(cells.codes, cells.texts).keys())).any()

    @cached_property
    def _key(self) -> Ints:
        return combined_key(self.dates.days, self.site.keys(), self.flow.keys())


def read_export(
    sheet: Sheet, settings: Settings, *, insist: bool, order: DateOrder | None = None
) -> Export:
    """`order` is the date order that other files proved; `insist` enforces the settings' own."""
    if not len(sheet):
        raise InputError(File(sheet.source), " has headers but no rows. Export it again.")
    data, layout = settings.data, recognise(sheet, settings.data)
    sheet, filled = (sheet, []) if layout.across == "date" else with_parents_filled(sheet, layout)
    whole = sheet
    order, fixed = data.date_order or order, insist and bool(data.date_order)
    read_dates = partial(parse_dates, order=order, insist=fixed, monthly=not layout.has_ids)

    if layout.across == "date":
        reasons = _not_data(sheet, layout, pivots.doubtful_rows(sheet, layout))
        reasons[pivots.unlabelled_total(sheet, layout, reasons == 0)] = Reason.TOTAL_ROW
        sheet = pivots.filled_down(sheet, layout, reasons == 0)
    else:
        column = down_the_rows(sheet, layout, data, read_dates, insist)
        reasons = _not_data(sheet, layout, np.isnat(column.dates.days))
    removed, seen = filtered_out(sheet, layout, settings)
    reasons[(reasons == 0) & removed] = Reason.FILTERED

    width = layout.amounts_per_row
    limits.ROWS.check(len(sheet) * width, sheet.source)
    if layout.across == "date":
        column = along_the_headers(sheet.select(reasons == 0), layout, data, read_dates, insist)
        column.dates.refuse_unreadable(column.dates.unreadable)
    else:
        column.dates.refuse_unreadable(reasons == 0)
        needed = [layout.roles[role] for role in ("date", "site", "flow") if role in layout.roles]
        sheet.select(reasons == 0).require_cells(needed + ([] if layout.across else layout.amounts))
        reasons[(reasons == 0) & np.isnat(column.dates.days)] = Reason.NO_DATE
        column = column.repeated(reasons == 0, width)
    sheet = sheet.select(reasons == 0)
    site, flow = (names_in(sheet, layout, role) for role in UNNAMED)
    column = column.placed(partial(_series, site, flow), data)
    filtered = names_in(whole.select(reasons == Reason.FILTERED), layout, "site").texts
    undated = whole.select(reasons == Reason.NO_DATE)
    return Export(
        whole.rows, reasons, sheet, layout, column, site, flow, seen, filtered, undated, filled
    )


def _not_data(sheet: Sheet, layout: ColumnRoles, doubtful: Mask) -> Ints:
    """For each row: the reason if it is a total, a repeated header or a note."""
    reasons = np.zeros(len(sheet), np.int8)
    found = not_data(sheet, doubtful)
    reasons[found.repeated_headers] = Reason.REPEATED_HEADER
    reasons[found.totals] = Reason.TOTAL_ROW
    reasons[found.notes] = Reason.NOTE
    labels = [_label_cells(sheet, layout, role) for role in UNNAMED if role in layout.roles]
    reasons[(reasons == 0) & labelled_totals(labels, len(sheet))] = Reason.TOTAL_ROW
    return reasons


def _series(site: Names, flow: Names) -> Ints:
    return combined_key(site.keys(), flow.keys())


def _label_cells(sheet: Sheet, layout: ColumnRoles, role: str) -> Cells:
    cells = sheet.cells(layout.roles[role])
    # Far past the limit, comparing the spellings would itself take long.
    limit = limits.SITES if role == "site" else limits.FLOWS
    if len(cells.distinct) > 100 * limit.most:
        limit.check(len(cells.distinct), f"{cells.source}, column {quoted(cells.header)},")
    return cells


def names_in(sheet: Sheet, layout: ColumnRoles, role: str) -> Names:
    width = layout.amounts_per_row
    if layout.across == role:
        texts = [split_unit(sheet.headers[column])[0] for column in layout.amounts]
        return Names(np.repeat(np.arange(width), len(sheet)), texts)
    if role not in layout.roles:
        return Names(np.zeros(len(sheet) * width, np.int32), [WHOLE])
    cells = sheet.cells(layout.roles[role])
    texts = [text if text and not is_error(text) else UNNAMED[role] for text in cells.texts]
    return Names(joined([cells.codes] * width), texts)
