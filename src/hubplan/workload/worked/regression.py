"""A Bayesian regression of the minutes worked on the work, with weights that are never negative.

    minutes = Σ weight × flow + fixed, give or take a drift and an error in proportion

Errors may persist from month to month. Their size and persistence, whether there is a drift, and
what the fixed minutes go by are not known, so the draws average over all of these by their
evidence. The same model without flows shows whether the hours follow the work at all.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from hubplan.core.arrays import Floats, Ints, Mask

DRAWS = 600
RECENT_MONTHS = 12
NOISES = np.geomspace(0.001, 0.5, 40)
PERSISTENCES = (0.0, 0.25, 0.5, 0.7, 0.85, 0.95)
# Standard deviations of the prior. The first two are shares of an average month's minutes.
LEVEL_SPREAD, FIXED_SPREAD, YEARLY_DRIFT_SPREAD = 0.5, 0.3, 0.05
GIVEN_SPREAD, COMMON_SPREAD = 0.4, 0.8
USUAL_FIXED_SHARE = 0.1
ODD_DEVIATIONS, ODD_SHARE = 5, 0.15


@dataclass(frozen=True)
class Regression:
    """Draws from the posterior, at the productivity of the last twelve months."""

    weights: Floats
    """Minutes worked for one of each flow's figures, shaped (draws, flows)."""
    fixed: Floats
    """Minutes in an average month."""
    drift: Floats
    """The yearly change in the minutes that the same work takes, as a share."""
    fixed_by: int
    """The likeliest of the calendars."""
    log_odds: float
    """Of hours that follow the work, against hours that do not."""


@dataclass(frozen=True)
class _Model:
    """Whitened, and scaled so that the coefficients are `mean + root @ standard normals`."""

    design: Floats
    residual: Floats
    mean: Floats
    root: Floats
    log_scale: float

    def evidence(self) -> Floats:
        """The log marginal likelihood at each of NOISES, but for a constant."""
        basis, singular, _ = np.linalg.svd(self.design @ self.root, full_matrices=False)
        along = basis.T @ self.residual
        across = max(self.residual @ self.residual - along @ along, 0)
        variances = singular**2 + NOISES[:, None] ** 2
        misfit = (along**2 / variances).sum(axis=1) + across / NOISES**2
        rest = (len(self.residual) - len(along)) * np.log(NOISES**2)
        return self.log_scale - (misfit + np.log(variances).sum(axis=1) + rest) / 2

    def draws(self, noise: float, count: int, rng: np.random.Generator) -> Floats:
        """A draw with a negative coefficient moves to the likeliest point without one."""
        stacked = np.vstack([self.design / noise, np.linalg.inv(self.root)])
        basis, upper = np.linalg.qr(stacked)
        centre = upper @ self.mean + basis[: len(self.residual)].T @ self.residual / noise
        targets = centre + rng.standard_normal((count, len(centre)))
        draws = scipy.linalg.solve_triangular(upper, targets.T).T
        for row in np.flatnonzero((draws < 0).any(axis=1)):
            draws[row] = scipy.optimize.nnls(upper, targets[row], maxiter=50 * len(centre))[0]
        return np.asarray(draws)


def odd_months(work: Floats, minutes: Floats, calendars: Floats) -> Mask:
    """The months that lie far from a fit by least absolute deviations, such as a mistyped one."""
    design = np.column_stack([work / work.mean(axis=0), calendars])
    if len(minutes) < 2 * design.shape[1]:
        design = np.column_stack([work.sum(axis=1) / work.sum(axis=1).mean(), calendars])
    target, weights = minutes / np.median(minutes), np.ones(len(minutes))
    for _ in range(15):
        fitted = (
            design
            @ scipy.optimize.nnls(design * weights[:, None], target * weights, maxiter=5000)[0]
        )
        weights = np.maximum(np.abs(target - fitted), 0.01) ** -0.5
    errors = np.abs(np.log(target / np.maximum(fitted, 1e-9)))
    return np.asarray(errors > max(ODD_DEVIATIONS * 1.48 * np.median(errors), ODD_SHARE))


