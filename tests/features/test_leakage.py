"""Nothing after an origin may affect anything made at it."""

import numpy as np
import pandas as pd
import pytest

import hubplan
from tests.forecasting.series import long_table, seasonal_flows

MONTHS, FIRST = 26, 18
DECIDING_STEP = 3


def backtest(folder, changed_from):
    """From that month on: other levels, a collapse, a gap, a new flow and revised drivers."""
    flows = np.column_stack([seasonal_flows(MONTHS), np.zeros(MONTHS)])
    months = pd.period_range("2021-01", periods=MONTHS + 6, freq="M")
    drivers = pd.DataFrame(
        {
            "month": months.astype(str),
            "machines": 40.0 + np.arange(len(months)) ** 1.2,
            "known_on": (months - 2).start_time,
        }
    )
    if changed_from:
        flows[changed_from:] = flows[changed_from:] * [3, 0.2, 1.5, 0] + [0, 0, 0, 40_000]
        flows[changed_from + 1], flows[changed_from + 3] = 1, np.nan
        news = months[changed_from].start_time
        drivers.loc[drivers["known_on"] >= news, "machines"] *= 5
        drivers = pd.concat([drivers, drivers[:changed_from].assign(machines=1.0, known_on=news)])
    drivers.to_csv(folder / "drivers.csv", index=False)
    settings = {
        "forecast": {"trials": 4, "drivers": folder / "drivers.csv"},
        "backtest": {"history": FIRST, "origins": 5},
        "staffing": {"current_fte": 90 if changed_from else 5},
        "run": {"workers": 1, "workspace": folder},
    }
    return hubplan.backtest(long_table(flows).query("minutes > 0"), settings).tables


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    return backtest(tmp_path_factory.mktemp("untouched"), None)


@pytest.mark.parametrize("length", [FIRST, FIRST + 3])
def test_an_origin_does_not_change_with_what_follows_it(untouched, tmp_path, length):
    changed, origin = backtest(tmp_path, length), pd.Period("2021-01", "M") + length - 1
    made_by_then = {
        "tuning": ("origin", origin, []),
        "weights": ("origin", origin, []),
        "backtest_forecasts": ("origin", origin, ["actual"]),
        "backtest_staffing": ("month", origin + DECIDING_STEP, ["fte_needed", "realised_cost"]),
    }
    for name, (column, last, outcomes) in made_by_then.items():
        before, after = (tables[name].drop(columns=outcomes) for tables in (untouched, changed))
        early = [table[table[column] <= str(last)] for table in (before, after)]
        if name == "backtest_staffing":
            early = [table[table["model"] != "perfect-foresight"] for table in early]
        assert len(early[0])
        pd.testing.assert_frame_equal(*(t.reset_index(drop=True) for t in early), check_exact=True)
        assert before.equals(after) == (name == "tuning")  # the change did reach later origins
    assert untouched["backtest_forecasts"]["model"].nunique() == 8
