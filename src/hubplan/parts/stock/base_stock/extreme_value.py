"""History for ordinary demand, and a generalised Pareto tail beyond it (Zhu, 2021)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import known_mean, ratio
from hubplan.parts.stock.base_stock.distributions import Sample

CAP = 1.5
"""For a waiting target, the level stays within this multiple of the empirical one."""
HEAVY = 0.5
"""A tail with a larger shape has no variance."""


@dataclass(frozen=True)
class Tail:
    """Lead-time demand: the history up to a threshold, and a generalised Pareto tail above it."""

    history: Sample
    size: Ints
    """How many of the largest values the tail stands for. 0: no tail could be fitted."""
    threshold: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def fit(cls, history: Sample, share: float, size: int | None = None) -> Self:
        """The moment estimator, at a fixed `size` or where the shape is steadiest."""
        # Column k belongs to a tail of the k largest values.
        largest = np.pad(-np.sort(-history.values), ((0, 0), (0, 1)), constant_values=np.nan)
        shapes, scales = _estimates(largest)
        if size is None:
            sizes = _steadiest(shapes, history.size, share)
        else:
            sizes = np.full(len(largest), min(size, largest.shape[1] - 1))
        at = np.arange(len(largest)), sizes
        fitted = ~np.isnan(shapes[at])
        threshold = np.where(fitted, largest[at], np.nan)
        return cls(history, sizes * fitted, threshold, shapes[at], scales[at])

    def covered(self, levels: Ints) -> Floats:
        # Ties at the threshold would make it dip just above; it keeps its height there.
        body = self.history.covered(np.fmin(levels, self.threshold))
        tail = 1 - self.size / self.history.size * self._beyond(levels)[0]
        return np.where(levels > self.threshold, np.maximum(body, tail), body)

    def backorders(self, levels: Ints) -> Floats:
        seen = np.fmin(self.history.values, self.threshold[:, None])
        seen = np.where(np.isnan(self.history.values), 0, seen)
        body = np.maximum(seen - levels[:, None], 0).sum(axis=1)
        tail = np.where(self.size > 0, self._beyond(levels)[1], 0)
        return (body + self.size * tail) / self.history.size

    def _beyond(self, levels: Ints) -> tuple[Floats, Floats]:
        """Within the tail: the chance of more than the level, and the mean excess over it."""
        over = np.maximum(levels - self.threshold, 0) / self.scale
        base = np.maximum(1 + self.shape * over, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            chance = np.where(np.abs(self.shape) < 1e-9, np.exp(-over), base ** (-1 / self.shape))
            excess = self.scale / (1 - self.shape) * base * chance
        return chance, np.where(self.shape < 1, excess, np.inf)


def guarded(raw: Ints, empirical: Ints, is_wait: Mask) -> Ints:
    capped = np.where(is_wait, np.minimum(raw, (CAP * empirical).astype(np.int64)), raw)
    return np.maximum(capped, empirical)


def _estimates(largest: Floats) -> tuple[Floats, Floats]:
    """Shape and scale for each size of tail; NaN where that size cannot be fitted."""
    logs = np.log(ratio(np.where(largest > 0, largest, np.nan), largest[:, :1]))
    count = np.arange(largest.shape[1])
    mean, square = (
        ratio(np.pad(np.cumsum(powers, axis=1), ((0, 0), (1, 0)))[:, :-1], count)
        for powers in (logs, logs**2)
    )
    first, variance = mean - logs, square - mean**2
    varied = np.roll(largest, 1, axis=1) < largest[:, :1]
    half_inverse = np.where(varied, ratio(variance + first**2, 2 * variance), np.nan)
    return first + 1 - half_inverse, largest * first * half_inverse


def _steadiest(shapes: Floats, sample_size: Ints, share: float) -> Ints:
    """The size around which the shape moves least; of equals the smallest; 0 if there is none."""
    steps = np.abs(np.diff(shapes, axis=1, prepend=np.nan))
    padded = np.pad(steps, ((0, 0), (2, 3)), constant_values=np.nan)
    around = sliding_window_view(padded, 6, axis=1)
    sizes = np.arange(shapes.shape[1])
    most = np.minimum(sample_size - 3, np.floor(share * sample_size + 1e-9))
    allowed = (sizes >= 3) & (sizes <= most[:, None]) & ~np.isnan(shapes)
    allowed &= (~np.isnan(around)).sum(axis=2) >= 3
    score = np.where(allowed, known_mean(around), np.inf)
    return (score <= score.min(axis=1, keepdims=True) + 1e-12).argmax(axis=1)
