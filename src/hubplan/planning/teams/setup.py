"""Set up a site's teams from the settings and the published plans, for either search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting, SettingsError
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.record import PublishedPlan
from hubplan.planning.teams.estimate import estimated_team
from hubplan.planning.teams.records import about_other_teams, part_of
from hubplan.planning.teams.roster import Roster, roster_for, together
from hubplan.planning.teams.team import Team, by_team, check_teams
from hubplan.planning.teams.work import lending_terms
from hubplan.planning.timing import Timing
from hubplan.settings import Settings
from hubplan.settings.staffing import StaffingSettings
from hubplan.settings.teams import TeamSettings
from hubplan.staffing import capacity
from hubplan.staffing.by_month import flexible_staff, monthly_pay
from hubplan.staffing.costs import Prices
from hubplan.staffing.fte import counts
from hubplan.staffing.position import Position
from hubplan.staffing.teams.position import TeamsPosition, work_after
from hubplan.staffing.teams.pricing import TeamsPath
from hubplan.staffing.teams.work import TeamsWork
from hubplan.tables.names import WHOLE


@dataclass(frozen=True)
class TeamSetup:
    forecast: PlanningForecast
    settings: Settings
    periods: pd.PeriodIndex
    """From step 1 to well past the forecast's `steps`."""
    steps: int
    timing: Timing
    committed: list[PublishedPlan]
    reopened: PublishedPlan | None

    def teams(
        self, flows: Sequence[str], shares: Sequence[dict[str, float]]
    ) -> tuple[list[Team], list[str]]:
        """The teams, and warnings about them. `shares` are each step's, by flow."""
        given = self.settings.teams.by_name
        if not given:
            return [self._team(WHOLE, None, self.committed, self.reopened, 1)], []
        warnings, names = list(check_teams(self.forecast.site, flows, self.settings)), list(given)
        work = by_team(shares[:3], list(given.values())).mean(axis=0)
        sizes = np.array([team.current_fte or 0 for team in given.values()], float)
        weights = sizes / sizes.sum() if sizes.all() else work
        teams = []
        for number, (name, own) in enumerate(given.items()):
            parts = [part_of(plan, number, names, weights) for plan in self.committed]
            reopened = self.reopened and part_of(self.reopened, number, names, weights)
            teams.append(self._team(name, own, parts, reopened, work[number]))
        warnings += about_other_teams(self.committed, names, weights, str(self.periods[0]))
        return teams, warnings

    def whole_site(self, teams: Sequence[Team]) -> tuple[Roster, Floats, Floats, Position]:
        """The roster, capacity per FTE, pay and position of all the teams as one pool."""
        if teams[0].own is None:
            return teams[0].roster, teams[0].capacity, teams[0].pay, teams[0].position
        roster, sizes = (
            together([one.roster for one in teams]),
            [one.roster.current for one in teams],
        )
        times = np.array([one.capacity for one in teams])
        net = times[0] + np.average(times - times[0], 0, sizes if any(sizes) else None)
        pay = monthly_pay(self.settings.staffing.fte_month_cost, self.periods[: self.steps])
        pay = np.where(np.isnan(pay), np.mean([one.pay for one in teams], axis=0), pay)
        return roster, net, pay, self._position(roster, net)

    def _team(
        self,
        name: str,
        own: TeamSettings | None,
        committed: list[PublishedPlan],
        reopened: PublishedPlan | None,
        share: float,
    ) -> Team:
        rules, months = self.settings.staffing, self.periods[: self.steps]
        rules, section = (own.rules(rules), f"teams.{name}") if own else (rules, "staffing")
        settings = self.settings.model_copy(update={"staffing": rules}) if own else self.settings
        net, pay = (
            capacity.capacity_per_fte(months, settings),
            monthly_pay(rules.fte_month_cost, months),
        )
        if rules.fte_month_cost and np.isnan(pay).any():
            raise SettingsError(
                Setting(f"{section}.fte_month_cost"),
                f" has no pay for {months[np.isnan(pay).argmax()]}. Add `other` to its table.",
            )
        estimate = _estimate(self.forecast, own, net, settings, share)
        roster = roster_for(self.periods, rules, committed, reopened, estimate, section)
        return Team(name, own, rules, committed, roster, net, pay, self._position(roster, net))

    def _position(self, roster: Roster, net: Floats) -> Position:
        rules, first = self.settings.staffing, self.timing.first_step
        before = max(first - 2, 0)
        start, carry = counts(roster.unchanged[before]).item(), roster.attrition_carry[before]
        if first == 1:  # step 1's leavers are gone already, so its attrition must come to nothing
            carry -= rules.attrition_rate / 12 * start
        return Position(
            start,
            net[first - 1 :],
            counts(roster.joiners + roster.moved - roster.leavers)[first - 1 :],
            capacity.average_minutes(self.settings),
            self.timing.last_step - first + 1,
            solved_once=self.forecast.history.empty,
            attrition_rate=rules.attrition_rate,
            attrition_carry=carry,
            flexible=flexible_staff(rules, self.periods[first - 1 : self.steps]),
        )


def _estimate(
    forecast: PlanningForecast,
    team: TeamSettings | None,
    per_fte: Floats,
    settings: Settings,
    share: float,
) -> int:
    """Today's team, from the history, or else from its `share` of the first three forecasts."""
    if forecast.workload:
        return estimated_team(forecast.workload, forecast.events, team, settings)
    median = share * forecast.demands[forecast.model].median[:3]
    return int(capacity.round_up(capacity.fte_needed(median, per_fte[: len(median)]).mean()))


def teams_work(
    teams: Sequence[Team],
    demand: Floats,
    rules: StaffingSettings,
    site_pay: Floats,
    site_capacity: Floats,
    step_one: pd.Period,
) -> TeamsWork:
    """`demand`, shaped (teams, steps, paths), with the terms on which it can be done."""
    prices, steps = Prices.of(rules, teams[0].position.minutes_per_fte), len(site_pay)
    flexible = flexible_staff(rules, pd.period_range(step_one, periods=steps))
    overtime_share, temp_fte = prices.on_offer(flexible)
    return TeamsWork(
        demand,
        np.array([team.capacity for team in teams]),
        np.nan_to_num([team.pay / site_pay for team in teams], nan=1),
        np.full(steps, overtime_share),
        temp_fte * site_capacity,
        lending_terms({team.name: team.own.helps if team.own else {} for team in teams}),
        np.array([team.own.max_lent_share if team.own else 0 for team in teams]),
        prices,
        rules.carry_over,
    )


def teams_position(
    teams: Sequence[Team], work: TeamsWork, rules: StaffingSettings, step_one: pd.Period, fixed: int
) -> TeamsPosition:
    """The integer program's start, after `fixed` months that can no longer change."""
    learning = np.array([team.learning(step_one) for team in teams])
    fte = np.array([team.roster.unchanged for team in teams])
    attrition = np.array([team.roster.expected_leavers for team in teams])
    nobody = np.zeros(fte.shape, np.int64)
    settled = TeamsPath(fte, nobody, nobody, nobody, nobody, attrition, learning).first(fixed)
    positions, own_rules = [team.position for team in teams], [team.rules for team in teams]
    later = work_after(work, settled)
    return TeamsPosition(later, positions, own_rules, rules, learning[:, fixed:], (work, settled))
