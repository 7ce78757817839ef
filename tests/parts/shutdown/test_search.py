from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from hubplan.core.errors import SettingsError
from hubplan.core.solver import OutOfTimeError, SolverLimits
from hubplan.parts.shutdown import program, rules
from hubplan.parts.shutdown import purchase_tables as tables
from hubplan.parts.shutdown.risk import ExactRisk, SampledRisk, course, total_cost
from hubplan.parts.shutdown.search import BEST, enumerated, search
from hubplan.parts.shutdown.simulated import simulated_project
from hubplan.settings.parts_shutdown import ShutdownSettings
from tests.parts.shutdown.cases import (
    DIAMOND,
    PARALLEL,
    awkward_project,
    every_cost,
    length,
    project_of,
)


def searched(project, method="auto", **more):
    return search(project, ShutdownSettings(shutdown_method=method, **more), SolverLimits(), 0)


@pytest.mark.parametrize(
    ("plans", "order", "cost", "days", "late"),
    [
        ([BEST, "slack", "removal", "addition"], [1, 1, 1, 0, 0], 8769, 0.050, 0.01),
        (["full-penalty"], [1, 1, 2, 0, 1], 11440, 0.050, 0.01),
        (["critical-path", "normal"], [1, 0, 1, 0, 0], 17329, 0.610, 0.0892),
        (["newsvendor"], [0, 0, 1, 0, 0], 19149, 0.886, 0.1347),
        (["none"], [0, 0, 0, 0, 0], 19300, 0.886, 0.1347),
        (["all"], [1, 1, 2, 1, 1], 19320, 0, 0),
    ],
)
def test_each_rule_on_the_diamond(plans, order, cost, days, late):
    found = searched(DIAMOND)
    table = tables.plan_costs(DIAMOND, found).set_index("method")
    for plan in plans:
        row = table.loc[plan]
        assert found.orders[plan].tolist() == order
        assert row["total_cost"] == pytest.approx(cost, abs=0.01)
        assert row["days_late"] == pytest.approx(days, abs=5e-4)
        assert row["late_chance"] == pytest.approx(late, abs=5e-5)
        kinds = row[["spend", "emergency_cost", "overtime_cost"]].sum() - row["salvage"]
        assert kinds == pytest.approx(cost, abs=0.01)


def test_only_the_short_branch_is_pruned():
    assert DIAMOND.can_delay().tolist() == [True, True, False, True, False]
    assert_allclose(DIAMOND.parts.cost[2], [600, 449, 820])
    # Its delay is harmless only beside a longer path, which the cheap test cannot see.
    assert DIAMOND.can_delay(most_paths=2).all()
    assert replace(DIAMOND, deadline=17).can_delay(most_paths=2).sum() == 3


def test_reasons_percentiles_and_critical_chances():
    found = searched(DIAMOND)
    reasons = ["protects the schedule"] * 2 + ["cheaper than emergency supply"]
    reasons += ["not worth it"] * 2
    assert tables.order_list(DIAMOND, found)["reason"].tolist() == reasons
    bare = course(DIAMOND, np.zeros(5, int), 0, [0])
    assert [bare.percentile(level) for level in (0.5, 0.9, 0.95)] == [12, 18, 19]
    # C leads whenever its part is short. D ties with B only if P5 alone is.
    assert_allclose(bare.critical, [1, 0.92, 0.08, 0.05 * 0.95 * 0.92, 1])


@pytest.mark.parametrize("method", ["enumeration", "all-scenarios", "sampling"])
def test_two_parts_that_pay_only_together(method):
    assert every_cost(PARALLEL) == pytest.approx(
        {(0, 0): 5070, (0, 1): 5350, (1, 0): 5350, (1, 1): 5000}
    )
    found = searched(PARALLEL, method)
    assert found.orders[BEST].tolist() == [1, 1]
    assert found.orders["addition"].tolist() == [0, 0]
    assert found.proven == (method != "sampling")


@pytest.mark.parametrize("method", ["enumeration", "all-scenarios", "sampling"])
def test_a_tie_goes_to_the_smaller_order(method):
    even = project_of([1], [[]], [(0, 1, 0.5, 1000, 0, 1000, 2)], 1, 500)
    assert searched(even, method).orders[BEST].tolist() == [0]


def test_sampling_without_pruning_finds_the_diamonds_optimum():
    for seed in range(20):
        drawn = program.sampled_scenarios(DIAMOND, 1000, [seed])
        assert program.solve(DIAMOND, drawn, SolverLimits())[0].tolist() == [1, 1, 1, 0, 0]


def test_a_need_too_rare_for_plain_sampling_is_weighed_fairly():
    for cost, order in ((4e7, 1), (5e6, 0)):  # a shortage costs 4,000 or 500 in expectation
        rare = project_of([1], [[]], [(0, 1, 1e-5, 1000, 0, 1000, 10)], 1, cost)
        drawn = program.sampled_scenarios(rare, 1000, [0])
        assert program.solve(rare, drawn, SolverLimits())[0].tolist() == [order]


