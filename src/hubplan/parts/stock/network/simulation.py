"""Serve issues one by one, made-up or real, including those that come back unused.

An issued unit stays on its sender's books while it is at the customer. Then it goes back on that
shelf, or it is booked and only then ordered again. An unused emergency unit goes back to central.
"""

from dataclasses import dataclass
from heapq import heapreplace
from math import inf

import numpy as np

from hubplan.deciles import Floats
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.stock.network.evaluation import Outcome
from hubplan.parts.stock.network.layout import Network
from hubplan.tables.sheet import Ints, Mask

MONTH = DAYS_PER_YEAR / 12
WARM_UP, FEWEST_IN_BATCH = 18 * MONTH, 850


@dataclass(frozen=True)
class Stream:
    """Requests for one unit, in the order of their `day`. Those before day 0 only warm up."""

    day: Floats
    part: Ints
    place: Ints
    restocked: Mask
    days_away: Floats
    pace: Floats
    """The replenishment's duration, as a multiple of the sender's mean."""
    fitted: Floats
    """Whether a machine waits for it, or the chance of that."""
    batches: int
    batch_days: float


def poisson_stream(
    gross: Floats, net: Floats, usage: Floats, days_away: float, batches: int, seed: int
) -> Stream:
    """Rates are a day, by part and warehouse, and not all zero. Durations are exponential."""
    rng, batch_days = np.random.default_rng(seed), max(MONTH, FEWEST_IN_BATCH / gross.sum())
    counts = rng.poisson(gross * (WARM_UP + batches * batch_days))
    cell = rng.permutation(np.repeat(np.arange(gross.size), counts.ravel()))
    part, place = np.unravel_index(cell, gross.shape)
    return Stream(
        day=np.sort(rng.uniform(-WARM_UP, batches * batch_days, len(cell))),
        part=part,
        place=place,
        restocked=rng.random(len(cell)) >= ratio(net, gross, 1)[part, place],
        days_away=rng.exponential(1, len(cell)) * days_away,
        pace=rng.exponential(1, len(cell)),
        fitted=ratio(usage, gross, 0)[part, place],
        batches=batches,
        batch_days=batch_days,
    )


def sources(network: Network, levels: Ints, stream: Stream, *, shareable: bool) -> Ints:
    """The warehouse that meets each request; one past the last is an emergency shipment."""
    asked = [
        [place, *(lane.sender for lane in own.lanes)]
        for place, own in enumerate(network.warehouses)
    ]
    # For each unit of stock, the day from which it is on the shelf. More than all requests is idle.
    needed = np.minimum(levels, np.bincount(stream.part, minlength=len(levels))[:, None])
    ready = [[[-inf] * level or [inf] for level in row] for row in needed.tolist()]
    back = stream.day + stream.days_away * ~(stream.restocked & shareable)
    requests = (stream.day, stream.part, stream.place, back, stream.pace * ~stream.restocked)
    days, emergency, found = network.replenishment_days.tolist(), len(network), []
    for day, part, place, booked, pace in zip(*(one.tolist() for one in requests), strict=True):
        shelves = ready[part]
        for sender in asked[place]:
            if shelves[sender][0] <= day:
                heapreplace(shelves[sender], booked + pace * days[sender])
                break
        else:
            sender = emergency
        found.append(sender)
    return np.array(found, int)


def simulate(network: Network, levels: Ints, stream: Stream, *, shareable: bool) -> Outcome:
    """By batch and warehouse. Added up over the batches, the amounts are a year's."""
    scored = stream.day >= 0
    sender, place = (
        sources(network, levels, stream, shareable=shareable)[scored],
        stream.place[scored],
    )
    batch = (stream.day[scored] // stream.batch_days).astype(int).clip(max=stream.batches - 1)
    years, (hours, cost) = stream.batches * stream.batch_days / DAYS_PER_YEAR, network.tariff()

    def yearly(amounts: Floats | Mask) -> Floats:
        sums = np.bincount(batch * len(network) + place, amounts, stream.batches * len(network))
        return sums.reshape(stream.batches, -1) / years

    return Outcome(
        requests=yearly(np.ones(len(place))),
        stockouts=yearly(sender != place),
        emergencies=yearly(sender == len(network)),
        shipping_cost=yearly(cost[place, sender]),
        usage=yearly(stream.fitted[scored]),
        hours_waited=yearly(stream.fitted[scored] * hours[place, sender]),
    )
