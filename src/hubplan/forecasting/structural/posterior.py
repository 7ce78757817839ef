"""Weigh each draw of the priors, with or without a shock, by how well it explains a history."""

from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.forecasting.structural.prior import DRAWS, SHOCK_ODDS, Factors

TEMPERING = 0.8  # trust the likelihood a little less than the model would
MOST_SHOCKS = 3
MOST_GROWING = 0.75  # the weight of steady growth, which can always end with the history
SURE = 0.95
LIGHTEST = 1 / 200  # hypotheses of less weight are sampled
LEAST_LOG_WEIGHT = -300  # keeps any odds and their square finite


@dataclass(frozen=True)
class Posterior:
    """The hypotheses worth keeping. Each is one draw with one or no further shock."""

    weight: Floats
    draw: np.ndarray
    mean: Floats
    """Shaped (hypotheses, steps), like `scale`; each predicts a Student t."""
    scale: Floats
    coefficients: Floats
    """Per hypothesis, of the regressors given."""
    shocks: Floats
    """The fitted shocks, shaped (hypotheses, known + steps)."""

    @property
    def growing(self) -> float:
        """The weight of steady growth."""
        return float(self.weight[self.draw >= DRAWS].sum())


def posterior(
    values: Floats, regressors: Floats, sizes: Floats, factors: Factors, growth_odds: float
) -> Posterior:
    """Condition on `values`, shaped (draws, known).

    `regressors` is (known + steps, columns), and `sizes` is the prior standard deviation of their
    coefficients, (draws, columns). They and the shocks enter as low-rank updates, which leaves the
    shared factors untouched.

    One fit weighs one shock. A shock that is more likely than not is therefore fixed as a
    regressor, and the search goes on for another.
    """
    known, given = values.shape[1], regressors.shape[1]
    used = np.flatnonzero(regressors.any(axis=0))  # most sites borrow no season
    regressors, sizes = regressors[:, used], sizes[:, used]

    def fit_with(fixed: list[int]) -> _Fit:
        log_odds = np.log(list(SHOCK_ODDS.values())).T.repeat(known, axis=1)
        log_odds[:, fixed] = -np.inf
        columns = np.column_stack([regressors, factors.shocks[:, fixed]])
        all_sizes = np.column_stack([sizes, np.ones((len(sizes), len(fixed)))])
        return _Fit(values, columns, all_sizes, factors, log_odds, growth_odds)

    fit, certainty = fit_with([]), dict[int, float]()
    while len(certainty) < MOST_SHOCKS:
        by_kind = fit.weights[:, 1:].sum(axis=0).reshape(-1, known)
        start = int(by_kind.sum(axis=0).argmax())
        if (chance := by_kind[:, start].sum()) < 0.5:
            break
        kind = int(by_kind[:, start].argmax())
        certainty[kind * known + start] = by_kind[kind, start] / chance
        fit = fit_with(list(certainty))
    # Fixing a shock whose kind the data leave open would narrow the range on a guess.
    if doubtful := [shock for shock, share in certainty.items() if share < SURE]:
        latest = max(doubtful, key=lambda shock: shock % known)
        fit = fit_with([shock for shock in certainty if shock != latest])
    found = fit.posterior(regressors.shape[1])
    return replace(found, coefficients=found.coefficients @ np.eye(given)[used])


