import pickle
from dataclasses import replace
from datetime import date, timedelta
from itertools import product

import numpy as np
import pandas as pd
import pytest

from hubplan.core.errors import SettingsError
from hubplan.explain.jitter import StressCase
from hubplan.planning.decision.decide import Decision
from hubplan.planning.site_plan import steps_needed
from hubplan.staffing.strategies import STRATEGIES
from hubplan.workload.workdays import working_days
from tests.planning.hubs import (
    ORIGIN,
    M,
    deciles_around,
    forecast_of,
    monthly,
    plan,
    plan_certain,
    settings_with,
)

FORECAST = np.array([82, 85, 101, 88, 112, 99]) * 1000
CERTAIN = forecast_of(FORECAST, spread=0)
TEAM = {"current_fte": 11}
OVERTIME = {"overtime_share": 0.1, "overtime_cost": 0.5}


def test_the_sentence_gives_month_team_action_and_deadline():
    decision = plan(CERTAIN, staffing=TEAM).decision
    assert decision.sentence == (
        "Plan for a team of 13 in March 2025: hire 2 people, and decide by 31 January 2025 "
        "(21 days left)."
    )
    assert (decision.expected_cost, decision.days_until_month) == (96_000, 50)
    assert decision.cost_of_waiting == 116_000 - 96_000  # the plan is then 11, 11, 13, 13
    assert Decision.model_validate_json(decision.model_dump_json()) == decision


def test_the_staffing_table_holds_every_strategy():
    table = plan(CERTAIN, staffing=TEAM).tables["staffing"]
    assert list(table)[:10] == [
        "site", "model", "strategy", "month", "step", "fte", "hires", "releases", "expected_cost",
        "recommended",
    ]  # fmt: skip
    assert table.groupby("strategy")["fte"].agg(list).to_dict() == {
        name: [11, 11] + [14 if name == "buffer" else 13] * 4 for name in STRATEGIES
    }
    costs = table.groupby("strategy")["target_cost"].sum()
    assert costs[["follow", "smooth", "buffer"]].tolist() == [88_000, 72_000, 96_000]
    assert set(table[table["recommended"]]["strategy"]) == {"expected-cost"}


@pytest.mark.parametrize(
    ("inputs", "team", "cost"),
    [
        ({}, [13, 13, 13, 13], 96_000),
        (OVERTIME, [12, 12, 12, 12], 60_000),
        (OVERTIME | {"temp_fte": 1, "temp_cost": 0.8}, [11, 11, 12, 12], 43_180),
        ({"absence": {"Feb": 0.2, "2025-03": 0.2}}, [13, 14, 14, 13], 193_600),
        ({"leavers": {"2025-02": 1, "2025-04": 1}}, [13, 12, 14, 13], 112_000),
        ({"current_fte": 9, "max_hires": 1}, [10, 11, 12, 12], 192_000),
    ],
)
def test_the_reference_values_follow_from_the_settings(inputs, team, cost):
    result = plan_certain(FORECAST[2:], window_months=4, **inputs)
    assert monthly(result, "fte") == team
    assert sum(monthly(result, "expected_cost")) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("today", "staffing", "month", "deadline"),
    [
        ("2025-01-31", {}, "2025-03", "2025-01-31"),
        ("2025-02-01", {}, "2025-04", "2025-02-28"),
        ("2025-03-31", {}, "2025-05", "2025-03-31"),
        ("2025-01-10", {"notice_days": 50}, "2025-03", "2025-01-10"),
        ("2025-01-10", {"notice_days": 51}, "2025-04", "2025-02-09"),
        ("2025-01-10", {"notice_days": 5}, "2025-03", "2025-01-31"),
        ("2025-01-10", {"lead_months": 1}, "2025-01", "2025-01-10"),
    ],
)
def test_a_later_decision_or_a_notice_moves_the_month(today, staffing, month, deadline):
    result = plan(CERTAIN, today=date.fromisoformat(today), staffing=staffing)
    assert (result.decision.month, str(result.decision.deadline)) == (month, deadline)
    assert not result.decision.for_the_past
    assert sum(status != "committed" for status in monthly(result, "status")) >= 4


def test_no_deadline_lies_in_the_past():
    rising = forecast_of(np.arange(12) * 30_000 + 100_000)
    for days, lead, notice in product((0, 30, 58, 89), (1, 2, 6), (None, 0, 100)):
        today = date(2025, 1, 1) + timedelta(days)
        rules = {"lead_months": lead, "notice_days": notice}
        decision = plan(rising, today=today, staffing=rules).decision
        assert decision.deadline >= today
        if notice is not None:
            assert (date.fromisoformat(f"{decision.month}-01") - decision.deadline).days >= notice


