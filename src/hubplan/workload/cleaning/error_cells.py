"""Amounts that a spreadsheet shows as an error, such as #REF!. They are unknown, never zero."""

import numpy as np

from hubplan.core.arrays import Ints
from hubplan.core.phrasing import counted, listing
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.names import quoted
from hubplan.workload.cleaning.spans import month_shares
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reasons import Reason
from hubplan.workload.records import Records

MUCH = 0.02
"""The share of a month from which work that is missing may change a decision."""
CELLS_NAMED = 6


def months_with_errors(records: Records, calendar: CalendarSettings) -> Ints:
    """The months that have an error in a total, or in more than a few of their order lines."""
    errors = records.take(records.reason == Reason.ERROR_CELL.value)
    if not len(errors):
        return errors.month
    months, counts = np.unique(errors.month[errors.is_line], return_counts=True)
    lines = np.bincount(records.month[records.live] - records.month.min(), minlength=1)
    lines = np.append(lines, 0)[np.minimum(months - records.month.min(), len(lines))]
    totals = month_shares(errors.take(~errors.is_line), calendar).month
    return np.union1d(totals, months[counts > MUCH * (lines + counts)])


def name_cells(ledger: Ledger, positions: Ints) -> str:
    """Such as `a.xlsx, column 'Returns', rows 23 and 24 ('#REF!')`, for records by position."""
    columns: dict[tuple[str, str], list[tuple[int, str]]] = {}
    for record in positions[:CELLS_NAMED]:
        number = ledger.records.export[record]
        export = ledger.exports[number]
        within = record - int((ledger.records.export == number).argmax())
        column, place = divmod(within, len(export.sheet))
        row = export.sheet.select(np.arange(len(export.sheet)) == place)
        cell = row.cells(export.layout.amounts[column])
        found = (int(row.rows[0]), cell.texts[cell.codes[0]])
        columns.setdefault((cell.source, cell.header), []).append(found)
    named = [
        f"{source}, column {quoted(header)}, row{'s' * (len(cells) > 1)} "
        f"{listing(row for row, _ in cells)} ({cells[0][1]})"
        for (source, header), cells in columns.items()
    ]
    if len(positions) > CELLS_NAMED:
        named.append(f"and {counted(len(positions) - CELLS_NAMED, 'other cell')}")
    return "; ".join(named)
