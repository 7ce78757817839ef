"""One site under one set of inputs: its dates, team, capacity and adjustments, checked."""

from dataclasses import dataclass, field
from functools import partial
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Origins
from hubplan.core.arrays import Floats
from hubplan.core.phrasing import listing, month_name
from hubplan.features.events import with_new_flows
from hubplan.planning import checks
from hubplan.planning.adjustments import Adjusted, Adjuster
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.money import Money
from hubplan.planning.record import Commitment, PublishedPlan, standing
from hubplan.planning.teams.roster import Roster
from hubplan.planning.teams.setup import TeamSetup, teams_position, teams_work
from hubplan.planning.teams.team import Team
from hubplan.planning.teams.work import team_paths
from hubplan.planning.timing import Timing, timing_for
from hubplan.settings import Settings
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing import capacity
from hubplan.staffing.by_month import flexible_staff
from hubplan.staffing.costs import PricedPlan, price_plan
from hubplan.staffing.demand import Demand
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.position import Position
from hubplan.staffing.team_plan import TeamPlan, plan_team
from hubplan.staffing.teams.plan import ProgramPlan, plan_teams
from hubplan.staffing.window import LONGEST_WINDOW, window_months

Plan: TypeAlias = TeamPlan | ProgramPlan

ADJUSTABLE_MONTHS = 12
"""An override further ahead than this, and than the plan looks, more likely has the wrong year."""


