from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from hubplan.features.drivers import Drivers
from hubplan.forecasting.flows import flow_shares
from hubplan.forecasting.structural import growth, mixture, model, posterior, prior
from hubplan.forecasting.structural.components import forecast_components
from hubplan.settings.calendar import CalendarSettings
from hubplan.workload.workdays import working_days
from tests.forecasting.series import forecast, history_of, seasonal_flows


def plain_covariance(draw, months, calendar):
    """One draw's covariance, entry by entry."""
    drift, slope, season, width, single, swing, memory, size, *_ = draw
    matrix = np.empty((len(months), len(months)))
    for row, s in enumerate(months):
        for column, t in enumerate(months):
            lag = abs(s - t)
            damped = (0.97 ** abs(np.arange(s + 1)[:, None] - np.arange(t + 1))).sum()
            shape = season**2 * np.exp(-2 * np.sin(np.pi * lag / 12) ** 2 / width**2)
            matrix[row, column] = (
                (s == t)
                + 1e4
                + drift**2 * (min(s, t) + 1)
                + slope**2 * damped
                + (shape + single**2 * (lag % 12 == 0)) * 0.985 ** (lag / 12)
                + swing**2 * memory**lag
                + size**2 * calendar[row] @ calendar[column]
            )
    return matrix


def plain_deciles(history, steps):
    """A full Gaussian process for every draw and every shock, and a root finder."""
    past = history.known
    months, n = np.r_[past, len(history) + np.arange(steps)], len(past)
    level = history.total[past][-12:].mean()
    values = np.log(history.total[past] / level + 0.5)
    calendar = np.log(history.days[months])
    calendar -= calendar[:n].mean(axis=0)
    traces = {
        "freak month": lambda age: age == 0,
        "yearly event": lambda age: age % 12 == 0,
        "fading": lambda age: 0.8**age,
        "lasting": lambda age: 1,
    }
    shocks = [((1.0, 1.0), np.zeros(len(months)))] + [
        (odds, np.array([8 * traces[kind](t - start) if t >= start else 0 for t in months]))
        for kind, odds in prior.SHOCK_ODDS.items()
        for start in past
    ]
    log_weights, means, scales = [], [], []
    curve = growth.compounding(months, values, 0.5)
    curve -= curve[:n].mean()
    for draw in zip(*astuple(prior.draws()), strict=True):
        day_effect, rise, steady, steady_size = draw[-4:]
        expected = values.mean() + day_effect * calendar[:, 0] + rise * (months - past.mean())
        expected += steady * curve
        surprise, calm = values - expected[:n], plain_covariance(draw, months, calendar)
        calm += steady_size**2 * np.outer(curve, curve)
        for odds, shape in shocks:
            full = calm + np.outer(shape, shape)
            inverse, across = np.linalg.inv(full[:n, :n]), full[n:, :n]
            noise = surprise @ inverse @ surprise / (n - 1)
            likelihood = -np.linalg.slogdet(full[:n, :n])[1] / 2 - (n - 1) / 2 * np.log(noise)
            is_peak = shape[:n] @ inverse @ surprise > 0
            log_weights.append(0.8 * likelihood + np.log(odds[0] if is_peak else odds[1]))
            means.append(expected[n:] + across @ inverse @ surprise)
            scales.append(np.sqrt(noise * np.diag(full[n:, n:] - across @ inverse @ across.T)))
    weights = np.exp(log_weights - np.max(log_weights))
    usual, growing = np.split(weights, [128 * len(shocks)])
    odds = min((4 * growth.growth_odds(history) * growing.sum() / usual.sum()) ** 2, 3)
    weights = np.r_[usual / usual.sum(), odds * growing / growing.sum()]

    def quantile(mean, scale, level):
        def gap(value):
            return np.average(stats.t.cdf(value, n - 1, mean, scale), weights=weights) - level

        return optimize.brentq(gap, -3, 3, xtol=1e-6)

    by_step = zip(np.transpose(means), np.transpose(scales), strict=True)
    deciles = np.array([[quantile(*step, q / 10) for q in range(1, 10)] for step in by_step])
    widening = 1 + (model.WIDENING - 1) * weights[: len(usual)].sum() / weights.sum()
    deciles = deciles[:, [4]] + widening * (deciles - deciles[:, [4]])
    return (np.exp(deciles) - 0.5) * level


def test_it_equals_a_plain_gaussian_process(monkeypatch):
    monkeypatch.setattr(posterior, "LIGHTEST", 1e-5)
    monkeypatch.setattr(mixture, "GRID", np.linspace(-4, 4, 81))
    flows = seasonal_flows(16, growth=0.01)
    flows[[4, 15]] = np.nan
    flows[9] *= 1.15
    history = history_of(flows)
    assert model.structural_deciles(history, 3) == pytest.approx(plain_deciles(history, 3), 1e-3)


def test_sampling_the_light_hypotheses_barely_moves_it(monkeypatch):
    history = history_of(seasonal_flows(24))
    pruned = model.structural_deciles(history, 6)
    monkeypatch.setattr(posterior, "LIGHTEST", 1e-5)
    assert pruned == pytest.approx(model.structural_deciles(history, 6), rel=3e-3)


