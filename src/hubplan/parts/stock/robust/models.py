"""State the lost-sales, emergency or backorder model for a case."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import DAYS_PER_YEAR
from hubplan.parts.stock.case import StockCase
from hubplan.parts.stock.result import FILL_RATE, WAIT, Service
from hubplan.parts.stock.robust.bounds import Bounds, extremes, find_bounds
from hubplan.parts.stock.robust.poisson import PoissonModel
from hubplan.parts.stock.robust.problem import DemandSet, RobustProblem, whole_up
from hubplan.parts.stock.robust.sets import Polytope, Windows, box, every_group, two_lead_times
from hubplan.settings.parts import PartsSettings
from hubplan.settings.parts_stock import USUAL_WAIT_DAYS

LOST_SALES, EMERGENCY, BACKORDERS = "lost-sales", "emergency", "backorders"
MOST_POISSON_UNITS = 2_000_000


@dataclass(frozen=True)
class RobustModel:
    """The lost-sales, emergency or backorder model for one case."""

    name: str
    case: StockCase
    settings: PartsSettings

    def until(self, months: int) -> Self:
        return replace(self, case=self.case.until(months))

    @property
    def service(self) -> Service:
        return WAIT if self.name == EMERGENCY else FILL_RATE

    @property
    def target(self) -> float:
        if self.name != EMERGENCY:
            return self.settings.target_fill_rate
        wait = self.settings.target_wait_days
        return USUAL_WAIT_DAYS if wait is None else wait

    def tolerance(self, target: float) -> float:
        """What a target allows: the mean wait, or the share of demand that is not served."""
        return target if self.name == EMERGENCY else 1 - target

    def service_at(self, tolerance: float) -> float:
        return tolerance if self.name == EMERGENCY else 1 - tolerance

    @cached_property
    def holding(self) -> Floats:
        return self.settings.holding_rate * self.case.column("unit_price")

    @cached_property
    def shortage_cost(self) -> Floats:
        if self.name == LOST_SALES:
            return np.zeros(len(self.case))
        name = "emergency_cost" if self.name == EMERGENCY else "backorder_cost"
        return self.case.column(name, getattr(self.settings, name))

    @property
    def per_year_waited(self) -> bool:
        return self.name == BACKORDERS and self.settings.backorder_cost_per == "year"

    @cached_property
    def penalty(self) -> Floats:
        return self.shortage_cost / (1 if self.per_year_waited else self.bounds.years)

    @property
    def cheap(self) -> Mask:
        """Holding a unit costs no more than lacking it in every lead time."""
        return self.holding <= self.penalty

    @property
    def pooled(self) -> bool:
        """Shortages cost what one joint worst demand brings, so a cheap part may run short too."""
        if self.name == EMERGENCY:
            return self.settings.emergency_worst_case == "pooled"
        return self.name == BACKORDERS and self.settings.demand_set == "budget"

    @cached_property
    def wait(self) -> Floats | None:
        if self.name != EMERGENCY:
            return None
        return self.case.column("emergency_days", self.settings.emergency_days)

    @cached_property
    def floor(self) -> Ints:
        return whole_up(self.case.column("min_level", 0))

    @property
    def rolling(self) -> bool:
        """Only overlapping windows see every burst, but they are many to tie parts together by."""
        if windows := self.settings.bound_windows:
            return windows == "rolling"
        return self.name == BACKORDERS or self.settings.demand_set == "box"

    @cached_property
    def bounds(self) -> Bounds:
        return find_bounds(self.case, self.settings, rolling=self.rolling)

    @cached_property
    def rate(self) -> Floats:
        return self.bounds.years.min() / self.bounds.years

    def problem(self, target: float) -> RobustProblem:
        settings, weight, rate = self.settings, self.rate, self.rate
        if self.wait is not None:
            wait = self.wait
            if settings.demand_set == "budget":  # only equal waits keep its shortcut safe
                wait = np.where(self.cheap, wait, wait[~self.cheap].max(initial=0))
            weight = rate * wait
            rate = rate * ~(self.cheap & settings.emergency_strict)
        return RobustProblem(
            self.holding,
            self.penalty,
            weight,
            rate,
            self.tolerance(target),
            self.floor,
            self.pooled,
        )

    @cached_property
    def demands(self) -> DemandSet:
        bounds, kind = self.bounds, self.settings.demand_set
        if kind == "box" and self.name == BACKORDERS:
            return two_lead_times(bounds.low, bounds.high, 2 * bounds.low, 2 * bounds.high)
        if kind == "box":
            return box(bounds.low, bounds.high)
        if kind == "two-lead-time":
            return two_lead_times(bounds.low, bounds.high, bounds.low_two, bounds.high_two)
        if self.name == EMERGENCY and kind == "budget":  # that set is a box for cheap parts
            bounds = bounds.as_box(self.cheap)
        if kind in ("extended", "scenarios") or self.name == EMERGENCY:
            distinct = np.unique(np.vstack([bounds.busiest, bounds.quietest]), axis=1)
            busiest, quietest = np.vsplit(distinct, 2)
            return Windows(busiest, quietest, mixed=kind != "scenarios")
        return self._polytope(only_total=kind == "budget" and self.name == LOST_SALES)

    def _polytope(self, *, only_total: bool) -> Polytope:
        bounds, count, coverage = self.bounds, len(self.case), self.settings.bound_coverage
        members = [[1] * count] if only_total else list(every_group(count))
        groups = np.reshape(members, (-1, count)) * self.rate
        least = extremes(groups @ bounds.quietest, coverage)[0]
        most = extremes(groups @ bounds.busiest, coverage)[1]
        two = (bounds.low_two, bounds.high_two) if self.name == BACKORDERS else None
        return Polytope(bounds.low, bounds.high, groups, least, most, two)

    @property
    def poisson_obstacle(self) -> str:
        """Why there can be no Poisson plan, if so."""
        if self.case.history is None and self.case.machines is None:
            return "needs a demand file"
        load = np.nansum(self.bounds.yearly * self.case.column("lead_time_days")) / DAYS_PER_YEAR
        too_many = f"is built unit by unit, and would need over {MOST_POISSON_UNITS:,} units"
        return too_many if load > MOST_POISSON_UNITS else ""

    @cached_property
    def poisson(self) -> PoissonModel | None:
        if self.poisson_obstacle:
            return None
        return PoissonModel.of(
            np.nan_to_num(self.bounds.yearly),
            self.case.column("lead_time_days") / DAYS_PER_YEAR,
            self.holding,
            self.shortage_cost,
            wait=self.wait,
            floor=self.floor,
            backorders=self.name == BACKORDERS,
            per_year_waited=self.per_year_waited,
        )
