"""What every forecaster of days offers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS, MEDIAN
from hubplan.core.periods import ONE_DAY, ONE_MONTH
from hubplan.features.days.history import MIN_DAYS, DayHistory
from hubplan.features.history import TooLittleHistoryError
from hubplan.forecasting.protocol import Params, Tunable

PATHS = 500


@dataclass(frozen=True)
class DayForecast:
    """Minutes for each of `dates`: days, or the first days of weeks or months."""

    dates: np.ndarray
    deciles: Floats
    """Shaped (steps, 9). They do not add up over days."""
    paths: Floats
    """Sampled futures, shaped (PATHS, steps). They do add up."""

    @property
    def median(self) -> Floats:
        return self.deciles[:, MEDIAN]

    def by_week(self, history: DayHistory) -> "DayForecast":
        """Totals from Monday to Sunday, as `by_month` gives those of months."""
        days = np.arange(self.dates[0] - 6 * ONE_DAY, self.dates[-1] + 2 * ONE_DAY, ONE_DAY)
        return self._between(days[np.is_busday(days, "Mon")], history)

    def by_month(self, history: DayHistory) -> "DayForecast":
        """Totals of the months whose end the forecast reaches.

        A month that is under way includes its days so far, and is left out if any is unknown.
        """
        first, last = np.array([self.dates[0], self.dates[-1] + ONE_DAY], "datetime64[M]")
        return self._between(
            np.arange(first, last + ONE_MONTH, ONE_MONTH).astype("datetime64[D]"), history
        )

    def _between(self, edges: np.ndarray, history: DayHistory) -> "DayForecast":
        places = (edges - self.dates[0]).astype(int)
        period = np.searchsorted(places, np.arange(len(self.dates)), side="right") - 1
        sums = self.paths @ (period[:, None] == np.arange(len(edges) - 1))
        if so_far := -places[0]:
            sums[:, :1] += history.total[-so_far:].sum() if so_far <= len(history) else np.nan
        whole = ~np.isnan(sums[0])
        deciles = np.quantile(sums[:, whole], LEVELS, axis=0).T
        return DayForecast(edges[:-1][whole], deciles, sums[:, whole])


class FittedDays(Protocol):
    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        """Forecast the total minutes of the `steps` days after `history`."""


class DayForecaster(Protocol):
    @property
    def min_days(self) -> int:
        """The fewest days, from the first known one to the last, that it can learn from."""

    @property
    def tunables(self) -> Mapping[str, Tunable]: ...

    def fit(self, history: DayHistory, horizon: int, params: Params, seed: int) -> FittedDays:
        """Learn to forecast `horizon` days; the result may still be asked for more.

        Raises TooLittleHistoryError where the history is too short.
        """


@dataclass(frozen=True)
class UntrainedDays:
    """The base of a forecaster that keeps only the seed from `fit`: add `predict`."""

    min_days: int = MIN_DAYS
    seed: int = 0

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {}

    def fit(self, history: DayHistory, horizon: int, params: Params, seed: int) -> Self:
        require_days(history, self.min_days)
        return replace(self, seed=seed)


def require_days(history: DayHistory, days: int) -> None:
    """The known days must span `days`, and half as many must be known."""
    known = history.known
    span = int(known[-1] - known[0]) + 1 if len(known) else 0
    # An export of working days only may start on a Monday and end on a Friday.
    if span < days - 2:
        raise TooLittleHistoryError(f"it needs {days} days and there are {span}")
    if len(known) < days // 2:
        raise TooLittleHistoryError(f"it needs {days // 2} known days and there are {len(known)}")
