"""Demand in a lead time, as each method sees it, for all parts at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.special import ndtr

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.smoothing import START, croston, sba
from hubplan.parts.stock.timeline import window_sums

SMOOTHING = 0.2
BEYOND_REACH = 2**50


class Distribution(Protocol):
    def covered(self, levels: Ints) -> Floats:
        """P(X <= level), which never falls as the level rises."""

    def backorders(self, levels: Ints) -> Floats:
        """E(X - level)+."""


@dataclass(frozen=True)
class Targets:
    value: Floats
    """A cycle service level, or a mean wait in months."""
    is_wait: Mask

    def take(self, rows: slice) -> Self:
        return type(self)(self.value[rows], self.is_wait[rows])


def lowest_levels(demand: Distribution, targets: Targets, monthly_mean: Floats) -> Ints:
    """By doubling, then bisection. BEYOND_REACH where no level will do."""

    def enough(levels: Ints) -> Mask:
        met = monthly_mean == 0
        if not targets.is_wait.all():
            met |= ~targets.is_wait & (demand.covered(levels) >= targets.value - 1e-12)
        if targets.is_wait.any():
            allowed = targets.value * monthly_mean + 1e-12
            met |= targets.is_wait & (demand.backorders(levels) <= allowed)
        return met

    low, high = np.full(len(monthly_mean), -1), np.zeros(len(monthly_mean), np.int64)
    while (short := ~enough(high) & (high < BEYOND_REACH)).any():
        low, high = np.where(short, high, low), np.where(short, np.maximum(2 * high, 1), high)
    while (undecided := high - low > 1).any():
        middle = np.where(undecided, (low + high) // 2, high)
        met = enough(middle) | ~undecided
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return high


@dataclass(frozen=True)
class Sample:
    """Lead-time demand as observed or drawn values."""

    values: Floats
    """Shaped (parts, draws). NaN is no draw."""

    @classmethod
    def of_history(cls, demand: Floats, lead: Ints) -> Self:
        """Every overlapping window. A part without a whole one has its mean demand in that time."""
        sums = window_sums(demand, lead)
        none = np.isnan(sums).all(axis=1)
        sums[none, 0] = (known_mean(demand, 0) * lead)[none]
        return cls(sums)

    @cached_property
    def size(self) -> Ints:
        return (~np.isnan(self.values)).sum(axis=1)

    def covered(self, levels: Ints | Floats) -> Floats:
        return (self.values <= levels[:, None]).sum(axis=1) / self.size

    def backorders(self, levels: Ints) -> Floats:
        return np.fmax(self.values - levels[:, None], 0).sum(axis=1) / self.size


@dataclass(frozen=True)
class Normal:
    mean: Floats
    spread: Floats

    @classmethod
    def smoothed(cls, demand: Floats, lead: Ints, *, debiased: bool) -> Self:
        """Croston's rate, or SBA's, and the spread of that method's own one-month errors."""
        starts = np.clip((~np.isnan(demand)).sum(axis=1) // 2, 1, START)
        rate, squared = np.zeros((2, len(demand)))
        for start in np.unique(starts):
            own = demand[starts == start]
            path = (sba if debiased else croston)(own, SMOOTHING, SMOOTHING, start, "wait")
            rate[starts == start] = np.nan_to_num(path[:, -1])
            squared[starts == start] = known_mean((own - path[:, :-1]) ** 2)
        # One month leaves no error to measure: take the variance of Poisson demand.
        return cls(lead * rate, np.sqrt(lead * np.where(np.isnan(squared), rate, squared)))

    def covered(self, levels: Ints) -> Floats:
        certain = levels >= self.mean - 1e-9
        return np.where(self.spread > 0, ndtr(ratio(levels - self.mean, self.spread)), certain)

    def backorders(self, levels: Ints) -> Floats:
        z = ratio(levels - self.mean, self.spread)
        loss = self.spread * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
        return np.where(self.spread > 0, loss, np.maximum(self.mean - levels, 0))


def bootstrap(demand: Floats, lead: Ints, draws: int, seed: int, keys: Ints) -> Sample:
    """Willemain, Smart and Schwarz (2004). A part's draws depend on its key and no other part."""
    sums = np.zeros((len(demand), draws))
    for part in np.flatnonzero((demand > 0).any(axis=1) & (lead > 0)):
        rng = np.random.default_rng([seed, keys[part]])
        months = demand[part]
        counts = _months_with_demand(months, rng.random((lead[part], draws)))
        sizes = rng.choice(months[months > 0], counts.sum())
        jittered = 1 + np.floor(sizes + rng.standard_normal(len(sizes)) * np.sqrt(sizes))
        draw = np.repeat(np.arange(draws), counts)
        sums[part] = np.bincount(draw, np.where(jittered > 0, jittered, sizes), draws)
    return Sample(sums)


def _months_with_demand(months: Floats, uniform: Floats) -> Ints:
    """Continue the part's own chain of months with and without demand, once per column."""
    known, used = ~np.isnan(months), months > 0
    pairs = known[:-1] & known[1:]
    followed = [used[1:][pairs & (used[:-1] == state)] for state in (False, True)]
    after_none, after_some = (one.mean() if len(one) else used[known].mean() for one in followed)
    state = np.full(uniform.shape[1], used[known][-1])
    counts = np.zeros(uniform.shape[1], np.int64)
    for chance in uniform:
        state = (state & (chance < after_some)) | (~state & (chance < after_none))
        counts += state
    return counts
