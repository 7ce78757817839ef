from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from hubplan.core.errors import SettingsError
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.demand import Demand
from hubplan.staffing.dynamic import search_dynamic
from hubplan.staffing.exhaustive import search_exhaustive
from hubplan.staffing.position import Position
from hubplan.staffing.strategies import STRATEGIES, frame
from hubplan.staffing.team_plan import plan_team
from tests.planning.hubs import deciles_around
from tests.staffing.reference import best_plan

M = 8000


def random_rules(rng):
    """Round numbers, so that equal costs are common."""
    choices = [
        {"under_cost": rng.choice([0.5, 1, 2, 3, 10])},
        {"over_cost": rng.choice([0, 0.5, 1, 2])},
        {"train_cost": rng.choice([0, 1, 3])},
        {"release_cost": rng.choice([0, 1, 2])},
        {"overtime_share": rng.choice([0.1, 0.5]), "overtime_cost": rng.choice([0, 0.5, 1, 4])},
        {"temp_fte": rng.choice([0.5, 2]), "temp_cost": rng.choice([0, 0.8, 1, 4])},
        {"max_hires": rng.choice([0, 1, 2])},
        {"min_fte": rng.choice([1, 2, 3])},
        {"max_fte": rng.choice([3, 4, 6])},
        {"allow_releases": np.False_},
        {"release_lead_months": rng.choice([4, 5])},
        {"max_shortage_chance": rng.choice([0, 0.25, 0.5])},
    ]
    return {k: v.item() for group in choices if rng.random() < 0.35 for k, v in group.items()}


