"""Where a table starts, and which of its rows are not data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hubplan.tables.date_spellings import MONTHS, any_date
from hubplan.tables.names import header_key, mentions_total, name_key, tidy
from hubplan.tables.sheet import Mask, Sheet

ROWS_SEARCHED = 60
_NUMBER = re.compile(r"[+-]?[\d.,' ]*\d")


@dataclass(frozen=True)
class Search:
    """What a caller knows of the table that it is looking for."""

    knows: Callable[[str], bool]
    """Whether a header is one that the caller recognises."""
    fits: Callable[[Sheet], bool]
    """Whether a sheet of a workbook could be the table."""
    sheets: Sequence[str] = ()
    sheet_setting: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    separator: str | None = None


def find_header(rows: Sequence[Sequence[str]], search: Search) -> tuple[int, float]:
    """The index of the header among a table's first rows, and how sure a header it is."""
    filled = [(n, [cell for cell in map(tidy, row) if cell]) for n, row in enumerate(rows)]
    filled = [(n, cells) for n, cells in filled if cells]
    if not filled:
        return 0, 0
    widths = sorted(len(cells) for _, cells in filled)
    usual = widths[len(widths) * 3 // 4]
    wide = [(n, cells) for n, cells in filled if len(cells) >= max(usual / 2, min(usual, 2))]
    periods = [False, *(_lists_periods(cells) for _, cells in wide), True]
    scores = []
    for place, (_, cells) in enumerate(wide[:ROWS_SEARCHED]):
        known = {header_key(cell) for cell in cells if search.knows(cell) and cell[-1] != ":"}
        if periods[place : place + 3] == [False, True, False]:  # a pivot's one row of months
            scores.append(len(known) + 1.5)
        else:
            holds_data = any(_NUMBER.fullmatch(cell) or any_date(cell) for cell in cells)
            scores.append(len(known) / 4 if holds_data else len(known) + 0.25 * len(cells) / usual)
    best = int(np.argmax(scores))
    return wide[best][0], scores[best]


def _lists_periods(cells: list[str]) -> bool:
    cells = cells[:40]
    serials = [int(cell) for cell in cells if re.fullmatch(r"\d{5}", cell)]
    steps = {abs(later - earlier) for earlier, later in pairwise(serials)}
    in_step = len(serials) > 2 and steps <= {1, 3, 7, 28, 29, 30, 31}
    periods = sum(
        in_step
        if re.fullmatch(r"\d{5}([.,]\d+)?", cell)
        else bool(any_date(cell)) or name_key(cell) in MONTHS
        for cell in cells
    )
    return periods >= max(2, len(cells) / 2)


def furniture(sheet: Sheet, suspects: Mask) -> NDArray[np.object_]:
    """For each suspect row: why it is not data, or an empty text if it may be."""
    rows = sheet.select(suspects)
    total, filled, echoes, wordy = np.zeros((4, len(rows)), int)
    for column, header in enumerate(sheet.headers if len(rows) else ()):
        cells = rows.cells(column)
        total += cells.where(mentions_total)
        filled += cells.where(bool)
        echoes += cells.where(partial(_echoes, header))
        wordy += cells.where(lambda text: len(re.findall(r"[^\W\d]{2,}|[*=-]{3}", text)) > 0)
    last_data_row = sheet.rows[~suspects].max(initial=0)
    note = (rows.rows > last_data_row) & (wordy > 0) & (filled <= max(len(sheet.headers) // 3, 1))
    kinds = {
        "repeated header": (echoes * 2 > filled),
        "total row": total > 0,
        "note below the table": note & (last_data_row > 0),
    }
    return np.select(list(kinds.values()), list(kinds), "").astype(object)


def _echoes(header: str, text: str) -> bool:
    return name_key(text) == name_key(header) != ""
