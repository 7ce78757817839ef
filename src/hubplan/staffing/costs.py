"""The one cost function. Every strategy, both searches, the simulation and the review use it.

Costs are in minutes of pay. Arrays broadcast, so one call prices many teams and outcomes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.by_month import highest
from hubplan.staffing.fte import Counts, counts

NEGLIGIBLE_MINUTES = 1e-6


@dataclass(frozen=True)
class Prices:
    """The prices of shortage, idle time, hires, releases, overtime and temporary staff."""

    minutes_per_fte: float
    """One month's pay, which prices a hire or a release whatever the month's capacity."""
    under: float = 3
    over: float = 1
    train: float = 3
    release: float = 0
    overtime_share: float = 0
    overtime: float = 0
    temp_fte: float = 0
    temp: float = 0
    absence: float = 0
    """The price of paid time in which no work can be done. It is `over`, except in the plans that
    release 1.0.0 published, which did not charge it."""

    @classmethod
    def of(cls, rules: StaffingSettings, minutes_per_fte: float) -> Self:
        """Take the prices from the settings, leaving out help that is dearer than a shortage.

        Where the most overtime or temporary staff differs by month, this has the highest.
        """
        overtime, temp = rules.overtime_cost or 0, rules.temp_cost or 0
        return cls(
            minutes_per_fte,
            rules.under_cost,
            rules.over_cost,
            rules.train_cost,
            rules.release_cost,
            highest(rules.overtime_share) if overtime <= rules.under_cost else 0,
            overtime,
            highest(rules.temp_fte) if temp <= rules.under_cost else 0,
            temp,
            rules.over_cost,
        )

    def on_offer(self, flexible: Floats | None) -> tuple[Floats | float, Floats | float]:
        """The most overtime (a share) and temporary FTE, which are `flexible`'s last axis."""
        if flexible is None:
            return self.overtime_share, self.temp_fte
        overtime, temp = np.moveaxis(
            np.minimum(flexible, (self.overtime_share, self.temp_fte)), -1, 0
        )
        return overtime, temp

    def in_month(self, flexible: Floats | None, month: int) -> "Prices":
        overtime, temp = self.on_offer(None if flexible is None else flexible[month])
        return replace(self, overtime_share=float(overtime), temp_fte=float(temp))


class Cover(NamedTuple):
    """How a month's work and a team's time meet, in minutes."""

    idle: Floats
    overtime: Floats
    temp: Floats
    missed: Floats

    def averaged(self) -> "Cover":
        """Average over the equally likely outcomes on the last axis."""
        outcomes = self.idle.shape[-1]
        return Cover(*(np.add.reduce(part, axis=-1) / outcomes for part in self))


def cover(
    demand: Floats, team: Counts, capacity: Floats, prices: Prices, flexible: Floats | None = None
) -> Cover:
    """Meet `demand` with the team, then with the cheaper kind of help, then with the other.

    `capacity` is the minutes that one FTE gives in the month. `flexible` is the most overtime and
    temporary staff for each of its entries, where those differ by month.
    """
    own = team * capacity
    gap = demand - own
    short = np.maximum(gap, 0)
    idle = short - gap
    if not (prices.overtime_share or prices.temp_fte):
        nothing = np.zeros_like(short[..., :1])
        return Cover(idle, nothing, nothing, short)
    share, temp_fte = prices.on_offer(
        None if flexible is None else flexible.reshape(*capacity.shape, 2)
    )
    most_overtime, most_temp = share * own, temp_fte * capacity
    if prices.overtime <= prices.temp:
        overtime = np.minimum(short, most_overtime)
        temp = np.minimum(short - overtime, most_temp)
    else:
        temp = np.minimum(short, most_temp)
        overtime = np.minimum(short - temp, most_overtime)
    return Cover(idle, overtime, temp, np.maximum(short - overtime - temp, 0))


def month_costs(
    met: Cover,
    team: Counts,
    capacity: Floats,
    prices: Prices,
    paid: Floats | None = None,
    lost: Floats | None = None,
) -> dict[str, Floats]:
    """The price of a month by cause, without its hires and releases:

        over × (paid minutes − work done in regular hours) + under × work undone + premiums

    The first term is split into `idle`, when people are there without work, and `absence`, the
    rest, which is negative in a long month. `capacity` and `paid` are minutes per FTE; an FTE is
    paid for the average month unless `paid` says otherwise. `lost` is the team's minutes that go
    to learning or are lent, less those that it is lent.
    """
    unworked = ((prices.minutes_per_fte if paid is None else paid) - capacity) * team
    return {
        "shortage": prices.under * met.missed,
        "idle": prices.over * met.idle,
        "overtime": prices.overtime * met.overtime,
        "temp": prices.temp * met.temp,
        "absence": prices.absence * (unworked if lost is None else unworked + lost),
    }


def change_costs(moves: Counts, prices: Prices) -> dict[str, Floats]:
    """Price hires (positive moves) and releases (negative ones)."""
    return {
        "training": np.maximum(moves, 0) * float(prices.train * prices.minutes_per_fte),
        "release": np.maximum(-moves, 0) * float(prices.release * prices.minutes_per_fte),
    }


@dataclass(frozen=True)
class PricedPlan:
    """A team for each month, with what it is expected to bring about."""

    fte: Counts
    hires: Counts
    releases: Counts
    available: Floats
    """The minutes that the team can work in regular hours."""
    minutes: Cover
    shortage_chance: Floats
    """The chance that work is left undone, even after overtime and temporary staff."""
    costs: dict[str, Floats]
    """By cause: shortage, idle, overtime, temp, absence, training and release."""

    @property
    def moves(self) -> Counts:
        return counts(self.hires - self.releases)

    @property
    def cost(self) -> Floats:
        return np.add.reduce(list(self.costs.values()))

    @property
    def total(self) -> float:
        return float(self.cost.sum())


def price_plan(
    fte: Counts,
    moves: Counts,
    demand: Floats,
    capacity: Floats,
    prices: Prices,
    paid: Floats | None = None,
    flexible: Floats | None = None,
) -> PricedPlan:
    """Price a team against equally likely outcomes, shaped (months, outcomes)."""
    met = cover(demand, fte[:, None], capacity[:, None], prices, flexible)
    chance = np.count_nonzero(met.missed > NEGLIGIBLE_MINUTES, axis=-1) / demand.shape[-1]
    expected = met.averaged()
    costs = month_costs(expected, fte, capacity, prices, paid) | change_costs(moves, prices)
    hires, releases = np.maximum(moves, 0), np.maximum(-moves, 0)
    return PricedPlan(fte, hires, releases, fte * capacity, expected, chance, costs)
