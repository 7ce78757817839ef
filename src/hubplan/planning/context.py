"""One site under one set of inputs: its dates, team, capacity and adjustments, checked."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Origins
from hubplan.core.arrays import Floats, Ints
from hubplan.core.phrasing import listing, month_name
from hubplan.planning import checks
from hubplan.planning.adjustments import Adjusted, Adjuster
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.money import Money
from hubplan.planning.record import Commitment, PublishedPlan, standing
from hubplan.planning.roster import Roster, roster_for
from hubplan.planning.timing import Timing, timing_for
from hubplan.settings import Settings
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing import capacity
from hubplan.staffing.costs import PricedPlan, price_plan
from hubplan.staffing.demand import Demand
from hubplan.staffing.position import Position
from hubplan.staffing.team_plan import TeamPlan, plan_team
from hubplan.staffing.window import LONGEST_WINDOW, window_months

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
        net = capacity.capacity_per_fte(periods[:steps], settings)
        checks.check_team_month(rules, months[0], max(inputs.today, timing.as_of))
        roster = roster_for(
            periods, rules, committed, corrected, _estimate(forecast, net, settings)
        )
        before = max(first - 2, 0)
        start, carry = int(roster.unchanged[before]), roster.attrition_carry[before]
        if first == 1:  # step 1's leavers are gone already, so its attrition must come to nothing
            carry -= rules.attrition_rate / 12 * start
        position = Position(
            start,
            net[first - 1 :],
            (roster.joiners - roster.leavers)[first - 1 :],
            capacity.average_minutes(settings),
            timing.last_step - first + 1,
            solved_once=forecast.history.empty,
            attrition_rate=rules.attrition_rate,
            attrition_carry=carry,
        )
        last_looked_at = timing.last_step + window_months(position, rules) - 1
        in_view = months[: max(ADJUSTABLE_MONTHS, last_looked_at)]

        planned = {entry.month for plan in inputs.published for entry in plan.record.months}
        checks.check_limits(position, rules, months[first - 1 : timing.last_step])
        warnings = [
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
            position, adjuster, warnings,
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
    def backtested_steps(self) -> int:
        """The furthest step that the backtest could set against an actual."""
        total = self.forecast.history.to_numpy(float)
        if np.isnan(total).all():
            return 0
        scored = np.isfinite(Origins.of(total, self.settings).actual(total)).any(axis=0)
        return int(np.flatnonzero(scored).max(initial=-1)) + 1

    @property
    def money(self) -> Money:
        rate = self.rules.fte_month_cost
        return Money(rate and rate / self.position.minutes_per_fte, self.rules.currency)

    def adjusted(self, model: str) -> Adjusted:
        return self.adjuster.apply(self.forecast.demands[model])

    def plan(self, load: Demand, strategy: Strategy) -> TeamPlan:
        return plan_team(strategy, load[self.fixed :], self.position, self.rules)

    def what_if(self, load: Demand, **changes: object) -> TeamPlan:
        """The recommended strategy's plan under changed rules, always by the quick search."""
        rules = self.rules.model_copy(update={**changes, "search": "dynamic"})
        return plan_team(rules.strategy, load[self.fixed :], self.position, rules)

    def by_month(self, load: Demand, plan: TeamPlan) -> PricedPlan:
        """Price every month that is shown, with the committed ones in front."""
        steps = self.timing.last_step
        team = np.concatenate([self.roster.unchanged[: self.fixed], plan.shown.fte])
        moves = np.concatenate([np.zeros(self.fixed, int), plan.shown.moves])
        prices = plan.problem.prices
        return price_plan(team, moves, load.outcomes[:steps], self.capacity[:steps], prices)

    def attrition(self, plan: TeamPlan) -> Ints:
        """The leavers to expect in every month that is shown, out of the team as planned."""
        return np.concatenate([self.roster.expected_leavers[: self.fixed], plan.shown.attrition])

    def commitment(self, plan: TeamPlan) -> Commitment:
        """What must be decided now: the first month's hires, and the earliest releases."""
        moves: Ints = plan.problem.moves(plan.fte)
        delay = 0 if moves[0] < 0 else self.rules.release_delay  # a typed-in plan may skip notice
        return Commitment(
            month=self.months[self.fixed],
            fte=int(plan.fte[0]),
            hires=max(int(moves[0]), 0),
            releases=max(-int(moves[delay]), 0),
            release_month=self.months[self.fixed + delay],
        )


def _estimate(forecast: PlanningForecast, per_fte: Floats, settings: Settings) -> int:
    """Today's team, judged by the latest months, or by the first ones of a bare forecast."""
    if forecast.history.empty:
        median = forecast.demands[forecast.model].median[:3]
        return int(capacity.round_up(capacity.fte_needed(median, per_fte[: len(median)]).mean()))
    return capacity.recent_team(forecast.ordinary_history(settings.data.one_off_months), settings)
