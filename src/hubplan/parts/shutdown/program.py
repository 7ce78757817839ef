"""The order as a two-stage integer program: buy first, then schedule each scenario of needs.

A scenario's schedule holds only the activities that may wait for a part in it, as slips from
their planned finish. That keeps the program small however large the network is.
"""

from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import Program, Solution, SolverLimits
from hubplan.parts.history import ratio
from hubplan.parts.shutdown.project import Project, at
from hubplan.parts.shutdown.risk import sampling_chances


@dataclass(frozen=True)
class Scenarios:
    needs: Ints
    """Shaped (scenarios, parts). Needs that no sensible order tells apart are merged."""
    weight: Floats


def scenario_count(project: Project) -> float:
    return float(np.prod(project.most - project.fewest + 2.0))


def all_scenarios(project: Project) -> Scenarios:
    """A need is within the smallest sensible order, one of the next, or above the largest."""
    needs = project.fewest + np.array(list(np.ndindex(*(project.most - project.fewest + 2))))
    short = np.pad(project.parts.short, ((0, 0), (0, 1)))
    at_least = np.where(needs > project.fewest, at(short, needs - 1), 1)
    weight = (at_least - np.where(needs > project.most, 0, at(short, needs))).prod(axis=1)
    return Scenarios(needs[weight > 0], weight[weight > 0])


def sampled_scenarios(project: Project, count: int, seed: list[int]) -> Scenarios:
    """Needs drawn with raised chances, and weighted back to the true ones."""
    units, true = project.parts.inspected, project.parts.chance
    drawn = sampling_chances(true, int(units.sum()))
    needs = np.random.default_rng(seed).binomial(units, drawn, (count, len(units)))
    odds = ratio(true, drawn, 1) ** needs * ratio(1 - true, 1 - drawn, 1) ** (units - needs)
    merged = needs.clip(project.fewest, project.most + 1)
    distinct, which = np.unique(merged, axis=0, return_inverse=True)
    return Scenarios(distinct, np.bincount(which.ravel(), odds.prod(axis=1)) / count)


def solve(project: Project, scenarios: Scenarios, limits: SolverLimits) -> tuple[Ints, Solution]:
    """The order that is cheapest on these scenarios. What it costs on them says little."""
    parts, fewest, most = project.parts, project.fewest, project.most
    overrun = max(project.schedule.planned_length - project.deadline, 0)
    program = Program(at(parts.cost, fewest).sum() + project.overtime_cost * overrun)
    # One variable for each unit past the smallest order; the last of each part is never bought.
    part = np.repeat(np.arange(len(parts)), most - fewest + 1)
    first = np.searchsorted(part, np.arange(len(parts)))
    unit = fewest[part] + 1 + np.arange(len(part)) - first[part]
    price = parts.cost[part, np.minimum(unit, most[part])] - parts.cost[part, unit - 1]
    bought = program.variables(len(part), price, high=unit <= most[part], integer=True)
    follows = np.flatnonzero(part[1:] == part[:-1])
    program.require((1, bought[follows]), (-1, bought[follows + 1]), low=0)

    covering = bought[first + (scenarios.needs - fewest - 1).clip(0)]
    _schedule_each(program, project, scenarios, covering)
    solution = program.solve(limits)
    return fewest + np.bincount(part, solution.whole(bought)).astype(int), solution


def _schedule_each(program: Program, project: Project, scenarios: Scenarios, covers: Ints) -> None:
    """`covers` is, by scenario and part, the variable that says whether the need is met."""
    schedule, parts = project.schedule, project.parts
    allowed = max(project.deadline, schedule.planned_length)
    spare, between = allowed - schedule.through(schedule.on_time)[:, 0], schedule.floats_between()
    doubtful = (scenarios.needs > project.fewest).T
    worst = project.delays(doubtful)
    matters = (worst > 0) & (schedule.through(worst) > allowed)
    worst_slip = schedule.finish(worst) - schedule.finish(schedule.on_time)
    for scenario in np.flatnonzero(matters.any(axis=0)):
        waiting = np.flatnonzero(matters[:, scenario])
        start, finish = program.variables((2, len(waiting)))
        overtime = program.variables(1, project.overtime_cost * scenarios.weight[scenario])
        program.require((1, overtime), (-1, finish), low=-spare[waiting])

        room = between[np.ix_(waiting, waiting)]
        before, after = np.nonzero(room < worst_slip[waiting, scenario, None])
        program.require((1, start[after]), (-1, finish[before]), low=-room[before, after])

        own = np.flatnonzero(doubtful[:, scenario] & matters[parts.activity, scenario])
        place, days = np.searchsorted(waiting, parts.activity[own]), parts.emergency_days[own]
        covered = (days, covers[scenario, own])
        program.require((1, finish[place]), (-1, start[place]), covered, low=days)
