"""Prices must agree with the payroll. The cash is summed here, with none of the planner's code."""

import calendar
from dataclasses import replace

import numpy as np
import pytest

from hubplan.planning.record import PlanRecord
from hubplan.planning.review.site_review import review_site
from tests.planning.hubs import (
    ORIGIN,
    M,
    forecast_of,
    monthly,
    plan,
    plan_certain,
    published,
    workload_of,
)

TEMPS = {"current_fte": 50, "absence": 0.2, "temp_fte": 10, "temp_cost": 0.24, "train_cost": 1}


def weekdays(year, month):
    return sum(day > 0 for week in calendar.monthcalendar(year, month) for day in week[:5])


AVERAGE_DAYS = np.mean([weekdays(y, m) for y in range(2000, 2028) for m in range(1, 13)])


def cash_and_undone(teams, work, rules):
    """In minutes of pay: wages, flexible hours in full, hiring and severance."""
    per_day = rules.get("minutes_per_day")
    wage = per_day * AVERAGE_DAYS if per_day else M
    cash, undone, before = 0, 0, rules["current_fte"]
    for month, (team, todo) in enumerate(zip(teams, work, strict=True), start=1):
        name = f"2025-{month:02}"
        present = (per_day * weekdays(2025, month) if per_day else M) * (1 - rules["absence"][name])
        move = team - before + rules["leavers"].get(name, 0)
        cash += wage * (team + move * (rules["train_cost"] if move > 0 else -rules["release_cost"]))
        todo, before = max(todo - team * present, 0), team
        for premium, most in sorted(
            [
                (rules["overtime_cost"], rules["overtime_share"] * team * present),
                (rules["temp_cost"], rules["temp_fte"] * present),
            ]
        ):
            bought = min(todo, most) if premium <= rules["under_cost"] else 0
            cash, todo = cash + (1 + premium) * bought, todo - bought
        undone += todo
    return cash, undone


@pytest.mark.parametrize("seed", range(25))
def test_two_plans_differ_in_cost_as_their_payrolls_do(seed):
    rng = np.random.default_rng(seed)
    work, own = rng.uniform(8, 30, 6) * M, rng.integers(5, 35, 6).tolist()
    rules = {
        "current_fte": int(rng.integers(10, 30)),
        "absence": {f"2025-{m:02}": rng.choice([0, 0.1, 0.3]) for m in range(1, 7)},
        "leavers": {"2025-03": int(rng.integers(3))},
        "under_cost": rng.uniform(0.5, 5),
        "train_cost": rng.uniform(0, 4),
        "release_cost": rng.choice([0, 1.5]),
        "overtime_share": rng.choice([0, 0.1]),
        "overtime_cost": rng.uniform(0.1, 1),
        "temp_fte": rng.choice([0, 2.5]),
        "temp_cost": rng.uniform(0.1, 1),
    } | ({"minutes_per_day": 400} if seed % 2 else {})
    tables = plan_certain(work, own_plan=own, **rules).tables
    costs, payrolls = [], []
    for table in (tables["monthly_plan"], tables["own_plan"]):
        cash, undone = cash_and_undone(table["fte"].tolist(), work, rules)
        payrolls.append(cash + (rules["under_cost"] + 1) * undone)
        costs.append(table["expected_cost"].sum())
        causes = table.filter(regex="_cost$").drop(columns="expected_cost")
        assert causes.to_numpy().sum() == pytest.approx(costs[-1])
    assert tables["own_plan"]["fte"].tolist() == own
    assert costs[0] - costs[1] == pytest.approx(payrolls[0] - payrolls[1])


def test_nobody_is_hired_who_costs_more_than_the_temporary_hours_and_nobody_is_released():
    decision = plan_certain([44 * M] * 18, **TEMPS).decision
    assert (decision.fte, decision.hires, decision.releases) == (50, 0, 0)
    assert "5 people" in decision.keeping
    assert "staffing.release_cost" in decision.keeping


def test_free_releases_stop_at_the_team_that_the_work_needs():
    assert plan_certain([32 * M] * 6, **TEMPS).decision.fte == 40
    assert plan_certain([32 * M] * 6, **TEMPS, max_fte=35).decision.fte == 35
    assert plan_certain([32 * M] * 6, **TEMPS, release_cost=0.001).decision.fte == 30
    overtime = TEMPS | {"temp_fte": 0, "overtime_share": 0.2, "overtime_cost": 0.1}
    assert plan_certain([32 * M] * 6, **overtime).decision.fte == 40


def test_a_smaller_team_is_priced_without_being_made_to_hire_again():
    table = plan_certain([44 * M] * 4, **TEMPS).tables["disagreeing"].set_index("option")
    assert table.loc["2 fewer", "plan"] == "48, 48, 48, 48"


def test_a_long_month_has_negative_absence_and_idle_time_keeps_its_meaning():
    days = np.array([weekdays(2025, month) for month in range(1, 5)])
    result = plan_certain(days * 4000, minutes_per_day=400, current_fte=10, fte_month_cost=4000)
    assert monthly(result, "idle_cost") == [0] * 4
    assert monthly(result, "absence_cost") == pytest.approx((AVERAGE_DAYS - days) * 4000)
    last = list(result.tables["monthly_plan"])[-4:]
    assert last == ["expected_cost_money", "absence_cost", "absence_cost_money", "backtested"]


def test_absence_that_no_decision_changes_is_no_headline():
    decision = plan_certain([8 * M] * 4, current_fte=10, absence=0.2).decision
    assert decision.expected_cost == pytest.approx(8 * M)
    assert decision.changeable_cost == pytest.approx(0, abs=1e-6)


def test_work_that_is_charged_once_leaves_no_backlog():
    result = plan_certain([12 * M] * 2 + [10 * M] * 4, current_fte=10, lead_months=3)
    assert monthly(result, "missed_minutes")[:3] == [2 * M, 2 * M, 0]
    assert monthly(result, "backlog_left") == [0] * 6


def test_a_plan_is_reviewed_by_the_formula_that_it_was_made_with():
    rules = {"current_fte": 10, "absence": 0.2}
    today = published(plan(forecast_of(8 * M, spread=0), staffing=rules))
    stored = today.record.model_dump()
    del stored["prices"]["absence"]  # as release 1.0.0 wrote it
    earlier = replace(today, record=PlanRecord.model_validate(stored))
    workload = workload_of([7 * M] * 12, ORIGIN + 3)
    costs = [
        review_site(workload, [one]).tables["review_plans"]["realised_cost"].item()
        for one in (earlier, today)
    ]
    assert costs == pytest.approx([M, 3 * M])
