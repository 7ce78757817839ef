"""The months that a backtest decides: how they are staffed, and how a path is priced."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.settings import Settings
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings, Strategy
from hubplan.staffing import capacity as fte_time
from hubplan.staffing.by_month import flexible_staff
from hubplan.staffing.costs import PricedPlan, Prices, price_plan
from hubplan.staffing.demand import Demand
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.position import Position
from hubplan.staffing.strategies import aimed_at, best_team, frame, release_floor, targets
from hubplan.staffing.team_plan import plan_team
from hubplan.staffing.window import window_months
from hubplan.workload.site import SiteWorkload


@dataclass(frozen=True)
class DecidedMonths:
    """The months that the backtest decides."""

    rules: StaffingSettings
    prices: Prices
    start: float
    months: pd.PeriodIndex
    actual: Floats
    capacity: Floats
    """Minutes per FTE, from the first decided month to the end of the last origin's forecast."""
    flexible: Floats | None = None

    @classmethod
    def of(cls, workload: SiteWorkload, backtest: Backtest, settings: Settings) -> Self:
        rules, origins, total = settings.staffing, backtest.origins, workload.total
        months, start = origins + rules.lead_months, settings.backtest.start_fte
        if start is None:
            start = fte_time.recent_team(total.loc[: origins[0]], settings)
        ahead = pd.period_range(months[0], periods=len(months) + backtest.actual.shape[1])
        return cls(
            rules,
            Prices.of(rules, fte_time.average_minutes(settings)),
            start,
            months,
            total.reindex(months).to_numpy(float),
            fte_time.capacity_per_fte(ahead, settings),
            flexible_staff(rules, ahead),
        )

    def position(self, month: int, months: int, team: float, inflow: Counts) -> Position:
        capacity = self.capacity[month : month + months]
        flexible = None if self.flexible is None else self.flexible[month : month + months]
        return Position(
            team, capacity, inflow, self.prices.minutes_per_fte, months=1, flexible=flexible
        )

    def rolling(self, forecasts: list[Demand | None], strategy: Strategy) -> tuple[Counts, Floats]:
        """Decide one month at a time. Without a forecast, nothing is decided."""
        delay, team, path, aims = self.rules.release_delay, self.start, [], []
        inflow = np.zeros(
            len(forecasts) + delay, type(self.rules.fte_step)
        )  # releases that wait out their notice
        for month, demand in enumerate(forecasts):
            target = None
            if demand is None:
                team = plain_number(team + inflow[month])
            else:
                position = self.position(month, len(demand), team, inflow[month:])
                plan = plan_team(strategy, demand, position, self.rules)
                team, target = plain_number(plan.fte[0]), plan.target
                if delay:
                    inflow[month + delay] += min(plan.problem.moves(plan.fte)[delay], 0)
            path.append(team)
            aims.append(team if target is None else target[0])
        return np.array(path), np.array(aims, float)

    def hindsight(self, forecasts: list[Demand], strategy: Strategy) -> tuple[Counts, Floats]:
        """Search all months at once, each with the forecast that was made for deciding it."""
        aims = []
        for month, demand in enumerate(forecasts):
            position = self.position(month, len(demand), self.start, np.zeros(0, np.int64))
            median = demand.median[: window_months(position, self.rules)]
            aims.append(targets(strategy, median, self.capacity[month:][: len(median)], self.rules))
        target = (
            np.array([aim[0] for aim in aims if aim is not None]) if aims[0] is not None else None
        )
        deciding = Demand.from_deciles(np.array([demand.deciles[0] for demand in forecasts]))
        position = self.position(0, len(forecasts), self.start, np.zeros(0, np.int64))
        problem = frame(deciding, position, self.rules, len(forecasts))
        if (floor := release_floor(deciding.median, problem)) is not None:
            problem = problem.releasing_down_to(floor)
        fte = best_team(aimed_at(problem, target), self.rules.search)
        return fte, (fte if target is None else target).astype(float)

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.actual)

    @cached_property
    def scored_capacity(self) -> Floats:
        """A month without an actual has no work, capacity or pay, so only its moves cost."""
        return self.capacity[: len(self.actual)] * self.known

    @property
    def scored_pay(self) -> Floats:
        return np.where(self.known, self.prices.minutes_per_fte, 0.0)

    def perfect_foresight(self) -> Counts:
        certain = np.nan_to_num(self.actual)[:, None]
        position = self.position(0, len(certain), self.start, np.zeros(0, np.int64))
        # It is a lower bound for every strategy, so it may accept a shortage where that is cheaper.
        rules = self.rules.model_copy(update={"max_shortage_chance": None})
        demand = Demand(np.repeat(certain, 9, axis=1), certain)
        scored = replace(position, capacity=self.scored_capacity)
        return best_team(replace(frame(demand, scored, rules, len(certain)), paid=self.scored_pay))

    def price(self, fte: Counts, outcomes: Floats) -> PricedPlan:
        moves = counts(fte - np.concatenate(([self.start], fte[:-1])))
        scored_months = np.flatnonzero(self.known).max(initial=-1) + 1
        moves[scored_months:] = 0  # their benefit lies past the data
        demand = np.where(self.known[:, None], outcomes, 0)
        flexible = None if self.flexible is None else self.flexible[: len(fte)]
        return price_plan(
            fte, moves, demand, self.scored_capacity, self.prices, self.scored_pay, flexible
        )
