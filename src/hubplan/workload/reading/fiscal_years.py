"""The calendar month of each month or period of a year that may be a fiscal year."""

import numpy as np

from hubplan.core.errors import Setting
from hubplan.core.phrasing import MONTH_NAMES
from hubplan.settings.data import DataSettings
from hubplan.tables.date_spellings import PeriodLabel
from hubplan.workload.reading.labels import Labels, PlacedLabels

_START, _NAMED_BY = Setting("data.fiscal_year_starts"), Setting("data.fiscal_named_by")
_HOW_NAMED = (
    _NAMED_BY, ' to "end" if the fiscal year 2025 ends in 2025, or to "start" if it starts then'
)  # fmt: skip
USE_DATES = "Export the first day of each, in a column named Period start."


def place_months(
    labels: Labels, kind: PeriodLabel | None, data: DataSettings
) -> PlacedLabels | None:
    """`kind` is one of the labels, if they are marked as fiscal. None: these are plain months."""
    firsts, every = labels.firsts(), np.ones(len(labels.year), bool)
    if (extra := (labels.number > 12) | (labels.number < 1)).any():
        raise labels.fault(extra, f"so its periods are not calendar months. {USE_DATES}")
    gaps = {start: firsts.gaps(start, 12) for start in range(1, 13)}
    in_order = firsts.starts_in_order(12)
    turned = [] if 1 in in_order else [start for start in in_order if gaps[start] <= gaps[1]]
    if kind is None and (not turned or data.fiscal_year_starts == 1):
        return None
    named = kind is None or kind.part == "name"
    start = data.fiscal_year_starts or _evident_start(turned, gaps, named, kind)
    if start and len(turned) == 1 and gaps[start] > gaps[turned[0]]:
        opens = f"and its years open with {MONTH_NAMES[turned[0] - 1]}, but "
        raise labels.fault(every, opens, _START, f" is {start}. Correct the setting.")
    split = kind is not None and kind.split
    if start is None:
        also = () if split else (", and ", *_HOW_NAMED)
        weeks = "" if named else f" If its periods are whole weeks, as in 4-4-5: {USE_DATES}"
        raise labels.fault(
            every, "and the file does not show when that fiscal year starts. Set ", _START,
            " to the number of its first month", *also, f".{weeks}",
        )  # fmt: skip
    if start > 1 and not split and not data.fiscal_named_by:
        calendar = () if kind else (" If these are calendar years, set ", _START, " to 1.")
        raise labels.fault(
            every, f"and the rows run as in a fiscal year that starts in {MONTH_NAMES[start - 1]}."
            " Set ", *_HOW_NAMED, ".", *calendar,
        )  # fmt: skip
    counted = not named and not turned and start > 1
    if counted and kind and kind.part == "number":
        if gaps[1] == gaps[start]:
            raise labels.fault(
                every, f"where month 1 may be January or {MONTH_NAMES[start - 1]}. Write the "
                "months' names, or name the column Period if 1 opens the fiscal year.",
            )  # fmt: skip
        counted = gaps[1] < gaps[start]
    year = labels.year - (start > 1 and not split and data.fiscal_named_by == "end")
    place = labels.number - 1 if counted else (labels.number - start) % 12
    months = ((year - 1970) * 12 + start - 1 + place).astype("M8[M]")
    example = labels.cells.texts[labels.cells.codes[0]]
    note = f"The fiscal year starts in {MONTH_NAMES[start - 1]}, and {example} is {months[0]}."
    return PlacedLabels(months.astype("M8[D]"), notes=(note,))


def _evident_start(
    turned: list[int], gaps: dict[int, int], named: bool, kind: PeriodLabel | None
) -> int | None:
    """January to December may be only how the rows were sorted, so that order proves nothing."""
    candidates = turned or (list(gaps) if named else [])
    best = [start for start in candidates if gaps[start] == min(map(gaps.__getitem__, candidates))]
    if len(best) != 1 or (not turned and gaps[best[0]]):
        return None
    return None if best == [1] and kind and kind.split else best[0]
