"""Quantiles around a mean, from how much a part's demand has varied."""

import numpy as np
from scipy import stats

from hubplan.core.arrays import Floats, Mask
from hubplan.parts.demand.assortment import LEVELS
from hubplan.parts.history import known_mean, ratio

MONTHS = 36


def in_whole_units(demand: Floats) -> Mask:
    return np.asarray(~(demand % 1 > 0).any(axis=1))


def dispersion(demand: Floats, expected: Floats | float = 0) -> Floats:
    """Variance over mean, per part: 1 for Poisson demand.

    It comes from month-to-month differences, so that a trend or a step does not count as noise.
    """
    variance = known_mean(np.diff((demand - expected)[:, -MONTHS:]) ** 2) / 2
    found = np.nan_to_num(ratio(variance, known_mean(demand[:, -MONTHS:])), nan=1)
    return np.maximum(found, np.where(in_whole_units(demand), 1, 1e-9))


def quantiles_around(mean: Floats, spread: Floats, whole: Mask) -> Floats:
    """Negative binomial with `spread` as variance over mean; gamma for fractional quantities."""
    quantiles = np.zeros((*mean.shape, len(LEVELS)))
    part, month = np.nonzero(mean > 1e-12)
    # Most methods forecast one rate for all months, so the same pairs recur.
    pairs, back = np.unique(mean[part, month] + 1j * spread[part], return_inverse=True)
    means, spreads = pairs.real[:, None], pairs.imag[:, None]
    excess = np.maximum(spreads - 1, 1e-6)
    found = stats.nbinom.ppf(LEVELS, means / excess, 1 / (1 + excess))[back]
    if not whole.all():
        continuous = stats.gamma.ppf(LEVELS, means / spreads, scale=spreads)[back]
        found = np.where(whole[part, None], found, continuous)
    quantiles[part, month] = found
    quantiles[np.isnan(mean)] = np.nan
    return quantiles
