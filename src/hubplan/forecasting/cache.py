"""Forecasts kept by what they were made from, so that a retrain repeats no fit.

A month later most origins of the backtest and the jitter test have the same history as before. A
forecast is reused only if model, parameters, seed, history and software are all the same, so it is
exactly what a new fit would give.
"""

import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from hubplan.core.fingerprint import fingerprint
from hubplan.forecasting.protocol import Forecast


@dataclass(frozen=True)
class ForecastCache:
    """One model's forecasts at one site, by fingerprint."""

    earlier: Mapping[str, Any] = field(default_factory=dict)
    used: dict[str, Any] = field(default_factory=dict)
    """Those that this run asked for, which are all that the next one may need."""

    @classmethod
    def unpacked(cls, packed: bytes | None) -> Self:
        return cls(json.loads(zlib.decompress(packed)) if packed else {})

    def packed(self) -> bytes:
        return zlib.compress(json.dumps(self.used).encode(), 1)

    def forecast(self, make: Callable[[], Forecast], *inputs: object) -> Forecast:
        """Call `make`, unless it was called with these inputs before."""
        key = fingerprint(*inputs)
        if (known := self.used.get(key) or self.earlier.get(key)) is None:
            made = make()
            known = [made.median.tolist(), None if made.deciles is None else made.deciles.tolist()]
        median, deciles = self.used[key] = known
        return Forecast(np.array(median), None if deciles is None else np.array(deciles))
