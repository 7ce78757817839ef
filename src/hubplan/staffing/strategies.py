"""From a forecast to a team: the window, each strategy's aim, and the search."""

import math
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.settings.staffing import LONGEST_PAYBACK_MONTHS, StaffingSettings, Strategy
from hubplan.staffing.capacity import ROUNDING_SLACK, fte_needed, round_up
from hubplan.staffing.costs import Prices
from hubplan.staffing.demand import Demand, held
from hubplan.staffing.dynamic import search_dynamic
from hubplan.staffing.exhaustive import search_exhaustive
from hubplan.staffing.limits import Limits
from hubplan.staffing.problem import StaffingProblem

STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
SEARCHES = {"dynamic": search_dynamic, "exhaustive": search_exhaustive}
SHORTEST_WINDOW = 4
SMOOTHED_MONTHS = 4


@dataclass(frozen=True)
class Position:
    """Where a team stands. Arrays begin at the first month that can change."""

    start: int
    capacity: Floats
    """Minutes per FTE; the last month's holds beyond the end."""
    inflow: Ints
    """Joiners less leavers that are already settled; none beyond the end."""
    minutes_per_fte: float
    months: int
    """The changeable months that the plan must cover at least."""


def fewest_months(rules: StaffingSettings) -> int:
    """Hires and releases are each judged on at least four months in which they have effect."""
    return SHORTEST_WINDOW + rules.release_delay


def window_months(position: Position, rules: StaffingSettings) -> int:
    """Count the months to search: enough for a lasting change in workload to pay for a move."""
    share = position.capacity / position.minutes_per_fte
    months = max(position.months, _payback(rules.train_cost, rules.under_cost, share))
    if rules.allow_releases and rules.over_cost:
        delay = rules.release_delay
        later = share[min(delay, len(share) - 1) :]
        months = max(months, delay + _payback(rules.release_cost, rules.over_cost, later))
    return months


def _payback(once: float, monthly: float, share: Floats) -> int:
    saved, shares = 0.0, share.tolist()
    for month in range(2 * LONGEST_PAYBACK_MONTHS):
        saved += monthly * shares[min(month, len(shares) - 1)]
        if saved > once + 1e-6:
            break
    return month + 1


def targets(
    strategy: Strategy, median: Floats, capacity: Floats, rules: StaffingSettings
) -> Ints | None:
    """The team that a strategy aims for in each month. `expected-cost` has no such aim."""
    if strategy == "expected-cost":
        return None
    need = fte_needed(median, capacity)
    if strategy != "follow":
        ahead = [need[month : month + SMOOTHED_MONTHS].tolist() for month in range(len(need))]
        need = np.array([sum(months) / len(months) for months in ahead])
    whole = round_up(need)
    if rules.rounding == "nearest":
        whole = np.floor(need + 0.5 + ROUNDING_SLACK).astype(np.int64)
    return whole + rules.buffer_fte if strategy == "buffer" else whole


def safe_team(outcomes: Floats, capacity: Floats, prices: Prices, chance: float) -> Ints:
    """The smallest team that, with all the help allowed, falls short at most that often."""
    count = outcomes.shape[1]
    to_cover = outcomes[:, max(count - 1 - math.floor(chance * count + ROUNDING_SLACK), 0)]
    return round_up(
        (fte_needed(to_cover, capacity) - prices.temp_fte) / (1 + prices.overtime_share)
    )


def frame(
    demand: Demand, position: Position, rules: StaffingSettings, months: int
) -> StaffingProblem:
    """Set up the search over `months` against the whole forecast, under all the rules."""
    prices = Prices.of(rules, position.minutes_per_fte)
    outcomes, capacity = held(demand.outcomes, months), held(position.capacity, months)
    inflow = (position.inflow.tolist() + [0] * months)[:months]
    limits = Limits.of(rules, months).reachable(position.start, inflow)
    if rules.max_shortage_chance is not None:
        floor = safe_team(outcomes, capacity, prices, rules.max_shortage_chance)
        limits = limits.at_least(floor.tolist()).reachable(position.start, inflow)
    return StaffingProblem(outcomes, capacity, position.start, np.array(inflow), prices, limits)


def aimed_at(problem: StaffingProblem, target: Ints | None) -> StaffingProblem:
    """Replace the forecast with exactly the work that the target team can do."""
    if target is None:
        return problem
    return replace(problem, demand=(target * problem.capacity)[:, None])


@dataclass(frozen=True)
class TeamPlan:
    """The team for each month, with the problem that it solves."""

    fte: Ints
    target: Ints | None
    problem: StaffingProblem
    """Holds the whole forecast, so that all strategies are priced on the same terms."""


def plan_team(
    strategy: Strategy, demand: Demand, position: Position, rules: StaffingSettings
) -> TeamPlan:
    """Find a strategy's team for each month of the window, holding the last forecast if need be."""
    months = window_months(position, rules)
    problem = frame(demand, position, rules, months)
    median = demand.median[:months]
    target = targets(strategy, median, problem.capacity[: len(median)], rules)
    target = None if target is None else held(target, months)
    return TeamPlan(SEARCHES[rules.search](aimed_at(problem, target)), target, problem)
