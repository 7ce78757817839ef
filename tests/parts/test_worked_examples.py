"""Worked examples through the public API, so that no step of a command is bypassed.

Those whose inputs no table can state, such as a given chance or lifetime law, are tested on the
functions that take them.
"""

import numpy as np
import pandas as pd
import pytest

import hubplan
from hubplan.parts.history import DAYS_PER_MONTH
from tests.parts.stock.cases import wide

MONTH = DAYS_PER_MONTH / 365  # in years
NINE = {"min_demand_lt": 0, "max_demand_lt": [1, 3, 6] * 3}
THREE = {"min_demand_lt": [1, 4, 10], "max_demand_lt": [4, 9, 20], "lead_time_days": 60}


def stock(model, holding, columns, demand=None, **settings):
    """The levels as digits, and the plan's cost a year."""
    names = [f"p{at}" for at in range(len(holding))]
    parts = pd.DataFrame({"part": names, "unit_price": holding} | columns)
    if demand is not None:
        demand = wide(**dict(zip(names, demand, strict=True)))
    settings = {"parts": {"holding_rate": 1, "replay_months": 0} | settings}
    levels = hubplan.parts_stock(parts, settings, demand=demand, model=model).tables["stock_levels"]
    return levels["level"].tolist(), levels


def digits(text):
    return list(map(int, text))


def yearly(*rates):
    return [[rate] + [0] * 11 for rate in rates]


@pytest.mark.parametrize(
    ("target", "greedy", "optimum", "robust"),
    [
        (0.8, "147136003", 19200, "135"),
        (0.9, "248137014", 29200, "136"),
        (0.95, "248247025", 38600, "136"),
    ],
)
def test_nine_parts_with_lost_sales(target, greedy, optimum, robust):
    case = np.repeat([200, 600, 4000], 3), NINE | {"lead_time_days": 365 / 6}, yearly(1, 5, 15) * 3
    levels, table = stock("lost-sales", *case, target_fill_rate=target)
    assert (levels, table["level_poisson"].tolist()) == (digits(robust * 3), digits(greedy))
    _, table = stock("lost-sales", *case, target_fill_rate=target, robust_method="poisson-exact")
    assert table["stock_value"].sum() == optimum


@pytest.mark.parametrize("method", ["exact", "branch-and-cut", "ipdo", "les", "conga"])
def test_three_parts_with_lost_sales(method):
    choices = {"robust_method": method, "robust_subset_size": 2, "target_fill_rate": 0.9}
    assert stock("lost-sales", [4000, 600, 200], THREE, **choices)[0] == [3, 8, 19]


@pytest.mark.parametrize(("method", "levels"), [("exact", [2, 0, 0]), ("ipdo", [0, 2, 2])])
def test_two_scenarios_with_lost_sales(method, levels):
    choices = {"robust_method": method, "demand_set": "scenarios", "target_fill_rate": 0.5}
    demand = [[2, 2], [2, 0], [0, 2]]
    assert stock("lost-sales", [5, 4, 3], {"lead_time_months": 1}, demand, **choices)[0] == levels


@pytest.mark.parametrize(
    ("target", "greedy", "robust"),
    [
        (0.05, "259248126", "136136136"),
        (0.1, "248247025", "136136136"),
        (0.2, "248137014", "136136136"),
        (0.4, "248136003", "136136135"),
    ],
)
def test_nine_parts_with_emergencies(target, greedy, robust):
    holding, columns = np.repeat([180, 540, 5400], 3), NINE | {"lead_time_days": 60}
    choices = {"target_wait_days": target, "emergency_days": 2}
    levels, table = stock("emergency", holding, columns, yearly(1, 5, 15) * 3, **choices)
    assert (levels, table["level_poisson"].tolist()) == (digits(robust), digits(greedy))


