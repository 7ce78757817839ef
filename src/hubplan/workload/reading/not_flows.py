"""Columns that only look like a flow, site or status: row numbers, shares, bins, addresses."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError
from hubplan.settings.data import DateOrder
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import read_date
from hubplan.tables.names import header_key, squeezed
from hubplan.tables.numbers import parse_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.errors import without_errors

DATES_TO_TELL = 10
BINS_TO_TELL = 8
_MEASURES = re.compile(
    r"\b(?:lbs?|pounds?|kgs?|kilos?|kilograms?|tons?|tonnes?|m3|cbm|ft3|cuft|litres?|liters?"
    r"|gallons?|seconds|secs?)\b"
)
_PACKS = re.compile(r"\b(?:pallets?|cartons?|cases|boxes|eaches|pieces|pcs|teu)\b")
_CONVERSIONS = (1.10231, 1.12, 1.01605, 2.20462, 3.78541, 35.3147, 60, 1000, 2000, 2204.62, 3600)
_ADDRESS = "city|town|zip|postal|postcode|country|county|street|address|province"
_BIN = re.compile(r".*\d\D+\d.*|\w{1,3}(?:[-./ ]\w{1,3}){2,}|[^\W\d]{1,2}\d{4,}|.+/.+/.+")


def beside_the_work(sample: Sheet, columns: Sequence[int], date: int) -> list[int]:
    """The columns that count rows, restate the date, or hold shares beside larger numbers."""
    numbers = _numbers(sample, columns)
    cells = sample.cells(date)
    calendars = [_calendar_parts(cells, "day-first"), _calendar_parts(cells, "month-first")]
    largest = max((np.nanmax(one, initial=0) for one in numbers.values()), default=0)
    found = []
    for column, values in numbers.items():
        known = values[~np.isnan(values)]
        if len(known) < DATES_TO_TELL or np.ptp(known) == 0:
            continue
        share = known.min() >= 0 and known.max() <= 1 and (known % 1).any() and largest > 20
        position = sample.rows[~np.isnan(values)] - sample.rows[0]
        counter = known[0] in (0, 1) and np.array_equal(known - known[0], position)
        counter = counter and (column < date or len(sample.headers[column]) <= 2)
        if share or counter or any(_restates(values, parts) for parts in calendars):
            found.append(column)
    return found


def one_amount_twice(sample: Sheet, columns: Sequence[int]) -> tuple[int, int] | None:
    """Two columns that are in different units, or a conversion factor apart in every row."""
    keys = {n: header_key(sample.headers[n]) for n in columns}
    measures = {n: found[0].rstrip("s") for n in columns if (found := _MEASURES.search(keys[n]))}
    for one, other in combinations(measures, 2):
        if measures[one] != measures[other]:
            return one, other
    numbers = _numbers(sample, columns[:30])
    for one, other in combinations(numbers, 2):
        both = (numbers[one] > 0) & (numbers[other] > 0)
        if len(np.unique(numbers[one][both])) < 4:
            continue
        small, large = sorted((numbers[one][both], numbers[other][both]), key=np.sum)
        factor = large.sum() / small.sum()
        rounding = min(0.51, 0.02 * small.mean())
        varies = np.ptp(small) > 8 * rounding
        in_step = varies and (np.abs(large / factor - small) <= rounding).all()
        in_units = any(_MEASURES.search(keys[n]) or _PACKS.search(keys[n]) for n in (one, other))
        if in_step and (in_units or np.isclose(factor, _CONVERSIONS, rtol=1e-3).any()):
            return one, other
    return None


def holds_bins(cells: Cells) -> bool:
    """Many codes such as B03-1-04, which name an aisle, a rack and a shelf."""
    texts = [text for text in cells.texts if text]
    bins = [text for text in texts if _BIN.fullmatch(text)]
    return len(bins) >= max(BINS_TO_TELL, 0.7 * len(texts))


def may_hold_bins(cells: Cells) -> bool:
    """Many short codes such as A12, which could as well be shops."""
    texts = [text for text in cells.texts if text]
    return len(texts) > 20 and all(re.fullmatch(r"[^\W\d]?[- ]?\d{1,6}", text) for text in texts)


def is_part_of_address(sheet: Sheet, column: int) -> bool:
    """Whether `State` holds Texas rather than Shipped."""
    if squeezed(sheet.headers[column]) != "state":
        return False
    texts = [text for text in sheet.cells(column).texts if text]
    beside = any(re.search(_ADDRESS, squeezed(header)) for header in sheet.headers)
    stages = r"(?i)cancel|void|test|done|draft|open|closed|shipped|deliver|complet|pending|confirm"
    if any(re.search(stages, text) for text in texts):
        return False
    return beside or len(texts) > 12 or all(re.fullmatch("[A-Z]{2,3}", text) for text in texts)


def _numbers(sample: Sheet, columns: Sequence[int]) -> dict[int, Floats]:
    numbers = {}
    for column in columns:
        try:
            own = without_errors(sample, [column])[0]
            numbers[column] = parse_numbers(own, [column], ".")[0][0]
        except InputError:  # reported when the amounts are read
            continue
    return numbers


def _calendar_parts(cells: Cells, order: DateOrder) -> Floats:
    """For each row: the weekday, day, month, quarter, year, week and day of the year."""
    days = [(moment := read_date(text, order)) and moment.first_day for text in cells.texts]
    at = pd.DatetimeIndex(np.array(days, "datetime64[D]"))
    week = at.isocalendar()["week"].to_numpy(float, na_value=np.nan)
    parts = [at.day_of_week, at.day, at.month, at.quarter, at.year, week, at.day_of_year]
    return np.array(parts, float).T[cells.codes]


def _restates(values: Floats, parts: Floats) -> bool:
    known = ~np.isnan(values) & ~np.isnan(parts[:, 0])
    values, weekday, others = values[known], parts[known, 0], parts[known, 1:]
    if len(values) < DATES_TO_TELL or (len(values) <= 12 and np.ptp(np.diff(values)) == 0):
        return False
    numberings = (weekday, weekday + 1, (weekday + 1) % 7, (weekday + 1) % 7 + 1, weekday > 4)
    return any(np.array_equal(values, one) for one in (*numberings, *others.T))
