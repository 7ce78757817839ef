"""What a one-warehouse model plans from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.phrases import naming
from hubplan.parts.stock.evidence import training_months
from hubplan.parts.stock.orders import Lots
from hubplan.parts.stock.timeline import DemandTimeline
from hubplan.settings.parts_stock import ReplaySettings


@dataclass(frozen=True)
class StockHistory:
    months: pd.PeriodIndex
    monthly: DemandTimeline
    daily: DemandTimeline | None = None

    @property
    def finest(self) -> DemandTimeline:
        return self.monthly if self.daily is None else self.daily

    @property
    def month_of_period(self) -> Ints:
        """For each period of the finest timeline, its month, counted from 0."""
        periods = 1 if self.daily is None else self.months.days_in_month.to_numpy()
        return np.repeat(np.arange(len(self.months)), periods)

    def until(self, months: int) -> Self:
        kept = self.months[:months]
        daily = self.daily and self.daily.until(int(np.sum(kept.days_in_month.to_numpy())))
        return type(self)(kept, self.monthly.until(months), daily)


@dataclass(frozen=True)
class StockCase:
    """The parts to stock in one warehouse, with their past demand."""

    parts: pd.DataFrame
    """The parts table, in the order of the history's rows."""
    history: StockHistory | None
    machines: Floats | None = None
    """That hold each part: a column per month of the history, and then those planned."""

    def __len__(self) -> int:
        return len(self.parts)

    def column(self, name: str, otherwise: float | Floats = np.nan) -> Floats:
        """A column of numbers, with `otherwise` for what is blank or absent."""
        absent = np.full(len(self.parts), np.nan)
        values = self.parts[name].to_numpy(float) if name in self.parts else absent
        return np.where(np.isnan(values), otherwise, values)

    @property
    def past(self) -> StockHistory:
        """The history, for a caller who knows that there is one."""
        assert self.history is not None
        return self.history

    def until(self, months: int) -> Self:
        return replace(self, history=self.past.until(months))

    @cached_property
    def lots(self) -> Lots:
        return Lots.of(self.parts)

    @property
    def current_levels(self) -> Ints | None:
        current = self.column("current_level")
        return None if np.isnan(current).any() else np.floor(current).astype(np.int64)

    def naming(self, which: Mask, what: str) -> list[str]:
        return naming(what, self.parts["part"][which])

    def training_months(self, settings: ReplaySettings) -> tuple[int | None, str]:
        if self.history is None:
            return None, "Without a demand file there is no replay, so this plan is untested."
        units = np.nansum(self.history.monthly.quantity, axis=0)
        return training_months(self.history.months, units, settings)


def rounding_warning(case: StockCase, days: Floats, advice: str) -> list[str]:
    monthly = case.past.monthly
    stretched = monthly.periods(days) * monthly.period_days > 1.25 * days + 1
    what = f"Lead times are rounded up to whole months. {advice}. It adds over a quarter to some"
    return case.naming(stretched, what)


def review_note(review_days: float) -> str:
    if review_days:
        return f"The stock covers the lead time and {review_days:g} days until the next review."
    return (
        "The stock covers the lead time alone. If orders wait for a review, set parts.review_days."
    )
