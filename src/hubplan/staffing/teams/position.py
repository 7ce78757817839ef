"""Where a site's teams stand before a decision, and the problem that this sets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.capacity import ROUNDING_SLACK
from hubplan.staffing.demand import Demand
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import Limits
from hubplan.staffing.position import Position
from hubplan.staffing.strategies import frame, release_floor
from hubplan.staffing.teams.lending import meet
from hubplan.staffing.teams.pricing import TeamsPath
from hubplan.staffing.teams.problem import TeamsLimits, TeamsProblem, learning_loss, with_total
from hubplan.staffing.teams.work import TeamsWork
from hubplan.staffing.window import window_months


@dataclass(frozen=True)
class TeamsPosition:
    """Everything begins at the first month that can change."""

    work: TeamsWork
    positions: Sequence[Position]
    team_rules: Sequence[StaffingSettings]
    rules: StaffingSettings
    """The site's. Its limits hold for all teams together."""
    learning: Floats
    """The FTE that earlier hires still lack, shaped (teams, months); nothing beyond the end."""
    committed: tuple[TeamsWork, TeamsPath] | None = None
    """The work from step 1, and the teams in the months that can no longer change."""
    gap: float = 0.005
    """A search may stop once no plan can save a larger share."""

    @property
    def window(self) -> int:
        return max(map(window_months, self.positions, self.team_rules))

    @property
    def shown(self) -> int:
        return self.positions[0].months

    def demand_of(self, team: int) -> Demand:
        return Demand.from_scenarios(self.work.demand[team])

    def frame(self, months: int, planned: Counts | None = None) -> TeamsProblem:
        """Attrition is counted on the teams `planned`, or else on the committed ones."""
        rules, work, unchanged, attrition = self.rules, self.work.months(0, months), [], []
        for team, position in enumerate(self.positions):
            gone = position.attrition(months, None if planned is None else planned[team])[0]
            unchanged.append(position.start + np.cumsum(position.settled(months) - gone))
            attrition.append(gone)
        sizes = counts(np.maximum(unchanged, 0))
        limits = TeamsLimits.of(
            [Limits.of(one, months) for one in (*self.team_rules, rules)],
            transfers=rules.transfer_cost is not None and len(sizes) > 1,
        )
        limits.releases[-1] = limits.releases[:-1].max(axis=0)  # a team may allow its own
        return TeamsProblem(
            work, sizes, counts(attrition), _padded(self.learning, months),
            [one.ramp for one in self.team_rules], limits, rules.fte_step, rules.transfer_cost,
            self._floor(work, sizes), _assured(work, rules.max_shortage_chance),
        )  # fmt: skip

    def _floor(self, work: TeamsWork, unchanged: Counts) -> Floats | None:
        """As in one pool, free releases stop at the people that the median work needs."""
        medians, months = np.median(work.demand, axis=-1), unchanged.shape[1]
        bare = self.rules.model_copy(update={"max_shortage_chance": None})
        floors = [
            release_floor(median, frame(Demand.from_scenarios(median[:, None]), one, bare, months))
            for median, one in zip(medians, self.positions, strict=True)
        ]
        if all(floor is None for floor in floors):
            return None
        needed = np.array([np.zeros(months) if floor is None else floor for floor in floors])
        sizes = with_total(unchanged)
        # The teams' floors are each rounded up, so their sum covers the site's median too.
        spare = np.minimum(with_total(needed) - sizes, 0)
        return sizes + np.minimum.accumulate(spare, axis=1)

    def after(self, path: TeamsPath, kept: int) -> "TeamsPosition":
        """Once the first `kept` months of `path` are decided, with the notices given by then."""
        done = path.first(kept)
        later = work_after(self.work, done)
        span = max(self.learning.shape[1], kept + max(len(one.ramp) for one in self.team_rules))
        hired = zip(_padded(done.hires, span), self.team_rules, strict=True)
        learning = _padded(self.learning, span) + [learning_loss(n, one.ramp) for n, one in hired]
        notices = path.releases[:, kept : kept + self.rules.release_delay]
        positions = list(map(Position.after, self.positions, done.fte, notices))
        return replace(self, work=later, positions=positions, learning=learning[:, kept:])


def work_after(work: TeamsWork, done: TeamsPath) -> TeamsWork:
    """The later months, with the backlog that the months of `done` leave."""
    kept = done.fte.shape[1]
    later = work.months(kept, max(work.demand.shape[1] - kept, 1))
    if not (work.carry_over and kept):
        return later
    missed = meet(work.months(0, kept), done.able)[0].missed
    return replace(later, backlog=work.carry_over * missed[:, -1])


def _padded(values: Floats, months: int) -> Floats:
    return np.pad(values[:, :months], ((0, 0), (0, max(months - values.shape[1], 0))))


def _assured(work: TeamsWork, chance: float | None) -> Mask | None:
    """In each month, all paths but that share of the hardest."""
    if chance is None:
        return None
    demand, paths = work.arriving, work.demand.shape[2]
    excess = np.maximum(demand - np.median(demand, axis=-1, keepdims=True), 0).sum(axis=0)
    rank = np.lexsort((demand.sum(axis=0), excess)).argsort(axis=-1)
    return rank < paths - math.floor(chance * paths + ROUNDING_SLACK)
