"""The team's bookkeeping: who is at work, who joins and who leaves whatever is decided now."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import month_name, people
from hubplan.planning.inputs import by_month
from hubplan.planning.record import PublishedPlan
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.capacity import ROUNDING_SLACK


@dataclass(frozen=True)
class Roster:
    """The team, and those who join or leave whatever is decided.

    Arrays begin at step 1, in which nobody moves: `current` is the team at work then."""

    current: int
    source: Literal["given", "published", "estimated"]
    estimated: bool
    """No one has confirmed `current`, here or in the plans that it comes from."""
    published_current: int | None
    """What the plans published from earlier data expect `current` to be."""
    joiners: Ints
    known_leavers: Ints
    leavers: Ints
    """Known leavers, and the releases of published plans."""
    expected_leavers: Ints
    attrition_carry: list[float]

    @property
    def inflow(self) -> Ints:
        return self.joiners - self.leavers - self.expected_leavers

    @property
    def unchanged(self) -> Ints:
        """The team in each step if nothing more is decided."""
        return self.current + np.cumsum(self.inflow)


def published_joiners(committed: Sequence[PublishedPlan]) -> Counter[str]:
    """The latest plan's hires, and the trainees that it knew of: earlier hires among them."""
    if not committed:
        return Counter()
    last = committed[-1].record
    joiners = Counter({entry.month: entry.joiners for entry in last.months})
    joiners[last.commitment.month] += last.commitment.hires
    return joiners


def _known_leavers(rules: StaffingSettings, committed: Sequence[PublishedPlan]) -> Counter[str]:
    if rules.leavers is None and committed:
        return Counter({entry.month: entry.known_leavers for entry in committed[-1].record.months})
    return Counter(by_month(rules.leavers))


def _with_releases(known: Counter[str], committed: Sequence[PublishedPlan]) -> Counter[str]:
    """Leavers listed after a release was published are those released people, not more."""
    leavers = known.copy()
    for plan in committed:
        month, releases = plan.record.commitment.release_month, plan.record.commitment.releases
        if releases and (then := plan.record.at(month)):
            listed_since = max(known[month] - then.known_leavers, 0)
            leavers[month] += max(releases - listed_since, 0)
    return leavers


def _whole_leavers(carry: float, team: int, rules: StaffingSettings) -> tuple[int, float]:
    """One month's attrition in whole people, and what is left over for the next."""
    due = carry + rules.attrition_rate / 12 * team
    whole = max(math.floor(due + 0.5 + ROUNDING_SLACK), 0)
    return whole, due - whole


def _carried_forward(
    step_one: pd.Period, rules: StaffingSettings, committed: Sequence[PublishedPlan]
) -> tuple[int, float]:
    """The team in `step_one` according to the latest commitment, with the attrition left over.

    What a plan held for the months after its committed one was never binding, so it is not used.
    """
    last = committed[-1].record
    # A planner may tidy past rows out of the tables; what the plan recorded still happened.
    joiners = {**published_joiners(committed), **by_month(rules.trainees)}
    known = {entry.month: entry.known_leavers for entry in last.months}
    leavers = _with_releases(Counter({**known, **by_month(rules.leavers)}), committed)
    team, carry = last.months[0].fte, last.attrition_carry
    for month in map(str, pd.period_range(pd.Period(last.origin, "M") + 2, step_one)):
        if month <= last.commitment.month and (then := last.at(month)):
            gone = then.expected_leavers
        else:
            gone, carry = _whole_leavers(carry, team, rules)
        team = max(team + joiners.get(month, 0) - leavers[month] - gone, 0)
    return team, carry


def roster_for(
    months: pd.PeriodIndex,
    rules: StaffingSettings,
    committed: Sequence[PublishedPlan],
    reopened: PublishedPlan | None,
    estimate: int,
) -> Roster:
    """Lay out the settled moves. `reopened` is the published plan that this run would correct."""
    expected, carry = _carried_forward(months[0], rules, committed) if committed else (None, 0.0)
    source: Literal["given", "published", "estimated"] = "published"
    if rules.current_fte is not None:
        current, source, estimated, carry = rules.current_fte, "given", False, 0.0
    elif reopened:
        current, estimated = reopened.record.current_fte, reopened.record.team_was_estimated
    elif expected is not None:
        current, estimated = expected, committed[-1].record.team_was_estimated
    else:
        current, source, estimated = estimate, "estimated", True

    listed = rules.trainees is not None
    joining = Counter(by_month(rules.trainees)) if listed else published_joiners(committed)
    known = _known_leavers(rules, committed)
    leaving = _with_releases(known, committed)
    # A team carried over from a plan keeps that plan's attrition up to its committed month.
    settled = committed[-1] if committed and source == "published" else None
    rows, carries = [(0, 0, 0, 0)], [carry]
    team = on_the_books = current
    for month in map(str, months[1:]):
        present = team + joining[month]
        on_the_books += joining[month] - known[month]
        if on_the_books < 0 and by_month(rules.leavers).get(month):
            raise SettingsError(
                Setting("staffing.leavers"), f" has {people(known[month])} leaving in "
                f"{month_name(month)}, but the team then has {on_the_books + known[month]}. "
                "Correct the leavers, or set ", Setting("staffing.current_fte"), ".",
            )  # fmt: skip
        leavers = min(leaving[month], present)
        if settled and month <= settled.month and (then := settled.record.at(month)):
            gone = then.expected_leavers
        else:
            gone, carry = _whole_leavers(carry, current, rules)
        gone = min(gone, present - leavers)
        team = present - leavers - gone
        rows.append((joining[month], known[month], leavers, gone))
        carries.append(carry)
    joiners, known_leavers, all_leavers, attrition = np.array(rows).T
    return Roster(
        current,
        source,
        estimated,
        expected,
        joiners,
        known_leavers,
        all_leavers,
        attrition,
        carries,
    )
