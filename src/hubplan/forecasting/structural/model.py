"""The structural forecast of one series."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.features.trend import steady_line
from hubplan.forecasting.structural.growth import compounding, growth_odds
from hubplan.forecasting.structural.mixture import mixture_deciles
from hubplan.forecasting.structural.posterior import Posterior, posterior
from hubplan.forecasting.structural.prior import Factors, draws, factors

MAX_MONTHS = 120
OFFSET = 0.5  # between a logarithm and a straight line, so that very low months weigh less
WIDENING = 1.08  # the future holds new shocks, which the fit does not
CEILING = 5.0  # on the log scale: 150 times the level, far past any real forecast
DAYS, CALENDAR, GROWTH, BORROWED, DRIVERS = 0, slice(2), 2, 3, slice(4, None)  # of the regressors
BORROWED_TRUST, BORROWED_SIZE = 0.8, 8.0  # the prior mean and size of a borrowed season's effect


@dataclass(frozen=True)
class ScaledHistory:
    """A history on the model's scale. Arrays cover the known months and then those ahead."""

    level: float
    factors: Factors
    values: Floats
    regressors: Floats
    """Days, working days, steady growth, a borrowed season, and then the drivers."""
    growth_odds: float

    @classmethod
    def of(cls, history: History, steps: int) -> Self:
        known = history.known[history.known > history.known[-1] - MAX_MONTHS]
        start, length = int(known[0]), len(history) - int(known[0])
        missing = np.flatnonzero(np.isnan(history.total[start:]))
        solved = factors(length, tuple(missing.tolist()), steps)
        months = start + solved.months
        values = np.log(history.total[known] / history.level + OFFSET)
        borrowed = 0.0 * months if history.borrowed is None else history.borrowed[months]
        columns = [np.log(history.days[months].clip(1)), compounding(months, values, OFFSET)]
        columns += [borrowed / (1 + OFFSET)]
        columns += [
            _driver_scale(driver[months], len(known)) for driver in history.drivers.values()
        ]
        regressors = np.column_stack(columns)
        regressors -= regressors[: len(known)].mean(axis=0)
        return cls(history.level, solved, values, regressors, growth_odds(history))

    @cached_property
    def expected(self) -> Floats:
        """The prior mean of every draw, shaped (draws, known + steps)."""
        months = self.factors.months
        growth = np.outer(draws().growth, months - months[: len(self.values)].mean())
        return growth + self.expected_coefficients() @ self.regressors.T + self.values.mean()

    def expected_coefficients(self) -> Floats:
        """The prior mean of the regressors' effects, shaped (draws, columns) like `sizes`."""
        prior = draws()
        expected = np.zeros((len(prior.growth), self.regressors.shape[1]))
        expected[:, DAYS], expected[:, GROWTH] = prior.day_effect, prior.steady_growth
        expected[:, BORROWED] = BORROWED_TRUST
        return expected

    def sizes(self) -> Floats:
        prior = draws()
        sizes = np.empty((len(prior.growth), self.regressors.shape[1]))
        sizes[:, CALENDAR], sizes[:, DRIVERS] = prior.calendar[:, None], prior.drivers[:, None]
        sizes[:, GROWTH], sizes[:, BORROWED] = prior.steady_growth_size, BORROWED_SIZE
        return sizes

    def solve(self) -> Posterior:
        surprises = self.values - self.expected[:, : len(self.values)]
        return posterior(surprises, self.regressors, self.sizes(), self.factors, self.growth_odds)

    def minutes(self, values: Floats) -> Floats:
        return (np.exp(np.minimum(values, CEILING)) - OFFSET) * self.level


def _driver_scale(driver: Floats, known: int) -> Floats:
    """Put a driver on the workload's scale, so that proportion is a straight line."""
    relative = driver / (abs(driver[:known][-12:]).mean() or abs(driver).mean() or 1)
    return np.log(relative + OFFSET) if (relative >= 0).all() else relative


def structural_deciles(history: History, steps: int) -> Floats:
    """Minutes, shaped (steps, 9)."""
    return _deciles(history, steps).copy()


@lru_cache(maxsize=512)  # both forecasters need the total, and the mix test moves one flow only
def _deciles(history: History, steps: int) -> Floats:
    recent = history.total[history.known[-MAX_MONTHS:]]
    if np.ptp(recent) == 0:
        return np.full((steps, 9), recent[0])
    problem = ScaledHistory.of(history, steps)
    known = len(problem.values)
    fit = problem.solve()
    mean = fit.mean + problem.expected[fit.draw, known:]
    deciles = mixture_deciles(fit.weight, mean, fit.scale, max(known - 1, 1))
    median = deciles[:, MEDIAN, None]
    # Under steady growth, the weight left for its end has widened the range already.
    widening = 1 + (WIDENING - 1) * (1 - fit.growing)
    minutes = problem.minutes(median + widening * (deciles - median))
    # On so few months a line and compound growth are hard to tell apart, so neither rules.
    to_line = (1 - fit.growing / 2) * _towards_a_steady_line(history, minutes[:, MEDIAN])
    return (minutes + to_line[:, None]).clip(0)


def chance_of_steady_growth(history: History) -> float:
    """The weight that the forecast of this history gives to it."""
    if not growth_odds(history) or np.ptp(history.total[history.known[-MAX_MONTHS:]]) == 0:
        return 0.0
    return ScaledHistory.of(history, 1).solve().growing


def _towards_a_steady_line(history: History, median: Floats) -> Floats:
    """Minutes to add. A driver knows better where the work is heading than a line does."""
    last, ahead = np.full(len(median), history.known[-1]), len(history) + np.arange(len(median))
    line, weight = steady_line(history.total[:, None] / history.level, 0 * last, last, ahead)
    return weight * (line * history.level - median) * (not history.drivers)