@pytest.mark.parametrize("seed", range(80))
def test_search_and_program_agree_with_plain_enumeration(seed):
    project = awkward_project(seed)
    costs, found = every_cost(project), searched(project)
    cheapest, best = min(costs.values()), found.orders[BEST]
    for row in tables.plan_costs(project, found).itertuples():
        assert row.total_cost == pytest.approx(costs[tuple(found.orders[row.method])], abs=1e-6)
    assert best.sum() == min(sum(one) for one, cost in costs.items() if cost < cheapest + 1e-7)
    assert costs[tuple(best)] == pytest.approx(cheapest, abs=1e-6)

    order, solution = program.solve(project, program.all_scenarios(project), SolverLimits())
    assert [costs[tuple(order)], solution.cost] == pytest.approx([cheapest] * 2, abs=0.01)

    listed = tables.order_list(project, found)
    for column, step in (("cost_one_more", 1), ("cost_one_fewer", -1)):
        moved = [costs.get(tuple(one), np.nan) for one in best + step * np.eye(4, dtype=int)]
        assert_allclose(listed[column], np.array(moved) - cheapest, atol=1e-6)


def test_the_program_is_exact_on_all_scenarios_and_close_on_a_sample():
    gaps = []
    for seed in range(50):
        project = simulated_project(6, seed)
        risk = ExactRisk(project)
        cheapest = total_cost(risk, enumerated(risk))
        every, drawn = (
            program.all_scenarios(project),
            program.sampled_scenarios(project, 1000, [seed]),
        )
        exact, sampled = (program.solve(project, one, SolverLimits())[0] for one in (every, drawn))
        assert total_cost(risk, exact) == pytest.approx(cheapest, abs=0.01)
        gaps.append(total_cost(risk, sampled) / cheapest - 1)
    assert np.mean(gaps) < 0.01


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_estimates_what_enumeration_finds(seed):
    project, order = awkward_project(seed), np.zeros(4, int)
    exact, sampled = ExactRisk(project), SampledRisk(project, 20_000, [seed])
    true, found = exact.lateness(order), sampled.lateness(order)
    assert found.days == pytest.approx(true.days, abs=4 * found.standard_error + 1e-9)
    assert found.standard_error < 0.05
    assert found.chance == pytest.approx(true.chance, abs=0.02)
    assert_allclose(sampled.days_per_shortage(order), exact.days_per_shortage(order), atol=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_the_longest_path_around_each_activity(seed):
    schedule = simulated_project(9, seed).schedule
    durations = [np.where(np.arange(9) == at, 0, schedule.duration) for at in range(9)]
    cut = [[[b for b in before if b != at] for before in schedule.predecessors] for at in range(9)]
    expected = [length(one, links) for one, links in zip(durations, cut, strict=True)]
    assert_allclose(schedule.around(schedule.on_time)[:, 0], expected)


def test_the_normal_rule_is_best_by_its_own_belief(monkeypatch):
    project = simulated_project(12, 3)
    parts, path = project.parts, project.schedule.critical_path()

    def believed(bought):
        short, days = parts.chance[path] * (1 - bought), parts.emergency_days[path]
        mean, spread = short @ days, np.sqrt((short * (1 - short)) @ days**2) + 1e-12
        late = spread * norm.pdf(mean / spread) + mean * norm.cdf(mean / spread)
        return 1000 * bought.sum() + short @ parts.emergency_price[path] + 3000 * late

    cheapest = min(believed(np.array(plan)) for plan in np.ndindex(*[2] * len(path)))
    assert believed(rules.normal(project)[path]) == pytest.approx(cheapest)
    monkeypatch.setattr(rules, "MOST_NORMAL_PLANS", 1)  # as if the path were too long for that
    descended = rules.normal(project)[path]
    assert believed(descended) <= min(map(believed, descended ^ np.eye(len(path), dtype=int)))


def test_a_large_project_is_sampled_and_priced_on_fresh_scenarios():
    project = simulated_project(40, 1)
    found = searched(project, shutdown_scenarios=200)
    table = tables.plan_costs(project, found).set_index("method")
    assert (found.method, found.proven) == ("sampling", False)
    assert table.loc[BEST, "standard_error"] > 0
    assert table.loc[BEST, "gap"] < 0.005 < table.loc["critical-path", "gap"]


@pytest.mark.parametrize("method", ["enumeration", "all-scenarios"])
def test_an_exponential_method_refuses_a_large_project(method):
    with pytest.raises(SettingsError, match="shutdown_method to sampling"):
        searched(simulated_project(60, 0), method)


def test_without_an_answer_from_the_solver_the_rules_are_improved(monkeypatch):
    def late(*_):
        raise OutOfTimeError

    monkeypatch.setattr(program, "solve", late)
    found = searched(DIAMOND, "all-scenarios")
    assert found.orders[BEST].tolist() == [1, 1, 1, 0, 0]
    assert not found.proven
