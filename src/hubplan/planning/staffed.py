"""The recommended plan by team and month, for whatever builds on it, such as the budget."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.planning.context import PlanningContext
from hubplan.staffing.by_month import monthly_pay
from hubplan.staffing.costs import Cover, cover
from hubplan.tables.names import WHOLE


@dataclass(frozen=True)
class StaffedMonths:
    """Arrays are shaped (teams, months): the committed, decided and provisional months.

    A site without teams has one, `all`. `hires` and `releases` are those of this plan; what
    earlier plans settled is in `fte` already.
    """

    teams: tuple[str, ...]
    months: list[str]
    fte: Floats
    hires: Floats
    releases: Floats
    moved_in: Floats
    moved_out: Floats
    pay: Floats
    """What one FTE costs in that month; NaN if it is not set."""
    expected: Cover
    """The expected `idle`, `overtime`, `temp` and `missed` minutes."""
    _meet: Callable[[Floats, Floats], Cover] = field(repr=False)

    def against(self, work: Floats, fte: Floats | None = None) -> Cover:
        """Those minutes on each path of the site's `work`, which is shaped (paths, months).

        Each part is shaped (teams, months, paths). `fte` is another team than the planned one,
        shaped like it. Paths are split over the teams as their flows move together.
        """
        return self._meet(work, self.fte if fte is None else fte)


def staffed_months(context: PlanningContext) -> StaffedMonths:
    """Plan the recommended model's adjusted forecast, for the months in `context.shown`."""
    load = context.adjusted(context.forecast.model).load
    plan = context.what_if(load)
    priced, months = context.by_month(load, plan), context.shown
    capacity = context.capacity[: len(months), None]

    def meet(work: Floats, fte: Floats) -> Cover:
        met = cover(work.T, fte[0][:, None], capacity, plan.problem.prices)
        return Cover(*(np.broadcast_to(part, work.T.shape)[None] for part in met))

    pay = monthly_pay(context.rules.fte_month_cost, pd.PeriodIndex(months, freq="M"))
    nobody = np.zeros((1, len(months)))
    return StaffedMonths(
        (WHOLE,), months, priced.fte[None], priced.hires[None], priced.releases[None], nobody,
        nobody, pay[None], Cover(*(part[None] for part in priced.minutes)), meet,
    )  # fmt: skip
