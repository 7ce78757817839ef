"""ARIMA against statsmodels, which release 1.0.0 fitted its stored coefficients with."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from hubplan.forecasting.arima import Arima, FittedArima
from tests.forecasting.series import history_of, seasonal_flows


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("gaps", [[], [0, 7, 8, 29]])
@pytest.mark.parametrize("order", [(1, 0, 0), (0, 0, 2), (2, 0, 1), (1, 1, 1), (2, 1, 0)])
def test_it_fits_and_forecasts_as_statsmodels_does(order, gaps):
    flows = seasonal_flows(30)
    flows[gaps] = np.nan
    history = history_of(flows)
    mean = np.nanmean(scaled := history.total / history.level)
    model = SARIMAX(scaled - mean, order=order, concentrate_scale=True)
    theirs = model.fit(np.zeros(model.k_params), disp=False)
    expected = (mean + theirs.forecast(6)) * history.level

    stored = FittedArima(order, theirs.params)
    assert stored.predict(history, 6).median == pytest.approx(expected, rel=1e-6)
    ours = Arima().fit(history, 6, dict(zip("pdq", order, strict=True)), seed=0)
    assert ours.predict(history, 6).median == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("order", [(2, 0, 0), (2, 1, 2), (1, 1, 0), (2, 0, 2)])
@pytest.mark.parametrize("minutes", [np.arange(1.0, 21), np.resize([5.0, 9.0], 20)])
def test_a_history_without_noise_gives_a_finite_forecast(order, minutes):
    history = history_of(minutes)
    fitted = Arima().fit(history, 6, dict(zip("pdq", order, strict=True)), seed=0)
    assert (fitted.predict(history, 6).median < 2 * minutes.max()).all()
