"""What fixed stock levels would have served of demand that they were not set on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.stock.orders import Lots

Shortage = Literal["lost", "waits"]
"""A lost unit is supplied some other way and orders nothing. A waiting one is a backorder."""
SHARES = {"units": "fill_rate", "value": "value_fill_rate", "lines": "line_fill_rate"}
"""The ways to count what was served, and the column of each."""


@dataclass(frozen=True)
class Replay:
    """Totals per part over the scored periods."""

    demanded: Floats
    served: Floats
    """From the shelf, at once."""
    waited: Floats
    """Backorders at the end of each period, summed: units times periods."""
    covered: Floats
    """Known periods that ended without a backorder or a lost unit."""
    periods: Floats
    """Known periods."""
    lines: Floats
    """Periods with demand."""
    lines_served: Floats
    """Those whose demand was served in full."""
    held: Floats
    """The mean of the shelf before and after each period's demand, summed."""

    @property
    def short(self) -> Floats:
        return self.demanded - self.served

    @property
    def fill_rate(self) -> float:
        """NaN without demand."""
        return float(ratio(self.served.sum(), self.demanded.sum()))

    def counted(self, by: str, price: Floats) -> tuple[Floats, Floats]:
        """What each part served and was asked for, in one of the ways of `SHARES`."""
        if by == "lines":
            return self.lines_served, self.lines
        worth = price if by == "value" else 1
        return self.served * worth, self.demanded * worth

    def shelf(self, levels: Ints) -> Floats:
        """The mean units on the shelf. A part that was not scored keeps its level there."""
        return np.where(self.periods > 0, ratio(self.held, self.periods), levels)

    def by_part(self, levels: Ints) -> dict[str, Floats | Ints]:
        """The replay's columns in the table of levels."""
        return {
            "replay_level": levels,
            "replay_demand": self.demanded,
            "replay_short": self.short,
            "replay_fill_rate": ratio(self.served, self.demanded),
        }

    def scores(self, levels: Ints, price: Floats) -> dict[str, float]:
        """The share served in each way, and the mean value on the shelf."""
        totals = {name: np.sum(self.counted(by, price), axis=1) for by, name in SHARES.items()}
        shares = {name: float(ratio(*both)) for name, both in totals.items()}
        return shares | {"shelf_value": float(price @ self.shelf(levels))}


def replay(
    quantity: Floats,
    levels: Ints,
    lead: Ints | Floats,
    shortage: Shortage,
    scored_from: int | Ints = 0,
    lots: Lots | None = None,
    lump: Floats | None = None,
) -> Replay:
    """Run demand, shaped (parts, periods), against shelves that start full.

    An order arrives `lead` periods later, before that period's demand. A part with a lead time
    of 0 is not scored, and periods before `scored_from` only fill the pipeline.

    A lead time may end within a period. `lump` is then the share of a period's demand that falls
    in that last piece when any does: 1 for demand that comes at once, and by default the piece's
    length, as for demand that is spread evenly.
    """
    parts, periods = quantity.shape
    reach = np.ceil(lead).astype(np.int64)
    first = 0 if shortage == "lost" else max(int((scored_from - reach).min(initial=periods)), 0)
    each, has_lead, piece = np.arange(parts), lead > 0, np.asarray(lead % 1, float)
    lump = piece if lump is None else lump
    turns = np.where(has_lead & (lead < 1), ratio(np.ones(parts), lump), 1)  # of the shelf
    late_chance, rng = ratio(piece, lump, 0) * (lead > 1), np.random.default_rng(0)
    due = np.zeros((int(reach.clip(max=periods).max(initial=0)) + 2, parts))  # a ring of receipts
    delay = np.floor(lead).astype(np.int64).clip(1, max(len(due) - 2, 1))
    net = levels.astype(float)  # on the shelf, less backorders
    wanted = np.zeros(parts)  # the level, less that and the open orders
    totals = np.zeros((8, parts))
    for period in range(first, periods):
        net += due[period % len(due)]
        due[period % len(due)] = 0
        known = ~np.isnan(quantity[:, period]) & has_lead
        demand = np.where(known, quantity[:, period], 0)
        opening = np.maximum(net, 0)
        served = np.minimum(opening * turns, demand)
        ordered = served if shortage == "lost" else demand
        net -= ordered
        if lots:
            wanted += ordered
            ordered = lots.rounded(wanted)
            wanted -= ordered
        if late_chance.any():
            late = ordered * lump * (rng.random(parts) < late_chance)
            due[(period + delay + 1) % len(due), each] += late
            ordered = ordered - late
        due[(period + delay) % len(due), each] += ordered
        if period < np.min(scored_from):
            continue
        whole, busy = served > demand - 1e-9, demand > 0
        closing = opening - served / turns
        figures = [demand, served, np.maximum(-net, 0), (net > -1e-9) & whole, known]
        figures += [busy, busy & whole, (opening + closing) / 2]
        totals += np.array(figures) * (known & (period >= scored_from))
    return Replay(*totals)


def mean_shelf(
    quantity: Floats,
    levels: Ints,
    lead: Ints | Floats,
    shortage: Shortage,
    lots: Lots,
    lump: Floats | None = None,
) -> Floats:
    """Each part's mean units on the shelf over a history, once the first orders have come in."""
    settled = np.minimum(lead, quantity.shape[1] - 1).astype(np.int64)
    return replay(quantity, levels, lead, shortage, settled, lots, lump).shelf(levels)
