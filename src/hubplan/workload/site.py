"""One site's workload, as every later stage sees it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from hubplan.workload.payroll import Payroll


@dataclass(frozen=True)
class DoubtfulRows:
    """Recent work that cleaning dropped or guessed, where it might have decided otherwise."""

    kind: Literal["dropped-rows", "error-cells"]
    noticed: str
    """A sentence that says what was dropped or guessed, when, and how much work that is."""
    otherwise: pd.DataFrame
    """The site's minutes in those months if cleaning was wrong. Like `SiteWorkload.minutes`, with
    rows for only the months that would differ."""
    if_right: str
    if_wrong: str
    """What settles it either way: a line for hubplan.toml, or else a TOML comment that says what
    to correct in the export."""


@dataclass(frozen=True)
class BorrowedSeason:
    """The season that older sites lend to a new one."""

    lenders: tuple[str, ...]
    """At the last origin."""
    by_origin: dict[int, tuple[float, ...]]
    """By the length of the new site's history, from what was known then: logarithms of factors
    for January to December."""


@dataclass(frozen=True)
class SiteWorkload:
    site: str
    minutes: pd.DataFrame
    """One row per calendar month (a PeriodIndex without holes) and one column per flow.
    A month that is unknown is a row of NaN; a flow without work in a known month is 0."""
    last_month_in_doubt: bool = False
    """The last total is so low that it may be month-to-date."""
    doubtful_rows: tuple[DoubtfulRows, ...] = ()
    days: pd.DataFrame | None = None
    """For a plan from an export that has days: see `Workload.days`."""
    payroll: Payroll | None = None
    borrowed: BorrowedSeason | None = None

    @property
    def total(self) -> pd.Series:
        return self.minutes.sum(axis=1, min_count=1)

    @property
    def seen_until(self) -> date:
        """The last day of the last month, or of the month so far if `days` reach into that."""
        last, days = self.minutes.index[-1], self.days
        if days is not None and len(days) and days.index[-1].to_period("M") == last + 1:
            return days.index[-1].date()
        return last.end_time.date()
