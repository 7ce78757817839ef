"""Paths of work whose months move together as the forecast's errors do.

An error is a month's own noise plus a part that persists: a misjudged level or growth. The
backtest shows how much is noise, since only that changes from one step to the next. All that a
range widens by further ahead persists. Each month keeps exactly its own forecast distribution.
"""

import numpy as np

from hubplan.backtesting.origins import FITTED_STEPS, Backtest
from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.staffing.demand import Demand

PATHS, PATHS_WITH_TEAMS = 2000, 200
"""Fewer with teams, since lending takes a linear program for each path."""
USUAL_NOISE_SHARE, WORTH_IN_PAIRS = 0.4, 40
"""A backtest's steps overlap and are few, so its figure is shrunk towards a usual one."""
LEAST_PERSISTENT = 0.2


def noise_share(backtest: Backtest, model: str) -> float:
    """The part of the squared error in the first steps that is each month's own."""
    if model not in backtest.deciles or not len(backtest.origins):
        return USUAL_NOISE_SHARE
    errors = (backtest.deciles[model][..., MEDIAN] - backtest.actual)[:, :FITTED_STEPS]
    pairs = np.stack([errors[:, :-1].ravel(), errors[:, 1:].ravel()])
    earlier, later = pairs[:, np.isfinite(pairs).all(axis=0)]
    if not (size := earlier @ earlier + later @ later):
        return USUAL_NOISE_SHARE
    found = min(((later - earlier) ** 2).sum() / size, 1)
    shares, weights = [found, USUAL_NOISE_SHARE], [len(later), WORTH_IN_PAIRS]
    return float(np.average(shares, weights=weights))


def correlations(forecast: Demand, noise: float) -> Floats:
    """Between the errors of any two months."""
    width = forecast.deciles[:, -1] - forecast.deciles[:, 0]
    variance = np.maximum(width / np.maximum(forecast.outcomes.mean(axis=1), 1e-9), 1e-9) ** 2
    own = noise * variance[:FITTED_STEPS].mean()
    persistent = np.maximum(variance - own, LEAST_PERSISTENT * variance)
    # A random walk would have the power 1/2 here, and an error in the growth 0.
    alike = (
        np.minimum.outer(persistent, persistent) / np.maximum.outer(persistent, persistent)
    ) ** 0.25
    loading = np.sqrt(persistent / variance)
    matrix = alike * np.outer(loading, loading)
    np.fill_diagonal(matrix, 1)
    return np.asarray(matrix)


def sample_paths(load: Demand, correlation: Floats, seed: int, count: int = PATHS) -> Floats:
    """Minutes, shaped (paths, months), through a Gaussian copula."""
    normal = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(load)), correlation, count, method="eigh"
    )
    ranks = normal.argsort(axis=0).argsort(axis=0)
    return np.take_along_axis(load.outcomes.T, ranks * load.outcomes.shape[1] // count, axis=0)
