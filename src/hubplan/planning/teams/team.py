"""A site's teams: their flows, rules, people and time. A site without teams is one, `all`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import listing
from hubplan.planning.record import PublishedPlan
from hubplan.planning.teams.roster import Roster
from hubplan.planning.teams.size import started_in
from hubplan.settings import Settings
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings
from hubplan.settings.teams import TeamSettings
from hubplan.staffing.position import Position
from hubplan.staffing.teams.problem import learning_loss
from hubplan.tables.names import name_key, nearest, quoted


@dataclass(frozen=True)
class Team:
    """Arrays begin at step 1."""

    name: str
    own: TeamSettings | None
    """None for a whole site."""
    rules: StaffingSettings
    committed: list[PublishedPlan]
    """This team's part of each."""
    roster: Roster
    capacity: Floats
    pay: Floats
    position: Position

    @property
    def section(self) -> str:
        """Where its settings stand."""
        return f"teams.{self.name}" if self.own else "staffing"

    def learning(self, step_one: pd.Period) -> Floats:
        """The FTE of output that those who are hired already still lack."""
        ramp, joiners = self.rules.ramp, self.roster.joiners
        begun = pd.period_range(end=step_one, periods=len(ramp) + 1)
        started = [started_in(str(month), self.rules, self.committed) for month in begun]
        return learning_loss(np.array([*started, *joiners[1:]], float), ramp)[len(ramp) :]


def by_team(flows: Sequence[dict[str, float]], teams: Sequence[TeamSettings | None]) -> Floats:
    """Each team's share of each step's work, from figures by flow. Shaped (steps, teams)."""
    keys = [set(map(name_key, team.flows)) if team else set() for team in teams]
    work = np.array(
        [[sum(step.get(key, 0) for key in own) for own in keys] for step in flows], float
    )
    work[~work.any(axis=1)] = 1
    return work / work.sum(axis=1, keepdims=True)


def check_teams(site: str, flows: Sequence[str], settings: Settings) -> Iterator[str]:
    """Each flow belongs to one team, and people are counted by team."""
    teams, known = settings.teams.by_name, {name_key(flow): flow for flow in flows}
    if not flows:
        raise SettingsError(
            "Teams need the work by flow, but this forecast has only totals. Give minutes by "
            "`flow`, with a `scenario` column for a range, or remove the teams."
        )
    owner: dict[str, str] = {}
    for name, team in teams.items():
        for flow in team.flows:
            if (other := owner.setdefault(name_key(flow), name)) != name:
                raise SettingsError(
                    f"The flow {quoted(flow)} is in both teams.{other}.flows and teams.{name}."
                    "flows. Keep it in one team, and let the other help that one."
                )
    absent = {
        name: [flow for flow in team.flows if name_key(flow) not in known]
        for name, team in teams.items()
    }
    strays = [flow for own in absent.values() for flow in own]
    if left := [flow for key, flow in known.items() if key not in owner]:
        hint = f" Is {quoted(nearest(left[0], strays))} misspelt?" if strays else ""
        raise SettingsError(
            f"At site {quoted(site)}, no team has the flow {listing(map(quoted, left))}. Add each "
            f"flow to the `flows` of one of {listing(f'teams.{name}' for name in teams)}.{hint}"
        )
    for name, own in absent.items():
        lacks = (
            f"teams.{name}.flows has {listing(map(quoted, own))}, which site {quoted(site)} lacks"
        )
        if len(own) == len(teams[name].flows):
            raise SettingsError(
                f"{lacks}, so the team would have no work. Its flows are {listing(flows)}. A team "
                "of one site goes under [sites.NAME.teams]."
            )
        if own:
            yield f"{lacks}."
    yield from check_people(settings.staffing, teams)


def check_people(rules: StaffingSettings, teams: dict[str, TeamSettings]) -> Iterator[str]:
    """With teams, a figure for the whole site does not say which team its people are in."""
    for key in ("trainees", "leavers"):
        if getattr(rules, key):
            raise SettingsError(
                Setting(f"staffing.{key}"),
                f" does not say which team they are in. Give them as teams.NAME.{key}.",
            )
    unpaid = [name for name, team in teams.items() if not team.rules(rules).fte_month_cost]
    if 0 < len(unpaid) < len(teams):
        raise SettingsError(
            f"Some teams have their own pay, but teams.{unpaid[0]}.fte_month_cost is not set. Set "
            "it, or ", Setting("staffing.fte_month_cost"), " for all the others.",
        )  # fmt: skip
    if rules.current_fte is None:
        return
    if uncounted := [name for name, team in teams.items() if team.current_fte is None]:
        raise SettingsError(
            Setting("staffing.current_fte"), " does not say how many are in each team. Set "
            f"{listing(f'teams.{name}.current_fte' for name in uncounted)}.",
        )  # fmt: skip
    if (
        total := plain_number(sum(one.current_fte or 0 for one in teams.values()))
    ) != rules.current_fte:
        yield (
            f"staffing.current_fte is {rules.current_fte}, but the teams add up to {total}, which "
            "is used. Remove staffing.current_fte."
        )
