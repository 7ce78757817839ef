"""The structural forecast of one series."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.features.trend import steady_line
from hubplan.forecasting.structural.mixture import mixture_deciles
from hubplan.forecasting.structural.posterior import Posterior, posterior
from hubplan.forecasting.structural.prior import Factors, draws, factors

MAX_MONTHS = 120
OFFSET = 0.5  # between a logarithm and a straight line, so that very low months weigh less
WIDENING = 1.08  # the future holds new shocks, which the fit does not
CEILING = 5.0  # on the log scale: 150 times the level, far past any real forecast
CALENDAR_COLUMNS = 2


@dataclass(frozen=True)
class ScaledHistory:
    """A history on the model's scale. Arrays cover the known months and then those ahead."""

    level: float
    factors: Factors
    values: Floats
    regressors: Floats
    """The calendar's columns, then the drivers'."""

    @classmethod
    def of(cls, history: History, steps: int) -> Self:
        known = history.known[history.known > history.known[-1] - MAX_MONTHS]
        start, length = int(known[0]), len(history) - int(known[0])
        missing = np.flatnonzero(np.isnan(history.total[start:]))
        solved = factors(length, tuple(missing.tolist()), steps)
        months = start + solved.months
        columns = [np.log(history.days[months].clip(1))]
        columns += [
            _driver_scale(driver[months], len(known)) for driver in history.drivers.values()
        ]
        regressors = np.column_stack(columns)
        values = np.log(history.total[known] / history.level + OFFSET)
        return cls(
            history.level, solved, values, regressors - regressors[: len(known)].mean(axis=0)
        )

    def expected(self) -> Floats:
        """The prior mean of every draw, shaped (draws, known + steps)."""
        prior = draws()
        months = self.factors.months
        growth = np.outer(prior.growth, months - months[: len(self.values)].mean())
        return growth + np.outer(prior.day_effect, self.regressors[:, 0]) + self.values.mean()

    def sizes(self) -> Floats:
        prior = draws()
        drivers = self.regressors.shape[1] - CALENDAR_COLUMNS
        return np.column_stack([prior.calendar] * CALENDAR_COLUMNS + [prior.drivers] * drivers)

    def solve(self) -> Posterior:
        surprises = self.values - self.expected()[:, : len(self.values)]
        return posterior(surprises, self.regressors, self.sizes(), self.factors)

    def minutes(self, values: Floats) -> Floats:
        return (np.exp(np.minimum(values, CEILING)) - OFFSET) * self.level


def _driver_scale(driver: Floats, known: int) -> Floats:
    """Put a driver on the workload's scale, so that proportion is a straight line."""
    relative = driver / (abs(driver[:known][-12:]).mean() or abs(driver).mean() or 1)
    return np.log(relative + OFFSET) if (relative >= 0).all() else relative


def structural_deciles(history: History, steps: int) -> Floats:
    """Minutes, shaped (steps, 9)."""
    recent = history.total[history.known[-MAX_MONTHS:]]
    if np.ptp(recent) == 0:
        return np.full((steps, 9), recent[0])
    problem = ScaledHistory.of(history, steps)
    known = len(problem.values)
    fit = problem.solve()
    mean = fit.mean + problem.expected()[fit.draw, known:]
    deciles = mixture_deciles(fit.weight, mean, fit.scale, max(known - 1, 1))
    median = deciles[:, MEDIAN, None]
    minutes = problem.minutes(median + WIDENING * (deciles - median))
    return (minutes + _towards_a_steady_line(history, minutes[:, MEDIAN])[:, None]).clip(0)


def _towards_a_steady_line(history: History, median: Floats) -> Floats:
    """Minutes to add. A driver knows better where the work is heading than a line does."""
    last, ahead = np.full(len(median), history.known[-1]), len(history) + np.arange(len(median))
    line, weight = steady_line(history.total[:, None] / history.level, 0 * last, last, ahead)
    return weight * (line * history.level - median) * (not history.drivers)
