"""What a site's rolling backtest produced."""

from dataclasses import dataclass

import pandas as pd

from hubplan.deciles import Floats


@dataclass(frozen=True)
class Backtest:
    origins: pd.PeriodIndex
    """Consecutive months; empty when the history is too short for any."""
    actual: Floats
    """Minutes, shaped (origins, steps); NaN past the data and in unknown months."""
    deciles: dict[str, Floats]
    """Minutes per model, shaped (origins, steps, 9); NaN at an origin where it could not run."""
