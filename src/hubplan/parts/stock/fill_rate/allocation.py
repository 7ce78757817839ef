"""Buy stock where it serves most for its price, until the aim or the budget is reached.

A first unit may serve little while the third completes a usual order, so a part rises along the
concave hull of its curve: a step is as many units as give the best service per unit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import isotonic_regression

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.stock.fill_rate.service import Grid, ServiceCurves

NEGLIGIBLE = 1e-6  # of a part's demand, for a step
MOST_TOP_UPS = 30


@dataclass(frozen=True)
class Allocation:
    levels: Ints
    shares: Floats
    """Of each part's demand, expected to be served."""
    promised: float
    """The same for all parts together."""
    out_of_money: bool


@dataclass(frozen=True)
class Allocator:
    """Every part's steps, ready for any aim. A plan is a point of each part's curve."""

    curves: ServiceCurves
    demand: Floats
    """Each part's share of all demand, as the target counts it."""
    price: Floats
    floor: Ints
    start: Ints
    """The last point that the floor covers."""
    merit: Grid
    """The log of service per money of the step from each point. It never rises along a row."""

    @classmethod
    def of(
        cls, curves: ServiceCurves, demand: Floats, price: Floats, weight: Floats, floor: Ints
    ) -> Self:
        """`weight` multiplies a part's claim to stock, and leaves its share of the demand alone."""
        demand = ratio(demand, demand.sum(), 0)
        start = np.minimum(floor // curves.step, curves.share.shape[1] - 1)
        cheapest = price[price > 0].min() if price.any() else 1
        claim = demand * weight / (np.maximum(price, cheapest) * curves.step)
        merit = np.full(curves.share.shape, -np.inf, np.float32)
        for part in np.flatnonzero(claim > 0):
            gains = np.diff(curves.share[part, start[part] :])
            hull = isotonic_regression(gains, increasing=False).x if len(gains) else gains
            worthwhile = np.log(hull[hull > NEGLIGIBLE] * claim[part])
            merit[part, start[part] : start[part] + len(worthwhile)] = worthwhile
        return cls(curves, demand, price, floor, start, merit)

    def allocate(self, aim: float, budget: float | None = None) -> Allocation:
        """The floors must fit the budget. An aim beyond reach gets every worthwhile step."""
        top = self._points(float(np.finfo(np.float32).min), self.start, self._last)
        points = self._cross(lambda at: self._promised(at) >= aim - 1e-7, self.start, top)[1]
        out_of_money = budget is not None and self._value(points) > budget
        if budget is not None and out_of_money:
            points = self._spend(budget, points)
        shares = self._shares(points)
        return Allocation(self._levels(points), shares, self._promised(points), out_of_money)

    def _spend(self, budget: float, top: Ints) -> Ints:
        """Where a step is too dear, the money that is left goes to the steps after it."""
        points = self.start
        for _ in range(MOST_TOP_UPS):
            left = np.array(budget - self._value(points))
            affordable = ratio(left, self.price * self.curves.step, np.inf)
            top = np.minimum(top, points + np.floor(affordable + 1e-9)).astype(np.int64)
            points, beyond = self._cross(lambda at: self._value(at) > budget, points, top)
            if (points == beyond).all():
                break
            top = np.where(beyond > points, points, top)
        return points

    def _cross(self, passed: Callable[[Ints], bool], low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """On the way up in order of merit, the last plan before `passed` holds, and the first."""
        if passed(low):
            return low, low
        if not passed(high):
            return high, high
        while True:
            rising = np.flatnonzero(high > low)
            best, worst = self.merit[rising, low[rising]], self.merit[rising, high[rising] - 1]
            if best.max() == worst.min():
                break
            least = max((best.max() + worst.min()) / 2, np.nextafter(worst.min(), np.inf))
            middle = self._points(least, low, high)
            low, high = (low, middle) if passed(middle) else (middle, high)
        while (room := high - low).sum() > 1:  # equal merit: the earlier part first
            before = np.cumsum(room) - room
            middle = low + np.clip(room.sum() // 2 - before, 0, room)
            low, high = (low, middle) if passed(middle) else (middle, high)
        return low, high

    def _points(self, least: float, low: Ints, high: Ints) -> Ints:
        """Between `low` and `high`, where each part's steps fall below the `least` merit."""
        low, high = low.copy(), high.copy()
        while len(rows := np.flatnonzero(high > low)):
            middle = (low[rows] + high[rows]) // 2
            taken = self.merit[rows, middle] >= least
            low[rows[taken]], high[rows[~taken]] = middle[taken] + 1, middle[~taken]
        return low

    @property
    def _last(self) -> Ints:
        return np.full(len(self.start), self.merit.shape[1] - 1)

    def _levels(self, points: Ints) -> Ints:
        return np.maximum(points * self.curves.step, self.floor)

    def _shares(self, points: Ints) -> Floats:
        return self.curves.share[np.arange(len(points)), points].astype(float)

    def _promised(self, points: Ints) -> float:
        return float(self.demand @ self._shares(points))

    def _value(self, points: Ints) -> float:
        return float(self.price @ self._levels(points))
