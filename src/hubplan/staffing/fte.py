"""Counts of people, which may have decimals. Whole ones stay integers, and print as such."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hubplan.core.phrasing import people
from hubplan.settings.monthly import FTE_DECIMALS, plain_number

Counts: TypeAlias = NDArray[Any]
"""FTE: an array of integers, or of floats if any has decimals."""


def counts(fte: ArrayLike) -> Counts:
    """Without the noise of adding decimals."""
    values = np.asarray(fte)
    if values.dtype.kind == "i":
        return values
    values = values.round(FTE_DECIMALS) + 0.0  # no negative zero
    return values if (values % 1).any() else values.astype(np.int64)


def headcount(fte: float) -> str:
    """In words: `2 people`, or `2.5 FTE`."""
    count = plain_number(fte)
    return people(count) if isinstance(count, int) else f"{count:,} FTE"
