"""Fitted units, what was known of them at a moment, and the size of their base.

Moments are numbers of months on one clock, so that a difference is an age.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import DAYS_PER_MONTH, PartsDemand, known_mean, ratio
from hubplan.parts.lifetime.weibull import Lifetimes

HALF_A_DAY = 0.5 / DAYS_PER_MONTH
LARGE_CHANGE, MONTHS_BEFORE = 0.25, 24


def noon_of(days: pd.Series) -> Floats:
    """No date gives infinity: it has not happened."""
    count = (days - pd.Timestamp(0)).dt.days.to_numpy(float, na_value=np.inf)
    return count / DAYS_PER_MONTH + HALF_A_DAY


def month_edges(months: pd.PeriodIndex) -> Floats:
    """The start of each month, and the end of the last."""
    starts = pd.period_range(months[0], periods=len(months) + 1).to_timestamp()
    return noon_of(pd.Series(starts)) - HALF_A_DAY


@dataclass(frozen=True)
class Units:
    """One part's units, of which each row stands for `count`."""

    installed: Floats
    removed: Floats
    failed: Mask
    """Whether the removal was for a failure. Any other ends the record without one."""
    count: Floats
    position_since: Floats
    """When its machine first got this part."""
    row: Ints
    """Where the fleet's table of labels describes it."""

    def take(self, rows: Ints | Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def active(self, moment: float) -> Self:
        return self.take((self.installed <= moment) & (self.removed > moment))

    def watched(self, start: float, end: float) -> Self:
        return self.take((self.installed <= end) & (self.removed > start))

    def lifetimes(self, start: float, end: float) -> Lifetimes:
        """Of units that were `watched` from `start` to `end`."""
        failed = self.failed & (self.removed <= end)
        time = np.minimum(self.removed, end) - self.installed
        time = np.where(failed, np.maximum(time, HALF_A_DAY), time)
        return Lifetimes(time, failed, self.count, np.maximum(start - self.installed, 0))

    def profile(self, moments: Floats, weight: Floats | float = 1) -> Floats:
        """The units at each of the month starts, by whole months of age: (moments, ages)."""
        first = np.searchsorted(moments, self.installed)
        last = np.searchsorted(moments, self.removed)
        seen = first < last
        if not seen.any():
            return np.zeros((len(moments), 1))
        first, last = first[seen], last[seen]
        # Units that turn 0 in the same month stay the same age: count each such cohort over time.
        born = first - np.rint(moments[first] - self.installed[seen]).astype(int)
        births, cohort = np.unique(born, return_inverse=True)
        steps, count = np.zeros((len(moments) + 1, len(births))), (self.count * weight)[seen]
        np.add.at(steps, (first, cohort), count)
        np.add.at(steps, (last, cohort), -count)
        present = np.cumsum(steps, axis=0)[:-1]
        month, cohort = np.nonzero(present > 1e-9)
        age = month - births[cohort]
        profile = np.zeros((len(moments), age.max(initial=0) + 1))
        profile[month, age] = present[month, cohort]
        return profile


@dataclass(frozen=True)
class Fleet:
    units: dict[str, Units]
    """By part."""
    labels: pd.DataFrame
    """The location, customer and covariates of units and changes, as far as they are given."""
    changes: pd.DataFrame
    """What is planned: part, `moment`, `count` (negative for a discard) and `row`."""
    failure_rates: dict[str, float]
    """The engineers' failures per unit and year, by part."""


def base_changes(past: Floats, future: Floats) -> Mask:
    """Whether the base to come is so unlike the recent one that past demand would mislead."""
    before = known_mean(past[..., -MONTHS_BEFORE:])
    return abs(future.mean(axis=-1) - before) > LARGE_CHANGE * before


def base_of(fleet: Fleet, demand: PartsDemand, horizon: int) -> Floats:
    """Units at the start of each month of history and horizon. NaN for a part outside the fleet."""
    edges, length = month_edges(demand.months), len(demand.months)
    base = np.full((len(demand.parts), length + horizon), np.nan)
    for row, part in enumerate(demand.parts):
        if units := fleet.units.get(part):
            sizes = units.profile(edges).sum(axis=1)
            base[row] = np.pad(sizes, (0, horizon - 1), mode="edge")
    plan, added = fleet.changes, np.zeros((len(base), horizon + 1))
    step = np.rint(plan["moment"].to_numpy() - edges[-1]).astype(int).clip(0, horizon)
    np.add.at(added, (demand.parts.get_indexer(plan["part"]), step), plan["count"].to_numpy())
    base[:, length:] += added.cumsum(axis=1)[:, :-1]
    return np.maximum(base, 0)


def changes_from_base(fleet: Fleet, demand: PartsDemand, base: Floats) -> pd.DataFrame:
    """The installs and discards that make the units follow a planned base, in proportion."""
    length, horizon = len(demand.months), base.shape[1] - len(demand.months)
    units = base_of(fleet, demand, 1)
    # A base may count machines that each hold several units.
    per_machine = ratio(units[:, length - 1 : length], base[:, length - 1 : length], 1)
    wanted = np.rint(per_machine * base[:, length:])
    change = np.nan_to_num(np.diff(wanted, prepend=units[:, length:]))
    row, step = np.nonzero(change)
    days = demand.next_months(horizon).to_timestamp()
    return pd.DataFrame({"part": demand.parts[row], "date": days[step], "count": change[row, step]})
