"""The classic smoothing methods, for all parts at once.

Each takes demand shaped (parts, months) and returns rates shaped (parts, months + 1): column t is
the forecast of month t from the months before it, so the last column is the forecast of the future.
A smoothing constant is one number, or one per part.

Unknown months (NaN) are skipped. A part's first `start` known months only start the method, and
have no forecast (NaN). A part with fewer months than that starts from those that it has.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import known_mean, ratio

Constant: TypeAlias = float | Floats
Cold = Literal["guess", "wait"]
"""When the starting months hold no demand: assume one unit in them, or forecast 0 until some."""

START = 12
RECENCY = 5 / 7


@dataclass(frozen=True)
class _Known:
    """Each part's known months without the gaps, as (months, parts): one step is one row."""

    values: Floats
    before: Ints | None
    """Per part and month, how many known months precede it. None: all are known."""
    start: int

    @classmethod
    def of(cls, demand: Floats, start: int) -> Self:
        start, unknown = min(start, demand.shape[1]), np.isnan(demand)
        if not unknown.any():
            return cls(np.ascontiguousarray(demand.T, float), None, start)
        packed = np.take_along_axis(demand, np.argsort(unknown, axis=1, kind="stable"), axis=1)
        before = np.pad(np.cumsum(~unknown, axis=1), ((0, 0), (1, 0)))
        return cls(np.ascontiguousarray(packed.T), before, start)

    @property
    def opening(self) -> Floats:
        return self.values[: self.start].T

    def follow(self, first: Floats, update: Callable[[Floats], Floats]) -> Floats:
        """The path of a state that is `first` after the opening, and `update(demand)` later."""
        path = np.full((len(self.values) + 1, len(first)), np.nan)
        path[self.start] = first
        for month in range(self.start, len(self.values)):
            path[month + 1] = update(self.values[month])
        if self.before is None:
            return path.T
        ended = (self.before == self.before[:, -1:]) & (self.before > 0)
        position = np.where(ended, np.maximum(self.before, self.start), self.before)
        return np.take_along_axis(path.T, position, axis=1)


def moving_average(demand: Floats, window: int | Ints, start: int = START) -> Floats:
    known = _Known.of(demand, start)
    sums = np.pad(np.nancumsum(known.values, axis=0), ((1, 0), (0, 0)))
    length, parts = (~np.isnan(known.opening)).sum(axis=1), np.arange(len(demand))

    def mean() -> Floats:
        first = np.maximum(length - window, 0)
        return ratio(sums[length, parts] - sums[first, parts], length - first)

    def update(_: Floats) -> Floats:
        length[:] += 1
        return mean()

    return known.follow(mean(), update)


def naive(demand: Floats, start: int = START) -> Floats:
    return moving_average(demand, 1, start)


def ses(demand: Floats, alpha: Constant, start: int = START) -> Floats:
    known = _Known.of(demand, start)
    level = known_mean(known.opening)

    def update(month: Floats) -> Floats:
        level[:] += alpha * (month - level)
        return level

    return known.follow(level, update)


def holt(
    demand: Floats, alpha: Constant, beta: Constant, start: int = START, ahead: int = 1
) -> Floats:
    """With `ahead` above 1, column t forecasts month t + ahead - 1. Only forecasts are floored."""
    known = _Known.of(demand, start)
    level, half = known_mean(known.opening), max(known.start // 2, 1)
    rise = known_mean(known.opening[:, half:]) - known_mean(known.opening[:, :half])
    slope = np.where(np.isnan(known.opening).any(axis=1) | (known.start < start), 0, rise / half)

    def update(month: Floats) -> Floats:
        surprise = alpha * (month - level - slope)
        level[:] += slope + surprise
        slope[:] += beta * surprise
        return level + ahead * slope

    return np.maximum(known.follow(level + ahead * slope, update), 0)


def croston(
    demand: Floats, alpha: Constant, beta: Constant, start: int = START, cold: Cold = "guess"
) -> Floats:
    """`alpha` smooths the size of a demand, and `beta` the interval between two."""
    known = _Known.of(demand, start)
    size, share = _size_and_share(known.opening)
    interval = 1 / share
    positions = np.arange(1, known.start + 1)
    since = known.start + 1.0 - ((known.opening > 0) * positions).max(axis=1, initial=0)
    waiting = ((known.opening > 0).sum(axis=1) == 0) & (cold == "wait")
    size[waiting] = 0

    def update(month: Floats) -> Floats:
        demanded = month > 0
        size[:] += np.where(waiting, 1, alpha) * demanded * (month - size)
        interval[:] += np.where(waiting, 1, beta) * demanded * (since - interval)
        since[:] = since * ~demanded + 1
        waiting[:] &= ~demanded
        return size / interval

    return known.follow(size / interval, update)


def sba(
    demand: Floats, alpha: Constant, beta: Constant, start: int = START, cold: Cold = "guess"
) -> Floats:
    """Croston's rate without its upward bias (Syntetos and Boylan)."""
    return np.reshape(1 - beta / 2, (-1, 1)) * croston(demand, alpha, beta, start, cold)


def tsb(
    demand: Floats, alpha: Constant, beta: Constant, start: int = START, cold: Cold = "guess"
) -> Floats:
    """`beta` smooths the chance of a demand, so that the rate of an unused part fades."""
    known = _Known.of(demand, start)
    size, chance = _size_and_share(known.opening)
    waiting = ((known.opening > 0).sum(axis=1) == 0) & (cold == "wait")
    chance[waiting] = 0

    def update(month: Floats) -> Floats:
        demanded = month > 0
        size[:] += np.where(waiting, 1, alpha) * demanded * (month - size)
        chance[:] += beta * (demanded - chance)
        waiting[:] &= ~demanded
        return size * chance

    return known.follow(size * chance, update)


def recency_weighted(periods: Floats, most: int = 12) -> Floats:
    """The mean of the last `most` periods along the last axis, each weighing 5/7 of the next.

    Unknown periods drop out and the other weights grow to match. NaN if none is known.
    """
    recent = periods[..., -most:]
    weights = RECENCY ** np.arange(recent.shape[-1])[::-1]
    return ratio(np.nan_to_num(recent) @ weights, ~np.isnan(recent) @ weights)


def _size_and_share(opening: Floats) -> tuple[Floats, Floats]:
    """The mean positive demand and the share of months with one; without any, a single unit."""
    count = (opening > 0).sum(axis=1)
    size = ratio(np.nansum(opening, axis=1), count, 1)
    return size, ratio(np.maximum(count, 1), (~np.isnan(opening)).sum(axis=1))
