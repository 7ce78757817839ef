"""Fixed draws from the priors, and the covariance that each implies.

Sizes are in units of the monthly noise. Nothing here depends on a workload, so the factors are
computed once and serve every site, origin, flow and jitter repeat.
"""

from dataclasses import astuple, dataclass, replace
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np
import scipy

from hubplan.core.arrays import Floats

DRAWS, GROWING_DRAWS = 128, 32
STRIDES = {
    DRAWS: (1, 47, 29, 19, 53, 13, 37, 59, 23, 43, 11),
    GROWING_DRAWS: (1, 7, 11, 13, 15, 5, 9, 3, 23, 21, 19),
}
UNKNOWN_MEAN = 1e4
SLOPE_DAMPING = 0.97  # a month
SEASON_MEMORY = 0.985  # a year
FADING = 0.8  # a month
# The odds that a shock of each kind starts in a given month, as a peak and as a slump.
# A peak is mostly over at once or comes back each year; a slump often lingers.
SHOCK_ODDS = {
    "freak month": (0.005, 0.005),
    "yearly event": (0.007, 0.001),
    "fading": (0.002, 0.008),
    "lasting": (0.001, 0.001),
}
SHOCK_SIZE = 8.0


@dataclass(frozen=True)
class Draws:
    """One value per draw."""

    drift: Floats
    slope: Floats
    season: Floats
    season_width: Floats
    single_months: Floats
    swing: Floats
    swing_memory: Floats
    calendar: Floats
    drivers: Floats
    day_effect: Floats
    """The expected response to a month's length, before any data."""
    growth: Floats
    """The expected growth a month, before any data."""
    steady_growth: Floats
    """The same for growth that compounds and does not fade. The data refine it."""
    steady_growth_size: Floats
    """How far they may move it."""


@cache
def draws() -> Draws:
    """The usual draws, and then those of a site that grows steadily."""
    return Draws(*map(np.append, astuple(_usual(DRAWS)), astuple(_steadily_growing())))


def _steadily_growing() -> Draws:
    """The same growth each month, of about 10 to 45% a year, and little else to move the level."""
    usual = _usual(GROWING_DRAWS)
    return replace(
        usual,
        drift=0.12 * usual.drift,
        slope=0.15 * usual.slope,
        swing=0.4 * usual.swing,
        growth=np.zeros(GROWING_DRAWS),
        steady_growth=np.resize([0.006, 0.011, 0.016, 0.021, 0.0135], GROWING_DRAWS),
        steady_growth_size=np.full(GROWING_DRAWS, 0.13),
    )


def _usual(count: int) -> Draws:
    # A rank-1 lattice spreads the draws as evenly as Sobol points, and spares the second that
    # importing scipy.stats would add to every run.
    uniform = (np.outer(STRIDES[count], np.arange(count)) + 5 * np.arange(11)[:, None] ** 2) % count
    uniform = (uniform + 0.5) / count
    normal = np.vectorize(NormalDist().inv_cdf)(uniform)
    return Draws(
        drift=np.exp(-1.3 + 0.9 * normal[0]),
        slope=np.exp(-3.2 + 1.0 * normal[1]),
        season=np.exp(0.6 + 1.0 * normal[2]),
        season_width=np.exp(-0.5 + 0.7 * normal[3]),
        single_months=np.exp(0.1 + 1.0 * normal[4]),
        swing=np.exp(-0.3 + 0.9 * normal[5]),
        swing_memory=1 / (1 + np.exp(-0.85 - normal[6])),
        calendar=np.exp(2.0 + 1.0 * normal[7]),
        drivers=np.exp(3.0 + 1.3 * normal[8]),
        day_effect=np.where(uniform[9] < 2 / 3, 0.6, 0.0),
        growth=np.where(uniform[10] < 7 / 8, 0.002, 0.0),
        steady_growth=np.zeros(count),
        steady_growth_size=np.full(count, 1e-6),
    )


def covariances(months: np.ndarray) -> dict[str, Floats]:
    """Each component's covariance between months counted from 0, shaped (draws, months, months)."""
    prior = draws()
    every_lag = np.arange(months[-1] + 1)
    lags = abs(months[:, None] - months)
    slope = (SLOPE_DAMPING ** abs(every_lag[:, None] - every_lag)).cumsum(0).cumsum(1)
    smooth = np.exp(-2 * np.sin(np.pi * every_lag / 12) ** 2 / prior.season_width[:, None] ** 2)
    season = prior.season[:, None] ** 2 * smooth
    season += prior.single_months[:, None] ** 2 * (every_lag % 12 == 0)
    swings = prior.swing[:, None] ** 2 * prior.swing_memory[:, None] ** every_lag
    drift = np.minimum(months[:, None], months) + 1
    return {
        "level": UNKNOWN_MEAN + prior.drift[:, None, None] ** 2 * drift,
        "trend": prior.slope[:, None, None] ** 2 * slope[np.ix_(months, months)],
        "season": (season * SEASON_MEMORY ** (every_lag / 12))[:, lags],
        "swings": swings[:, lags],
    }


def shock_shapes(months: np.ndarray, starts: np.ndarray) -> Floats:
    """The trace of each kind of shock from each start, shaped (months, kinds × starts)."""
    age = months[:, None] - starts
    traces = [age == 0, age % 12 == 0, FADING ** abs(age), np.ones_like(age)]
    return SHOCK_SIZE * np.hstack([trace * (age >= 0) for trace in traces])


@dataclass(frozen=True)
class Factors:
    """The covariance K of a history and the months ahead, solved for every draw."""

    months: np.ndarray
    """The known months, then those ahead."""
    precision: Floats
    """K⁻¹ of the history, shaped (draws, known, known)."""
    log_determinant: Floats
    gain: Floats
    """Maps the history to its forecast, shaped (draws, steps, known)."""
    variance: Floats
    """What the history leaves open, shaped (draws, steps)."""
    shocks: Floats
    """Shaped (known + steps, candidates)."""
    shock_precision: Floats
    """sᵀK⁻¹s of each candidate s, shaped (draws, candidates)."""


@lru_cache(maxsize=24)
def factors(length: int, missing: tuple[int, ...], steps: int) -> Factors:
    """The factors for `length` months, of which those at the positions `missing` are unknown."""
    months = np.delete(np.arange(length + steps), missing)
    known = len(months) - steps
    # A Cholesky factor begins with that of every shorter history, so a few sizes serve all.
    root, inverse = _cholesky(-(-(length + steps) // 16) * 16, missing)
    whiten = inverse[:, :known, :known]
    precision = whiten.transpose(0, 2, 1) @ whiten
    ahead = root[:, known : known + steps]
    shocks = shock_shapes(months, months[:known])
    return Factors(
        months=months,
        precision=precision,
        log_determinant=-2 * np.log(np.diagonal(whiten, axis1=1, axis2=2)).sum(axis=1),
        gain=ahead[:, :, :known] @ whiten,
        variance=(ahead[:, :, known:] ** 2).sum(axis=2),
        shocks=shocks,
        shock_precision=((whiten @ shocks[:known]) ** 2).sum(axis=1),
    )


@lru_cache(maxsize=4)
def _cholesky(size: int, missing: tuple[int, ...]) -> tuple[Floats, Floats]:
    months = np.delete(np.arange(size), missing)
    root = np.linalg.cholesky(np.eye(len(months)) + sum(covariances(months).values()))
    inverse = np.array([scipy.linalg.lapack.dtrtri(one.T)[0].T for one in root])
    return root.astype(float, copy=False), inverse