def test_both_searches_equal_brute_force_under_any_mix_of_inputs():
    rng, solved = np.random.default_rng(0), 0
    for _ in range(300):
        months, start, rules = rng.integers(1, 5), int(rng.integers(0, 5)), random_rules(rng)
        scenarios = rng.integers(0, 9, (months, rng.choice([1, 1, 2, 4]))) * (M // 2)
        minutes = rng.choice([M, M, 6400, 8800], months)
        inflow = np.diff(
            np.maximum(start + rng.choice([-1, 0, 0, 1], months).cumsum(), 0), prepend=start
        )
        exact = [[Fraction(work) for work in month] for month in scenarios.tolist()]
        best = best_plan(exact, minutes.tolist(), start, inflow.tolist(), M, rules, range(9))
        position = Position(start, minutes.astype(float), inflow, M, months)
        demand = Demand.from_scenarios(scenarios.astype(float))
        problem = frame(demand, position, StaffingSettings(**rules), months)
        found = search_dynamic(problem)
        assert found.tolist() == search_exhaustive(problem).tolist()
        if best:  # otherwise the limits contradict each other, and the nearest plan is taken
            solved += 1
            assert found.tolist() == best[0], rules
            assert problem.price(found).total == pytest.approx(best[1])
    assert solved > 200


def test_a_floor_on_releases_keeps_both_searches_within_the_limits_and_alike():
    rng = np.random.default_rng(1)
    for _ in range(150):
        start, floor = int(rng.integers(0, 7)), rng.integers(0, 7, 3)
        demand = Demand.from_scenarios(rng.integers(0, 12, (3, 2)) * M / 2)
        position = Position(start, np.full(3, 0.7 * M), rng.integers(0, 2, 3), M, 3)
        problem = frame(demand, position, StaffingSettings(**random_rules(rng)), 3)
        floored = problem.releasing_down_to(floor)
        found = search_dynamic(floored)
        assert found.tolist() == search_exhaustive(floored).tolist()
        assert problem.limits.allow(found, problem.moves(found))
        assert found[0] >= min(floor[0], start + problem.inflow[0], problem.limits.most[0])


@settings(max_examples=150)
@given(
    work=st.lists(st.integers(0, 50), min_size=4, max_size=4),
    start=st.integers(0, 25),
    train=st.sampled_from([0, 1, 3]),
    release=st.sampled_from([0, 1, 3]),
    under=st.sampled_from([1, 3]),
    strategy=st.sampled_from(STRATEGIES),
)
def test_both_searches_break_ties_alike(work, start, train, release, under, strategy):
    demand = Demand.from_scenarios(np.array(work)[:, None] * M / 2)
    position = Position(start, np.full(4, float(M)), np.zeros(4, int), M, 4)
    prices = {"train_cost": train, "release_cost": release, "under_cost": under, "window_months": 4}
    dynamic, exhaustive = (
        plan_team(strategy, demand, position, StaffingSettings(search=search, **prices)).fte
        for search in ("dynamic", "exhaustive")
    )
    assert dynamic.tolist() == exhaustive.tolist()


def cheapest_by_integer_program(work, start, rules):
    """Variables per month: team, missed, idle, hires, releases; all in FTE."""
    months, one, none = len(work), np.eye(len(work)), np.zeros((len(work), len(work)))
    prices = [0, rules.under_cost, rules.over_cost, rules.train_cost, rules.release_cost]
    before = np.r_[start, np.zeros(months - 1)]
    balances = [
        LinearConstraint(np.hstack([one, one, -one, none, none]), work / M, work / M),
        LinearConstraint(
            np.hstack([one - np.eye(months, k=-1), none, none, -one, one]), before, before
        ),
    ]
    most = np.repeat([np.inf, np.inf, np.inf, rules.max_hires or np.inf, np.inf], months)
    whole = np.repeat([1, 0, 0, 0, 0], months)
    solution = milp(
        np.repeat(prices, months), constraints=balances, integrality=whole,
        bounds=Bounds(0, most), options={"mip_rel_gap": 0},
    )  # fmt: skip
    return solution.fun * M


@pytest.mark.parametrize("seed", range(30))
def test_large_teams_cost_what_an_integer_program_finds(seed):
    rng = np.random.default_rng(seed)
    size = 10 ** rng.integers(2, 6)
    work, start = rng.uniform(0.2, 1.5, 8) * size * M, int(rng.integers(0, 2 * size))
    hires = int(size // 20) if seed % 2 else None
    rules = StaffingSettings(release_cost=seed % 3, max_hires=hires)
    position = Position(start, np.full(8, float(M)), np.zeros(8, int), M, 8)
    plan = plan_team("expected-cost", Demand.from_scenarios(work[:, None]), position, rules)
    cheapest = cheapest_by_integer_program(work, start, rules)
    assert plan.problem.price(plan.fte).total == pytest.approx(cheapest, abs=1)


def test_an_exhaustive_search_too_large_to_finish_is_refused():
    position = Position(100, np.full(8, float(M)), np.zeros(8, int), M, 8)
    demand = Demand.from_scenarios(np.full((8, 1), 160.0 * M))
    with pytest.raises(SettingsError, match=r"staffing\.search.*'dynamic'"):
        plan_team("follow", demand, position, StaffingSettings(search="exhaustive"))


def test_outcomes_reproduce_the_deciles_and_reach_beyond_them():
    deciles = deciles_around([100_000.0])
    (outcomes,) = Demand.from_deciles(deciles).outcomes
    assert np.all(np.diff(outcomes) >= 0)
    assert [(outcomes < decile).mean() for decile in deciles[0]] == [n / 10 for n in range(1, 10)]
    assert outcomes[-1] > 1.05 * deciles[0, -1]


def test_outcomes_are_never_negative_and_a_flat_range_stays_exact():
    assert Demand.from_deciles(deciles_around([100.0], spread=0.7)).outcomes.min() == 0
    assert set(Demand.from_deciles(np.full((1, 9), 88_000.1)).outcomes[0]) == {88_000.1}


def test_dearer_shortages_keep_raising_the_team_beyond_p90():
    demand = Demand.from_deciles(deciles_around([800_000.0] * 4))
    position = Position(100, np.full(4, float(M)), np.zeros(4, int), M, 4)
    teams = [
        plan_team("expected-cost", demand, position, StaffingSettings(under_cost=cost)).fte[0]
        for cost in (10, 30, 100)
    ]
    assert teams[0] < teams[1] < teams[2]
    assert teams[2] * M > demand.deciles[0, -1]
