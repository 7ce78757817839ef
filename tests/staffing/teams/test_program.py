"""The integer program against enumeration, and against the dynamic program."""

from itertools import pairwise, product

import numpy as np
import pytest

from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.costs import Prices
from hubplan.staffing.demand import Demand
from hubplan.staffing.position import Position
from hubplan.staffing.team_plan import plan_team
from hubplan.staffing.teams.paths import split
from hubplan.staffing.teams.plan import plan_teams
from hubplan.staffing.teams.position import TeamsPosition
from hubplan.staffing.teams.program import search_program
from hubplan.staffing.teams.work import TeamsWork

M = 100.0


def position_of(start, months):
    return Position(start, np.full(months, M), np.zeros(months, int), M, months)


def by_program(demand, starts, rules, helps=None):
    teams, months, _ = demand.shape
    prices, each = Prices.of(rules, M), np.ones((teams, months))
    work = TeamsWork(
        demand, M * each, each, np.full(months, prices.overtime_share),
        np.full(months, M * prices.temp_fte), np.zeros((teams, teams)) if helps is None else helps,
        np.ones(teams), prices, rules.carry_over,
    )  # fmt: skip
    positions = [position_of(start, months) for start in starts]
    return plan_teams(TeamsPosition(work, positions, [rules] * teams, rules, 0 * each, gap=0))


def by_pool(demand, start, rules):
    pool = position_of(start, len(demand))
    return plan_team("expected-cost", Demand.from_scenarios(demand), pool, rules)


def case(seed, teams, months, **rules):
    rng = np.random.default_rng(seed)
    prices = {"under_cost": rng.choice([2, 3, 5]), "train_cost": rng.choice([0.5, 1, 3])}
    prices |= {"release_cost": rng.choice([0.2, 1]), "window_months": months}
    demand = rng.uniform(0, 3 * M, (teams, months, 3)).round()
    return demand, rng.integers(0, 4, teams).tolist(), StaffingSettings(**prices | rules)


def plain_cost(sizes, demand, starts, rules, efficiency):
    """One or two teams, of which the first may help the second. Shares no code with hubplan."""
    moves = [[b - a for a, b in pairwise((n, *own))] for n, own in zip(starts, sizes, strict=True)]
    cost, (teams, months, paths) = M * sum(map(sum, sizes)), demand.shape
    for month in zip(*moves, strict=True):
        up, down = sum(max(m, 0) for m in month), sum(max(-m, 0) for m in month)
        moved = 0 if rules.transfer_cost is None else min(up, down)
        cost += M * (rules.train_cost * (up - moved) + rules.release_cost * (down - moved))
        cost += M * moved * (rules.transfer_cost or 0)
    for path in range(paths):
        waiting = [0] * teams
        for month in range(months):
            spare = 0
            for team in range(teams):
                learners = zip(moves[team][month::-1], rules.ramp, strict=False)
                able = sizes[team][month] - sum(max(n, 0) * (1 - share) for n, share in learners)
                if able < 0:
                    return np.inf
                due = demand[team, month, path] + waiting[team]
                done = min(due, M * able + efficiency * spare)
                spare, waiting[team] = M * able - done, rules.carry_over * (due - done)
                cost += (rules.under_cost * (due - done) - done) / paths
    return cost


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("teams", "months", "efficiency", "rules"),
    [
        (1, 3, 0, {"ramp": (0.3, 0.8), "carry_over": 0.5}),
        (1, 3, 0, {"carry_over": 1}),
        (2, 2, 0.7, {"ramp": (0.5,)}),
        (2, 2, 0.7, {"transfer_cost": 0.4, "carry_over": 1}),
    ],
)
def test_the_program_costs_the_same_as_the_best_of_all_plans(
    seed, teams, months, efficiency, rules
):
    demand, starts, rules = case(seed, teams, months, **rules)
    plan = by_program(demand, starts, rules, efficiency * np.eye(teams, k=1))
    every = product(product(range(6), repeat=months), repeat=teams)
    least = min(plain_cost(sizes, demand, starts, rules, efficiency) for sizes in every)
    assert plan.priced.total == pytest.approx(least)
    assert plain_cost(plan.path.fte, demand, starts, rules, efficiency) == pytest.approx(least)


FLEXIBLE = {"overtime_share": 0.2, "overtime_cost": 0.5, "temp_fte": 0.5, "temp_cost": 0.8}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "rules",
    [
        {}, FLEXIBLE, FLEXIBLE | {"release_cost": 0}, {"max_hires": 1, "max_fte": 3},
        {"release_lead_months": 4}, {"max_shortage_chance": 0.4}, {"fte_step": 0.4, "min_fte": 1.1},
    ],
)  # fmt: skip
def test_the_program_equals_the_dynamic_program_on_a_plain_case(seed, rules):
    demand, starts, rules = case(seed, 1, 4, **rules)
    pool = by_pool(demand[0], starts[0], rules)
    assert by_program(demand, starts, rules).priced.total == pytest.approx(pool.priced.total)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rules", [{}, FLEXIBLE])
def test_teams_that_lend_and_transfer_for_free_cost_what_one_pool_costs(seed, rules):
    demand, starts, rules = case(seed, 3, 4, transfer_cost=0, **rules)
    pool = by_pool(demand.sum(axis=0), sum(starts), rules)
    plan = by_program(demand, starts, rules, 1 - np.eye(3))
    assert plan.priced.total == pytest.approx(pool.priced.total)


@pytest.mark.parametrize("seed", range(5))
def test_teams_that_do_neither_get_their_separate_plans(seed):
    demand, starts, rules = case(seed, 3, 4, overtime_share=0.1, overtime_cost=0.5)
    alone = [by_pool(own, start, rules) for own, start in zip(demand, starts, strict=True)]
    plan = by_program(demand, starts, rules)
    assert plan.path.fte.tolist() == [one.fte.tolist() for one in alone]
    assert plan.priced.total == pytest.approx(sum(one.priced.total for one in alone))


@pytest.mark.parametrize("together", [-0.6, 0, 0.8])
def test_paths_move_together_as_told_and_add_up_to_the_sites(together):
    deviation = (2 * 100**2 * (1 + together)) ** 0.5
    totals = 2000 + deviation * np.random.default_rng(2).standard_normal((1, 2000))
    correlation = np.array([[1, together], [together, 1]])
    paths = split(totals, np.full((1, 2), 1000.0), np.full((1, 2), 0.1), correlation)
    assert paths.sum(axis=0) == pytest.approx(totals)
    assert np.corrcoef(paths[:, 0])[0, 1] == pytest.approx(together, abs=0.05)
    assert paths.std(axis=-1) == pytest.approx(100, rel=0.05)


def test_after_a_timeout_the_what_ifs_stop_at_twice_the_gap_reached(monkeypatch):
    asked = []

    def out_of_time(problem, limits, **options):
        asked.append(limits.gap)
        return search_program(problem, limits, **options)._replace(gap=0.03, timed_out=True)

    monkeypatch.setattr("hubplan.staffing.teams.plan.search_program", out_of_time)
    by_program(*case(0, 2, 2)).without_releases()
    assert asked == [0, 0.06]
