"""One site's workload, as every later step sees it."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class SiteWorkload:
    """One site's minutes of work by month and flow."""

    site: str
    minutes: pd.DataFrame
    """One row per calendar month (a PeriodIndex without holes) and one column per flow.
    A month that is unknown is a row of NaN; a flow without work in a known month is 0."""
    last_month_in_doubt: bool = False
    """The last total is so low that it may be month-to-date."""

    @property
    def total(self) -> pd.Series:
        return self.minutes.sum(axis=1, min_count=1)
