"""From the rates of past issues to each method's load on the shelves."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import RATES
from hubplan.parts.stock.network.layout import Load, Network

FIELD_TIME = "field-time"
METHODS = (*(rate.replace("_", "-") for rate in RATES), FIELD_TIME)


@dataclass(frozen=True)
class Rates:
    """Units a day by part and warehouse, under the names that `local_rates` gives them."""

    daily: dict[str, Floats]

    @classmethod
    def of(cls, table: pd.DataFrame, parts: pd.Index, network: Network) -> Self:
        cells = pd.MultiIndex.from_product([parts, [own.name for own in network.warehouses]])
        table = table.set_index(["part", "warehouse"])[["gross_rate", *RATES]]
        daily = table.reindex(cells, fill_value=0.0) * 4 / DAYS_PER_YEAR
        return cls({name: daily[name].to_numpy().reshape(len(parts), -1) for name in daily})

    def load(self, method: str, network: Network, days_away: float, *, shareable: bool) -> Load:
        gross, net, usage = (self.daily[name] for name in ("gross_rate", "net", "usage_only"))
        refill = np.broadcast_to(network.replenishment_days, gross.shape)
        if method != FIELD_TIME:
            return Load(self.daily[method.replace("-", "_")], refill, usage)
        # A warehouse without issues of its own lends to the others, so their share applies.
        overall = ratio(net.sum(axis=1, keepdims=True), gross.sum(axis=1, keepdims=True), 1)
        kept = np.where(gross > 0, ratio(net, gross, 1), overall)
        return Load(gross, kept * refill + (kept if shareable else 1) * days_away, usage)
