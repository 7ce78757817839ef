"""Tables with one column per period."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hubplan.core.arrays import Mask
from hubplan.core.errors import InputError
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import is_dated
from hubplan.tables.names import is_error, is_total, mentions_total, quoted
from hubplan.tables.numbers import parse_numbers, share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.errors import without_errors
from hubplan.workload.reading.layout import ColumnRoles
from hubplan.workload.reading.vocabulary import may_be_work

_LABELS = ("site", "flow", "year", "month")


def doubtful_rows(sheet: Sheet, layout: ColumnRoles) -> Mask:
    """The rows that may be notes, repeated headers or totals."""
    doubtful = np.ones(len(sheet), bool)
    for column in layout.amounts:
        cells = sheet.select(doubtful).cells(column)
        echo = sheet.headers[column]
        doubtful[doubtful] = cells.where(
            lambda text: not (text[-1:].isdigit() or is_error(text))
        ) | cells.where(echo.__eq__)
    for column in range(layout.amounts[0]):
        if column not in (layout.roles.get("site"), layout.roles.get("flow")):
            doubtful |= sheet.cells(column).where(is_total)
    return doubtful


def unlabelled_total(sheet: Sheet, layout: ColumnRoles, data_rows: Mask) -> Mask:
    """A last row without a label whose numbers are the sums of the rows above."""
    total = np.zeros(len(sheet), bool)
    labels = [layout.roles[role] for role in _LABELS if role in layout.roles]
    rows = sheet.select(data_rows)
    if labels and len(rows) > 1 and all(rows.blank(column)[-1] for column in labels):
        rows, errors = without_errors(rows, layout.amounts)
        amounts = np.nan_to_num(parse_numbers(rows, layout.amounts, ".", hours=layout.amounts)[0])
        amounts = amounts[~errors.reshape(amounts.shape).any(axis=1)]
        sums = amounts[:, :-1].sum(axis=1)
        total[np.flatnonzero(data_rows)[-1]] = len(sums) > 0 and np.allclose(
            sums, amounts[:, -1], rtol=0.01
        )
    return total


def filled_down(sheet: Sheet, layout: ColumnRoles, data_rows: Mask) -> Sheet:
    """An outer label stands only on the first of its rows."""
    labels = sorted(layout.roles[role] for role in _LABELS if role in layout.roles)
    for column in labels[:-1]:
        labelled = ~sheet.blank(column) & data_rows
        sheet = sheet.with_cells(column, sheet.cells(column).filled_down(labelled))
    return sheet


def period_cells(sheet: Sheet, layout: ColumnRoles) -> tuple[Cells, ...]:
    """The date of each amount: its header, or a year and a month of which one is its header."""
    _refuse_misspelt_period(sheet, layout)
    headers = [sheet.headers[column] for column in layout.amounts]
    rows = np.full(len(sheet) * len(headers), sheet.header_row, np.int32)
    codes = np.repeat(np.arange(len(headers)), len(sheet))
    cells = Cells(sheet.source, "the headers", rows, codes, pa.array(headers))
    role = "month" if "month" in layout.roles else "year"
    if role not in layout.roles or all(map(is_dated, headers)):
        if not all(map(is_dated, headers)):
            raise InputError(
                "its months have no year. Write the headers like Jan 2025, put each year above "
                "its first month, or give every row its year in a column named Year.",
                file=sheet.source,
            )
        return (cells,)
    own = sheet.cells(layout.roles[role])
    own = replace(own, codes=np.tile(own.codes, len(headers)), rows=np.tile(own.rows, len(headers)))
    return (cells, own) if role == "month" else (own, replace(cells, rows=own.rows))


def _refuse_misspelt_period(sheet: Sheet, layout: ColumnRoles) -> None:
    for column in range(layout.amounts[0], len(sheet.headers)):
        header = sheet.headers[column]
        like_a_month = re.fullmatch(
            r"[^\W\d]{3,}\W*\d+|\d+[./-][\d./-]+", header
        ) and not mentions_total(header)
        odd = column not in layout.amounts and like_a_month and may_be_work(header)
        if odd and share_of_numbers(sheet.cells(column)) >= 0.5:
            raise InputError(
                f"the header {quoted(header)} stands among the periods but is not a date. Correct "
                "it, or remove the column.",
                file=sheet.source,
                row=sheet.header_row,
            )
