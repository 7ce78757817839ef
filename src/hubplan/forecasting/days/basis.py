"""Basis functions over days, of which only a few are not zero on any one day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from hubplan.core.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Basis:
    """A sparse matrix with a row per day and `width` columns."""

    column: Ints
    value: Floats
    """Both shaped (entries, days)."""
    width: int

    @classmethod
    def of(cls, *columns: Floats | Mask) -> Self:
        value = np.array(columns, float)
        return cls(np.arange(len(value))[:, None] + np.zeros(value.shape, int), value, len(value))

    @classmethod
    def dummies(cls, labels: Ints, where: Mask) -> Self:
        """A column for each label, from 0, that occurs on the days marked."""
        labels = labels * where
        occurs = np.bincount(labels, where) > 0
        occurs[0] |= not occurs.any()
        column = np.maximum(occurs.cumsum() - 1, 0)[labels]
        return cls(column[None], where[None].astype(float), int(occurs.sum()))

    @classmethod
    def knots(cls, day: Ints, gap: int) -> tuple[Self, Floats]:
        """Straight lines between knots on every day that divides by `gap`, and those days."""
        place, rest = np.divmod(day, gap)
        at = gap * np.arange(place[0], place[-1] + 2.0)
        column = place - place[0] + np.arange(2)[:, None]
        return cls(column, np.array([1 - rest / gap, rest / gap]), len(at)), at

    @classmethod
    def joined(cls, parts: Sequence["Basis"]) -> Self:
        starts = np.cumsum([0, *(part.width for part in parts)])
        column = [part.column + start for part, start in zip(parts, starts, strict=False)]
        value = [part.value for part in parts]
        return cls(np.concatenate(column), np.concatenate(value), int(starts[-1]))

    def times(self, factor: Floats | Mask) -> "Basis":
        return Basis(self.column, self.value * factor, self.width)

    def for_each(self, dummies: "Basis") -> "Basis":
        """A copy of these columns for each of the dummies' columns."""
        column = dummies.column * self.width + self.column
        return Basis(column, dummies.value * self.value, dummies.width * self.width)

    def matrix(self) -> "scipy.sparse.csr_array":
        filled = self.value.T != 0
        starts = np.append(0, filled.sum(axis=1).cumsum())
        entries = (
            self.value.T[filled],
            self.column.T[filled].astype(np.int32),
            starts.astype(np.int32),
        )
        return scipy.sparse.csr_array(entries, shape=(len(filled), self.width))
