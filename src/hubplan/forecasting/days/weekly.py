"""The Bayesian model for a site that has only weekly totals."""

import numpy as np

from hubplan.features.days.history import OFFSET, DayHistory, to_log
from hubplan.forecasting.days import terms
from hubplan.forecasting.days.basis import Basis
from hubplan.forecasting.days.distribution import DayDistribution
from hubplan.forecasting.days.noise import DayNoise
from hubplan.forecasting.days.posterior import Term, fit_posterior

# A week's noise is smaller than a day's, so that all else is larger beside it.
WEEKLY_PRIORS = {name: 3 * variance for name, variance in terms.PRIORS.items()}
WEEKLY_PRIORS |= {"fortnight": 0.05, "each holiday": 20.0, "each year-end date": 20.0}


def weekly_distribution(history: DayHistory, steps: int) -> DayDistribution:
    """The days of a week are all alike, and only their sum means anything."""
    start, end = history.learns_from // 7 * 7, -(-(len(history) + steps) // 7) * 7
    calendar, weeks = history.calendar[start:end], (end - start) // 7
    totals = history.total[start::7]
    usual = calendar.in_working_week
    usual_days = np.median(usual.reshape(-1, 7).sum(axis=1))
    share_open = (usual & ~calendar.closed).reshape(-1, 7).sum(axis=1) / usual_days
    seen = np.flatnonzero(~np.isnan(totals) & ((share_open[: len(totals)] > 0) | (totals > 0)))
    expected = np.log((np.where(share_open > 0, share_open, 1) + OFFSET) / (1 + OFFSET))
    values = to_log(totals[seen].clip(0), history.level) - expected[seen]
    centre = np.median(values)
    noise = 0.01 + float(np.median(abs(np.diff(values, prepend=centre))))

    holiday = (calendar.holiday != "") & usual
    number = np.unique(calendar.holiday, return_inverse=True)[1]
    drivers = {name: one[start:end] for name, one in history.drivers.items()}
    by_day = {
        "holiday depth": Basis.of(holiday / noise),
        "each holiday": Basis.dummies(number, holiday),
        **terms.date_effects(calendar, np.zeros(7), usual),
        **terms.driver_effects(drivers, len(history) - start - 1, noise),
    }
    effects = {
        name: Basis.of(*basis.matrix().toarray().reshape(weeks, 7, -1).mean(axis=1).T)
        for name, basis in by_day.items()
    }
    week = np.arange(weeks)
    kernels = terms.level_kernels(7.0 * (week - seen[-1]))
    kernels["fortnight"] = (-0.8) ** abs(week[:, None] - week)
    fit = fit_posterior(
        [
            Term(Basis.dummies(week, week >= 0), kernels, int(seen[-1]) + 1 - terms.STEP_WEEKS),
            terms.independent(effects),
        ],
        WEEKLY_PRIORS,
        DayNoise(np.ones(weeks), np.zeros(weeks, int), memory=0.1),
        seen,
        values - centre,
    )
    of_day = (len(history) - start + np.arange(steps)) // 7
    mean, root = fit.ahead(np.unique(of_day))
    row = of_day - of_day[0]
    return DayDistribution(
        dates=history.dates_ahead(steps),
        level=history.level,
        chance=(share_open[of_day] > 0).astype(float),
        mean=mean[row] + centre + expected[of_day],
        root=root[row],
    )
