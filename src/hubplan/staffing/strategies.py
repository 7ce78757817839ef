"""From a forecast to a team: each strategy's aim, and the problem that a search is set."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing.capacity import ROUNDING_SLACK, fte_needed, round_up
from hubplan.staffing.costs import Prices
from hubplan.staffing.demand import Demand, held
from hubplan.staffing.dynamic import search_dynamic
from hubplan.staffing.exhaustive import search_exhaustive
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import Limits
from hubplan.staffing.position import Position
from hubplan.staffing.problem import StaffingProblem

STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
SEARCHES = {"dynamic": search_dynamic, "exhaustive": search_exhaustive}
SMOOTHED_MONTHS = 4


def best_team(problem: StaffingProblem, search: str = "dynamic") -> Counts:
    if problem.is_whole:
        return SEARCHES[search](problem)
    stepped = problem.in_steps()
    return counts(stepped.in_fte(SEARCHES[search](stepped)))


def targets(
    strategy: Strategy, median: Floats, capacity: Floats, rules: StaffingSettings
) -> Counts | None:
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


def safe_team(problem: StaffingProblem, chance: float) -> Counts:
    """The smallest team that, with all the help allowed, falls short at most that often."""
    count = problem.demand.shape[1]
    to_cover = problem.demand[:, max(count - 1 - math.floor(chance * count + ROUNDING_SLACK), 0)]
    overtime_share, temp_fte = problem.prices.on_offer(problem.flexible)
    needed = (fte_needed(to_cover, problem.capacity) - temp_fte) / (1 + overtime_share)
    return round_up(needed) if problem.is_whole else needed


def frame(
    demand: Demand,
    position: Position,
    rules: StaffingSettings,
    months: int,
    planned: Counts | None = None,
) -> StaffingProblem:
    """Set up the search over `months` against the whole forecast, under all the rules.

    Attrition is counted on the team `planned`, or else on the committed one.
    """
    prices = Prices.of(rules, position.minutes_per_fte)
    outcomes, capacity = held(demand.outcomes, months), held(position.capacity, months)
    inflow = position.net_inflow(months, planned).tolist()
    limits = Limits.of(rules, months).reachable(position.start, inflow)
    flexible = None if position.flexible is None else held(position.flexible, months)
    problem = StaffingProblem(
        outcomes, capacity, position.start, np.array(inflow), prices, limits,
        flexible=flexible, step=rules.fte_step,
    )  # fmt: skip
    if rules.max_shortage_chance is None:
        return problem
    floor = safe_team(problem, rules.max_shortage_chance).tolist()
    return replace(problem, limits=limits.at_least(floor).reachable(position.start, inflow))


def aimed_at(problem: StaffingProblem, target: Counts | None) -> StaffingProblem:
    """Replace the forecast with exactly the work that the target team can do."""
    if target is None:
        return problem
    return replace(problem, demand=(target * problem.capacity)[:, None])


def release_floor(median: Floats, problem: StaffingProblem) -> Counts | None:
    """The team that the median work needs, if flexible hours could replace people for free.

    A release costs nothing by default, and nobody should lose a job over a default. Overtime counts
    only where absence makes it cheaper than a regular hour.
    """
    prices, capacity = problem.prices, problem.capacity
    if prices.release or not (prices.temp_fte or prices.overtime_share):
        return None
    absence = prices.absence * (prices.minutes_per_fte - capacity)
    if not (prices.temp_fte or (prices.overtime * capacity < absence).any()):
        return None
    return round_up(fte_needed(median, capacity))
