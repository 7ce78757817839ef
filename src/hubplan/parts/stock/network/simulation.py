"""Serve issues one by one, made-up or real, including those that come back unused.

An issued unit stays on its sender's books while it is at the customer. Then it goes back on that
shelf, or it is booked and only then ordered again. An unused emergency unit goes back to central.
Unlike `stock.replay`, which takes all parts a period at a time, this must follow each unit: which
shelf serves it depends on the unit before.
"""

from dataclasses import dataclass
from heapq import heapreplace
from math import inf

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import Issues, streams
from hubplan.parts.stock.evidence import issue_days
from hubplan.parts.stock.network.evaluation import Outcome
from hubplan.parts.stock.network.layout import Network

MONTH = DAYS_PER_YEAR / 12
WARM_UP, FEWEST_IN_BATCH = 18 * MONTH, 850
REPLAY_WARM_UP_MONTHS = 3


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


def real_stream(
    issues: Issues, start: pd.Period, parts: pd.Index, network: Network, days_away: float, seed: int
) -> Stream:
    """The issues from `start` on, unit by unit. Replenishment takes exactly its mean."""
    lines = issues.lines.assign(day=issue_days(issues.lines, start, seed))
    lines = lines[lines["month"] >= start - REPLAY_WARM_UP_MONTHS]
    # Within a day the order is unknown, and that of the rows must not matter.
    lines = lines.sort_values(["day", "part", "warehouse", "disposition", "quantity"])
    rng, units = np.random.default_rng(seed), np.ceil(lines["quantity"]).to_numpy(int)
    lines["day"] += rng.random(len(lines))
    row = np.repeat(np.arange(len(lines)), units)
    row = row[np.argsort(lines["day"].to_numpy()[row], kind="stable")]
    lines = lines.iloc[row].reset_index(drop=True)
    restocked = rng.random(len(row)) < streams(lines)["restocked"] / lines["quantity"]
    away = pd.Series(float(days_away), lines.index)
    if "return_date" in lines:  # any other unit returns to the hub, long after it was booked here
        away = (lines["return_date"] - lines["date"]).dt.days.where(restocked).fillna(away)
    scored = issues.months[issues.months >= start].difference(issues.unknown)
    names = pd.Index([own.name for own in network.warehouses])
    return Stream(
        day=lines["day"].to_numpy(),
        part=parts.get_indexer(lines["part"]),
        place=names.get_indexer(lines["warehouse"]),
        restocked=restocked.to_numpy(),
        days_away=away.to_numpy(float),
        pace=np.ones(len(row)),
        fitted=lines["disposition"].eq("used").to_numpy(float),
        batches=1,
        batch_days=max(float(sum(scored.days_in_month)), 1),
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
