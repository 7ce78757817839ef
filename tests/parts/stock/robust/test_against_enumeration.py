"""Every optimiser and the certificate, against trying everything on small random cases."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import poisson

from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.greedy import UnreachableTargetError, greedy
from hubplan.parts.stock.replay import replay
from hubplan.parts.stock.robust import heuristics
from hubplan.parts.stock.robust.exact import branch_and_cut, exact, repair
from hubplan.parts.stock.robust.poisson import PoissonModel
from hubplan.parts.stock.robust.problem import certify, cost_of
from hubplan.parts.stock.robust.sets import Polytope, Windows, box, every_group, two_lead_times
from tests.parts.stock.cases import LIMITS, cheapest, judge, problem, whole_demands, whole_pairs


def random_problem(rng, model, count=3):
    holding = rng.integers(1, 90, count) * 100 * (rng.random(count) > 0.1)
    tolerance, years = (
        rng.choice([0, 0.05, 0.1, 0.2, 0.35, 0.6]),
        rng.choice([0.1, 0.25, 0.5], count),
    )
    if model == "lost-sales":
        case = problem(holding, tolerance, 0, years)
    else:
        wait = rng.choice([0.25, 1, 2], count) if model == "emergency" else 1
        case = problem(holding, tolerance, rng.integers(0, 900, count), years, wait)
    return replace(case, floor=rng.integers(0, 4, count) * (rng.random(count) < 0.15))


def random_box(rng, model, count=3):
    low = rng.integers(0, 4, count).astype(float)
    high = low + rng.integers(0, 4, count)
    if model != "backorders":
        return box(low, high), whole_demands(low, high)
    high_two = rng.integers(low + high, 2 * high + 1).astype(float)
    bounds = low, high, rng.integers(2 * low, high_two + 1).astype(float), high_two
    return two_lead_times(*bounds), whole_pairs(*bounds)


def assert_best(case, demands, listed, levels):
    worst, cost = judge(case, listed, levels)
    assert worst <= case.tolerance + 1e-9
    assert cost == pytest.approx(cheapest(case, listed))
    assert cost_of(case, demands, levels) == pytest.approx(cost)


@pytest.mark.parametrize("model", ["lost-sales", "emergency", "backorders"])
@pytest.mark.parametrize("solve", [exact, branch_and_cut])
def test_a_box_is_solved_exactly(model, solve):
    rng = np.random.default_rng(1)
    for _ in range(60):
        case, (demands, listed) = random_problem(rng, model), random_box(rng, model)
        plan = solve(case, demands, LIMITS)
        assert_best(case, demands, listed, plan.levels)
        assert plan.gap < 1e-6


@pytest.mark.parametrize("model", ["lost-sales", "emergency", "backorders"])
def test_the_certificate_is_the_worst_of_all_demands(model):
    rng = np.random.default_rng(2)
    for _ in range(100):
        case, (demands, listed) = random_problem(rng, model), random_box(rng, model)
        levels = np.maximum(rng.integers(0, 6, 3), np.ceil(listed[0].max(axis=0) / 2)).astype(int)
        assert certify(case, demands, levels).guarantee == pytest.approx(
            judge(case, listed, levels)[0]
        )
        assert judge(case, listed, repair(case, demands, levels))[0] <= case.tolerance + 1e-9


@pytest.mark.parametrize("pooled", [False, True])
def test_listed_scenarios_are_solved_exactly(pooled):
    rng = np.random.default_rng(3)
    for _ in range(30):
        case = replace(random_problem(rng, "emergency"), pooled=pooled)
        seen = rng.integers(0, 5, (3, 4)).astype(float)
        demands = Windows(seen, seen, mixed=False)
        assert_best(case, demands, (0 * seen.T, seen.T), exact(case, demands, LIMITS).levels)


def needs(seen, target):
    """By group of parts, the least stock: the group's busiest window, the others' quietest."""
    parts = range(len(seen))
    return {
        group: target * seen[list(group)].sum(axis=0).max()
        - (1 - target) * np.delete(seen, group, axis=0).sum(axis=0).min()
        for size in parts
        for group in combinations(parts, size + 1)
    }


def test_the_extended_set_meets_the_row_of_every_group_at_least_cost():
    rng = np.random.default_rng(4)
    for _ in range(25):
        seen, target = rng.integers(0, 5, (4, 5)).astype(float), rng.choice([0.6, 0.8, 0.9])
        case, rows = problem(rng.integers(1, 50, 4), 1 - target), needs(seen, target)
        plans = np.array(list(product(range(5), repeat=4)))
        safe = np.all([plans[:, g].sum(axis=1) >= need - 1e-9 for g, need in rows.items()], axis=0)
        levels = exact(case, Windows(seen, seen), LIMITS).levels
        assert levels.tolist() in plans[safe].tolist()
        assert case.holding @ levels == (plans[safe] @ case.holding).min()


@pytest.mark.parametrize("most", [1, 2, 3, None])
def test_conga_and_ipdo_match_their_definition_by_groups(most):
    rng = np.random.default_rng(5)
    for _ in range(40):
        seen, target = rng.integers(0, 9, (5, 4)).astype(float), rng.choice([0.6, 0.8, 0.9])
        rows, expected = needs(seen, target), []
        for part in range(5):
            groups = [g for g in rows if g[-1] == part and len(g) <= (most or 5)]
            lack = max(rows[g] - sum(expected[other] for other in g[:-1]) for g in groups)
            expected.append(int(np.clip(np.ceil(lack - 1e-9), 0, seen[part].max())))
        case = problem([50, 40, 30, 20, 10], 1 - target)
        assert heuristics.conga(case, Windows(seen, seen), most).tolist() == expected


@pytest.mark.parametrize("model", ["lost-sales", "backorders"])
def test_bounds_on_groups_are_solved_exactly(model):
    """With two parts and equal lead times, the corners of the set are whole demands."""
    rng = np.random.default_rng(6)
    for _ in range(12):
        seen = rng.integers(0, 7, (2, 3)).astype(float)
        low, high, totals = seen.min(axis=1), seen.max(axis=1), seen.sum(axis=0)
        two = (2 * low, 2 * high) if model == "backorders" else None
        groups = np.array(list(every_group(2)), float)
        demands = Polytope(low, high, groups, totals.min()[None], totals.max()[None], two)
        listed = whole_pairs(low, high, *two) if two else whole_demands(low, high)
        fits = [
            np.isin(own.sum(axis=1), np.arange(totals.min(), totals.max() + 1)) for own in listed
        ]
        listed = [own[fits[1] & (fits[0] | (two is None))] for own in listed]
        case = problem(rng.integers(5, 50, 2), rng.choice([0.2, 0.4]), 4 * bool(two), pooled=True)
        assert_best(case, demands, listed, exact(case, demands, LIMITS).levels)


def test_the_exact_poisson_plan_is_the_cheapest_and_greedy_is_safe():
    rng = np.random.default_rng(7)
    plans = np.array(list(product(range(10), repeat=3)))
    for _ in range(15):
        yearly, holding = rng.uniform(0.5, 8, 3), rng.integers(1, 50, 3).astype(float)
        lost = (
            poisson.pmf(plans, yearly / 4) / poisson.cdf(plans, yearly / 4) @ yearly / yearly.sum()
        )
        model = PoissonModel.of(yearly, np.full(3, 0.25), holding, np.zeros(3))
        assert holding @ model.exact(0.1, LIMITS).levels == (plans[lost <= 0.1] @ holding).min()
        assert model.greedy(0.1).tolist() in plans[lost <= 0.1].tolist()
        assert model.greedy(0.1, model.greedy(0.3)).tolist() == model.greedy(0.1).tolist()


def test_greedy_stops_when_no_unit_helps():
    with pytest.raises(UnreachableTargetError):
        greedy([(0,)], lambda _, own: (own[0], [max(3 - own[0], 1)]), [0.5], count_overshoot=False)


def test_out_of_time_the_plan_is_still_safe_and_its_gap_honest():
    rng = np.random.default_rng(8)
    low = rng.integers(0, 9, 300).astype(float)
    case, demands = problem(rng.uniform(1, 99, 300), 0.15), box(low, low + rng.integers(1, 9, 300))
    rushed, best = exact(case, demands, SolverLimits(1e-9)), exact(case, demands, LIMITS)
    assert rushed.timed_out
    assert certify(case, demands, rushed.levels).guarantee <= 0.15 + 1e-9
    assert 1 - case.holding @ best.levels / (case.holding @ rushed.levels) <= rushed.gap


@pytest.mark.parametrize("shortage", ["lost", "waits"])
def test_the_replay_follows_each_unit(shortage):
    rng = np.random.default_rng(9)
    quantity = rng.poisson(0.8, (80, 20)).astype(float)
    levels, lead, start = rng.integers(0, 6, 80), rng.integers(0, 25, 80), 8
    outcome = replay(quantity, levels, lead, shortage, start)
    for part in range(80):
        arrivals, served, waited = [], 0, 0
        for day, units in enumerate(quantity[part]):
            for _ in range(int(units)):
                at_once = lead[part] > 0 and sum(due > day for due in arrivals) < levels[part]
                arrivals += [day + lead[part]] * int(at_once or shortage == "waits")
                served += at_once and day >= start
            waited += max(sum(due > day for due in arrivals) - levels[part], 0) * (day >= start)
        assert (outcome.served[part], outcome.waited[part]) == (served, waited)
