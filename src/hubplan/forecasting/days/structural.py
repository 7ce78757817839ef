"""The Bayesian model for days: a Gaussian process on the log of the days that have work."""

from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.features.days.history import CALENDAR_AHEAD, MAX_DAYS, DayHistory, to_log
from hubplan.features.days.shut import Opening
from hubplan.forecasting.days import terms
from hubplan.forecasting.days.distribution import DayDistribution
from hubplan.forecasting.days.noise import DayNoise
from hubplan.forecasting.days.posterior import fit_posterior
from hubplan.forecasting.days.protocol import DayForecast, UntrainedDays
from hubplan.forecasting.days.weekly import weekly_distribution

SPECIAL_SPREAD = 1.3  # of the noise on holidays and at the year's end


@dataclass(frozen=True)
class DayStructural(UntrainedDays):
    def predict(self, history: DayHistory, steps: int) -> DayForecast:
        return day_distribution(history, steps).sample(self.seed)


def day_distribution(history: DayHistory, steps: int) -> DayDistribution:
    dates, start = history.dates_ahead(steps), history.learns_from
    worked = np.flatnonzero(history.total[start:] > 0)
    if not len(worked):
        nothing = np.zeros(steps)
        return DayDistribution(dates, history.level, nothing, nothing, np.ones((steps, 1)))
    if history.weekly:
        return weekly_distribution(history, steps)
    opening = Opening.of(history, steps + CALENDAR_AHEAD - MAX_DAYS)
    calendar = history.calendar[start : len(opening.chance)]
    origin, open_ = len(history) - start - 1, opening.chance[start:] > 0

    values = to_log(history.total[start + worked], history.level)
    profile = _profile(values, calendar.weekday[worked])
    values -= profile[calendar.weekday[worked]]
    noise = 0.01 + float(np.median(abs(np.diff(values, prepend=0))))  # rough, to scale the effects
    drivers = {name: one[start : len(opening.chance)] for name, one in history.drivers.items()}
    effects = (
        terms.date_effects(calendar, profile / noise, open_)
        | terms.holiday_effects(calendar, origin, profile / noise, open_, opening.by_weekday)
        | terms.driver_effects(drivers, origin, noise)
    )
    special = (calendar.holiday != "") | (calendar.year_end >= 0)
    fit = fit_posterior(
        [*terms.smooth_terms(calendar, origin, profile, open_), terms.independent(effects)],
        terms.PRIORS,
        DayNoise(np.where(special, SPECIAL_SPREAD, 1), np.where(special, 7, calendar.weekday)),
        worked,
        values,
    )
    ahead = origin + 1 + np.arange(steps)
    mean, root = fit.ahead(ahead)
    mean += profile[calendar.weekday[ahead]]
    chance = opening.chance[start + ahead]
    return DayDistribution(dates, history.level, chance, mean, root)


def _profile(values: Floats, weekday: Ints) -> Floats:
    """Each weekday's median over its last year; that of all days for one that is hardly seen."""
    by_day = [values[weekday == day][-52:] for day in range(7)]
    return np.array([np.median(same if len(same) >= 3 else values) for same in by_day])
