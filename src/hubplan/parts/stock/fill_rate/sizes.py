"""How large a part's demand is, when there is one.

It is the part's typical size, times the surprises of all parts of about that size. Those supply
the tail that one part's history lacks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.demand.spread import in_whole_units
from hubplan.parts.history import ratio
from hubplan.parts.stock.fill_rate.chances import AHEAD, DECAYS, FEWEST_ON_TRIAL, trial_origins

SPREAD_STRENGTH = 8  # the demands for which the spread of a size class counts
SIZE_CLASSES, FEWEST_IN_CLASS = 8, 300
MOST_DRIFT = 0.7
_EDGES = np.concatenate([np.linspace(0, 0.9, 31), 1 - np.geomspace(0.1, 2e-4, 25)[1:], [1]])
SIZE_CHANCES = np.diff(_EDGES)
"""The chance of each of a part's sizes: finer in the tail, where the stock is decided."""


@dataclass(frozen=True)
class _Demands:
    """An entry for each busy period of each part."""

    parts: int
    part: Ints
    month: Ints
    logs: Floats

    def between(self, first: int, end: int) -> "_Demands":
        kept = (self.month >= first) & (self.month < end)
        return _Demands(self.parts, self.part[kept], self.month[kept], self.logs[kept])

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.part, values, self.parts).astype(float)

    @cached_property
    def count(self) -> Floats:
        return self.total(np.ones(len(self.part)))

    @cached_property
    def mean(self) -> Floats:
        return ratio(self.total(self.logs), self.count, 0)

    @cached_property
    def squares(self) -> Floats:
        return (self.logs - self.mean[self.part]) ** 2

    @cached_property
    def within(self) -> float:
        """The variance of one part's log sizes."""
        return float(ratio(self.squares.sum(), np.maximum(self.count - 1, 0).sum(), 0.5))

    def typical(self, decay: float) -> tuple[Floats, Floats]:
        """Each part's recent log size, shrunk a little; and for each demand, that without it."""
        used, part = self.count > 0, self.part
        weight = decay ** (self.month.max() - self.month).clip(max=120)
        weight *= ratio(self.count, self.total(weight), 0)[part]  # a part's weights average 1
        between = self.mean[used].var() - self.within * np.mean(1 / self.count[used])
        borrowed = float(np.clip(self.within / max(between, 1e-9), 1e-6, 1))
        sums = self.total(weight * self.logs) + borrowed * np.median(self.mean[used])
        weights = self.count + borrowed
        return sums / weights, (sums[part] - weight * self.logs) / (weights[part] - weight)


def fit_sizes(quantity: Floats, month_of: Ints) -> tuple[Floats, float]:
    """Each part's sizes, by `SIZE_CHANCES`; and the spread of their common drift, in logs."""
    part, period = np.nonzero(quantity > 0)
    sizes = np.ones((len(quantity), len(SIZE_CHANCES)))
    if not len(part):
        return sizes, 0
    demands = _Demands(len(quantity), part, month_of[period], np.log(quantity[part, period]))
    decay, drift = _decay_and_drift(demands, int(month_of[-1]) + 1)
    typical, others = demands.typical(decay)
    count, scatter = demands.count, demands.total(demands.squares)
    # A surprise is a demand's log size against the part's other demands, in their spread.
    misses, telling = demands.logs - others, (count[part] > 1) | (count.max() == 1)
    without = np.maximum(scatter[part] - demands.squares * ratio(count, count - 1, 0)[part], 0)
    edges = _class_edges(others[telling])
    kind_of_part, kind = np.searchsorted(edges, typical), np.searchsorted(edges, others)
    for number in range(len(edges) + 1):
        among, rows = telling & (kind == number), kind_of_part == number
        pooled = max(float(np.mean(misses[among] ** 2)), 1e-12)
        spread = _spread(without[among], count[part[among]] - 1, pooled)
        surprises = _slice_means(misses[among] / spread)
        factors = _spread(scatter[rows], count[rows], pooled)[:, None] * surprises
        sizes[rows] = np.exp(typical[rows, None] + np.minimum(factors, misses[among].max()))
    return np.where(in_whole_units(quantity)[:, None], np.maximum(sizes.round(), 1), sizes), drift


def _decay_and_drift(demands: _Demands, months: int) -> tuple[float, float]:
    """The decay that best foretold the sizes of earlier years, and what its misses shared."""
    trials = [
        (demands.between(0, origin), demands.between(origin, origin + AHEAD))
        for origin in trial_origins(months)
    ]
    trials = [(before, later) for before, later in trials if len(before.part)]
    if not trials or np.count_nonzero(trials[0][0].count * trials[0][1].count) < FEWEST_ON_TRIAL:
        return DECAYS[0], 0

    def judged(decay: float) -> tuple[float, float, float]:
        error = shared = pairs = 0.0
        for before, later in trials:
            seen = before.count > 0
            misses = (later.logs - before.typical(decay)[0][later.part]) * seen[later.part]
            squares, own_pairs = later.total(misses**2), later.count * (later.count - 1) * seen
            unsure = before.within / (before.count + 1)  # the surprises hold this already
            shared += (later.total(misses) ** 2 - squares - own_pairs * unsure).sum()
            error, pairs = error + squares.sum(), pairs + own_pairs.sum()
        return error, decay, min(np.sqrt(max(shared, 0) / max(pairs, 1)), MOST_DRIFT)

    return min(map(judged, DECAYS))[1:]


def _spread(scatter: Floats, demands: Floats, pooled: float) -> Floats:
    """Of a part's log sizes: its own as far as it has demands, and else that of its class."""
    freedom = np.maximum(demands - 1, 0)
    return np.sqrt((scatter + SPREAD_STRENGTH * pooled) / (freedom + SPREAD_STRENGTH))


def _class_edges(typical: Floats) -> Floats:
    """Between classes that hold about as many demands each, and none of them none."""
    classes = int(np.clip(len(typical) // FEWEST_IN_CLASS, 1, SIZE_CLASSES))
    edges = np.unique(np.quantile(typical, np.arange(1, classes) / classes, method="lower"))
    return np.asarray(edges[edges < typical.max()])


def _slice_means(values: Floats) -> Floats:
    """The mean of the sorted values within each slice of `SIZE_CHANCES`."""
    area = np.concatenate([[0], np.cumsum(np.sort(values))]) / len(values)
    return np.diff(np.interp(_EDGES, np.linspace(0, 1, len(area)), area)) / SIZE_CHANCES
