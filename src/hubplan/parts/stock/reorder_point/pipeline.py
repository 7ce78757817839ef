"""The units that have left and are not yet replaced, and the service that a level gives."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.stats import poisson

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.stock.loss import poisson_backorders, poisson_fill_rate

USAGE_ONLY, WITH_RETURNS = "usage-only", "with-returns"


@dataclass(frozen=True)
class Supply:
    """Per part, how a unit that left is replaced."""

    supplier_days: Floats
    repair_days: Floats
    sent_back: Floats
    """The share of failed parts that come back."""
    scrapped: Floats
    """The share of those that are beyond repair."""
    requalify_days: float

    @property
    def days_after_failure(self) -> Floats:
        repaired = self.sent_back * (1 - self.scrapped)
        return repaired * self.repair_days + (1 - repaired) * self.supplier_days


@dataclass(frozen=True)
class Pipeline:
    """Per part, the units that have left the central warehouse and await replacement."""

    daily: Floats
    """Units that leave in a day."""
    away: Floats
    """Units that are not yet replaced, on average: the lead-time demand."""

    @classmethod
    def of(cls, rates: pd.DataFrame, supply: Supply, method: str) -> Self:
        """`rates` has the streams of `central_rates`, with a row for each part of `supply`."""
        rate = {name: rates[name].to_numpy() for name in rates}
        if method == USAGE_ONLY:
            return cls(rate["used"], rate["used"] * supply.days_after_failure)
        failed = rate["used"] + rate["doa"]
        tested = rate["requalified"] - rate["scrapped_requalified"]
        lost = rate["scrapped_requalified"] + rate["scrapped_repack"]
        away = failed * supply.days_after_failure + tested * supply.requalify_days
        return cls(failed + tested + lost, away + lost * supply.supplier_days)

    @property
    def exposed(self) -> Floats:
        """The daily demand that could meet an empty shelf: none, where the lead time is zero."""
        return self.daily * (self.away > 0)

    def reorder_points(self, fill_rate: float, minimum: int = 0) -> Ints:
        """The lowest at which a demand finds stock with that chance, which must be below 1."""
        needed = np.where(self.away > 0, poisson.ppf(fill_rate, self.away) + 1, 0)
        return np.maximum(needed, minimum).astype(int)

    def service(self, points: Ints) -> pd.DataFrame:
        # With nothing away there is no demand or no lead time, and neither makes anyone wait.
        fill = np.where(self.away > 0, poisson_fill_rate(points, self.away), 1)
        waiting = poisson_backorders(points, self.away)
        return pd.DataFrame(
            {
                "lead_time_demand": self.away,
                "safety_stock": np.floor(points - self.away + 0.5).astype(int),
                "fill_rate": fill,
                "stockouts": (1 - fill) * self.daily * DAYS_PER_YEAR,
                "expected_backorders": waiting,
                "wait_days": ratio(waiting, self.daily, 0),
                "mean_on_hand": np.maximum(points - self.away + waiting, 0),
            }
        )

    def fill_rate(self, points: Ints) -> float:
        """Over all parts with a lead time; NaN without demand."""
        served = self.service(points)["fill_rate"].to_numpy() @ self.exposed
        return float(ratio(served, self.exposed.sum()))
