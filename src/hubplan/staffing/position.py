"""Where a team stands before a decision, and who leaves it through attrition."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.settings.monthly import plain_number
from hubplan.staffing.capacity import ROUNDING_SLACK
from hubplan.staffing.fte import Counts, counts


def whole_leavers(carry: float, team: float, yearly_rate: float) -> tuple[int, float]:
    """One month's attrition in whole people, and what is left over for the next."""
    due = carry + yearly_rate / 12 * team
    whole = max(math.floor(due + 0.5 + ROUNDING_SLACK), 0)
    return whole, due - whole


@dataclass(frozen=True)
class Position:
    """Where a team stands. Arrays begin at the first month that can change."""

    start: float
    capacity: Floats
    """Minutes per FTE; the last month's holds beyond the end."""
    inflow: Counts
    """Joiners less leavers that are already settled, without attrition; none beyond the end."""
    minutes_per_fte: float
    months: int
    """The changeable months that the plan shows."""
    solved_once: bool = True
    """Whether one search covers all those months. Otherwise each is decided in its turn."""
    attrition_rate: float = 0
    attrition_carry: float = 0
    """The part of a leaver that rounding has left over."""
    flexible: Floats | None = None
    """The most overtime and temporary staff, like `capacity`, if they differ by month."""

    def settled(self, months: int) -> list[float]:
        return (self.inflow.tolist() + [0] * months)[:months]

    def attrition(self, months: int, fte: Counts | None = None) -> tuple[Counts, float]:
        """Each month's leavers out of the team of the month before, and the carry at the end.

        That team is `fte`, or else the one that is left if nothing is decided.
        """
        team, carry, leavers = self.start, self.attrition_carry, np.zeros(months)
        for month, joining in enumerate(self.settled(months) if self.attrition_rate else ()):
            due, carry = whole_leavers(carry, team, self.attrition_rate)
            leavers[month] = gone = min(due, max(team + joining, 0))
            team = max(team + joining - gone, 0) if fte is None else fte[month]
        return counts(leavers), carry

    def net_inflow(self, months: int, fte: Counts | None = None) -> Counts:
        """The settled moves less attrition."""
        settled = counts(self.settled(months))
        return counts(settled - self.attrition(months, fte)[0]) if self.attrition_rate else settled

    def after(self, fte: Counts, notices: Counts) -> "Position":
        """The position once the months of `fte` are decided, with releases in the next ones."""
        done, first = len(fte), min(len(fte), len(self.capacity) - 1)
        inflow = np.array(self.settled(max(len(self.inflow), done + len(notices)))[done:], float)
        inflow[: len(notices)] -= notices
        return replace(
            self,
            start=plain_number(fte[-1]),
            capacity=self.capacity[first:],
            flexible=None if self.flexible is None else self.flexible[first:],
            inflow=counts(inflow),
            months=self.months - done,
            attrition_carry=self.attrition(done, fte)[1],
        )
