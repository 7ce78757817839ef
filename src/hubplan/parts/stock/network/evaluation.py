"""Where each warehouse's requests are met, by Kranenburg's approximation.

What a main cannot serve reaches the next one as if it were Poisson demand.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import DAYS_PER_YEAR
from hubplan.parts.stock.loss import erlang_loss
from hubplan.parts.stock.network.layout import Load, Network

SETTLED = 1e-9 / DAYS_PER_YEAR
MOST_ROUNDS = 1000

Shares: TypeAlias = list[float]
"""Of one warehouse's requests: from its own shelf, over each of its lanes, and by emergency."""


def shares(
    network: Network,
    pool: Sequence[int],
    levels: Sequence[int],
    rate: Sequence[float],
    days: Sequence[float],
) -> list[Shares]:
    """For one part. `levels` and the result follow `pool`; `rate` and `days` the whole network."""
    level, warehouses = dict(zip(pool, levels, strict=True)), network.warehouses
    offered = {place: rate[place] for place in pool if warehouses[place].is_main}
    lost = {}
    for place in pool:
        if place not in offered:
            lost[place] = erlang_loss(level[place], rate[place] * days[place])
            offered[warehouses[place].lanes[0].sender] += lost[place] * rate[place]
    asks = {main: [lane.sender for lane in warehouses[main].lanes] for main in offered}
    found = _among_mains(asks, level, offered, days)
    for place, share in lost.items():
        main = warehouses[place].lanes[0].sender
        found[place] = [1 - share, *(share * onward for onward in found[main])]
    return [found[place] for place in pool]


def _among_mains(
    asks: dict[int, list[int]],
    level: dict[int, int],
    offered: dict[int, float],
    days: Sequence[float],
) -> dict[int, Shares]:
    pooled = sum(offered[main] * days[main] for main in asks)
    emergency = erlang_loss(sum(level[main] for main in asks), pooled)
    empty = {main: erlang_loss(level[main], offered[main] * days[main]) for main in asks}

    def requests(main: int) -> list[float]:
        """What it asks of each other main, per request of its own."""
        reaching, all_empty = [], 1.0
        for other in asks[main]:
            reaching.append(all_empty)
            all_empty *= empty[other]
        lateral = max(empty[main] - emergency, 0) / (1 - all_empty) if all_empty < 1 else 0
        return [lateral * share for share in reaching]

    stocked = [main for main in asks if level[main] and asks[main]]
    total = dict(offered)
    for _ in range(MOST_ROUNDS):
        before, total = total, dict(offered)
        for main, others in asks.items():
            for other, share in zip(others, requests(main), strict=True):
                total[other] += share * offered[main]
        if all(abs(total[main] - before[main]) < SETTLED for main in stocked):
            break
        empty |= {main: erlang_loss(level[main], total[main] * days[main]) for main in stocked}

    found = {}
    for main, others in asks.items():
        asked = zip(others, requests(main), strict=True)
        lateral = [(1 - empty[other]) * share for other, share in asked]
        found[main] = [1 - empty[main], *lateral, max(empty[main] - sum(lateral), 0)]
    return found


def wait_and_cost(network: Network, place: int, own: Shares) -> tuple[float, float]:
    """The mean hours and shipping cost of one request."""
    warehouse = network.warehouses[place]
    hours, cost = own[-1] * warehouse.emergency_hours, own[-1] * warehouse.emergency_cost
    for lane, share in zip(warehouse.lanes, own[1:], strict=False):
        hours, cost = hours + share * lane.hours, cost + share * lane.cost
    return hours, cost


@dataclass(frozen=True)
class Outcome:
    """A network's yearly service and cost, by part (or simulated batch) and warehouse."""

    requests: Floats
    stockouts: Floats
    """Requests that the warehouse's own shelf did not meet."""
    emergencies: Floats
    shipping_cost: Floats
    usage: Floats
    hours_waited: Floats
    """By machines, for the units that were fitted."""


def evaluate(network: Network, load: Load, levels: Ints) -> Outcome:
    each = np.zeros((4, *levels.shape))
    for part, (rate, days) in enumerate(zip(load.rate.tolist(), load.days.tolist(), strict=True)):
        for pool in network.pools:
            found = shares(network, pool, levels[part, pool].tolist(), rate, days)
            for place, own in zip(pool, found, strict=True):
                each[:, part, place] = 1 - own[0], own[-1], *wait_and_cost(network, place, own)
    short, emergency, hours, cost = each
    requests, usage = load.rate * DAYS_PER_YEAR, load.usage * DAYS_PER_YEAR
    return Outcome(
        requests, requests * short, requests * emergency, requests * cost, usage, usage * hours
    )
