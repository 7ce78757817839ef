"""Worked examples of the robust and Poisson models, and of the replay."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from hubplan.parts.stock.loss import erlang_loss, poisson_backorders, poisson_fill_rate
from hubplan.parts.stock.replay import replay
from hubplan.parts.stock.robust import heuristics
from hubplan.parts.stock.robust.bounds import shifted
from hubplan.parts.stock.robust.exact import branch_and_cut, exact
from hubplan.parts.stock.robust.poisson import PoissonModel
from hubplan.parts.stock.robust.problem import DemandBox, certify, cost_of, worst_shortages
from hubplan.parts.stock.robust.sets import Windows, box, two_lead_times
from hubplan.parts.stock.timeline import window_sums
from tests.parts.stock.cases import LIMITS, floats, levels_of, problem, run, wide

YEARLY = np.tile([1.0, 5, 15], 3)
NINE = box(np.zeros(9), np.tile([1.0, 3, 6], 3))
WINDOWS = np.array([(0, 2, 7), (3, 1, 5), (1, 5, 4), (0, 3, 9), (2, 0, 6), (1, 2, 3)], float).T


def digits(text):
    return [int(digit) for digit in text]


def fill(case, demands, levels):
    return 1 - certify(case, demands, np.array(levels)).guarantee


def scenarios(*rows):
    seen = np.array(rows, float).T
    return Windows(seen, seen, mixed=False)


def days(*demands):
    return np.bincount(demands, minlength=25)[None].astype(float)


def test_loss_functions():
    fills = [1 - erlang_loss(level, 2.5) for level in (1, 4, 6)]
    assert fills == approx([0.285714, 0.850084, 0.971766], abs=1e-6)
    assert poisson_fill_rate([0, 4, 6], 2.5) == approx([0, 0.757576, 0.957979], abs=1e-6)
    assert poisson_backorders([0, 4, 6], 2.5) == approx([2.5, 0.170772, 0.019929], abs=1e-6)


@pytest.mark.parametrize(
    ("target", "greedy", "cost", "filled", "optimum", "robust", "robust_cost"),
    [
        (0.80, "147136003", 20400, 0.8199, 19200, "135", 43200),
        (0.90, "248137014", 29400, 0.9027, 29200, "136", 48000),
        (0.95, "248247025", 38600, 0.9500, 38600, "136", 48000),
    ],
)
def test_nine_parts_with_lost_sales(target, greedy, cost, filled, optimum, robust, robust_cost):
    holding = np.repeat([200.0, 600, 4000], 3)
    model = PoissonModel.of(YEARLY, np.full(9, 1 / 6), holding, np.zeros(9))
    levels = model.greedy(1 - target)
    assert levels.tolist() == digits(greedy)
    assert (model.cost(levels), 1 - model.harm(levels)) == approx((cost, filled), abs=1e-4)
    assert model.cost(model.exact(1 - target, LIMITS).levels) == optimum
    levels = exact(problem(holding, 1 - target), NINE, LIMITS).levels
    assert (levels.tolist(), holding @ levels) == (digits(robust * 3), robust_cost)


def test_three_parts_on_which_the_heuristics_agree():
    case, demands = problem([4000, 600, 200], 0.1), box(*floats([1, 4, 10], [4, 9, 20]))
    for levels in (
        exact(case, demands, LIMITS).levels,
        branch_and_cut(case, demands, LIMITS).levels,
        heuristics.conga(case, demands, None),
        heuristics.conga(case, demands, 2),
        heuristics.les(case, demands),
    ):
        assert levels.tolist() == [3, 8, 19]
    assert fill(case, demands, [3, 8, 19]) == approx(0.9091, abs=1e-4)
    assert heuristics.conga(case, demands, 1).tolist() == [3, 7, 18]
    assert fill(case, demands, [3, 7, 18]) == approx(0.8485, abs=1e-4)


def test_les_can_break_the_target_and_is_then_repaired():
    case, demands = problem([500, 400, 300], 0.2), box(np.zeros(3), np.full(3, 4.0))
    assert heuristics.les(case, demands).tolist() == [4, 3, 3]
    assert fill(case, demands, [4, 3, 3]) == approx(0.75)
    parts = {"part": [*"abc"], "unit_price": [5, 4, 3], "lead_time_days": 60, "max_demand_lt": 4}
    result = run(parts, None, "lost-sales", robust_method="les", target_fill_rate=0.8)
    assert levels_of(result) == [4, 4, 4]
    assert "was raised by 2 units" in result.record.warnings[0]


@pytest.mark.parametrize(
    ("kind", "levels"),
    [("box", "248"), ("budget", "248"), ("extended", "247"), ("extended-exact", "247")],
)
def test_sets_from_six_windows(kind, levels):
    parts = {"part": [*"abc"], "unit_price": [20000, 3000, 1000], "lead_time_months": 1}
    demand = wide(**dict(zip("abc", WINDOWS, strict=True)))
    result = run(
        parts, demand, "lost-sales", demand_set=kind, target_fill_rate=0.8, replay_months=0
    )
    assert levels_of(result) == digits(levels)


def test_les_on_the_extended_set():
    case, demands = problem([4000, 600, 200], 0.2), Windows(WINDOWS, WINDOWS)
    assert heuristics.conga(case, demands, 1).tolist() == [2, 4, 7]
    assert heuristics.les(case, demands).tolist() == [2, 3, 5]
    assert fill(case, demands, [2, 3, 5]) < 0.8


def test_ipdo_can_miss_the_optimum():
    case, demands = problem([5, 4, 3], 0.5), scenarios((2, 2, 0), (2, 0, 2))
    assert heuristics.conga(case, demands, None).tolist() == [0, 2, 2]
    assert exact(case, demands, LIMITS).levels.tolist() == [2, 0, 0]


@pytest.mark.parametrize(("shortage", "served"), [("lost", 4), ("waits", 2)])
def test_replay(shortage, served):
    outcome = replay(days(1, 3, 5, 11, 12, 14, 20), np.array([2]), np.array([10]), shortage)
    assert outcome.fill_rate == served / 7


@pytest.mark.parametrize(
    ("demand", "served", "each", "short"),
    [((1, 1, 1, 12, 12, 12), 2, 3, 2), ((9, 9, 11, 11), 0, 2, 0)],
)
def test_the_backorder_model_can_be_cautious_or_hopeful(demand, served, each, short):
    levels = np.array([2])
    assert replay(days(*demand), levels, np.array([10]), "waits", 11).served == served
    exactly = two_lead_times(*floats([each], [each], [2 * each], [2 * each]))
    assert worst_shortages(problem([1], 0.1), exactly, levels) == short


def test_the_price_at_which_a_part_turns_expensive():
    parts = {
        "part": [*"ab"],
        "unit_price": [25347, 25348],
        "lead_time_days": 60,
        "max_demand_lt": 2,
    }
    result = run(parts, None, "emergency", holding_rate=0.18, target_wait_days=1)
    assert levels_of(result, "cheap_up_to") == approx([25347.22] * 2, abs=0.01)
    assert levels_of(result) == [2, 0]


@pytest.mark.parametrize(
    ("target", "greedy", "cost", "wait", "robust", "robust_cost"),
    [
        (2.00, "137125000", None, None, None, None),
        (0.05, "259248126", 60129.74, 0.0461, "136136136", 61200),
        (0.10, "248247025", 49650.34, 0.0978, "136136136", 61200),
        (0.20, "248137014", 39982.88, 0.1914, "136136136", 61200),
        (0.40, "248136003", 32376.45, 0.3495, "136136135", 60362.50),
    ],
)
def test_nine_parts_with_emergencies(target, greedy, cost, wait, robust, robust_cost):
    holding, ones = 0.18 * np.repeat([1000, 3000, 30000], 3), np.ones(9)
    model = PoissonModel.of(YEARLY, ones * 60 / 365, holding, 750 * ones, wait=2 * ones)
    levels = model.greedy(target)
    assert levels.tolist() == digits(greedy)
    if robust:
        assert model.cost(levels) == approx(cost, abs=0.01)
        assert model.harm(levels) == approx(wait, abs=1e-4)
        case = problem(holding, target, 750, 60 / 365, 2)
        levels = exact(case, NINE, LIMITS).levels
        assert levels.tolist() == digits(robust)
        assert cost_of(case, NINE, levels) == approx(robust_cost)


@pytest.mark.parametrize(
    ("target", "choices", "levels", "cost"),
    [
        (0.1, {}, [2, 4, 20], 67500),
        (0.1, {"robust_method": "isp"}, [2, 4, 20], 67500),
        (0.1, {"emergency_strict": True}, [3, 5, 20], 80000),
        (0.2, {}, [0, 4, 20], 51000),
        (0.2, {"emergency_strict": True}, [3, 4, 20], 75750),
    ],
)
def test_cheap_parts_pay_for_the_waits_of_expensive_ones(target, choices, levels, cost):
    parts = {"part": [*"abc"], "unit_price": [60000, 40000, 1000], "lead_time_days": 73}
    parts |= {"min_demand_lt": [0, 1, 12], "max_demand_lt": [3, 5, 20]}
    result = run(parts, None, "emergency", target_wait_days=target, **choices)
    facts = result.record.facts
    assert levels_of(result) == levels
    assert facts["holding_cost"] + facts["charged_shortage_cost"] == approx(cost)
    assert any("every demand is an emergency" in w for w in result.record.warnings) == (0 in levels)


def test_isp_can_miss_the_optimum():
    case = problem([9000, 8000, 5000], 0.3, 750, 0.2, np.array([2, 1, 1]))
    demands = box(*floats([5, 0, 1], [8, 2, 4]))
    best, isp = exact(case, demands, LIMITS).levels, heuristics.isp(case, demands, None)
    assert (best.tolist(), cost_of(case, demands, best)) == ([7, 1, 3], 97250)
    assert certify(case, demands, best).guarantee == approx(0.2857, abs=1e-4)
    assert (isp.tolist(), cost_of(case, demands, isp)) == ([8, 0, 3], 98250)


@pytest.mark.parametrize(
    ("pooled", "levels", "cost"), [(False, [3, 3, 10], 18500), (True, [0, 0, 10], 13250)]
)
def test_a_pooled_worst_case_is_cheaper(pooled, levels, cost):
    case = problem([3000, 2500, 200], 0.25, 750, 0.2, pooled=pooled)
    demands = scenarios((3, 0, 10), (0, 3, 10))
    found = exact(case, demands, LIMITS).levels
    assert (found.tolist(), cost_of(case, demands, found)) == (levels, cost)


def test_the_lead_time_shift_method():
    lead = np.array([2, 5])
    quantity = np.vstack([days(1, 4, 8), days(2, 5, 7, 10)])[:, 1:11]
    least, most = shifted(window_sums(quantity, lead), lead, 10)
    assert (least.tolist(), most.tolist()) == ([[0], [2]], [[1], [2]])
    assert (least[:, 0] @ (1 / lead), most[:, 0] @ (1 / lead)) == approx((0.4, 0.9))

    for days_long in (100, 264):  # numbered windows show how many of them a period has
        least, most = shifted(np.arange(546.0)[None], np.array([days_long]), 182)
        assert most[0, 1] - least[0, 1] + 1 == 83

    burst = window_sums(days(4, 4, 5, 5)[:, :10], np.array([2]))
    assert (shifted(burst, np.array([2]), 5)[1].max(), np.nanmax(burst)) == (2, 4)


@pytest.mark.parametrize(("per_year", "cost"), [(True, 8909.10), (False, 9256.19)])
def test_poisson_backorders(per_year, cost):
    inputs = floats([15, 5, 1], [1 / 6, 1 / 4, 1 / 2], [200, 600, 4000], [1000] * 3)
    model = PoissonModel.of(*inputs, backorders=True, per_year_waited=per_year)
    levels = model.greedy(0.05)
    assert levels.tolist() == [9, 5, 1]
    assert 1 - model.harm(levels) == approx(0.9783, abs=1e-4)
    assert model.cost(levels) == approx(cost, abs=0.01)


@pytest.mark.parametrize(
    ("two", "levels", "holding", "strict"),
    [
        (([0, 2, 6], [8, 8, 12]), [3, 4, 6], 40800, [6, 8, 12]),
        (([0, 2, 6], [5, 6, 10]), [2, 4, 6], 31800, [4, 6, 10]),
    ],
)
def test_robust_backorders(two, levels, holding, strict):
    case = problem([9000, 3000, 300], 0.1, 1000, np.array([0.5, 0.25, 0.1]))
    demands = two_lead_times(*floats([0, 1, 3], [4, 4, 6], *two))
    found = exact(case, demands, LIMITS).levels
    assert (found.tolist(), cost_of(case, demands, found)) == (levels, holding + 4000)
    assert fill(case, demands, found) == approx(0.9048, abs=1e-4)
    assert heuristics.three_step(case, demands, LIMITS).tolist() == levels

    plain = replace(case, penalty=np.zeros(3))
    stricter: DemandBox = heuristics.without_carry_over(plain, demands)
    assert exact(plain, stricter, LIMITS).levels.tolist() == strict


def test_a_lost_sales_plan_falls_short_when_backorders_carry_over():
    case = problem([9000, 3000, 300], 0.1, 0, np.array([0.5, 0.25, 0.1]))
    low, high = floats([0, 1, 3], [4, 4, 6])
    levels = exact(case, box(low, high), LIMITS).levels
    assert levels.tolist() == [2, 4, 6]
    assert fill(case, two_lead_times(low, high, 2 * low, 2 * high), levels) == approx(
        0.8095, abs=1e-4
    )
