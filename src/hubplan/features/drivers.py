"""Known drivers of the workload, such as machines installed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats


@dataclass(frozen=True)
class Drivers:
    values: pd.DataFrame
    """Indexed by month, with one column per driver. A revised month appears more than once."""
    known_on: pd.Series
    """Per row, the day on which it became known; NaT for a figure that was always known."""

    def known_at(self, origin: pd.Period, months: pd.PeriodIndex) -> dict[str, Floats]:
        """Each driver over `months`, as it was known on the origin's last day.

        A month without a value holds the nearest earlier one, or else the first.
        """
        latest = self.figures_at(origin)
        filled = latest.reindex(latest.index.union(months)).ffill().bfill().loc[months]
        return {name: column.to_numpy(float) for name, column in filled.items()}

    def figures_at(self, origin: pd.Period) -> pd.DataFrame:
        """The latest figures given by then. A driver with none up to the origin is left out."""
        dates = self.known_on.to_numpy("datetime64[D]").astype(np.int64)  # NaT is the lowest
        last_day = np.datetime64(origin.end_time.date()).astype(np.int64)
        oldest_first = np.argsort(dates, kind="stable")
        usable = oldest_first[dates[oldest_first] <= last_day]
        latest = self.values.iloc[usable].groupby(level=0).last()
        return latest.loc[:, latest[latest.index <= origin].notna().any()]
