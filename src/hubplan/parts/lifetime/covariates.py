"""Proportional hazards: a version, machine type or usage that multiplies the failure rate."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from hubplan.core.arrays import Floats
from hubplan.parts.lifetime.weibull import SHAPES, Law, Lifetimes

SIGNIFICANT_BELOW = 0.05
FAILURES_PER_EFFECT = 5
SHRINKAGE = 0.05  # keeps the effect of a group without any failure finite


@dataclass(frozen=True)
class Effect:
    """How much one covariate multiplies the failure rate."""

    covariate: str
    level: str | None
    """The group that it compares with the largest one. None: per unit of a numeric covariate."""
    log_factor: float
    p_value: float
    centre: float = 0

    def values(self, table: pd.DataFrame) -> Floats:
        column = table[self.covariate]
        if self.level is not None:
            return column.eq(self.level).to_numpy(float)
        return column.sub(self.centre).fillna(0).to_numpy(float)


def hazard_factors(effects: tuple[Effect, ...], table: pd.DataFrame) -> Floats:
    """A covariate that `table` lacks has its usual value."""
    logs = [one.log_factor * one.values(table) for one in effects if one.covariate in table]
    return np.exp(sum(logs, np.zeros(len(table))))


def fit_effects(
    lifetimes: Lifetimes, covariates: pd.DataFrame, law: Law
) -> tuple[Law, tuple[Effect, ...]]:
    """Add the most significant covariate until none is left. The law is that of the usual unit."""
    candidates = {name: _terms(name, covariates[name]) for name in covariates}
    kept: list[Effect] = []
    likelihood, _, weights = _fit(lifetimes, np.empty((len(covariates), 0)), law)
    while True:
        trials = []
        for name, terms in candidates.items():
            if terms and (len(kept) + len(terms)) * FAILURES_PER_EFFECT <= lifetimes.failures:
                design = np.column_stack([term.values(covariates) for term in (*kept, *terms)])
                fitted = _fit(lifetimes, design, law)
                trials.append(
                    (stats.chi2.sf(2 * (fitted[0] - likelihood), len(terms)), name, fitted)
                )
        if not trials or (best := min(trials, key=lambda one: one[0]))[0] >= SIGNIFICANT_BELOW:
            break
        p_value, name, (likelihood, law, weights) = best
        kept += [replace(term, p_value=float(p_value)) for term in candidates.pop(name)]
    return law, tuple(
        replace(term, log_factor=float(weight)) for term, weight in zip(kept, weights, strict=True)
    )


def _terms(name: str, column: pd.Series) -> list[Effect]:
    if column.dtype.kind == "f":
        return [Effect(name, None, 0, 1, float(column.mean()))] if column.nunique() > 1 else []
    levels = column[column != ""].value_counts().sort_index().sort_values(kind="stable").index
    return [Effect(name, level, 0, 1) for level in levels[:-1]]


def _fit(lifetimes: Lifetimes, design: Floats, start: Law) -> tuple[float, Law, Floats]:
    """The log-likelihood up to a constant, the law and the weights of the design's columns."""
    spread = np.maximum(np.ptp(design, axis=0), 1e-12)
    design, failures = design / spread, lifetimes.failures
    log_time, _, unit = lifetimes.logs()
    failed = lifetimes.count * lifetimes.failed

    def loss(point: Floats) -> tuple[float, Floats]:
        shape, weights = math.exp(point[0]), point[1:]
        hazard, change = np.exp(design @ weights) * np.array(lifetimes.powers(shape))
        value = failures * (point[0] - math.log(hazard.sum())) + failed @ (shape * log_time)
        value += failed @ design @ weights - SHRINKAGE * weights @ weights / 2
        by_shape = failures + shape * (failed @ log_time - failures * change.sum() / hazard.sum())
        by_weights = (failed - failures * hazard / hazard.sum()) @ design - SHRINKAGE * weights
        return -value, -np.append(by_shape, by_weights)

    first = np.append(math.log(start.shape), np.zeros(design.shape[1]))
    bounds = [tuple(np.log(SHAPES)), *[(-20, 20)] * design.shape[1]]
    best = optimize.minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds)
    shape, weights = math.exp(best.x[0]), best.x[1:]
    hazard = np.exp(design @ weights) @ lifetimes.powers(shape)[0]
    law = Law(shape, float(unit * (hazard / failures) ** (1 / shape)), start.shape_error)
    return -best.fun, law, weights / spread
