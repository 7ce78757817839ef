"""The forecasts of days that anyone could make by hand, with ranges from their earlier errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS
from hubplan.features.days.history import DayHistory
from hubplan.features.days.lags import four_week_mean, last_year
from hubplan.forecasting.days.protocol import PATHS, DayForecast, UntrainedDays

EARLIER_ORIGINS = 52  # a week apart


@dataclass(frozen=True)
class FourWeekMean(UntrainedDays):
    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        """The mean of the last four such weekdays that are known."""
        return _with_range(four_week_mean, history, steps, self.seed)


@dataclass(frozen=True)
class SameDayLastYear(UntrainedDays):
    min_days: int = 364

    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        """The same weekday 52 weeks earlier, or else the four-week mean."""
        return _with_range(last_year, history, steps, self.seed)


def _with_range(
    rule: Callable[[Floats, int], Floats], history: DayHistory, steps: int, seed: int
) -> DayForecast:
    """A path is the rule's forecast plus its run of errors from one earlier origin."""
    dates, random = history.dates_ahead(steps), np.random.default_rng(seed)
    actual = np.append(history.total, np.full(steps, np.nan))
    origins = range(len(history) - 7, history.known[0] + 6, -7)[:EARLIER_ORIGINS]
    earlier = np.array([rule(actual[:at], steps) for at in origins])
    errors = np.array([actual[at : at + steps] for at in origins]) - earlier
    errors[earlier == 0] = np.nan  # shut then, or not yet seen
    for weekday in range(7):
        # An error that is not known yet is drawn from those of the same weekday.
        same = errors[:, weekday::7]
        unknown = np.isnan(same)
        same[unknown] = 0 if unknown.all() else random.choice(same[~unknown], unknown.sum())
    point = rule(history.total, steps)
    if not history.weekly:
        point[history.calendar.closed[len(history) :][:steps]] = 0
    outcomes = (point + errors - np.median(errors, axis=0)) * (point > 0)
    paths = outcomes[random.permutation(PATHS) % len(outcomes)]
    return DayForecast(dates, np.quantile(outcomes, LEVELS, axis=0).T.clip(0), paths.clip(0))
