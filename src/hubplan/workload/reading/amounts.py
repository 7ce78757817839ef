"""The amount of work in each row of an export."""

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.core.errors import File, InputError, Setting
from hubplan.settings.data import DataSettings
from hubplan.tables.names import quoted
from hubplan.tables.numbers import all_in_thousandths, parse_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.errors import without_errors
from hubplan.workload.reading.layout import ColumnRoles
from hubplan.workload.reading.shapes import Shape
from hubplan.workload.records import joined


def counts_rows(layout: ColumnRoles, shape: Shape, data: DataSettings) -> bool:
    """Whether each row is one unit of work, whatever its quantity."""
    return shape.lines and not layout.adds_amounts(data)


def amounts_in(
    sheet: Sheet, layout: ColumnRoles, shape: Shape, data: DataSettings, *, insist: bool
) -> tuple[Floats, Mask, str | None]:
    """The amounts, column after column; which of them show an error; and the decimal mark."""
    if not layout.amounts:
        if data.norm_per == "piece":
            raise InputError(
                File(sheet.source), " has no quantity column, which ", Setting("data.norm_per"),
                f" = {quoted('piece')} needs. Name it in ", Setting("data.columns.quantity"), ".",
            )  # fmt: skip
        return np.ones(len(sheet)), np.zeros(len(sheet), bool), None
    sheet, errors = without_errors(sheet, layout.amounts)
    if counts_rows(layout, shape, data):  # a line is a line, whatever its quantity shows
        signs = parse_numbers(sheet, layout.amounts, data.decimal or ".")[0][0]
        np.sign(signs, out=signs)
        signs[errors] = 1
        return signs, np.zeros(len(sheet), bool), None
    likely = "." if not data.decimal and all_in_thousandths(sheet, layout.amounts) else None
    hours = layout.amounts if layout.unit == "hours" else ()
    columns, decimal = parse_numbers(
        sheet, layout.amounts, data.decimal or likely, insist=insist, hours=hours
    )
    return joined(columns) * 60 if hours else joined(columns), errors, decimal


def quantities(sheet: Sheet, layout: ColumnRoles, data: DataSettings) -> Floats:
    """The quantities of lines that each count as one. They serve only to match reversals."""
    if not layout.amounts:
        return np.ones(len(sheet))
    sheet = without_errors(sheet, layout.amounts)[0]
    return parse_numbers(sheet, layout.amounts, data.decimal or ".")[0][0]
