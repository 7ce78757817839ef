"""Months, periods and weeks that are written as a year and a number, and the order they are in.

Such a year need not be a calendar year. Whether it is shows in the file as a whole: under the
right reading the periods follow each other, and leave the fewest gaps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import InputError
from hubplan.tables.cells import Cells
from hubplan.tables.dates import Days
from hubplan.tables.names import quoted
from hubplan.workload.records import combined_key, seen_before


@dataclass(frozen=True)
class Labels:
    """The year and the month, period or week of each amount, in the file's order."""

    year: Ints
    number: Ints
    series: Ints
    """Equal for the amounts of one site and flow."""
    cells: Cells

    def firsts(self) -> Self:
        """Each label of each series once, grouped by series and year, and else in order."""
        first = np.flatnonzero(~seen_before(combined_key(self.series, self.year, self.number)))
        first = first[np.lexsort((self.year[first], self.series[first]))]
        return type(self)(self.year[first], self.number[first], self.series[first], self.cells)

    def starts_in_order(self, size: int) -> list[int]:
        """The numbers with which a year of `size` periods could open, given the rows' order."""
        together = (np.diff(self.series) == 0) & (np.diff(self.year) == 0)
        earlier, later = self.number[:-1][together], self.number[1:][together]
        steps = ((later - s) % size - (earlier - s) % size for s in range(1, size + 1))
        return [s for s, step in enumerate(steps, 1) if (step > 0).all() or (step < 0).all()]

    def gaps(self, start: int, size: int) -> int:
        """How many periods are missing, if the year opens with the number `start`."""
        places = pd.unique(self.year * size + (self.number - start) % size)
        return int(np.ptp(places) + 1 - len(places))

    def fault(self, among: Mask, *cause: str) -> InputError:
        first = int(among.argmax())
        text = quoted(self.cells.texts[self.cells.codes[first]])
        return InputError(
            f"{quoted(self.cells.header)} gives {text}, ", *cause, file=self.cells.source,
            row=int(self.cells.rows[first]),
        )  # fmt: skip


@dataclass(frozen=True)
class PlacedLabels:
    """The days that the labels stand for."""

    first_days: Days
    lengths: Ints | None = None
    """The days in each week. Months have none."""
    notes: tuple[str, ...] = ()
