"""ARIMA on the total, by exact maximum likelihood.

On so few months, one Cholesky factor of their covariance gives the likelihood, unknown months
included. A state-space library gives the same at several times the cost, in hundreds of fits a run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from hubplan.core.arrays import Floats
from hubplan.features.history import History
from hubplan.forecasting.protocol import Description, Forecast, Params, Tunable

MAX_MONTHS = 120
MOST_ITERATIONS = 50
Order = tuple[int, int, int]


@dataclass(frozen=True)
class FittedArima:
    order: Order
    coefficients: Floats
    """The autoregressive ones, then those of the moving average."""

    def predict(self, history: History, steps: int) -> Forecast:
        series = _Series(history, self.order, steps)
        return Forecast((series.forecast(self.coefficients) * history.level).clip(0))

    def dump(self, stem: str) -> tuple[Description, dict[str, bytes]]:
        coefficients = np.asarray(self.coefficients).tolist()
        return {"type": "arima", "order": self.order, "coefficients": coefficients}, {}


@dataclass(frozen=True)
class Arima:
    min_months = 10

    @property
    def tunables(self) -> Mapping[str, Tunable]:
        return {"p": Tunable(1, 0, 2), "d": Tunable(0, 0, 1), "q": Tunable(0, 0, 2)}

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> FittedArima:
        p, _, q = order = int(params["p"]), int(params["d"]), int(params["q"])
        series, start = _Series(history, order), np.zeros(p + q)
        if not p + q or not series.varies:  # without variation the likelihood is undefined
            return FittedArima(order, start)

        def coefficients(free: Floats) -> Floats:
            return np.array([*_stationary(free[:p]), *(-one for one in _stationary(free[p:]))])

        def misfit(free: Floats) -> tuple[float, Floats]:
            """With its slope, by forward differences."""
            nudge = 1e-5
            here = series.misfit(coefficients(free))
            nudged = [series.misfit(coefficients(one)) for one in free + nudge * np.eye(p + q)]
            return here, (np.array(nudged) - here) / nudge

        best = scipy.optimize.fmin_l_bfgs_b(misfit, start, maxiter=MOST_ITERATIONS)[0]
        return FittedArima(order, coefficients(best))

    def load(self, described: Description, read: Callable[[str], bytes]) -> FittedArima:
        p, d, q = described["order"]
        return FittedArima((p, d, q), np.array(described["coefficients"], float))


class _Series:
    """The scaled total's known months and those ahead, as sums of a stationary process."""

    def __init__(self, history: History, order: Order, steps: int = 0) -> None:
        # Rounding keeps the optimiser on one path whatever the unit of the input.
        scaled = np.round(history.total[-MAX_MONTHS:] / history.level, 9)
        known, time = np.flatnonzero(~np.isnan(scaled)), np.arange(len(scaled) + steps)
        self.p, differenced, _ = order
        self.varies = np.ptp(scaled[known]) > 0
        self.lags = abs(time[:, None] - time)
        ahead = time[len(scaled) :, None]
        if differenced:  # a change across unknown months is the sum of the monthly changes
            self.base, self.values = scaled[known[-1]], np.diff(scaled[known])
            self.past = 1.0 * ((known[:-1, None] < time) & (time <= known[1:, None]))
            self.ahead = 1.0 * ((known[-1] < time) & (time <= ahead))
        else:
            self.base = scaled[known].mean()
            self.values = scaled[known] - self.base
            self.past, self.ahead = 1.0 * (known[:, None] == time), 1.0 * (ahead == time)

    def _with_past(self, coefficients: Floats) -> Floats:
        """The covariance of each month of the process with each of `values`."""
        by_lag = _autocovariances(coefficients[: self.p], coefficients[self.p :], len(self.lags))
        return by_lag[self.lags] @ self.past.T

    def misfit(self, coefficients: Floats) -> float:
        """The negative log-likelihood per month at the best noise variance, but for a constant."""
        covariance = self.past @ self._with_past(coefficients)
        root, solved, failed = scipy.linalg.lapack.dposv(covariance, self.values)
        if failed or (squares := self.values @ solved) <= 0:  # at the edge of stationarity
            return 1e3
        return np.log(squares) / 2 + np.log(root.diagonal()).sum() / len(solved)

    def forecast(self, coefficients: Floats) -> Floats:
        covariance = self._with_past(coefficients)
        weights = np.linalg.solve(self.past @ covariance, self.values)
        return self.base + self.ahead @ covariance @ weights


def _stationary(free: Floats) -> list[float]:
    """Any numbers as a stationary autoregression, by way of its partial autocorrelations."""
    found: list[float] = []
    for number in free.tolist():
        partial = number / (1 + number**2) ** 0.5
        found = [a - partial * b for a, b in zip(found, found[::-1], strict=True)] + [partial]
    return found


def _autocovariances(auto: Floats, moving: Floats, count: int) -> Floats:
    """At the first `count` lags, for orders up to 2 and a noise variance of 1."""
    first, second = [*auto.tolist(), 0.0, 0.0][:2]
    lag_one = first / max(1 - second, 1e-12)
    variance = 1 / max((1 - second**2) * (1 - lag_one**2), 1e-12)
    plain = [variance, variance * lag_one]
    for _ in range(count + len(moving) - 2):
        plain.append(first * plain[-1] + second * plain[-2])
    taps = [1.0, *moving.tolist()]
    mirrored = plain[len(moving) : 0 : -1] + plain
    return np.convolve(mirrored, np.correlate(taps, taps, "full"), "valid")[:count]