def test_old_data_gives_a_plan_for_the_past_and_says_so():
    result = plan(CERTAIN, today=date(2025, 4, 1))
    assert (result.decision.as_of, result.decision.month) == (date(2025, 1, 1), "2025-03")
    assert result.decision.for_the_past
    assert "a plan for the past" in result.decision.sentence
    assert "stale-data" in {alert.kind for alert in result.alerts}


def test_the_forecast_must_reach_four_changeable_months():
    assert steps_needed(ORIGIN, settings_with(run={"as_of": "2025-01-05"})) == 6
    late = settings_with(run={"as_of": "2025-03-05"}, staffing={"lead_months": 9})
    assert steps_needed(ORIGIN, late) == 14


@pytest.mark.parametrize(
    "rules",
    [
        {"train_cost": 12},
        {"train_cost": 30, "under_cost": 1, "lead_months": 12},
        {"release_cost": 4},
        {"release_cost": 6, "over_cost": 0.2, "lead_months": 6},
        {"train_cost": 11, "release_cost": 3, "absence": 0.3},
        {"release_cost": 5, "release_lead_months": 7},
    ],
)
def test_a_lasting_change_moves_the_team_whatever_the_costs(rules):
    for strategy in ("follow", "expected-cost"):
        staffing = {"current_fte": 20, "strategy": strategy} | rules
        up = plan(forecast_of(40 * M), staffing=staffing).decision
        down = plan(forecast_of(5 * M), staffing=staffing).decision
        assert up.hires >= 10
        assert down.releases >= 10
    assert any("cannot pay back" in text for text in up.assumptions)


def test_flat_daily_work_gives_a_flat_team():
    months = pd.period_range(ORIGIN + 1, periods=12)
    days = working_days(months, settings_with().calendar)
    rules = {"minutes_per_day": 400, "current_fte": 10, "train_cost": 0}
    result = plan(forecast_of(days * 4000, spread=0), staffing=rules)
    table = result.tables["staffing"]
    assert set(table[table["strategy"] != "buffer"]["fte"]) == {10}
    assert len(set(monthly(result, "minutes_per_fte"))) > 1


def test_a_capacity_that_looks_like_hours_is_questioned():
    assert "If you meant hours, set 8400" in plan_certain([1], minutes_per_fte=140).warnings[0]
    assert "meant 8400, leave it out" in plan_certain([1], minutes_per_fte=8.4).warnings[0]
    assert "meant 4500, leave it out" in plan_certain([1], fte_month_cost=4.5).warnings[0]


def test_absence_is_shown_before_and_after():
    result = plan_certain([80_000] * 4, absence=0.2)
    row = result.tables["monthly_plan"].iloc[0]
    assert (row["fte_needed_before_absence"], row["fte_needed"]) == (10, 12.5)
    assert row["fte_after_absence"] == pytest.approx(0.8 * row["fte"])


def test_a_release_comes_with_the_cost_of_keeping_people():
    decision = plan_certain([64_000] * 4, fte_month_cost=4000, currency="USD").decision
    assert (decision.releases, decision.cost_of_keeping) == (3, 3 * 4 * M)
    assert "USD 48,000" in decision.keeping


def test_a_likely_shortage_is_explained():
    peak = [96_000, 88_000, 88_000, 88_000]
    result = plan_certain(peak, train_cost=4)
    assert "leaves 133 hours of work undone" in result.decision.risk
    assert "costs 133 hours of pay more than it saves" in result.decision.risk
    assert plan_certain(peak, max_hires=0).decision.risk.endswith("allow no larger team.")


def test_a_release_with_a_longer_notice_is_decided_now():
    rules = TEAM | {"release_lead_months": 5}
    result = plan(forecast_of(64_000, spread=0), staffing=rules)
    assert monthly(result, "fte")[:5] == [11, 11, 11, 11, 8]
    assert "give notice to release 3 people from May 2025" in result.decision.sentence


def test_what_can_wait_has_its_own_deadline():
    result = plan(forecast_of([88_000] * 3 + [120_000] * 9, spread=0), staffing=TEAM)
    assert result.decision.urgency == 0
    assert result.decision.can_wait.startswith(
        "Hiring 4 people for April 2025 can wait until 28 February 2025"
    )


def test_the_price_of_disagreeing():
    rules = TEAM | {"own_plan": [12], "max_hires": 3}
    result = plan(CERTAIN, staffing=rules)
    table = result.tables["disagreeing"].set_index("option")
    assert table["difference"].tolist()[:7] == [-3, -2, -1, 0, 1, 2, 3]
    assert table.loc["1 more", "kept_extra_cost"] == 24_000  # one hire, +3 idle and -1 short month
    assert table.loc["own plan", ["plan", "expected_cost"]].tolist() == ["12, 12, 12, 12", 104_000]
    assert table["within_limits"].tolist()[3:7] == [True, True, False, False]
    assert (table["extra_cost"] >= 0).all()
    assert result.tables["own_plan"]["fte"].tolist() == [11, 11, 12, 12, 12, 12]


