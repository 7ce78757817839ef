"""A made-up repair shop."""

from typing import Literal

import numpy as np

from hubplan.parts.maintenance.shop import Costs, Shop

BUSY_SHARE, BUSY_TASKS, STEADY_TASKS = 0.25, 8, 2


def simulated_shop(
    pairs: int, months: int, seed: int, plan: Literal["lumpy", "steady"] = "lumpy"
) -> Shop:
    """Each part has its own component, and a fixed chance of 2% to 30% that a task needs it."""
    rng, shape = np.random.default_rng(seed), (pairs, months)
    chance = rng.uniform(0.02, 0.30, (pairs, 1))
    tasks = np.full(shape, STEADY_TASKS)
    if plan == "lumpy":
        tasks = rng.poisson(BUSY_TASKS, shape) * (rng.random(shape) < BUSY_SHARE)
    costs = Costs(np.full(pairs, 0.1), np.full(pairs, 20.0), np.full(pairs, 5.0))
    usage = np.asarray(rng.binomial(tasks, chance), float)
    return Shop(tasks.astype(float), usage, np.arange(pairs), costs)