class _Fit:
    """Generalised least squares for all draws, and what each candidate shock would add."""

    def __init__(
        self,
        values: Floats,
        regressors: Floats,
        sizes: Floats,
        factors: Factors,
        log_odds: Floats,
        growth_odds: float,
    ) -> None:
        count, known = values.shape
        self.values, self.regressors, self.factors = values, regressors, factors
        self.freedom = known - 1
        past, shocks = regressors[:known], factors.shocks[:known]

        solved = past.T @ factors.precision
        information = solved @ past + np.eye(past.shape[1]) / sizes[:, None] ** 2
        self.covariance = np.linalg.inv(information).astype(float, copy=False)
        self.coefficients = _times(self.covariance, _times(solved, values))
        residuals = _times(factors.precision, values - self.coefficients @ past.T)
        self.squares = np.maximum((values * residuals).sum(axis=1), 1e-18)
        log_determinant = (
            factors.log_determinant + np.linalg.slogdet(information)[1] + 2 * np.log(sizes).sum(1)
        )

        overlap = (solved.reshape(-1, known) @ shocks).reshape(count, past.shape[1], -1)
        self.borrowed = self.covariance @ overlap
        explained = np.einsum("dcs,dcs->ds", overlap, self.borrowed)
        self.shock_information = 1 + factors.shock_precision - explained
        evidence = residuals @ shocks
        self.shock_size = evidence / self.shock_information
        self.share_left = np.maximum(1 - evidence * self.shock_size / self.squares[:, None], 1e-9)

        plain = -TEMPERING / 2 * (log_determinant + self.freedom * np.log(self.squares))
        gained = np.log(self.shock_information) + self.freedom * np.log(self.share_left)
        shocked = plain[:, None] - TEMPERING / 2 * gained + np.where(evidence > 0, *log_odds)
        log_weights = np.column_stack([plain, shocked])
        self.weights = _weights(log_weights, growth_odds)

    def posterior(self, given: int) -> Posterior:
        known = self.values.shape[1]
        factors, gain = self.factors, self.factors.gain
        draw, column, weight = _thinned(self.weights)
        shock, shocked = column - 1, column > 0
        size = self.shock_size[draw, shock] * shocked
        borrowed = self.borrowed[draw, :, shock]
        shapes = factors.shocks.T[shock]

        # What the regressors and the shock do ahead that the process does not foresee.
        novel = self.regressors[known:] - gain @ self.regressors[:known]
        novel_shock = shapes[:, known:] - _times(gain[draw], shapes[:, :known])
        novel_shock = (novel_shock - _times(novel[draw], borrowed)) * shocked[:, None]
        mean = _times(gain, self.values) + _times(novel, self.coefficients)
        variance = factors.variance + ((novel @ self.covariance) * novel).sum(axis=2)
        variance = variance[draw] + novel_shock**2 / self.shock_information[draw, shock, None]
        noise = self.squares[draw] * np.where(shocked, self.share_left[draw, shock], 1)
        coefficients = self.coefficients[draw] - borrowed * size[:, None]
        accepted = coefficients[:, given:] @ self.regressors[:, given:].T
        return Posterior(
            weight=weight / weight.sum(),
            draw=draw,
            mean=mean[draw] + novel_shock * size[:, None],
            scale=np.sqrt(variance * noise[:, None] / self.freedom),
            coefficients=coefficients[:, :given],
            shocks=accepted + shapes * size[:, None],
        )


def _weights(log_weights: Floats, growth_odds: float) -> Floats:
    """They add up to 1. The odds of steady growth after the data are squared.

    It carries a forecast far, so a hint of it should count for little, and clear evidence in full.
    """
    weights = np.exp((log_weights - log_weights.max()).clip(LEAST_LOG_WEIGHT))
    usual, growing = weights[:DRAWS], weights[DRAWS:]
    odds = (growth_odds * growing.mean() / usual.mean()) ** 2
    chance = min(odds / (1 + odds), MOST_GROWING)
    return np.vstack([usual * ((1 - chance) / usual.sum()), growing * (chance / growing.sum())])


def _thinned(weights: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Row, column and weight of all heavy entries, and of an even sample of the light ones."""
    flat = weights.ravel()
    heavy = np.flatnonzero(flat >= LIGHTEST)
    light = np.where(flat < LIGHTEST, flat, 0).cumsum()
    sampled = np.searchsorted(light, np.arange(LIGHTEST / 2, light[-1], LIGHTEST))
    rows, columns = np.divmod(np.append(heavy, sampled), weights.shape[1])
    return rows, columns, np.append(flat[heavy], np.full(len(sampled), LIGHTEST))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
