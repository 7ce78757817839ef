"""What fixed stock levels would have served of demand that they were not set on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio

Shortage = Literal["lost", "waits"]
"""A lost unit is supplied some other way and orders nothing. A waiting one is a backorder."""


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

    @property
    def short(self) -> Floats:
        return self.demanded - self.served

    @property
    def fill_rate(self) -> float:
        """NaN without demand."""
        return float(ratio(self.served.sum(), self.demanded.sum()))


def replay(
    quantity: Floats, levels: Ints, lead: Ints, shortage: Shortage, scored_from: int | Ints = 0
) -> Replay:
    """Run demand, shaped (parts, periods), against shelves that start full.

    An order arrives `lead` periods later, before that period's demand. A part with a lead time
    of 0 is not scored, and periods before `scored_from` only fill the pipeline.
    """
    parts, periods = quantity.shape
    first = 0 if shortage == "lost" else max(int((scored_from - lead).min(initial=periods)), 0)
    each, has_lead = np.arange(parts), lead > 0
    due = np.zeros((int(lead.clip(max=periods).max(initial=0)) + 1, parts))  # a ring of receipts
    delay = lead.clip(max=len(due) - 1)
    net = levels.astype(float)  # on the shelf, less backorders
    totals = np.zeros((5, parts))
    for period in range(first, periods):
        net += due[period % len(due)]
        due[period % len(due)] = 0
        known = ~np.isnan(quantity[:, period]) & has_lead
        demand = np.where(known, quantity[:, period], 0)
        served = np.clip(net, 0, demand)
        ordered = served if shortage == "lost" else demand
        net -= ordered
        due[(period + delay) % len(due), each] += ordered
        covered = (net > -1e-9) & (served > demand - 1e-9)
        figures = np.array([demand, served, np.maximum(-net, 0), covered, known])
        totals += figures * (known & (period >= scored_from))
    return Replay(*totals)
