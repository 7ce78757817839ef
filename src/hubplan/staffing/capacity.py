"""The minutes of work that one FTE gives in a month."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.settings import Settings
from hubplan.staffing.by_month import each_month
from hubplan.workload.workdays import working_days

ROUNDING_SLACK = 1e-9


def average_minutes(settings: Settings) -> float:
    """An average month before absence: the unit in which hires and money are priced."""
    per_day = settings.staffing.minutes_per_day
    if per_day is None:
        return settings.staffing.minutes_per_fte
    return per_day * average_working_days(settings)


def average_working_days(settings: Settings) -> float:
    weekday_cycle = pd.period_range("2000-01", periods=28 * 12, freq="M")
    return float(working_days(weekday_cycle, settings.calendar).mean())


def minutes_before_absence(months: pd.PeriodIndex, settings: Settings) -> Floats:
    per_day = settings.staffing.minutes_per_day
    if per_day is None:
        return np.full(len(months), float(settings.staffing.minutes_per_fte))
    return per_day * working_days(months, settings.calendar)


def absent_share(months: pd.PeriodIndex, settings: Settings) -> Floats:
    return each_month(settings.staffing.absence, months)


def capacity_per_fte(months: pd.PeriodIndex, settings: Settings) -> Floats:
    return minutes_before_absence(months, settings) * (1 - absent_share(months, settings))


def fte_needed(minutes: Floats, capacity: Floats) -> Floats:
    """The people that the work takes. In a month without working days nobody can help."""
    return np.divide(minutes, capacity, out=np.zeros(np.shape(minutes)), where=capacity > 0)


def round_up(fte: Floats) -> Ints:
    return np.ceil(fte - ROUNDING_SLACK).astype(np.int64)


def recent_team(total: pd.Series, settings: Settings) -> int:
    """The team that the last three known months of `total` minutes needed."""
    recent = total.dropna().iloc[-3:]
    capacity = capacity_per_fte(recent.index, settings).sum()
    return int(round_up(recent.to_numpy().sum() / capacity)) if capacity else 0