@dataclass(frozen=True)
class PlanningContext:
    """One site's forecast, team, capacity and rules, ready to plan. Arrays begin at step 1."""

    forecast: PlanningForecast
    settings: Settings
    """With every table inline."""
    months: list[str]
    in_view: list[str]
    """The first of those, which the plan looks at or the planner may adjust."""
    timing: Timing
    committed: list[PublishedPlan]
    reopened: PublishedPlan | None
    """The published plan that this one would correct."""
    roster: Roster
    before_absence: Floats
    capacity: Floats
    position: Position
    adjuster: Adjuster
    warnings: list[str]
    flows: list[str]
    """Those of the forecast, and any that an event adds."""
    teams: list[Team]
    """A site without teams has one, `all`. `roster` and `position` pool all the teams."""
    pay: Floats
    """What one FTE costs; NaN if unknown."""
    flexible: Floats | None
    """The most overtime and temporary staff, if they differ by month."""
    _solved: dict[object, ProgramPlan] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, forecast: PlanningForecast, inputs: PlannerInputs, settings: Settings) -> Self:
        fault, settings = partial(inputs.fault, settings), inputs.inline(settings)
        rules, origin = settings.staffing, str(forecast.origin)
        known = standing(plan for plan in inputs.published if plan.record.origin <= origin)
        timing = timing_for(forecast.origin, settings, inputs.today, known)
        first, steps = timing.first_step, max(forecast.steps, timing.last_step)
        periods = pd.period_range(forecast.origin + 1, periods=steps + LONGEST_WINDOW)
        adjuster = Adjuster.of(forecast, periods[:steps], settings, first)
        months = list(adjuster.months)

        reopened = [plan for plan in known if plan.is_reopened_by(origin, months[first - 1])]
        committed = [plan for plan in known if plan not in reopened]
        corrected = reopened[-1] if reopened else None
        gross = capacity.minutes_before_absence(periods[:steps], settings)
        checks.check_team_month(settings, months[0], max(inputs.today, timing.as_of))
        setup = TeamSetup(forecast, settings, periods, steps, timing, committed, corrected)
        flows = list(with_new_flows(forecast.flows.columns, [one for one, _ in adjuster.events]))
        teams, notes = setup.teams(flows, adjuster.shares)
        roster, net, pay, position = setup.whole_site(teams)
        last_looked_at = timing.last_step + window_months(position, rules) - 1
        in_view = months[: max(ADJUSTABLE_MONTHS, last_looked_at)]

        planned = {entry.month for plan in inputs.published for entry in plan.record.months}
        changeable = months[first - 1 : timing.last_step]
        checks.check_limits(position, rules, changeable)
        for team in teams if rules.transfer_cost is None else ():
            if team.own:
                checks.check_limits(team.position, team.rules, changeable, team.section)
        checks.check_norms(forecast.site, flows, adjuster)
        warnings = [
            *notes,
            *checks.check_growth(adjuster, timing, fault),
            *checks.check_overrides(forecast, adjuster, in_view, planned, fault),
            *checks.check_units(rules),
            *checks.check_months(settings, in_view, timing, fault),
        ]
        if later := [plan.version for plan in inputs.published if plan.record.origin > origin]:
            warnings.append(
                f"Published plan {listing(later)} was made from later data than this, which ends "
                f"in {month_name(origin)}, and is not used."
            )
        return cls(
            forecast, settings, months, in_view, timing, committed, corrected, roster, gross, net,
            position, adjuster, warnings, flows, teams, pay, flexible_staff(rules, periods[:steps]),
        )  # fmt: skip

    @property
    def rules(self) -> StaffingSettings:
        return self.settings.staffing

    @property
    def fixed(self) -> int:
        """The number of steps that can no longer change, and so the decided month's index."""
        return self.timing.first_step - 1

    @property
    def shown(self) -> list[str]:
        return self.months[: self.timing.last_step]

    @property
    def statuses(self) -> list[str]:
        """Of each month that is shown."""
        later = self.timing.last_step - self.timing.first_step
        return ["committed"] * self.fixed + ["decide now"] + ["provisional"] * later

    @property
    def backtested_steps(self) -> int:
        """The furthest step that the backtest could set against an actual."""
        total = self.forecast.history.to_numpy(float)
        if np.isnan(total).all():
            return 0
        scored = np.isfinite(Origins.of(total, self.settings).actual(total)).any(axis=0)
        return int(np.flatnonzero(scored).max(initial=-1)) + 1

    @property
    def money(self) -> Money:
        """At the pay of the decided month."""
        rate = float(self.pay[self.fixed]) / self.position.minutes_per_fte
        return Money(None if np.isnan(rate) else rate, self.rules.currency)

    @property
    def has_teams(self) -> bool:
        return self.teams[0].own is not None

    @property
    def is_plain(self) -> bool:
        """Whether it is one pool without a ramp or carry-over, as the dynamic program needs."""
        return not (self.has_teams or self.rules.ramp or self.rules.carry_over)

    def adjusted(self, model: str) -> Adjusted:
        return self.adjuster.apply(self.forecast.demands[model])

    def plan(self, load: Demand, strategy: Strategy) -> TeamPlan:
        """A strategy's plan for the site as one plain pool."""
        return plan_team(strategy, load[self.fixed :], self.position, self.rules)

    def pooled(self, load: Demand, **changes: object) -> TeamPlan:
        """The recommended strategy's plan for one plain pool under changed rules, found quickly."""
        rules = self.rules.model_copy(update={**changes, "search": "dynamic"})
        return plan_team(rules.strategy, load[self.fixed :], self.position, rules)

    def what_if(self, load: Demand, *, unadjusted: bool = False, **changes: object) -> Plan:
        """The recommended plan under changed rules of the site.

        `load` is split over the teams as the adjusted forecast is, unless it is `unadjusted`.
        """
        if self.is_plain:
            return self.pooled(load, **changes)
        flows = self.adjuster.shares if unadjusted else self.adjusted(self.forecast.model).flows
        demand = team_paths(self.forecast, load, flows, self.teams, self.settings)
        key = demand.tobytes(), repr(changes)
        if key not in self._solved:
            rules, step_one = self.rules.model_copy(update=changes), self.forecast.origin + 1
            work = teams_work(self.teams, demand, rules, self.pay, self.capacity, step_one)
            position = teams_position(self.teams, work, rules, step_one, self.fixed)
            self._solved[key] = plan_teams(position)
        return self._solved[key]

    def by_month(self, load: Demand, plan: Plan) -> PricedPlan:
        """Price every month that is shown, with the committed ones in front."""
        if isinstance(plan, ProgramPlan):
            return plan.from_step_one.site
        steps = self.timing.last_step
        team = np.concatenate([self.roster.unchanged[: self.fixed], plan.shown.fte])
        moves = np.concatenate([np.zeros(self.fixed, int), plan.shown.moves])
        work, capacity = load.outcomes[:steps], self.capacity[:steps]
        flexible = None if self.flexible is None else self.flexible[:steps]
        return price_plan(counts(team), moves, work, capacity, plan.problem.prices, None, flexible)

    def attrition(self, plan: Plan) -> Counts:
        """The leavers to expect in every month that is shown, out of the team as planned."""
        return np.concatenate([self.roster.expected_leavers[: self.fixed], plan.shown.attrition])

    def commitment(self, plan: Plan) -> Commitment:
        """What must be decided now: the first month's moves, and the earliest releases."""
        if isinstance(plan, TeamPlan):
            moves = plan.problem.moves(plan.fte)
            return self._commitment(plan.fte, np.maximum(moves, 0), np.maximum(-moves, 0))
        path = plan.path
        site = self._commitment(plan.fte, path.hires.sum(axis=0), path.releases.sum(axis=0))
        if not self.has_teams:
            return site
        delay, when = self.months.index(site.release_month) - self.fixed, dict(site)
        columns = (
            path.fte[:, 0],
            path.hires[:, 0],
            path.releases[:, delay],
            path.moved_in[:, 0],
            path.moved_out[:, 0],
        )
        names = "fte", "hires", "releases", "moved_in", "moved_out"
        parts = {
            team.name: Commitment(**when | dict(zip(names, own, strict=True)))
            for team, *own in zip(self.teams, *columns, strict=True)
        }
        moved = path.moved_in[:, 0].sum()
        return Commitment(**when | {"moved_in": moved, "moved_out": moved, "by_team": parts})

    def _commitment(self, fte: Counts, hires: Counts, releases: Counts) -> Commitment:
        delay = 0 if releases[0] else self.rules.release_delay  # a typed-in plan may skip notice
        return Commitment(
            month=self.months[self.fixed],
            fte=fte[0],
            hires=hires[0],
            releases=releases[delay],
            release_month=self.months[self.fixed + delay],
        )
