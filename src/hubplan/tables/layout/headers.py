"""Where a table starts, and what its headers say."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hubplan.tables.date_spellings import any_date, is_year, month_named, names_period
from hubplan.tables.names import header_key, tidy
from hubplan.tables.sheet import Sheet

ROWS_SEARCHED = 60
NUMBER = re.compile(r"[+-]?[\d.,' ]*\d")


@dataclass(frozen=True)
class HeaderSearch:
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
    belong_together: Callable[[Sequence[Sheet]], bool] | None = None
    """Whether several sheets that fit are all to be read."""


def find_header(rows: Sequence[Sequence[str]], search: HeaderSearch) -> tuple[int, float]:
    """The index of the header among a table's first rows, and a score for comparing readings."""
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
            holds_data = any(NUMBER.fullmatch(cell) or any_date(cell) for cell in cells)
            scores.append(len(known) / 4 if holds_data else len(known) + 0.25 * len(cells) / usual)
    best = int(np.argmax(scores))
    return wide[best][0], scores[best]


def headers_of(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    """The headers in `rows[index]`. Bare months get their years from the row above, if it has them.

    A year stands over its first month. One that is centred, or a financial year, would date months
    wrongly, so the years are taken only if the months then follow each other.
    """
    headers = [tidy(cell) for cell in rows[index]]
    above = [tidy(cell) for cell in rows[index - 1]] if index else []
    years = {n: int(cell) for n, cell in enumerate(above) if is_year(cell)}
    dated, ordinals = list(headers), []
    for column, header in enumerate(headers):
        if month := month_named(header):
            if (start := max((n for n in years if n <= column), default=None)) is None:
                return headers
            dated[column] = f"{header} {years[start]}"
            ordinals.append(12 * years[start] + month)
    in_step = all(later - earlier == 1 for earlier, later in pairwise(ordinals))
    return dated if len(ordinals) > 1 and in_step else headers


def titles_of(rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The rows above a header as lines of text."""
    return tuple(filter(None, (tidy(" ".join(row)) for row in rows)))


def _lists_periods(cells: list[str]) -> bool:
    cells = cells[:40]
    serials = [int(cell) for cell in cells if re.fullmatch(r"\d{5}", cell)]
    steps = {abs(later - earlier) for earlier, later in pairwise(serials)}
    in_step = len(serials) > 2 and steps <= {1, 3, 7, 28, 29, 30, 31}
    periods = sum(
        in_step if re.fullmatch(r"\d{5}([.,]\d+)?", cell) else names_period(cell) for cell in cells
    )
    return periods >= max(2, len(cells) / 2)
