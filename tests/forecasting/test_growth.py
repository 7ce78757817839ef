import numpy as np
import pytest

from hubplan.forecasting import combined
from hubplan.forecasting.protocol import Forecast
from hubplan.forecasting.structural.components import forecast_components
from hubplan.forecasting.structural.model import chance_of_steady_growth
from tests.forecasting.series import forecast, history_of, seasonal_flows


def test_hubs_that_grow_fast_are_forecast_without_bias_and_with_an_honest_range():
    rng, errors, inside = np.random.default_rng(0), [], []
    for growth in np.linspace(0.1, 0.4, 200):
        month = np.arange(rng.integers(18, 25) + 6)
        season = rng.uniform(0, 0.2) * np.sin(2 * np.pi * (month / 12 + rng.random()))
        noise = rng.normal(0, rng.uniform(0.02, 0.06), len(month))
        minutes = 1e5 * (1 + growth) ** (month / 12) * np.exp(season + noise)
        deciles, actual = forecast("structural", minutes[:-6]).deciles, minutes[-6:]
        errors += list(deciles[:, 4] / actual - 1)
        inside += list((deciles[:, 0] <= actual) & (actual <= deciles[:, 8]))
    assert abs(np.mean(errors)) <= 0.025
    assert 0.74 <= np.mean(inside) <= 0.86


def test_steady_growth_is_explained_as_trend():
    history = history_of(seasonal_flows(22, growth=0.025, noise=0.02))
    parts = forecast_components(history, 6)
    assert parts["trend"] / parts["level"] == pytest.approx(0.025 * np.arange(1, 7), rel=0.25)


@pytest.mark.parametrize("months", range(4, 25, 2))
def test_a_season_is_not_taken_for_growth(months):
    rising_first = seasonal_flows(40, growth=0, noise=0.01)[9:]
    assert chance_of_steady_growth(history_of(rising_first[:months])) < 0.05


def test_growth_counts_for_less_when_a_flow_falls():
    total = seasonal_flows(20, growth=0.018, noise=0.03).sum(axis=1)
    falling = 20_000 * 0.98 ** np.arange(20)
    broad = chance_of_steady_growth(history_of(np.outer(total, [0.8, 0.2])))
    narrow = chance_of_steady_growth(history_of(np.column_stack([total - falling, falling])))
    assert narrow < broad / 2


@pytest.mark.parametrize(("growth", "weight"), [(0, 0.06 / 0.51), (0.025, 0.015 / 0.465)])
def test_members_that_damp_growth_count_for_less_where_it_is_steady(growth, weight):
    history = history_of(seasonal_flows(22, growth=growth, noise=0.02))
    tracks = {name: {22: Forecast(np.ones(6))} for name in ("structural", "xgboost")}
    assert combined.weights(tracks, history, 6)["xgboost"] == pytest.approx(weight, rel=0.02)
