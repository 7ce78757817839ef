"""Failures to come, month by month, from the positions that hold a part."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.lifetime.fitting import LifetimeFit
from hubplan.parts.lifetime.units import Fleet
from hubplan.parts.lifetime.weibull import failure_chance

Replacements = Literal["roll-forward", "midpoint", "none"]
GROUPS = ("location", "customer")


@dataclass(frozen=True)
class Cohorts:
    """Groups of `count` positions that are alike. Each is in use from step `enters` to `leaves`."""

    count: Floats
    age: Floats
    """Of the units in them, as they enter."""
    scale: Floats
    enters: Floats
    leaves: Floats

    def in_use(self, horizon: int) -> Floats:
        """1 or 0, shaped (cohorts, horizon)."""
        steps = np.arange(horizon)
        return ((steps >= self.enters[:, None]) & (steps < self.leaves[:, None])).astype(float)


def monthly_chances(
    cohorts: Cohorts, shape: float, horizon: int, replacements: Replacements = "roll-forward"
) -> Floats:
    """The chance that one position needs a part in each month, shaped (cohorts, horizon)."""
    edges, scale = np.arange(horizon + 1.0), cohorts.scale[:, None]
    elapsed = np.maximum(edges - cohorts.enters[:, None], 0)
    failed_by = failure_chance(cohorts.age[:, None], elapsed, shape, scale)
    if replacements == "midpoint":  # as if each replacement came halfway, and could fail once
        failed_by *= 1 + failure_chance(0, edges / 2, shape, scale) * (cohorts.enters[:, None] == 0)
    chances = np.diff(failed_by)
    if replacements == "roll-forward":  # a replacement starts the next month as new
        new = np.diff(failure_chance(0, edges, shape, scale))
        for month in range(horizon - 1):
            chances[:, month + 1 :] += chances[:, [month]] * new[:, : horizon - month - 1]
    return np.minimum(chances, 1) * cohorts.in_use(horizon)


def count_distribution(count: Floats, chance: Floats) -> tuple[int, Floats]:
    """The sum of independent binomials: its lowest likely value, and the chances from there up.

    Multiplying their Fourier transforms convolves them, over a window of ten standard deviations
    either way, so that a fleet of millions costs little more than one of ten.
    """
    mean, reach = count @ chance, 10 * np.sqrt(count @ (chance * (1 - chance))) + 10
    lowest = max(int(mean - reach), 0)
    size = (int(mean + reach) - lowest) | 1  # odd, so that no factor below is zero
    turns = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    transform = np.exp(count @ np.log(1 + np.outer(chance, turns - 1)))
    return lowest, np.maximum(np.roll(np.fft.irfft(transform, size), -lowest), 0)


def count_quantiles(count: Floats, chances: Floats, levels: Floats) -> Floats:
    """Of each month's failures, shaped (months, levels)."""
    months = (count_distribution(count, chance) for chance in chances.T)
    return np.array(
        [lowest + np.searchsorted(np.cumsum(each), levels - 1e-12) for lowest, each in months],
        float,
    )


def positions(
    fleet: Fleet, part: str, fit: LifetimeFit, cut_off: float, plan: pd.DataFrame | None
) -> tuple[Cohorts, Ints, float]:
    """The cohorts, the row of each in `fleet.labels`, and the discards that found no unit.

    A planned change takes effect at the nearest start of a month. A discard takes the oldest
    positions at its location and customer, however new the units in them.
    """
    units = fleet.units[part].active(cut_off)
    units = units.take(np.lexsort((units.installed, units.position_since)))
    count, row, age = units.count.copy(), units.row, np.rint(cut_off - units.installed)
    enters, leaves, unmet = np.zeros(len(row)), np.full(len(row), np.inf), 0.0
    changes = [] if plan is None else plan.sort_values(["moment", "count"]).itertuples()
    for change in changes:
        step = round(change.moment - cut_off)
        added: tuple[ArrayLike, ...]
        if change.count > 0:
            added = ([change.count], [change.row], [0], [step], [np.inf])
        else:
            open_to_it = np.isinf(leaves) & _in_same_groups(fleet, row, change.row)
            reached = np.minimum(np.cumsum(count * open_to_it), -change.count)
            taken = np.diff(reached, prepend=0)
            count, unmet, some = count - taken, unmet - change.count - taken.sum(), taken > 0
            added = (taken[some], row[some], age[some], enters[some], np.full(some.sum(), step))
        count, row, age, enters, leaves = map(np.append, (count, row, age, enters, leaves), added)
    scale = fit.scales(fleet.labels.iloc[row] if fit.effects else pd.DataFrame(index=row))
    return Cohorts(count, age, scale, enters, leaves), row, unmet


def _in_same_groups(fleet: Fleet, rows: Ints, row: int) -> Mask:
    same = np.ones(len(rows), bool)
    for group in filter(fleet.labels.__contains__, GROUPS):
        if wanted := fleet.labels[group].iloc[row]:
            same &= fleet.labels[group].iloc[rows].eq(wanted).to_numpy()
    return same