def test_the_draws_of_one_prior_say_nothing_of_another():
    ranks = stats.rankdata(np.array(astuple(prior.draws()))[:11, : prior.DRAWS], axis=1)
    assert abs(np.corrcoef(ranks) - np.eye(len(ranks))).max() < 0.2


@pytest.mark.parametrize("months", [17, 48])
def test_its_80_percent_range_covers_about_80_percent(months):
    rng, inside = np.random.default_rng(months), []
    for _ in range(250):
        month, noise = np.arange(months + 6), rng.uniform(0.02, 0.1)
        season = rng.uniform(0, 0.2) * np.sin(2 * np.pi * month / 12 + rng.uniform(0, 7))
        drift = np.cumsum(rng.normal(rng.normal(0, 0.004), noise * rng.uniform(0, 0.7), len(month)))
        minutes = 1e5 * np.exp(season + drift + rng.normal(0, noise, len(month)))
        deciles, actual = forecast("structural", minutes[:months]).deciles, minutes[months:]
        inside += list((deciles[:, 0] <= actual) & (actual <= deciles[:, 8]))
    assert 0.76 <= np.mean(inside) <= 0.88


def test_it_continues_a_straight_line():
    made = forecast("structural", 100 + 10 * np.arange(36))
    assert made.median == pytest.approx(np.arange(460, 511, 10), rel=0.02)


@pytest.mark.parametrize("months", [[20], [23], [9, 20]])
def test_freak_months_do_not_move_it(months):
    flows = seasonal_flows(24, noise=0.02)
    usual = forecast("structural", flows).median
    flows[months] *= 3
    assert forecast("structural", flows).median[2:] == pytest.approx(usual[2:], rel=0.12)


def test_a_peak_seen_once_may_or_may_not_come_back():
    minutes = np.random.default_rng(0).normal(1000, 40, 21)
    minutes[11] = 2000
    low, median, high = forecast("structural", minutes).deciles[2, [0, 4, 8]]
    assert low < 1050
    assert 1500 < median < high
    assert high > 1950


def test_two_low_months_may_or_may_not_last():
    minutes = np.random.default_rng(0).normal(1000, 40, 24)
    minutes[22:] = 600
    low, high = forecast("structural", minutes).deciles[5, [0, 8]]
    assert low < 650
    assert high > 850


def test_it_follows_a_lasting_shift():
    flows = seasonal_flows(36, growth=0, noise=0.03)
    flows[25:] *= 0.6
    assert forecast("structural", flows[:30]).median == pytest.approx(flows[30:].sum(1), rel=0.1)


def test_public_holidays_reach_the_forecast():
    calendar = CalendarSettings(country="NL")
    days = working_days(pd.period_range("2021-01", periods=36, freq="M"), calendar)
    assert days[[3, 4]].tolist() == [19, 19]  # 22 and 21 weekdays, less five holidays
    minutes = 5000 * days * np.random.default_rng(0).normal(1, 0.005, 36)

    def error(**options):
        return abs(forecast("structural", minutes[:26], **options).median - minutes[26:32]).mean()

    assert error(calendar=calendar) < 0.6 * error()


def test_a_known_driver_foretells_a_change():
    rng = np.random.default_rng(1)
    machines = 100 * np.exp(np.cumsum(rng.normal(0, 0.08, 42)))
    machines[36:] = 1.3 * machines[35]
    minutes = 900 * machines * rng.normal(1, 0.01, 42)
    values = pd.DataFrame({"machines": machines}, pd.period_range("2021-01", periods=42, freq="M"))
    drivers = Drivers(values, pd.Series([pd.NaT] * 42))
    told = forecast("structural", minutes[:36], drivers=drivers).median
    assert told == pytest.approx(minutes[36:], rel=0.05)
    for name in ("xgboost", "random-forest"):
        told, untold = forecast(name, minutes[:36], drivers=drivers), forecast(name, minutes[:36])
        assert told.median.mean() > 1.2 * untold.median.mean()


def test_the_parts_add_up_and_find_the_trend_and_the_season():
    month = np.arange(54)
    wave = np.sin(2 * np.pi * month / 12)
    minutes = 1e5 + 600 * month + 1.5e4 * wave + np.random.default_rng(0).normal(0, 800, 54)
    parts = forecast_components(history_of(minutes[:48]), 6)
    assert sum(parts.values()) == pytest.approx(forecast("structural", minutes[:48]).median)
    assert parts["level"] == pytest.approx(1e5 + 600 * 47, rel=0.03)
    assert parts["trend"] == pytest.approx(600 * np.arange(1, 7), rel=0.4)
    assert parts["season"] == pytest.approx(1.5e4 * wave[48:], abs=3500)


def test_flows_add_up_and_keep_their_own_direction():
    month = np.arange(24)[:, None]
    flows = 50_000 * np.array([1.02, 0.97]) ** month
    split = 100_000 * flow_shares(history_of(flows), 6)
    assert split.sum(axis=1) == pytest.approx(100_000)
    assert (np.diff(split[:, 0]) > 0).all()
