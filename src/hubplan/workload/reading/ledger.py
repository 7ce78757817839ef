"""All exports together: their records, and an account of every row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.errors import File, InputError, Setting
from hubplan.core.table_spec import TableSpec
from hubplan.settings import Settings
from hubplan.tables import limits
from hubplan.tables.dates import AmbiguousDatesError
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.amounts import amounts_in
from hubplan.workload.reading.exports import Export, read_export
from hubplan.workload.reading.filters import non_production
from hubplan.workload.reading.periods import refuse_overlaps, spans
from hubplan.workload.reading.shapes import Shape, shapes_of
from hubplan.workload.reading.sheet_names import role_of_sheet_names, with_name_as
from hubplan.workload.reasons import Reason
from hubplan.workload.records import SPANS, Records, joined, merge_names, month_of, narrowest

EXCLUDED = TableSpec(
    "excluded", "Each row of the exports that was left out, and why.", "", "file row reason"
)


@dataclass(frozen=True)
class Ledger:
    """The records of all exports, each traceable to its file and row."""

    exports: list[Export]
    shapes: list[Shape]
    decimals: list[str | None]
    records: Records
    sites: list[str]
    flows: list[str]

    @property
    def source(self) -> str:
        first = self.exports[0].sheet.source
        return first if len(self.exports) == 1 else f"{first} with the other files"

    def locate(self, record: int) -> tuple[File, int]:
        """The file and row of a record."""
        number = self.records.export[record]
        row = self.records.row[record] - sum(len(one.rows_read) for one in self.exports[:number])
        return File(self.exports[number].sheet.source), int(self.exports[number].rows_read[row])

    def place(self, record: int) -> str:
        return "{}, row {}".format(*self.locate(record))

    def row_reasons(self) -> Ints:
        """Why each row read is left out. A row is used if any of its amounts is."""
        reasons = np.concatenate([export.reasons for export in self.exports])
        records = self.records
        if all(export.amounts_per_row == 1 for export in self.exports):
            reasons[reasons == Reason.USED.value] = records.reason
            return reasons
        reasons[records.row] = Reason.NO_AMOUNT
        given = records.reason != Reason.NO_AMOUNT
        reasons[records.row[given]] = records.reason[given]
        reasons[records.row[records.reason == Reason.ERROR_CELL]] = Reason.ERROR_CELL
        reasons[records.row[records.live]] = Reason.USED
        return reasons

    def excluded(self, reasons: Ints) -> pd.DataFrame:
        out = np.flatnonzero(reasons)
        ends = np.cumsum([len(export.rows_read) for export in self.exports])
        files = pd.array([export.sheet.source for export in self.exports], "str")
        rows = np.concatenate([export.rows_read for export in self.exports])
        return EXCLUDED.frame(
            {
                "file": files.take(np.searchsorted(ends, out, side="right")),
                "row": rows[out].astype(int),
                "reason": pd.array([reason.text for reason in Reason], "str").take(reasons[out]),
            }
        )


def build_ledger(sheets: Sequence[Sheet], settings: Settings, *, insist: bool = True) -> Ledger:
    """`insist` makes the settings' date order and decimal mark hold for every cell."""
    exports = _read_exports(sheets, settings, insist)
    if role := role_of_sheet_names(exports, settings.data):
        exports = _read_exports([with_name_as(role, one) for one in sheets], settings, insist)
    _require_sites_in_all_or_none(exports)
    shapes = shapes_of(exports, settings.data)
    sites = merge_names([export.site for export in exports])
    flows = merge_names([export.flow for export in exports])
    limits.SITES.check(len(sites.texts), sheets[0].source)
    parts, decimals, first_row = [], [], 0
    for number, (export, shape) in enumerate(zip(exports, shapes, strict=True)):
        amounts, errors, decimal = amounts_in(
            export.sheet, export.layout, shape, settings.data, insist=insist
        )
        parts.append(_records(export, shape, amounts, errors, settings, number, first_row))
        decimals.append(decimal)
        first_row += len(export.rows_read)
    records = replace(Records.joined(parts), site=sites.codes, flow=flows.codes)
    return Ledger(exports, shapes, decimals, records, sites.texts, flows.texts)


def _read_exports(sheets: Sequence[Sheet], settings: Settings, insist: bool) -> list[Export]:
    """A file whose dates read both ways takes the order that all the other files prove."""
    exports: dict[int, Export] = {}
    for number, sheet in enumerate(sheets):
        try:
            exports[number] = read_export(sheet, settings, insist=insist)
        except AmbiguousDatesError:
            continue
    orders = {export.dates.order for export in exports.values()} - {None}
    order = orders.pop() if len(orders) == 1 else None
    return [
        exports.get(number) or read_export(sheet, settings, insist=insist, order=order)
        for number, sheet in enumerate(sheets)
    ]


def _require_sites_in_all_or_none(exports: Sequence[Export]) -> None:
    sources = {"site" in export.layout.roles: export.sheet.source for export in exports}
    if len(sources) == 2:
        raise InputError(
            File(sources[False]), " has no site column and ", File(sources[True]),
            " has one. Add the column, or set ", Setting("data.columns.site"),
            ' to "" to treat everything as one site.',
        )  # fmt: skip


def _records(
    export: Export,
    shape: Shape,
    amounts: Floats,
    errors: Mask,
    settings: Settings,
    number: int,
    first_row: int,
) -> Records:
    def each(value: int) -> Ints:
        return np.full(len(amounts), value, narrowest(value))

    width, data = export.amounts_per_row, settings.data
    days, lengths = spans(export, shape.span, shape.calendar, data)
    if not shape.lines and shape.span != "day" and (not data.period or shape.span == "fiscal"):
        refuse_overlaps(export, shape.span, days, lengths)
    rows = np.arange(first_row, first_row + len(export.reasons), dtype=np.int32)
    records = Records(
        row=joined([rows[export.reasons == 0]] * width),
        export=each(number),
        site=export.site.codes,
        flow=export.flow.codes,
        day=days,
        month=month_of(days),
        span=each(SPANS[shape.span]),
        length=lengths,
        amount=amounts,
        in_minutes=np.full(len(amounts), export.layout.unit != "units"),
        is_line=np.full(len(amounts), shape.lines),
        reason=each(Reason.USED),
    )
    not_work = non_production(export.sheet, export.layout, settings)
    records.leave_out(np.tile(not_work, width), Reason.NON_PRODUCTION)
    records.leave_out(lengths < 1, Reason.UNKNOWN_PERIOD)
    records.leave_out(errors, Reason.ERROR_CELL)
    if shape.lines:
        records.leave_out(np.isnan(amounts) | (amounts == 0), Reason.EMPTY_ORDER)
    records.leave_out(np.isnan(amounts), Reason.NO_AMOUNT)
    return records
