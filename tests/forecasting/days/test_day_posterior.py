"""The fast solution against the textbook Gaussian process, on dense matrices over the days."""

import numpy as np
import pytest

from hubplan.forecasting.days import structural
from hubplan.forecasting.days.posterior import BELIEF, CENTRES, STRIDE, fit_posterior
from tests.forecasting.days.sites import history_of, minutes


@pytest.fixture
def problem(monkeypatch):
    """What the model solves for a site with holidays, unknown days and an outlier."""
    calls = []
    monkeypatch.setattr(
        structural, "fit_posterior", lambda *a: calls.append(a) or fit_posterior(*a)
    )
    table = minutes(200, "2022-10-03")
    table.iloc[40:51] = table.iloc[-2:] = np.nan
    table.iloc[100] *= 3
    structural.day_distribution(history_of(table, country="GB"), 30)
    return calls[0]


def components(terms):
    for term in terms:
        columns = np.zeros((term.basis.value.shape[1], term.basis.width))
        for (entry, day), value in np.ndenumerate(term.basis.value):
            columns[day, term.basis.column[entry, day]] += value
        for name, kernel in term.kernels.items():
            yield name, columns @ (kernel if kernel.ndim == 2 else np.diag(kernel)) @ columns.T


def covariance(parts, variances, noise):
    day = np.arange(len(noise.spread))
    total = np.outer(noise.spread, noise.spread) * noise.memory ** abs(day[:, None] - day)
    return total + sum(variances[name] * part for name, part in parts.items())


def test_the_forecast_equals_the_dense_one(problem):
    terms, _, _, days, values = problem
    fit, ahead = fit_posterior(*problem), np.arange(200, 230)
    whole = covariance(dict(components(terms)), fit.variances, fit.noise)
    inverse, cross = np.linalg.inv(whole[np.ix_(days, days)]), whole[np.ix_(ahead, days)]
    variance = values @ inverse @ values / (len(days) - CENTRES)
    mean, root = fit.ahead(ahead)
    np.testing.assert_allclose(mean, cross @ inverse @ values, atol=1e-8)
    expected = variance * (whole[np.ix_(ahead, ahead)] - cross @ inverse @ cross.T)
    np.testing.assert_allclose(root @ root.T, expected, atol=1e-9)


def test_the_variances_equal_the_dense_update(problem):
    terms, priors, noise, days, values = problem
    parts, fit = dict(components(terms)), fit_posterior(*problem)
    inverse = np.linalg.inv(covariance(parts, priors, noise)[np.ix_(days, days)])
    pull = inverse @ values
    for name, part in parts.items():
        seen = priors[name] * part[np.ix_(days, days)]
        size, freedom = (
            pull @ seen @ pull / (pull @ values / (len(days) - CENTRES)),
            np.trace(inverse @ seen),
        )
        expected = priors[name] * ((size + BELIEF) / (freedom + BELIEF)) ** STRIDE
        assert fit.variances[name] == pytest.approx(expected, rel=1e-6), name


def test_an_outlier_gets_the_most_noise(problem):
    assert fit_posterior(*problem).noise.spread.argmax() == 100
