"""Calendar and lag features of the days after an origin, as seen from a baseline forecast."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.days.calendar import shifted
from hubplan.features.days.history import DayHistory, to_log

YEAR = 364  # days, so that the weekday is the same


def four_week_mean(total: Floats, steps: int) -> Floats:
    """For each day after `total`, the mean of the last four such weekdays that are known."""
    means = np.zeros(7)
    for ahead in range(7):
        same = total[(len(total) + ahead) % 7 :: 7]
        if len(known := same[~np.isnan(same)][-4:]):
            means[ahead] = known.mean()
    return means[np.arange(steps) % 7]


def last_year(total: Floats, steps: int) -> Floats:
    """The same weekday 52 weeks earlier, or the four-week mean where that is unknown."""
    earlier = _at(total, len(total) - YEAR + np.arange(steps) % YEAR)
    return np.where(np.isnan(earlier), four_week_mean(total, steps), earlier)


def day_features(history: DayHistory, baseline: Floats) -> dict[str, Floats]:
    """One value for each day of `baseline`, which is on the log scale, as the lags are.

    A lag that is unknown, or that falls on a day without work, is 0: it agrees with the baseline.
    """
    origin, steps = len(history), len(baseline)
    days, calendar = origin + np.arange(steps), history.calendar
    values = to_log(np.where(history.total > 0, history.total, np.nan), history.level)
    holiday = calendar.holiday != ""
    usual = four_week_mean(np.where(holiday[:origin], np.nan, history.total), steps)
    year_ago = _at(values, days - YEAR)
    around = _mean([_at(values, days - YEAR + 7 * weeks) for weeks in (-2, -1, 1, 2)])
    growth = _mean(
        _at(values, origin - 1 - np.arange(56)) - _at(values, origin - 365 - np.arange(56))
    )
    recent = _mean([_at(values, origin - 7 * week + np.arange(steps) % 7) for week in range(1, 14)])
    features = {
        "days_ahead": np.arange(1, steps + 1),
        "weekday": calendar.weekday[days],
        "day_of_month": calendar.day_of_month[days],
        "holiday": holiday[days],
        "next_to_holiday": (shifted(holiday, 1) * 1 - shifted(holiday, -1))[days],
        "four_week_mean": np.where(usual > 0, to_log(usual, history.level) - baseline, 0),
        "thirteen_week_mean": recent - baseline,
        "last_year_grown": year_ago + growth - baseline,
        "last_year_peak": year_ago - around,
    }
    # Rounding keeps the trees' splits the same whatever the unit of the minutes.
    return {name: np.nan_to_num(one.astype(float)).round(4) for name, one in features.items()}


def _at(values: Floats, days: np.ndarray) -> Floats:
    inside = (days >= 0) & (days < len(values))
    return np.where(inside, values[days * inside], np.nan)


def _mean(rows: Floats | list[Floats]) -> Floats:
    """Over the first axis, of what is known; NaN where nothing is."""
    count = np.isfinite(rows).sum(axis=0)
    return np.nansum(rows, axis=0) / np.where(count, count, np.nan)
