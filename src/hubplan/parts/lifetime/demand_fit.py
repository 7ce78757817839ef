"""A lifetime law from monthly demand and the ages in the field, without any failure record."""

import math
from typing import Literal

import numpy as np
from scipy import optimize, special

from hubplan.core.arrays import Floats
from hubplan.parts.lifetime.weibull import Law, failure_chance

Objective = Literal["poisson", "mase"]
SHAPES = (0.5, 5.0)
STARTING_SHAPES = (0.6, 0.8, 1, 1.25, 1.5, 2, 3)
LONGEST_LOG_SCALE = 25


def expected_failures(profile: Floats, shape: float, scale: float) -> Floats:
    """Per month, from `profile`: the units at its start, shaped (months, whole months of age)."""
    return profile @ failure_chance(np.arange(profile.shape[1], dtype=float), 1, shape, scale)


def fit_constant_rate(profile: Floats, demand: Floats) -> Law | None:
    """None when there is no demand, or more than one failure per unit and month."""
    share = demand.sum() / profile.sum() if profile.any() else 0
    return Law(1, -1 / math.log1p(-share)) if 0 < share < 1 else None


def fit_demand(profile: Floats, demand: Floats, objective: Objective = "poisson") -> Law | None:
    """Every month must have units and a known demand."""
    if fit_constant_rate(profile, demand) is None:
        return None
    ages, by_age = np.arange(profile.shape[1], dtype=float), profile.sum(axis=0)

    def expected(point: Floats) -> tuple[Floats, Floats]:
        """Per month, with the derivatives by ln(shape) and ln(scale)."""
        shape, scale = np.exp(point)
        powers = (np.append(ages, len(ages)) / scale) ** shape
        hazard = np.diff(powers)
        changes = np.column_stack([np.diff(special.xlogy(powers, powers)), -shape * hazard])
        mean = np.maximum(profile @ -np.expm1(-hazard), 1e-100)
        return mean, profile @ (changes * np.exp(-hazard)[:, None])

    def poisson(point: Floats) -> tuple[float, Floats]:
        mean, slopes = expected(point)
        deviance = (mean - demand + special.xlogy(demand, demand / mean)).sum()
        return deviance, (1 - demand / mean) @ slopes

    def absolute(point: Floats) -> float:
        return np.abs(demand - expected(point)[0]).sum()

    def start(shape: float) -> Floats:
        exposure = by_age @ ((ages + 1) ** shape - ages**shape)
        log_scale = math.log(exposure / demand.sum()) / shape
        return np.array([math.log(shape), np.clip(log_scale, *bounds[1])])

    bounds = [tuple(np.log(SHAPES)), (-3, LONGEST_LOG_SCALE)]
    starts = map(start, STARTING_SHAPES)
    if objective == "poisson":
        first = min(starts, key=lambda point: poisson(point)[0])
        best = optimize.minimize(poisson, first, jac=True, method="L-BFGS-B", bounds=bounds).x
    else:
        first = min(starts, key=absolute)
        best = optimize.minimize(absolute, first, method="Nelder-Mead", bounds=bounds).x
    mean, slopes = expected(best)
    (own, shared), (_, other) = slopes.T @ (slopes / mean[:, None])  # Fisher's information
    information = own - shared**2 / other if other > 0 else 0
    return Law(math.exp(best[0]), math.exp(best[1]), float(max(information, 1e-12)) ** -0.5)
