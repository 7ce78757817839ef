"""One site under one set of inputs: its dates, team, capacity and adjustments, checked."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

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
from hubplan.staffing.strategies import Position, TeamPlan, plan_team

ROSTER_MONTHS = 36
"""Settled moves are followed this far, since a lengthened search may look past the forecast."""


@dataclass(frozen=True)
class PlanningContext:
    """One site's forecast, team, capacity and rules, ready to plan. Arrays begin at step 1."""

    forecast: PlanningForecast
    settings: Settings
    """With every table inline."""
    months: list[str]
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
        periods = pd.period_range(forecast.origin + 1, periods=max(steps, ROSTER_MONTHS))
        adjuster = Adjuster.of(forecast, periods[:steps], settings, first)
        months = list(adjuster.months)

        reopened = [plan for plan in known if plan.is_reopened_by(origin, months[first - 1])]
        committed = [plan for plan in known if plan not in reopened]
        corrected = reopened[-1] if reopened else None
        gross = capacity.minutes_before_absence(periods[:steps], settings)
        net = capacity.capacity_per_fte(periods[:steps], settings)
        roster = roster_for(
            periods, rules, committed, corrected, _estimate(forecast, net, settings)
        )
        position = Position(
            int(roster.unchanged[max(first - 2, 0)]),
            net[first - 1 :],
            roster.inflow[first - 1 :],
            capacity.average_minutes(settings),
            timing.last_step - first + 1,
        )

        planned = {entry.month for plan in inputs.published for entry in plan.record.months}
        checks.check_limits(position, rules, months[first - 1 : timing.last_step])
        warnings = [
            *checks.check_growth(adjuster, timing, fault),
            *checks.check_overrides(forecast, adjuster, planned, fault),
            *checks.check_units(rules),
            *checks.check_months(settings, months, timing, fault),
        ]
        if later := [plan.version for plan in inputs.published if plan.record.origin > origin]:
            warnings.append(
                f"Published plan {listing(later)} was made from later data than this, which ends "
                f"in {month_name(origin)}, and is not used."
            )
        return cls(
            forecast, settings, months, timing, committed, corrected, roster, gross, net, position,
            adjuster, warnings,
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
        steps, fte = self.timing.last_step, plan.fte[: self.position.months]
        team = np.concatenate([self.roster.unchanged[: self.fixed], fte])
        moves = np.concatenate([np.zeros(self.fixed, int), plan.problem.moves(plan.fte)])[:steps]
        prices = plan.problem.prices
        return price_plan(team, moves, load.outcomes[:steps], self.capacity[:steps], prices)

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
