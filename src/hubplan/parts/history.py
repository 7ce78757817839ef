"""Monthly demand for an assortment of parts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask

DAYS_PER_MONTH = 365.25 / 12
DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class PartsDemand:
    parts: pd.Index
    """Part numbers as typed, each once."""
    months: pd.PeriodIndex
    """Consecutive, oldest first."""
    quantity: Floats
    """Units, shaped (parts, months). NaN is unknown, which is not zero."""

    def until(self, length: int) -> Self:
        """The first `length` months."""
        return replace(self, months=self.months[:length], quantity=self.quantity[:, :length])

    def take(self, rows: Ints | Mask) -> Self:
        return replace(self, parts=self.parts[rows], quantity=self.quantity[rows])

    def next_months(self, count: int) -> pd.PeriodIndex:
        return pd.period_range(self.months[-1] + 1, periods=count)

    def wide(self) -> pd.DataFrame:
        """A table of `part` and one column per month."""
        table = pd.DataFrame(self.quantity, columns=self.months.astype(str))
        table.insert(0, "part", self.parts)
        return table


def in_order(parts: pd.Series | pd.Index) -> pd.Index:
    """The distinct part numbers, with 9 before 10, so that no result depends on row order."""
    ordered = sorted(parts.unique(), key=lambda part: (part.isdigit() and len(part), part))
    return pd.Index(ordered, dtype="str")


def ratio(top: Floats | Ints, bottom: Floats | Ints, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where there is nothing to divide by."""
    quotient = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, float)
    return np.divide(top, bottom, out=quotient, where=np.asarray(bottom) > 0)


def known_mean(values: Floats, otherwise: float = np.nan) -> Floats:
    """The mean of the known values along the last axis."""
    return ratio(np.nansum(values, axis=-1), (~np.isnan(values)).sum(axis=-1), otherwise)
