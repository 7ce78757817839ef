"""`weeks` and `plan` start from the same team, on a simulated site."""

import numpy as np
import pytest

import hubplan as api
from tests.forecasting.days.sites import WEEK, minutes

QUICK = {
    "forecast": {"models": ["structural"]},
    "backtest": {"origins": 1},
    "weeks": {"horizon": 1, "origins": 1},
    "explain": {"jitter": [], "mix_change": 0},
    "run": {"workers": 1},
}
TEAMS = {"Out": {"flows": ["out"]}, "In": {"flows": ["in"]}}


@pytest.fixture(autouse=True)
def _in_an_empty_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(days=365, november=1):
    """The year 2022. An ordinary month takes about 12.3 people."""
    table = minutes(days, start="2022-01-01", week=4 * WEEK).rename_axis("date")
    table *= np.where(table.index.strftime("%Y-%m") == "2022-11", november, 1)[:, None]
    return table.reset_index().melt("date", var_name="flow", value_name="minutes")


@pytest.mark.parametrize(
    ("november", "settings"),
    [
        (2.4, {"data": {"one_off_months": ["2022-11"]}}),
        (2.4, {"adjust": {"events": [{"name": "Recall", "from": "2022-11", "action": "ignore"}]}}),
        (0.1, {}),
        (1, {"teams": TEAMS, "staffing": {"window_months": 1}}),
    ],
    ids=["one-off", "event", "untold closure", "teams"],
)
def test_both_estimate_the_team_from_the_ordinary_months(november, settings):
    data, settings = export(november=november), QUICK | settings
    monthly = api.plan(data, settings).tables["monthly_plan"]["fte"][0]
    assert api.weeks(data, settings).tables["day_plan"]["fte"][0] == monthly == 13


def test_with_teams_a_size_for_the_whole_site_is_refused_and_not_passed_over():
    with pytest.raises(api.HubplanError, match=r"teams\.In\.current_fte"):
        api.weeks(export(70), QUICK | {"teams": TEAMS, "staffing": {"current_fte": 20}})


def test_weeks_names_the_adjustments_that_it_does_not_use():
    adjust = {"backlog_minutes": 9000, "norm_factors": {"out": 0.9}}
    page = (
        api.weeks(export(70), QUICK | {"adjust": adjust}).save("out") / "report.html"
    ).read_text()
    assert "adjust.backlog_minutes and adjust.norm_factors" in page


def test_weeks_warns_of_a_size_that_published_hires_have_outdated(hubplan):
    settings = QUICK | {"staffing": {"current_fte": 8, "lead_months": 2}}
    assert hubplan("publish", api.plan(export(243), settings).save()).code == 0
    result = api.weeks(export(), settings)
    assert result.tables["day_plan"]["fte"][0] > 8
    assert any("current_fte" in one and "September 2022" in one for one in result.warnings)
