"""Cells that show a spreadsheet's error, such as #REF!, among numbers."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Mask
from hubplan.tables.cells import Cells, as_mask
from hubplan.tables.names import is_error
from hubplan.tables.sheet import Sheet
from hubplan.workload.records import joined


def without_errors(sheet: Sheet, columns: Sequence[int]) -> tuple[Sheet, Mask]:
    """The sheet with such cells emptied, and where they were, column after column."""
    found = []
    for column in columns:
        cells = sheet.cells(column)
        errors = _errors(cells)
        found.append(cells.rows_with(errors))
        if errors.any():
            sheet = sheet.with_cells(column, errors_as("", cells))
    return sheet, joined(found)


def errors_as(text: str, cells: Cells) -> Cells:
    return cells.recoded(pc.if_else(pa.array(_errors(cells)), text, cells.distinct))


def _errors(cells: Cells) -> Mask:
    errors = as_mask(pc.match_substring_regex(cells.distinct, "#|Err:")).copy()
    for code in np.flatnonzero(errors):
        text = cells.distinct[code].as_py().strip()
        errors[code] = is_error(text) or set(text) == {"#"}  # from a column that was too narrow
    return errors
