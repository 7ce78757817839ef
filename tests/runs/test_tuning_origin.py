"""Where a short history is tuned, and what is said where it is not."""

import pandas as pd
import pytest

import hubplan
from tests.forecasting.series import long_table, seasonal_flows


def tables(tmp_path, flows, *, lead=3, trials=3, run=hubplan.plan, **more):
    settings = {
        "forecast": {"models": ["arima"], "trials": trials},
        "staffing": {"lead_months": lead},
        "explain": {"jitter": [], "mix_change": 0},
        "run": {"workers": 1, "workspace": tmp_path},
    }
    return run(long_table(flows), settings, **more).tables


@pytest.mark.parametrize(("months", "lead", "tuned_at"), [(18, 3, 15), (24, 3, 15), (18, 6, 18)])
def test_eighteen_months_are_tuned(tmp_path, months, lead, tuned_at):
    found = tables(tmp_path, seasonal_flows(months), lead=lead)
    assert set(found["tuning"]["origin"]) == {
        str(pd.Period(found["workload"]["month"].min()) + tuned_at - 1)
    }
    assert found["not_tuned"].empty


@pytest.mark.parametrize(
    ("months", "trials", "reason"), [(17, 3, "too short: 17 months"), (24, 0, "Tuning is off")]
)
def test_a_model_that_is_not_tuned_has_one_reason(tmp_path, months, trials, reason):
    found = tables(tmp_path, seasonal_flows(months), trials=trials)
    assert reason in found["not_tuned"]["reason"].item()


class Scaled:
    min_months = 10
    tunables = {"factor": hubplan.Tunable(3.0, 0.5, 3.0)}  # noqa: RUF012

    def fit(self, history, horizon, params, seed):
        self.level = params["factor"] * history.level
        return self

    def predict(self, history, steps):
        return hubplan.Forecast([self.level] * steps)


def test_origins_before_the_tuning_keep_the_defaults(tmp_path):
    flows = seasonal_flows(21)
    found = tables(tmp_path, flows, run=hubplan.backtest, forecasters={"scaled": Scaled()})
    backtest = (
        found["backtest_forecasts"].query("model == 'scaled'").groupby("origin")["p50"].first()
    )
    factors = (backtest / [flows[at - 12 : at].sum(axis=1).mean() for at in range(12, 19)]).tolist()
    assert factors[:3] == pytest.approx([3] * 3)
    assert factors[3:] == pytest.approx([factors[-1]] * 4)
    assert factors[-1] < 2.6
