"""Today's team: from a size and its month, or from the published plans."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from hubplan.planning.inputs import by_month
from hubplan.planning.record import PublishedPlan
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.position import whole_leavers

ByMonth: TypeAlias = defaultdict[str, float]


def tally(people: Mapping[str, float] | None = None) -> ByMonth:
    """People by month, with nobody in any other."""
    return defaultdict(int, people or {})


def published_transfers(committed: Sequence[PublishedPlan]) -> ByMonth:
    """Those who move into the team, less those who move out."""
    moved = tally()
    for plan in committed:
        moved[plan.month] += plan.record.commitment.moved_in - plan.record.commitment.moved_out
    return moved


def published_joiners(committed: Sequence[PublishedPlan]) -> ByMonth:
    """The latest plan's hires and trainees. Its trainees include the hires of earlier plans."""
    if not committed:
        return tally()
    last = committed[-1].record
    joiners = tally({entry.month: entry.joiners for entry in last.months})
    joiners[last.commitment.month] += last.commitment.hires
    return joiners


def with_releases(known: ByMonth, committed: Sequence[PublishedPlan]) -> ByMonth:
    """Leavers plus releases. Leavers listed after a release count as those same people."""
    leavers = known.copy()
    for plan in committed:
        month, releases = plan.record.commitment.release_month, plan.record.commitment.releases
        if releases and (then := plan.record.at(month)):
            listed_since = max(known[month] - then.known_leavers, 0)
            leavers[month] += max(releases - listed_since, 0)
    return leavers


def _first_month(plan: PublishedPlan) -> str:
    return plan.record.months[0].month


def started_in(month: str, rules: StaffingSettings, committed: Sequence[PublishedPlan]) -> float:
    """The people who started work in a month that has begun."""
    before = [plan for plan in committed if _first_month(plan) < month]
    at_once = (plan for plan in committed if _first_month(plan) == month == plan.month)
    hired = published_joiners(before)[month] + sum(one.record.commitment.hires for one in at_once)
    return by_month(rules.trainees).get(month, hired)


def _known_moves(month: str, rules: StaffingSettings, committed: Sequence[PublishedPlan]) -> float:
    """Joiners less leavers in a month that has begun, with transfers and without attrition.

    A planner may tidy past rows out of the tables; what the plans recorded still happened.
    """
    before = [plan for plan in committed if _first_month(plan) < month]
    then = before[-1].record.at(month) if before else None
    known = by_month(rules.leavers).get(month, then.known_leavers if then else 0)
    leavers = with_releases(tally({month: known}), committed)[month]
    return started_in(month, rules, committed) + published_transfers(committed)[month] - leavers


def from_published(
    step_one: pd.Period, rules: StaffingSettings, committed: Sequence[PublishedPlan]
) -> tuple[float, float]:
    """The team in `step_one` according to the latest commitment, with the attrition left over.

    What a plan held for the months after its committed one was never binding, so it is not used.
    """
    last = committed[-1].record
    team, carry = last.months[0].fte, last.attrition_carry
    for month in map(str, pd.period_range(pd.Period(last.origin, "M") + 2, step_one)):
        if month <= last.commitment.month and (then := last.at(month)):
            gone = then.expected_leavers
        else:
            gone, carry = whole_leavers(carry, team, rules.attrition_rate)
        team = max(team + _known_moves(month, rules, committed) - gone, 0)
    return plain_number(team), carry


def from_dated_size(
    team: float,
    dated: str,
    step_one: pd.Period,
    rules: StaffingSettings,
    committed: Sequence[PublishedPlan],
) -> tuple[float, float]:
    """The team in `step_one` if it was `team` in an earlier month, with the attrition left over."""
    for plan in committed:
        if _first_month(plan) == dated == plan.month:  # decided after that month's count
            team += plan.record.commitment.fte - plan.record.current_fte
    carry = 0.0
    for month in map(str, pd.period_range(pd.Period(dated, "M") + 1, step_one)):
        gone, carry = whole_leavers(carry, team, rules.attrition_rate)
        team = max(team + _known_moves(month, rules, committed) - gone, 0)
    return plain_number(team), carry


def month_of_size(
    step_one: str, rules: StaffingSettings, committed: Sequence[PublishedPlan]
) -> str | None:
    """The month of `current_fte`. None if it has none, or was changed while its month was not.

    Such a size may hold the published hires already, which would then be added a second time.
    """
    month = rules.current_fte_month
    if rules.current_fte is None or month is None or month >= step_one:
        return None if rules.current_fte is None else month
    earlier = (plan.record.rules for plan in committed)
    first = next((then for then in earlier if then.get("current_fte_month") == month), None)
    return month if first is None or first["current_fte"] == rules.current_fte else None


def outdated_by(size: float, step_one: str, committed: Sequence[PublishedPlan]) -> str | None:
    """The month in which a published plan had this size, if people were moved since then."""
    for number in reversed(range(len(committed))):
        plan = committed[number]
        if plan.record.current_fte == size and _first_month(plan) < step_one:
            since = [one.record for one in committed[number:]]
            decided = [one.commitment for one in since]
            if (
                any(one.hires and one.month <= step_one for one in decided)
                or any(one.moved_in != one.moved_out and one.month <= step_one for one in decided)
                or any(one.releases and one.release_month <= step_one for one in decided)
                or any(at.joiners and at.month <= step_one for one in since for at in one.months)
            ):
                return _first_month(plan)
    return None
