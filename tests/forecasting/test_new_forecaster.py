"""A forecaster of one's own: a class and a registry line, and what happens when it is wrong."""

import numpy as np
import pandas as pd
import pytest

import hubplan
from hubplan.forecasting.protocol import Forecast, Untrained
from hubplan.forecasting.registry import FORECASTERS
from hubplan.forecasting.rolling import checked_forecast
from tests import manual
from tests.forecasting.series import history_of, long_table, seasonal_flows


class Giving(Untrained):
    min_months = 3

    def __init__(self, give):
        self.give = give

    def predict(self, history, steps):
        return self.give(steps)


def plan(tmp_path, *models):
    settings = {
        "forecast": {"models": models, "trials": 3},
        "explain": {"jitter": [0.1], "jitter_repeats": 1, "mix_change": 0},
        "run": {"workers": 1, "workspace": tmp_path},
    }
    return hubplan.plan(long_table(seasonal_flows(22)), settings)


def test_the_example_of_the_manual_is_tuned_scored_and_staffed(tmp_path, monkeypatch):
    (example,) = manual.blocks("docs/extending.md", "python")
    exec(example, written := {"__name__": __name__})
    monkeypatch.setitem(FORECASTERS, "recent-mean", written["RecentMean"])
    result = plan(tmp_path, "recent-mean")
    assert result.warnings == []
    for name in ("forecast", "scores", "tuning", "jitter", "staffing"):
        assert set(result.tables[name]["model"]) == {"recent-mean"}
    assert "recent-mean" in (result.save(tmp_path / "out") / "report.html").read_text("utf-8")


def test_a_wrong_forecast_is_named_and_costs_no_other_model(tmp_path, monkeypatch):
    wrong = {
        "is not a number": lambda steps: Forecast(np.full(steps, np.nan)),
        "is shaped (1,) and not (": lambda _: Forecast(np.ones(1)),
        "is shaped (9, ": lambda steps: Forecast(np.ones(steps), np.ones((9, steps))),
        "gave a ndarray and not a Forecast": np.ones,
        "over 1,000 times the busiest month": lambda steps: Forecast(np.full(steps, 1e12)),
        "KeyError('lag') in ": lambda _: {}["lag"],
    }
    names = {f"model-{number}": cause for number, cause in enumerate(wrong)}
    for name, cause in names.items():
        monkeypatch.setitem(FORECASTERS, name, lambda give=wrong[cause]: Giving(give))
    result = plan(tmp_path, "last-month", *names)
    assert set(result.tables["scores"]["model"]) == {"last-month"}
    for name, cause in names.items():
        own = [warning for warning in result.warnings if name in warning]
        assert [cause in warning for warning in own] == [True, True]


@pytest.mark.parametrize("kind", [list, pd.Series, np.array])
def test_any_sequence_will_do_and_nothing_stays_below_zero(kind):
    made = checked_forecast(Giving(lambda _: Forecast(kind([5, -1]))), history_of([9] * 5), 2)
    assert made.median.tolist() == [5, 0]


def test_deciles_are_put_in_order_and_give_the_median():
    crossed = Giving(lambda _: Forecast(np.array([99]), np.array([[-1, 2, 1, 3, 5, 4, 6, 7, 8]])))
    made = checked_forecast(crossed, history_of([9] * 5), 1)
    assert (made.deciles.tolist(), made.median.tolist()) == ([list(range(9))], [4])
