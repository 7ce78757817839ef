"""The work of a site's teams on equally likely paths, and the terms on which it can be done."""

from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.staffing.costs import Prices


@dataclass(frozen=True)
class TeamsWork:
    """Arrays are shaped (teams, months), unless they say otherwise."""

    demand: Floats
    """Minutes, shaped (teams, months, paths)."""
    capacity: Floats
    """Minutes per FTE."""
    pay: Floats
    """Against the site's pay in that month. All of a team's costs are weighed by it."""
    overtime_share: Floats
    """By month."""
    temp_minutes: Floats
    """By month. The teams share them."""
    helps: Floats
    """The work that a minute does when it is lent, shaped (lender, borrower)."""
    lendable: Floats
    """By team: the share of its time that it may lend."""
    prices: Prices
    carry_over: float = 0
    backlog: Floats | None = None
    """Minutes that join the first month's work, shaped (teams, paths)."""

    @property
    def arriving(self) -> Floats:
        """`demand` with the backlog."""
        if self.backlog is None:
            return self.demand
        return np.concatenate([self.demand[:, :1] + self.backlog[:, None], self.demand[:, 1:]], 1)

    def months(self, first: int, count: int) -> "TeamsWork":
        """Some of the months. Beyond the end, the last one holds."""
        chosen = np.minimum(first + np.arange(count), self.demand.shape[1] - 1)
        return replace(
            self,
            demand=self.demand[:, chosen],
            capacity=self.capacity[:, chosen],
            pay=self.pay[:, chosen],
            overtime_share=self.overtime_share[chosen],
            temp_minutes=self.temp_minutes[chosen],
            backlog=None if first else self.backlog,
        )

    def paths(self, chosen: slice) -> "TeamsWork":
        backlog = None if self.backlog is None else self.backlog[:, chosen]
        return replace(self, demand=self.demand[..., chosen], backlog=backlog)
