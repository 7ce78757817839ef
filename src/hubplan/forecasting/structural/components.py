"""Split the structural forecast into components that add up."""

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.features.history import History
from hubplan.forecasting.structural.model import (
    BORROWED,
    CALENDAR,
    DRIVERS,
    GROWTH,
    OFFSET,
    ScaledHistory,
    structural_deciles,
)
from hubplan.forecasting.structural.prior import covariances, draws


def forecast_components(history: History, steps: int) -> dict[str, Floats]:
    """Minutes per step of level, trend, season, calendar, drivers and swings.

    The level is where the site stands at the origin and the trend is its growth from there.
    Swings are recent ups and downs, shocks and shifts. The components add up to the median.
    """
    deciles = structural_deciles(history, steps)
    median = deciles[:, MEDIAN]
    problem = ScaledHistory.of(history, steps)
    effects = _effects(problem)
    # On the log scale the components multiply; share their joint effect out in proportion.
    joint = np.sum(list(effects.values()), axis=0)
    scaled = median + problem.level * OFFSET
    per_unit = scaled * np.divide(-np.expm1(-joint), joint, out=np.ones(steps), where=joint != 0)
    per_unit *= np.ptp(deciles, axis=1) > 0
    components = {name: effect * per_unit for name, effect in effects.items()}
    return {"level": median - np.sum(list(components.values()), axis=0), **components}


def _effects(problem: ScaledHistory) -> dict[str, Floats]:
    """Every component but the level, on the model's scale."""
    prior, fit = draws(), problem.solve()
    known, months = len(problem.values), problem.factors.months
    regressed = fit.coefficients @ problem.regressors.T + fit.shocks
    residuals = problem.values - (problem.expected[fit.draw] + regressed)[:, :known]
    by_draw = np.zeros((len(prior.growth), known))
    np.add.at(by_draw, fit.draw, fit.weight[:, None] * residuals)
    solved = np.einsum("dij,dj->di", problem.factors.precision, by_draw)
    smooth = {
        name: np.einsum("dij,dj->i", covariance[:, :, :known], solved)
        for name, covariance in covariances(months).items()
    }
    coefficients = fit.weight @ (fit.coefficients + problem.expected_coefficients()[fit.draw])
    regression = problem.regressors * coefficients
    trend = smooth["trend"] + fit.weight @ prior.growth[fit.draw] * months + regression[:, GROWTH]
    drivers = regression[:, DRIVERS].sum(axis=1)
    shocks = fit.weight @ fit.shocks
    season = smooth["season"] + regression[:, BORROWED]
    return {
        "trend": trend[known:] - trend[known - 1],
        "season": season[known:] - season[:known][-12:].mean(),
        "calendar": regression[known:, CALENDAR].sum(axis=1),
        "drivers": drivers[known:] - drivers[known - 1],
        "swings": (smooth["swings"] + shocks)[known:],
    }
