"""Where a site's backtest forecasts from. An origin is named by its history's length."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.settings import Settings
from hubplan.staffing.window import SHORTEST_WINDOW
from hubplan.workload.cleaning.findings import FEWEST_MONTHS_TO_PLAN

FULL_YEAR = 12
FITTED_STEPS = 6
FEWEST_ORIGINS = 4
WARM_UP = 6  # earlier origins, whose errors give the first origin its ranges and weights


def fitted_steps(lead_months: int) -> int:
    return max(FITTED_STEPS, lead_months + SHORTEST_WINDOW - 1)


@dataclass(frozen=True)
class Origins:
    """The origins to score, and the earlier ones that calibrate the first."""

    scored: range
    warm_up: range
    first: int
    steps: int
    """The steps that models, ranges and weights are fitted for. The horizon has no part in it, so
    that looking further changes no forecast and no decision."""
    reach: int
    """How far each origin forecasts: those steps, or the horizon if that is further."""

    @classmethod
    def of(cls, total: Floats, settings: Settings) -> Self:
        months = int(np.flatnonzero(~np.isnan(total))[-1]) + 1
        lead, wanted = settings.staffing.lead_months, settings.backtest.origins
        if first := settings.backtest.history:
            origins = range(first, min(first + wanted, months))
        else:
            last = months - lead
            # Use origins with under 12 months of history only to reach the minimum of four.
            shortest = max(min(FULL_YEAR, last - FEWEST_ORIGINS + 1), FEWEST_MONTHS_TO_PLAN)
            origins = range(max(last - wanted + 1, shortest), last + 1)
        start = origins[0] if origins else len(total)
        warm_up = range(max(start - WARM_UP, FEWEST_MONTHS_TO_PLAN), start)
        steps = fitted_steps(lead)
        return cls(origins, warm_up, start, steps, max(steps, settings.forecast.horizon))

    def actual(self, total: Floats) -> Floats:
        """Shaped (origins, reach); NaN past the data."""
        padded = np.append(total, np.full(self.reach, np.nan))
        return padded[np.array(self.scored, int)[:, None] + np.arange(self.reach)]


@dataclass(frozen=True)
class Backtest:
    """What a site's rolling backtest produced."""

    origins: pd.PeriodIndex
    """Consecutive months; empty when the history is too short for any."""
    actual: Floats
    """Minutes, shaped (origins, steps); NaN past the data and in unknown months."""
    deciles: dict[str, Floats]
    """Minutes per model, shaped (origins, steps, 9); NaN at an origin where it could not run."""
