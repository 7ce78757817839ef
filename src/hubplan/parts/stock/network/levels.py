"""Levels at which each warehouse meets its target wait, at a low yearly cost."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import DAYS_PER_YEAR
from hubplan.parts.stock.greedy import Assess, Levels, greedy
from hubplan.parts.stock.network.evaluation import shares, wait_and_cost
from hubplan.parts.stock.network.layout import Load, Network


def levels_for(network: Network, load: Load, holding: Floats, targets: Sequence[Floats]) -> Ints:
    """Levels by part and warehouse, for each set of `targets` in hours.

    `holding` is each part's cost for a unit and a year.
    """
    levels = np.zeros((len(targets), *load.rate.shape), int)
    for pool in network.pools:
        parts = np.flatnonzero((load.rate + load.usage)[:, pool].any(axis=1))
        if len(parts):
            assess, empty = _assessor(network, pool, load, holding, parts), (0,) * len(pool)
            for plan, hours in zip(levels, targets, strict=True):
                limits = hours[pool].tolist()
                found = greedy([empty] * len(parts), assess, limits, count_overshoot=False)
                plan[parts[:, None], pool] = found
    return levels


def _assessor(
    network: Network, pool: list[int], load: Load, holding: Floats, parts: Ints
) -> Assess:
    rate, days, weight, price = (
        table[parts].tolist() for table in (load.rate, load.days, load.weights, holding)
    )

    @cache
    def assess(part: int, levels: Levels) -> tuple[float, list[float]]:
        cost, waits = price[part] * sum(levels), []
        found = shares(network, pool, levels, rate[part], days[part])
        for place, own in zip(pool, found, strict=True):
            hours, shipping = wait_and_cost(network, place, own)
            cost += rate[part][place] * DAYS_PER_YEAR * shipping
            waits.append(weight[part][place] * hours)
        return cost, waits

    return assess
