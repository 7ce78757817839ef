"""Today's team where nobody gave its size. `plan` and `weeks` both estimate it here."""

from collections.abc import Sequence

import pandas as pd

from hubplan.features.history import Timeline
from hubplan.planning.forecast import ordinary_months
from hubplan.planning.readings import HistoryReading, as_read, history_doubts
from hubplan.settings import Settings
from hubplan.settings.events import Event
from hubplan.settings.teams import TeamSettings
from hubplan.staffing.capacity import recent_team
from hubplan.tables.names import name_key
from hubplan.workload.site import SiteWorkload


def estimated_team(
    workload: SiteWorkload, events: Sequence[Event], team: TeamSettings | None, settings: Settings
) -> int:
    """The people that the last three ordinary months needed, for the site or one team's flows.

    `events` are the told and the assumed ones. `settings` hold that team's own rules.
    """
    one_offs, in_doubt = settings.data.one_off_months, workload.last_month_in_doubt
    ordinary = ordinary_months(workload.total, one_offs, events, in_doubt).notna()
    return recent_team(work_of(team, workload.minutes)[ordinary], settings)


def work_of(team: TeamSettings | None, minutes: pd.DataFrame) -> pd.Series:
    """The sum over a team's flows, or over all."""
    own = set(map(name_key, team.flows if team else minutes))
    return minutes[[flow for flow in minutes if name_key(flow) in own]].sum(axis=1)


def told_and_assumed(
    workload: SiteWorkload, told: Sequence[Event], settings: Settings
) -> list[Event]:
    """`told`, and the events that `plan` assumes as the likelier reading of each doubt."""

    def timeline_of(readings: Sequence[HistoryReading]) -> Timeline:
        read, events = as_read(workload, told, readings)
        return Timeline.of(read, settings.calendar, settings.data.one_off_months, events=events)

    return as_read(workload, told, [one.taken for one in history_doubts(workload, timeline_of)])[1]
