import pandas as pd
import pytest

import hubplan

QUICK = {"explain": {"jitter": [], "mix_change": 0}, "backtest": {"origins": 1}}
MONTHS = pd.period_range("2024-01", periods=12, freq="M")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    drivers = pd.DataFrame({"month": MONTHS, "site": "A", "whole": range(12)})
    drivers = drivers.assign(stops=drivers["whole"][:6], new=drivers["whole"][6:])
    drivers.to_csv(folder / "drivers.csv", index=False)
    work = pd.DataFrame({"month": MONTHS[:6], "minutes": range(500, 506)})
    settings = QUICK | {
        "forecast": {"models": ["structural"], "drivers": folder / "drivers.csv"},
        "run": {"workers": 1, "workspace": folder},
    }
    return hubplan.plan(pd.concat([work.assign(site=site) for site in "AB"]), settings)


def test_drivers_that_stop_or_are_not_used_are_named(result):
    stops, new, absent = (warning for warning in result.warnings if "driver" in warning)
    assert stops.startswith("A: The driver 'stops' has no figure after 2024-06")
    assert new.startswith("A: The driver 'new' is not used")
    assert absent.startswith("B: forecast.drivers has no rows")


def test_a_run_cannot_be_planned_again_as_of_a_day_before_its_data(result):
    with pytest.raises(hubplan.HubplanError, match="learnt from data up to 2024-06"):
        result.replan({"run": {"as_of": "2024-04-01"}})
