"""Price the teams of a site, by the cost function that prices one pool."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.staffing.costs import NEGLIGIBLE_MINUTES, Cover, PricedPlan, change_costs, month_costs
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.teams.lending import meet, net_lent
from hubplan.staffing.teams.work import TeamsWork


class TeamsPath(NamedTuple):
    """FTE, shaped (teams, months)."""

    fte: Counts
    hires: Counts
    releases: Counts
    moved_in: Counts
    moved_out: Counts
    attrition: Counts
    learning: Floats
    """The output that is lost because hires are still learning."""

    @property
    def able(self) -> Floats:
        return np.maximum(self.fte - self.learning, 0.0)

    def first(self, months: int) -> "TeamsPath":
        return TeamsPath(*(part[:, :months] for part in self))


def joined(paths: list[TeamsPath]) -> TeamsPath:
    return TeamsPath(*(counts(np.hstack(part)) for part in zip(*paths, strict=True)))


@dataclass(frozen=True)
class PricedTeams:
    path: TeamsPath
    met: Cover
    """Shaped (teams, months, paths)."""
    lent: Floats
    """Expected minutes by month, for each pair that helps, in the order of `np.nonzero`."""
    available: Floats
    costs: dict[str, Floats]
    """By cause, shaped (teams, months). A transfer counts as the training of those moved in."""

    @cached_property
    def site(self) -> PricedPlan:
        """All teams together. The site falls short if any team does."""
        fte, hires, releases = (counts(part.sum(axis=0)) for part in self.path[:3])
        return PricedPlan(
            fte,
            hires,
            releases,
            available=self.available.sum(axis=0),
            minutes=Cover(*(part.sum(axis=0) for part in self.met.averaged())),
            shortage_chance=(self.met.missed > NEGLIGIBLE_MINUTES).any(axis=0).mean(axis=-1),
            costs={cause: cost.sum(axis=0) for cause, cost in self.costs.items()},
        )


def price_teams(work: TeamsWork, path: TeamsPath, transfer_cost: float | None) -> PricedTeams:
    prices, (met, lent) = work.prices, meet(work, path.able)
    lent, available = lent.mean(axis=-1), path.able * work.capacity
    lost = path.fte * work.capacity - available + (net_lent(work, lent) if len(lent) else 0)
    costs = month_costs(met.averaged(), path.fte, work.capacity, prices, lost=lost)
    transfers = path.moved_in * (transfer_cost or 0) * prices.minutes_per_fte
    costs["training"] = change_costs(path.hires, prices)["training"] + transfers
    costs["release"] = change_costs(-path.releases, prices)["release"]
    weighed = {cause: cost * work.pay for cause, cost in costs.items()}
    return PricedTeams(path, met, lent, available, weighed)
