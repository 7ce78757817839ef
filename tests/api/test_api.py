import pandas as pd
import pytest

import hubplan
from tests.forecasting.series import long_table, seasonal_flows

QUICK = {"forecast": {"models": ["structural"]}, "explain": {"jitter": []}, "run": {"workers": 1}}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_public_name_is_what_it_says_after_all_modules_load():
    assert all(callable(getattr(hubplan, name)) for name in hubplan.__all__)


def test_a_plan_writes_nothing_until_saved_and_opens_whole(tmp_path):
    result = hubplan.plan(long_table(seasonal_flows(25), site="007"), QUICK)
    assert not list(tmp_path.iterdir())
    (row,) = result.recommendations.itertuples()
    assert (row.site, row.status, row.month) == ("007", "done", "2023-04")

    opened = hubplan.open_run(result.save("out"))
    assert opened.tables.keys() == result.tables.keys()
    for name in ("forecast", "staffing", "workload"):
        pd.testing.assert_frame_equal(opened.tables[name], result.tables[name])
    cautious = opened.replan({"staffing": {"under_cost": 50}})
    assert cautious.recommendations["fte"].item() > row.fte


def test_check_returns_the_monthly_workload():
    table = long_table(seasonal_flows(6))
    assert hubplan.check(table)["workload"]["minutes"].sum() == pytest.approx(
        table["minutes"].sum()
    )


def test_staff_takes_a_dataframe():
    months = pd.period_range("2024-01", periods=6, freq="M")
    forecast = pd.DataFrame({"month": months, "minutes": [82e3, 85e3, 101e3, 88e3, 112e3, 99e3]})
    result = hubplan.staff(forecast, {"staffing": {"minutes_per_fte": 8000, "current_fte": 11}})
    assert result.recommendations[["fte", "hires"]].to_numpy().tolist() == [[13, 2]]


def test_bad_input_raises_the_one_error():
    with pytest.raises(hubplan.HubplanError, match=r"absent\.csv"):
        hubplan.plan("absent.csv")


def test_a_settings_file_in_the_place_of_settings_is_explained():
    with pytest.raises(hubplan.HubplanError, match="config="):
        hubplan.plan("orders.csv", "hubplan.toml")