@pytest.mark.parametrize(("method", "levels"), [("exact", [7, 1, 3]), ("isp", [8, 0, 3])])
def test_unequal_emergency_times(method, levels):
    columns = {"min_demand_lt": [5, 0, 1], "max_demand_lt": [8, 2, 4], "lead_time_days": 73}
    columns["emergency_days"] = [2, 1, 1]
    choices = {"target_wait_days": 0.3, "robust_method": method}
    assert stock("emergency", [9000, 8000, 5000], columns, **choices)[0] == levels


@pytest.mark.parametrize(("worst", "levels"), [("per-part", [3, 3, 10]), ("pooled", [0, 0, 10])])
def test_a_cheap_part_may_run_short_in_a_pooled_worst_case(worst, levels):
    columns = {"lead_time_months": 1, "emergency_cost": 750 / 0.2 * MONTH}
    choices = {"demand_set": "scenarios", "emergency_worst_case": worst, "target_wait_days": 0.25}
    demand = [[3, 0], [0, 3], [10, 10]]
    assert stock("emergency", [3000, 2500, 200], columns, demand, **choices)[0] == levels


@pytest.mark.parametrize("per", ["year", "occurrence"])
def test_poisson_backorders(per):
    columns = {"lead_time_days": 365 / np.array([6, 4, 2]), "backorder_cost": 1000}
    choices = {"robust_method": "poisson", "backorder_cost_per": per}
    levels, _ = stock("backorders", [200, 600, 4000], columns, yearly(15, 5, 1), **choices)
    assert levels == [9, 5, 1]


@pytest.mark.parametrize("method", ["exact", "three-step"])
@pytest.mark.parametrize(("kind", "levels"), [("box", [3, 4, 6]), ("two-lead-time", [2, 4, 6])])
def test_robust_backorders(method, kind, levels):
    columns = {"min_demand_lt": [0, 1, 3], "max_demand_lt": [4, 4, 6], "backorder_cost": 1000}
    columns |= {"min_demand_2lt": [0, 2, 6], "max_demand_2lt": [5, 6, 10]}
    columns["lead_time_days"] = 365 * np.array([0.5, 0.25, 0.1])
    choices = {"demand_set": kind, "robust_method": method, "target_fill_rate": 0.9}
    assert stock("backorders", [9000, 3000, 300], columns, **choices)[0] == levels


@pytest.mark.parametrize(("model", "served"), [("lost-sales", 4), ("backorders", 2)])
def test_the_replay_of_seven_demands(model, served):
    days = ["2020-01-01", *(f"2020-02-{day:02}" for day in (1, 3, 5, 11, 12, 14, 20))]
    demand = pd.DataFrame({"part": "a", "date": days, "quantity": 1})
    parts = pd.DataFrame([{"part": "a", "unit_price": 1, "lead_time_days": 10, "current_level": 2}])
    result = hubplan.parts_stock(parts, {"parts": {"replay_months": 1}}, demand=demand, model=model)
    curve = result.tables["stock_curve"].set_index("method")
    assert curve["achieved"]["current levels"] == served / 7


def test_two_shutdown_parts_that_pay_only_together():
    parts = {"part_id": ["a", "b"], "activity_id": ["A", "B"], "units_inspected": 1}
    parts |= {"replace_prob": 0.3, "unit_cost": 2500, "emergency_unit_cost": 2500}
    result = hubplan.parts_shutdown(
        pd.DataFrame(parts | {"emergency_lead_time": 10}),
        {"parts": {"shutdown_deadline_days": 5, "shutdown_overtime_cost": 700}},
        activities=pd.DataFrame({"activity_id": ["A", "B"], "duration": 5}),
        precedences=pd.DataFrame({"predecessor_id": [], "activity_id": []}, dtype=str),
    )
    assert result.tables["order_list"]["quantity"].tolist() == [1, 1]


def test_a_censored_weibull_fit():
    times = {"time": [5, 12, 20, 31, 44, 10, 25, 40, 50, 50, 60], "failed": [1] * 5 + [0] * 6}
    law = hubplan.parts_lifetime(pd.DataFrame(times)).tables["lifetime_laws"].iloc[0]
    assert [law["shape"], law["scale"]] == pytest.approx([1.22308, 62.3677], rel=1e-4)