def regress(
    work: Floats, minutes: Floats, months: Ints, calendars: Floats, *, given: bool
) -> Regression:
    """Fit `minutes` on `work`, shaped (months, flows), in which every flow has some.

    The weights shrink towards a common one. If `work` is in `given` norms, that keeps their
    proportions; otherwise it is in units, and a small flow may well have a far larger weight.
    `calendars` has a column for each thing that fixed minutes may go by, with a mean of 1. The
    first is favoured. `months` are ascending month numbers.
    """
    scale, sizes = minutes.mean(), work.mean(axis=0)
    flows, target, shares = work / sizes, minutes / scale, sizes / sizes.sum()
    own = GIVEN_SPREAD * shares if given else COMMON_SPREAD * np.sqrt(shares / len(shares))
    covariance = np.diag(own**2) + LEVEL_SPREAD**2 * np.outer(shares, shares)
    rough = np.column_stack([flows, calendars])
    size = np.maximum(rough @ scipy.optimize.nnls(rough, target, maxiter=5000)[0], 0.1)
    years = (months - months[-RECENT_MONTHS:].mean()) / 12

    def model(calendar: int, persistence: float, drifts: bool, follows: bool) -> _Model:
        """The last coefficient is 1 + the drift, so that it is positive like the others."""
        count = len(shares) * follows
        design = np.column_stack([flows[:, :count], calendars[:, calendar], years * size])
        fixed = USUAL_FIXED_SHARE if follows else 1
        mean = np.array([*(shares[:count] * (1 - fixed)), fixed, 1])
        root = np.diag([*[0] * count, FIXED_SPREAD, YEARLY_DRIFT_SPREAD if drifts else 1e-6])
        root[:count, :count] = np.linalg.cholesky(covariance)[:count, :count]
        rows = np.column_stack([design, target + years * size - design @ mean]) / size[:, None]
        carried = np.append(0, persistence ** np.diff(months))
        fresh = np.sqrt(1 - carried**2)
        rows = (rows - carried[:, None] * np.roll(rows, 1, axis=0)) / fresh[:, None]
        return _Model(rows[:, :-1], rows[:, -1], mean, root, -float(np.log(fresh).sum()))

    cases = list(product(range(calendars.shape[1]), PERSISTENCES, (False, True)))
    favoured = np.log([[1 if calendar else 3] for calendar, _, _ in cases])
    models = [model(*case, True) for case in cases]
    evidence = favoured + [one.evidence() for one in models]
    without = favoured + [model(*case, False).evidence() for case in cases]
    chances = np.exp(evidence - scipy.special.logsumexp(evidence))

    rng = np.random.default_rng(0)
    counts = rng.multinomial(DRAWS, chances.ravel() / chances.sum()).reshape(chances.shape)
    chosen = zip(*np.nonzero(counts), strict=True)
    draws = np.vstack([models[one].draws(NOISES[at], counts[one, at], rng) for one, at in chosen])
    by_calendar = chances.reshape(calendars.shape[1], -1).sum(axis=1)
    # Errors that persist leave the level open. The latest months settle it, so they add up.
    latest = np.column_stack([flows, calendars[:, by_calendar.argmax()]])[-RECENT_MONTHS:]
    scale *= target[-RECENT_MONTHS:].sum() / (latest @ draws[:, :-1].mean(axis=0)).sum()
    return Regression(
        weights=draws[:, :-2] * scale / sizes,
        fixed=draws[:, -2] * scale,
        drift=draws[:, -1] - 1,
        fixed_by=int(by_calendar.argmax()),
        log_odds=float(scipy.special.logsumexp(evidence) - scipy.special.logsumexp(without)),
    )
