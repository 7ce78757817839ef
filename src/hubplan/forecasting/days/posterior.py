"""A Gaussian process on a few hundred basis functions, with its variances fitted to the site.

    values = columns @ weights + noise,    weights ~ N(0, σ² Σ variance × kernel)

Solving for the weights, and not for the days, keeps the matrices small and sparse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy

from hubplan.core.arrays import Floats, Ints
from hubplan.forecasting.days.basis import Basis
from hubplan.forecasting.days.noise import DayNoise

BELIEF = 1.0  # a prior variance counts as this many observations
STRIDE = 1.4  # MacKay's update is made only once, so it goes further than its own step
QUIETEST = 1e-14  # σ² of a history without noise
CENTRES = 7  # the caller has centred the values by weekday, which hides that much noise
CLEAR_STEP = 5.0  # standard errors; with 4, passing swings were taken for steps
FEW = 6  # with fewer values, σ² is at least UNSURE divided by their number
UNSURE = 0.25


@dataclass(frozen=True)
class Term:
    """Basis functions whose weights are independent of those of all other terms."""

    basis: Basis
    """For the past and the days ahead."""
    kernels: Mapping[str, Floats]
    """The weights' covariance per unit of each named variance. A vector stands for a diagonal."""
    latest_step: int | None = None
    """If the weights are a level over time, the last at which it may step for good."""


@dataclass(frozen=True)
class DayPosterior:
    columns: "scipy.sparse.csr_array"
    days: Ints
    values: Floats
    """At `days`."""
    variances: Mapping[str, float]
    noise: DayNoise
    sigma: float
    weights: Floats
    factor: Floats
    """The lower Cholesky factor of the weights' precision, in units of σ."""

    @property
    def residuals(self) -> Floats:
        return self.values - (self.columns @ self.weights)[self.days]

    def ahead(self, days: Ints) -> tuple[Floats, Floats]:
        """The mean of the values on later `days`, and the Cholesky factor of their covariance."""
        kept, fresh = self.noise.after(self.days[-1], days)
        rows = self.columns[np.append(self.days[-1], days)].toarray()
        rows = rows[1:] - np.outer(kept, rows[0])
        loadings = scipy.linalg.blas.dtrsm(1.0, self.factor, rows.T, lower=True)
        root = _cholesky(loadings.T @ loadings + fresh)
        return rows @ self.weights + kept * self.values[-1], self.sigma * root


def fit_posterior(
    terms: Sequence[Term], priors: Mapping[str, float], noise: DayNoise, days: Ints, values: Floats
) -> DayPosterior:
    """Solve with the priors, fit the variances and the noise to that, and solve again."""
    columns = Basis.joined([term.basis for term in terms]).matrix()
    rows = columns[days]
    across = rows.T.tocsr()
    edges = np.cumsum([0, *(term.basis.width for term in terms)])
    places = [slice(start, end) for start, end in pairwise(edges)]
    free = max(len(days) - CENTRES, 0.75 * len(days))

    def solve(
        terms: Sequence[Term], variances: Mapping[str, float], noise: DayNoise
    ) -> tuple[DayPosterior, list[Floats]]:
        weighing = noise.precision(days)
        precision = (across @ (weighing @ rows)).toarray().T
        inverses = [_prior_precision(term, variances) for term in terms]
        for place, inverse in zip(places, inverses, strict=True):
            precision[place, place] += (inverse if inverse.ndim == 2 else np.diag(inverse)).T
        factor, weighed = _cholesky(precision), weighing @ values
        halfway = scipy.linalg.blas.dtrsv(factor, across @ weighed, lower=True)
        weights = scipy.linalg.blas.dtrsv(factor, halfway, lower=True, trans=True)
        least = UNSURE / len(days) if len(days) < FEW else QUIETEST
        sigma = max(weighed @ (values - rows @ weights) / free, least) ** 0.5
        fit = DayPosterior(columns, days, values, variances, noise, sigma, weights, factor)
        return fit, inverses

    first, inverses = solve(terms, priors, noise)
    root = scipy.linalg.lapack.dtrtri(first.factor, lower=True)[0]
    variances, used, refitted = {}, 0.0, []
    for term, place, inverse in zip(terms, places, inverses, strict=True):
        weights = first.weights[place] / first.sigma
        sizes, freedoms = _evidence(inverse, weights, root[place.start :, place])
        for name, kernel in term.kernels.items():
            size = priors[name] * float(np.vdot(sizes, kernel))
            freedom = priors[name] * float(np.vdot(freedoms, kernel))
            variances[name] = priors[name] * ((size + BELIEF) / (freedom + BELIEF)) ** STRIDE
            used += freedom
        if (
            term.latest_step
            and (step := _step_kernel(sizes, freedoms, term.latest_step)) is not None
        ):
            term = replace(term, kernels={**term.kernels, "step": step})
            variances["step"] = 1.0
        refitted.append(term)
    typical = first.sigma * max(1 - used / len(days), 0.1) ** 0.5
    return solve(refitted, variances, noise.fitted(first.residuals / typical, days))[0]


def _step_kernel(sizes: Floats, freedoms: Floats, latest: int) -> Floats | None:
    """Room for one lasting step in the weights, if the likeliest is beyond doubt and old enough."""
    size, freedom = (
        one[::-1, ::-1].cumsum(0).cumsum(1).diagonal()[::-1] for one in (sizes, freedoms)
    )
    squared_scores = size / (freedom.clip(0) + 1e-3)
    best = squared_scores.argmax()
    if squared_scores[best] < CLEAR_STEP**2 or best > latest:
        return None
    after = np.arange(len(size))[:, None] >= best + np.arange(-1, 2)  # it falls between knots
    return squared_scores[best] / freedom[best] * (after * [0.3, 3, 0.3]) @ after.T


def _cholesky(matrix: Floats) -> Floats:
    factor, failed = scipy.linalg.lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    return factor


def _prior_precision(term: Term, variances: Mapping[str, float]) -> Floats:
    covariance = np.asarray(sum(variances[name] * one for name, one in term.kernels.items()))
    if covariance.ndim == 1:
        return 1 / covariance
    root = scipy.linalg.lapack.dtrtri(_cholesky(covariance.T), lower=True, overwrite_c=True)[0]
    return root.T @ root


def _evidence(inverse: Floats, weights: Floats, root: Floats) -> tuple[Floats, Floats]:
    """XᵀaaᵀX and XᵀC⁻¹X for a term's columns X, the values' covariance C and a = C⁻¹ values.

    Times a component's covariance, their traces are the size that it is seen to have and the
    degrees of freedom that it uses. MacKay's update scales its variance by their ratio.
    """
    if inverse.ndim == 1:
        return (inverse * weights) ** 2, inverse - inverse**2 * np.einsum("ij,ij->j", root, root)
    pull = inverse @ weights
    return np.outer(pull, pull), inverse - inverse @ (root.T @ root) @ inverse
