"""Dated amounts of work, each tied to the row that it came from."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.tables.dates import Days
from hubplan.tables.names import name_key
from hubplan.workload.reasons import Reason

DAY, WEEK, MONTH, FISCAL = range(4)
SPANS = {"day": DAY, "week": WEEK, "month": MONTH, "fiscal": FISCAL}
_BLOCK = 1 << 17  # records


@dataclass(frozen=True)
class Names:
    """A name for each record: `texts[codes[i]]`."""

    codes: Ints
    texts: list[str]

    def keys(self) -> Ints:
        """Codes that are equal for spellings of one name."""
        keys = pd.factorize(np.array(list(map(name_key, self.texts)), object))[0]
        return keys.astype(narrowest(len(keys)))[self.codes]


def narrowest(count: int) -> np.dtype[np.integer[Any]]:
    """The smallest type for codes below `count`. On millions of rows, bytes are time."""
    return np.min_scalar_type(-count - 1)


def code_counts(codes: Ints, size: int) -> Ints:
    """How often each code below `size` occurs. In blocks, since `bincount` widens its input."""
    counts = np.zeros(size, np.int64)
    for start in range(0, len(codes), _BLOCK):
        counts += np.bincount(codes[start : start + _BLOCK], minlength=size)
    return counts


def merge_names(parts: Sequence[Names]) -> Names:
    """Join lists of names, sorted, each in its most frequent spelling."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for part in parts:
        counts = code_counts(part.codes, len(part.texts))
        for code in np.flatnonzero(counts):
            spellings[name_key(part.texts[code])][part.texts[code]] += counts[code]
    texts = sorted(
        min(seen, key=lambda text: (-seen[text], text.isupper(), text))
        for seen in spellings.values()
    )
    place = {name_key(text): code for code, text in enumerate(texts)}
    narrow = narrowest(len(texts))
    codes = [
        np.array([place.get(name_key(text), 0) for text in part.texts], narrow)[part.codes]
        for part in parts
    ]
    return Names(joined(codes), texts)


@dataclass(frozen=True)
class Records:
    """Dated amounts of work, as equally long arrays.

    Cleaning writes only to `reason`, and to the `day` of a reversal."""

    row: Ints
    """The position among all rows read. A row of a pivot gives many records."""
    export: Ints
    site: Ints
    flow: Ints
    day: Days
    """The first day of the time that the record covers."""
    month: Ints
    """The month of that day, counted from January 1970."""
    span: Ints
    length: Ints
    """The days in a week or a fiscal period; 0 if that is not known, and 1 for other spans."""
    amount: Floats
    in_minutes: Mask
    is_line: Mask
    reason: Ints

    def __len__(self) -> int:
        return len(self.row)

    @property
    def live(self) -> Mask:
        return self.reason == Reason.USED.value

    @property
    def dated(self) -> Mask:
        """The records whose date shows what the export covers, as a cancelled order's does."""
        reason = self.reason
        return (
            (reason != Reason.FUTURE.value)
            & (reason != Reason.STRAY_DATE.value)
            & (reason != Reason.NO_AMOUNT.value)
            & (reason != Reason.ERROR_CELL.value)
        )

    @property
    def may_cross_months(self) -> Mask:
        return (self.span == WEEK) | (self.span == FISCAL)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(joined([getattr(part, one.name) for part in parts]) for one in fields(cls)))

    def take(self, which: Mask | Ints) -> Self:
        positions = np.flatnonzero(which) if which.dtype == bool else which.astype(int, copy=False)
        return type(self)(*(_taken(getattr(self, one.name), positions) for one in fields(self)))

    def leave_out(self, which: Mask, reason: Reason) -> None:
        """Give a reason to the records that have none yet."""
        if which.any():
            self.reason[which & self.live] = reason


def _taken(values: np.ndarray[Any, Any], positions: Ints) -> np.ndarray[Any, Any]:
    """Half of the fields mostly hold one value throughout, and seeing that beats gathering it."""
    much = len(positions) > max(_BLOCK, len(values) // 50)
    if much and values.itemsize == 1 and values.min() == values.max():
        return np.full(len(positions), values[0])
    return values.take(positions)


def month_of(days: Days) -> Ints:
    if len(days) < 100_000:
        return days.astype("datetime64[M]").astype(np.int32)
    numbers = days.view(np.int64)  # a table of the days is quicker than calendar arithmetic
    first, last = numbers.min(), numbers.max()
    table = np.arange(first, last + 1).view("datetime64[D]").astype("datetime64[M]")
    return table.astype(np.int32)[np.subtract(numbers, first, dtype=np.int32, casting="unsafe")]


def weekday_of(days: Days) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
    """Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def month_text(month: int | np.integer[Any]) -> str:
    return str(np.datetime64(int(month), "M"))


def month_number(month: object) -> int:
    """The count from January 1970 of a date, or of a month written YYYY-MM."""
    return int(np.datetime64(str(month)[:7], "M").astype(int))


def first_day(month: int | np.integer[Any]) -> np.datetime64:
    return np.datetime64(int(month), "M").astype("datetime64[D]")


def groups(codes: Ints) -> Iterator[tuple[int, Ints]]:
    """Each code, a small whole number, with the positions that have it."""
    order = np.argsort(codes, kind="stable")  # a radix sort, for narrow codes
    later_codes = np.arange(1, int(codes.max(initial=0)) + 1, dtype=codes.dtype)
    starts = np.searchsorted(codes, later_codes, sorter=order)
    for code, positions in enumerate(np.split(order, starts)):
        if len(positions):
            yield code, positions


def combined_key(*columns: np.ndarray[Any, Any]) -> Ints:
    """One whole number per record, equal exactly where all the columns are equal."""
    key, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(key) else ():
        if column.dtype.kind == "f":
            column = pd.factorize(column, use_na_sentinel=False)[0]
        codes = column.view(np.int64) if column.dtype.kind == "M" else column
        low, high = int(codes.min()), int(codes.max())
        if size * (high - low + 1) >= 2**62:
            key, codes = pd.factorize(key)[0], pd.factorize(codes)[0]
            size, low, high = int(key.max()) + 1, 0, int(codes.max())
        if high > low:
            if size > 1:
                key *= high - low + 1
            size *= high - low + 1
            key += codes
            key -= low
    return key


def has_twin(key: Ints) -> Mask:
    """Where another record has the same key. Sorting finds that quicker than hashing."""
    if (key[1:] > key[:-1]).all():  # as the ids in an export often are
        return np.zeros(len(key), bool)
    ordered = np.sort(key)
    twins = ordered[1:][ordered[1:] == ordered[:-1]]
    return (
        pd.Series(key, copy=False).isin(twins).to_numpy()
        if len(twins)
        else np.zeros(len(key), bool)
    )


def joined(arrays: Sequence[np.ndarray[Any, Any]]) -> np.ndarray[Any, Any]:
    """Concatenate, without copying a lone array."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def seen_before(key: Ints) -> Mask:
    return pd.Series(key, copy=False).duplicated().to_numpy(copy=True)