def test_more_people_mean_less_risk():
    table = plan(forecast_of(FORECAST), staffing=TEAM).tables["disagreeing"].iloc[:7]
    assert (table["shortage_chance"].diff().iloc[1:6] < 0).all()


def test_each_sensitivity_row_is_the_plan_at_those_prices():
    forecast = forecast_of(FORECAST)
    table = plan(forecast, staffing=TEAM).tables["sensitivity"]
    assert set(table["under_cost"]) == set(range(1, 11))
    assert table["recommended"].sum() == 1
    for row in table.iloc[::7].itertuples():
        prices = {"under_cost": row.under_cost, "train_cost": row.train_cost}
        assert plan(forecast, staffing=TEAM | prices).decision.fte == row.fte


def test_a_limit_on_risk_holds_for_every_strategy_and_has_a_price():
    result = plan(forecast_of(FORECAST), staffing=TEAM | {"max_shortage_chance": 0.05})
    table = result.tables["staffing"]
    assert table[table["step"] >= 3]["shortage_chance"].max() <= 0.05
    free = plan(forecast_of(FORECAST), staffing=TEAM).decision
    price = result.decision.expected_cost - free.expected_cost
    assert result.decision.cost_of_risk_limit == pytest.approx(price)
    assert price > 0


@pytest.mark.parametrize(
    ("rules", "names"),
    [
        ({"min_fte": 15, "max_fte": 12}, "min_fte .* max_fte"),
        ({"min_fte": 15, "max_hires": 1}, "min_fte .*max_hires"),
        ({"max_fte": 9, "allow_releases": False}, "max_fte .*allow_releases"),
        ({"max_fte": 9, "release_lead_months": 5}, "max_fte .*release_lead_months"),
        ({"release_lead_months": 2}, "release_lead_months .* lead_months"),
        ({"absence": 1}, "absence"),
        ({"max_hires": False}, "max_hires .* true or false"),
        ({"absence": {"Jul": 20}}, "write 0.2 for 20%"),
        ({"overtime_share": 0.1}, "overtime_cost"),
        ({"train_cost": 9000}, "not in money"),
        ({"leavers": {"2025-02": 12}}, "the team then has 11"),
        ({"own_plan": {"2025-02": 14}}, "can no longer change"),
        ({"own_plan": [12] * 5}, "Start the list at 2025-03"),
    ],
)
def test_impossible_rules_are_named(rules, names):
    with pytest.raises(SettingsError, match=names):
        plan(CERTAIN, staffing=TEAM | rules)


def test_scenarios_equal_separate_plans():
    forecast = forecast_of(FORECAST)
    changes = {"busy": {"adjust": {"extra_growth": 1.3}}, "overtime": {"staffing": OVERTIME}}
    result = plan(forecast, scenarios=changes)
    paths = result.tables["scenario_plans"].groupby("scenario")["fte"].agg(list)
    assert paths["base"] == monthly(result, "fte") == monthly(plan(forecast), "fte")
    for name, sections in changes.items():
        assert paths[name] == monthly(plan(forecast, **sections), "fte") != paths["base"]


def test_a_scenario_cannot_ask_for_new_training():
    with pytest.raises(SettingsError, match=r"scenarios\.x\.") as caught:
        plan(CERTAIN, scenarios={"x": {"backtest": {"origins": 3}}})
    assert caught.value.settings[0] == "backtest.origins"
    with pytest.raises(SettingsError, match=r"'x'.*2031-01") as caught:
        plan(CERTAIN, scenarios={"x": {"staffing": {"own_plan": {"2031-01": 3}}}})
    assert caught.value.settings == ["staffing.own_plan"]


def test_a_disturbed_history_shows_how_far_the_decision_moves():
    case = StressCase("structural", "mix", 0.3, "Returns", deciles_around(FORECAST + 2 * M, 0))
    table = plan(replace(CERTAIN, stress=(case,)), staffing=TEAM).tables["decision_stress"]
    assert table[["label", "fte", "fte_change"]].to_numpy().tolist() == [["Returns", 15, 2]]


def test_unset_figures_are_shown_as_assumptions():
    default = plan(forecast_of(FORECAST, [80_000, 90_000, 100_000]), staffing={}).decision
    assert default.current_fte == 12
    assert any("Set staffing.current_fte" in text for text in default.assumptions)
    assert not any(
        "staffing." in text for text in plan(CERTAIN, staffing=TEAM).decision.assumptions
    )


def test_a_site_without_work_has_no_team_and_no_gaps_in_its_figures():
    result = plan(forecast_of(0, [0] * 24))
    assert set(monthly(result, "fte")) == {0}
    assert result.alerts == []
    assert "NaN" not in result.decision.model_dump_json()
    assert pickle.loads(pickle.dumps(result)).decision == result.decision
