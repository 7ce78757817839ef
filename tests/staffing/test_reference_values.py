"""Values found by enumeration, for 8,000 minutes per FTE and a team of 11."""

import numpy as np
import pytest

from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.costs import Prices, price_plan
from hubplan.staffing.demand import Demand
from hubplan.staffing.position import Position
from hubplan.staffing.strategies import aimed_at
from hubplan.staffing.team_plan import plan_team

M = 8000
FORECAST = np.array([101, 88, 112, 99]) * 1000.0
ACTUALS = np.array([95, 104, 90, 118, 121, 99, 93, 110]) * 1000.0
OVERTIME = {"overtime_share": 0.1, "overtime_cost": 0.5}


@pytest.fixture(params=["dynamic", "exhaustive"])
def solve(request):
    def run(scenarios, strategy="expected-cost", start=11, absence=0.0, leavers=(), **rules):
        demand = Demand.from_scenarios(np.column_stack(scenarios))
        capacity = np.full(len(demand), M) * (1 - np.array(absence))
        position = Position(start, capacity, -np.array(leavers, int), M, len(demand))
        return plan_team(
            strategy, demand, position, StaffingSettings(search=request.param, **rules)
        )

    return run


@pytest.mark.parametrize(
    ("strategy", "targets", "team", "cost"),
    [
        ("follow", [13, 11, 14, 13], 13, 88_000),
        ("smooth", [13, 13, 14, 13], 13, 72_000),
        ("buffer", [14, 14, 15, 14], 14, 96_000),
    ],
)
def test_the_thesis_strategies(solve, strategy, targets, team, cost):
    plan = solve([FORECAST], strategy)
    assert plan.target.tolist() == targets
    assert plan.fte.tolist() == [team] * 4
    assert aimed_at(plan.problem, plan.target).price(plan.fte).total == cost


def test_targets_can_round_to_the_nearest_person(solve):
    assert solve([FORECAST], "follow", rounding="nearest").target.tolist() == [13, 11, 14, 12]


def test_rounding_noise_does_not_add_a_person(solve):
    assert solve([np.full(4, 88_000 + 1e-8)], "follow").target.tolist() == [11] * 4


def test_three_scenarios(solve):
    plan = solve([0.85 * FORECAST, FORECAST, 1.15 * FORECAST])
    assert plan.fte.tolist() == [13] * 4
    assert plan.problem.price(plan.fte).total == pytest.approx(137_066.67, abs=0.01)


@pytest.mark.parametrize(
    ("inputs", "team", "cost"),
    [
        ({}, [13, 13, 13, 13], 96_000),
        (OVERTIME, [12, 12, 12, 12], 60_000),
        (OVERTIME | {"temp_fte": 1, "temp_cost": 0.8}, [11, 11, 12, 12], 43_180),
        ({"absence": [0, 0.2, 0.2, 0]}, [13, 14, 14, 13], 193_600),
        ({"leavers": [0, 1, 0, 1]}, [13, 12, 14, 13], 112_000),
        ({"start": 9, "max_hires": 1}, [10, 11, 12, 12], 192_000),
        ({"overtime_share": 0.1, "overtime_cost": 3.5}, [13, 13, 13, 13], 96_000),
    ],
)
def test_a_certain_workload(solve, inputs, team, cost):
    plan = solve([FORECAST], window_months=4, **inputs)
    assert plan.fte.tolist() == team
    assert plan.problem.price(plan.fte).total == pytest.approx(cost)


def test_perfect_foresight(solve):
    plan = solve([ACTUALS])
    assert plan.fte.tolist() == [12, 13, 13, 15, 15, 14, 14, 14]
    assert plan.problem.price(plan.fte).total == 150_000


@pytest.mark.parametrize(
    ("prices", "cost"), [({"release_cost": 2}, 166_000), ({"train_cost": 0}, 22_000)]
)
def test_perfect_foresight_at_other_prices(solve, prices, cost):
    plan = solve([ACTUALS], **prices)
    assert plan.problem.price(plan.fte).total == cost


def test_the_price_of_a_given_plan():
    fte = np.array([12, 12, 13, 14, 14, 14, 12, 12])
    priced = price_plan(fte, np.diff(fte, prepend=11), ACTUALS[:, None], np.full(8, M), Prices(M))
    assert (priced.minutes.missed.sum(), priced.minutes.idle.sum()) == (37_000, 31_000)
    assert (priced.hires.sum(), priced.releases.sum(), priced.fte.sum()) == (3, 2, 103)
    assert priced.total == 214_000
