"""What the integer program solves: hires, releases and transfers for each month of a window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.staffing.costs import Prices
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import NOISE, UNLIMITED, Limits
from hubplan.staffing.teams.pricing import PricedTeams, TeamsPath, price_teams
from hubplan.staffing.teams.work import TeamsWork


class TeamsLimits(NamedTuple):
    """In FTE, with a column for each month, a row for each team, and a last row for the site."""

    least: Floats
    most: Floats
    hires: Floats
    releases: Floats
    transfers: Floats

    @classmethod
    def of(cls, limits: Sequence[Limits], *, transfers: bool) -> Self:
        rows = np.array([(one.least, one.most, one.hires, one.releases) for one in limits], float)
        least, most, hires, releases = rows.swapaxes(0, 1)
        return cls(least, most, hires, releases, np.full(least.shape, UNLIMITED * float(transfers)))

    def copy(self) -> "TeamsLimits":
        return TeamsLimits(*(part.copy() for part in self))

    def allow(self, path: TeamsPath) -> bool:
        fte, hires, releases = map(with_total, (path.fte, path.hires, path.releases))
        excess = self.least - fte, fte - self.most, hires - self.hires, releases - self.releases
        return bool(np.max(excess) <= NOISE)


def with_total(by_team: Floats) -> Floats:
    return np.vstack([by_team, by_team.sum(axis=0)])


def learning_loss(starters: Floats, ramp: Sequence[float]) -> Floats:
    """The FTE of output that is lost in each month, given who starts in each."""
    return np.convolve(starters, [*(1 - share for share in ramp), 0.0])[: len(starters)]


@dataclass(frozen=True)
class TeamsProblem:
    """Arrays are in FTE and shaped (teams, months)."""

    work: TeamsWork
    unchanged: Counts
    """The teams if nothing is decided."""
    attrition: Counts
    learning: Floats
    """What those who were hired earlier still lack."""
    ramps: Sequence[Sequence[float]]
    limits: TeamsLimits
    """A size that cannot be reached gives way to the nearest that can."""
    step: float = 1
    transfer_cost: float | None = None
    floor: Floats | None = None
    """Like `limits.least`, but only releases stop there."""
    assured: Mask | None = None
    """The paths on which all work must be done, shaped (months, paths)."""

    @property
    def prices(self) -> Prices:
        return self.work.prices

    def path(self, moves: Floats) -> TeamsPath:
        """`moves` stacks the hires, releases, and people moved in and out."""
        hires, releases, moved_in, moved_out = moves
        fte = self.unchanged + (hires - releases + moved_in - moved_out).cumsum(axis=1)
        learning = [learning_loss(*team) for team in zip(hires, self.ramps, strict=True)]
        whole = counts(np.stack([fte, *moves, self.attrition]))
        return TeamsPath(*whole, self.learning + learning)  # type: ignore[call-arg]

    def price(self, path: TeamsPath) -> PricedTeams:
        return price_teams(self.work, path, self.transfer_cost)
