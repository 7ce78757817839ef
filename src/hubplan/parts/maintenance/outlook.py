"""Coming demand: binomial while the plan is known, and Poisson after it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import binom, poisson

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.maintenance.shop import per_part

EXACT_DIGITS = 14  # of a chance that went through a Fourier transform


@dataclass(frozen=True)
class Outlook:
    """The demand to come for each pair of a component and a part."""

    planned: Floats
    """Tasks from this month on, shaped (pairs, at most `months`). The first NaN ends a plan."""
    chance: Floats
    rate: Floats
    months: int
    part: Ints
    parts: int

    @cached_property
    def tasks(self) -> Floats:
        """`planned` as far as it counts, and one month without a plan for all that follow."""
        tasks = np.pad(self.planned[:, : self.months], ((0, 0), (0, 1)), constant_values=np.nan)
        return np.where(np.isnan(tasks.cumsum(axis=1)), np.nan, tasks)

    @cached_property
    def column(self) -> Ints:
        """Each month's column in `tasks`."""
        return np.minimum(np.arange(self.months), self.tasks.shape[1] - 1)

    @cached_property
    def from_plan(self) -> Mask:
        return ~np.isnan(self.tasks)

    @cached_property
    def pair_means(self) -> Floats:
        return np.where(self.from_plan, self.tasks * self.chance[:, None], self.rate[:, None])

    @cached_property
    def means(self) -> Floats:
        """Each part's expected units, shaped (parts, months)."""
        return per_part(self.pair_means, self.part, self.parts)[:, self.column]

    def pair_quantiles(self, level: float) -> Floats:
        by_plan = binom.ppf(level, np.nan_to_num(self.tasks), self.chance[:, None])
        by_rate = poisson.ppf(level, self.rate)[:, None]
        return np.where(self.pair_means > 0, np.where(self.from_plan, by_plan, by_rate), 0)

    def distributions(self, rows: Ints, width: int) -> Floats:
        """P(demand = 0, 1 ... width - 1) of the rising parts `rows`, per column of `tasks`.

        A part's demand is the sum over its pairs, so their generating functions multiply.
        """
        pairs = np.flatnonzero(np.isin(self.part, rows))
        owner = np.searchsorted(rows, self.part[pairs])
        step = np.exp(-2j * np.pi * np.fft.rfftfreq(width)) - 1
        unplanned = np.where(self.from_plan[pairs], 0, self.rate[pairs, None])
        generating = np.exp(per_part(unplanned, owner, len(rows))[..., None] * step)
        pair, month = np.nonzero(self.from_plan[pairs] & (self.pair_means[pairs] > 0))
        per_task = 1 + self.chance[pairs[pair], None] * step
        factors = per_task ** self.tasks[pairs[pair], month, None]
        np.multiply.at(generating, (owner[pair], month), factors)
        return np.fft.irfft(generating, width).round(EXACT_DIGITS).clip(0)
