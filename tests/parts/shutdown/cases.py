"""Small shutdowns, and their cost by plain loops."""

from functools import cache
from itertools import product
from math import comb, prod

import numpy as np

from hubplan.parts.shutdown.project import Parts, Project
from hubplan.parts.shutdown.schedule import Schedule


def project_of(durations, predecessors, rows, deadline, overtime_cost):
    """A row is activity, units, chance, price, salvage, emergency price and emergency days."""
    columns = np.array(rows, float).T
    schedule = Schedule(
        list("ABCDEFGHIJ"[: len(durations)]), np.array(durations, float), predecessors
    )
    return Project(schedule, Parts(*columns[:2].astype(int), *columns[2:]), deadline, overtime_cost)


DIAMOND = project_of(
    [2, 8, 7, 3, 2],
    [[], [0], [0], [0], [1, 2, 3]],
    [
        (1, 1, 0.05, 4000, 0, 6000, 6),
        (2, 1, 0.08, 3000, 0, 4500, 8),
        (3, 2, 0.10, 500, 100, 3000, 4),
        (4, 1, 0.01, 9000, 0, 12000, 5),
        (3, 1, 0.05, 2500, 0, 4000, 5),
    ],
    12,
    20_000,
)
PARALLEL = project_of([5, 5], [[], []], [(at, 1, 0.3, 2500, 0, 2500, 10) for at in (0, 1)], 5, 700)


def awkward_project(seed):
    """Shared activities, several units, sure and impossible needs, zeros and any deadline."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 7)
    predecessors = [[one for one in range(at) if rng.random() < 0.4] for at in range(count)]
    rows = []
    for _ in range(4):
        price = rng.choice([0, 300, 1000, 1000, 4000])
        rows.append(
            (
                rng.integers(count),
                rng.integers(1, 3),
                rng.choice([0, 0.02, 0.1, 0.1, 0.3, 0.6, 1]),
                price,
                price * rng.choice([0, 0, 0.5, 1]),
                rng.choice([200, 1000, 1500, 5000]),
                rng.choice([0, 1.5, 3, 3, 9]),
            )
        )
    durations = rng.integers(0, 8, count)
    planned = length(durations, predecessors)
    return project_of(durations, predecessors, rows, planned + rng.integers(-1, 4), 2500)


def length(durations, predecessors):
    finish = []
    for duration, before in zip(durations, predecessors, strict=True):
        finish.append(duration + max((finish[one] for one in before), default=0))
    return max(finish)


def every_cost(project):
    """The expected total of every possible order."""
    rows = list(zip(*(np.asarray(one).tolist() for one in _columns(project.parts)), strict=True))
    orders = list(product(*(range(row[1] + 1) for row in rows)))

    @cache
    def overtime(short):
        delays = [0] * len(project.schedule.names)
        for (activity, *_, days), missing in zip(rows, short, strict=True):
            delays[activity] = max(delays[activity], days * missing)
        took = length(project.schedule.duration + delays, project.schedule.predecessors)
        return project.overtime_cost * max(took - project.deadline, 0)

    def cost(order, needs):
        total = overtime(tuple(need > held for need, held in zip(needs, order, strict=True)))
        for (_, _, _, price, salvage, rush, _), held, need in zip(rows, order, needs, strict=True):
            total += price * held + rush * max(need - held, 0) - salvage * max(held - need, 0)
        return total

    odds = {
        needs: prod(
            comb(n, k) * p**k * (1 - p) ** (n - k)
            for (_, n, p, *_), k in zip(rows, needs, strict=True)
        )
        for needs in orders
    }
    return {one: sum(p * cost(one, needs) for needs, p in odds.items() if p) for one in orders}


def _columns(parts):
    return (
        parts.activity, parts.inspected, parts.chance, parts.price, parts.salvage,
        parts.emergency_price, parts.emergency_days,
    )  # fmt: skip
