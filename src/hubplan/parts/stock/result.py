"""What every stock model returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.parts.result import Tables
from hubplan.parts.stock.case import StockCase

ZERO_LEAD_TIME = "A lead time of zero needs no stock, and is left out of the service"
ZERO_LEAD_TIME_REASON = "Its lead time is zero, so it is ordered when needed."
MIN_LEVEL_REASON = "The minimum level in the parts table."

LEVELS = TableSpec(
    "stock_levels",
    "What to hold. Only the model network has warehouse, and order_now needs on_hand.",
    "part warehouse",
    "part level:units warehouse current_level,change,order_now:units "
    "unit_price,stock_value,value_change:money reason",
    "the model's own columns, the part's description and lead_time_days if given, and for one "
    "warehouse `check`, which says why a part needs a look",
)
CURVE = TableSpec(
    "stock_curve",
    "The service promised and achieved in the replay, in the target's unit.",
    "method target",
    "method target stock_value:money promised achieved",
    "the model's own figures, and `recommended`, which marks the proposed method; except for a "
    "network, the shares served by units, value and lines, and the value on the shelf",
)


@dataclass(frozen=True)
class Service:
    """The measure in which a target is set."""

    name: str
    unit: str = ""
    """Of a waiting time, where less is better. Empty for a share, where more is."""

    def text(self, value: float) -> str:
        if np.isnan(value):
            return "undefined"
        if self.unit:
            return f"{value:,.{1 if value >= 10 else 3}f} {self.unit}"
        # Nearly all must not read as all.
        return f"{value:.3%}" if 0.999 < round(value, 9) < 1 else f"{value:.1%}"

    def meets(self, achieved: Any, target: Any) -> Any:
        return achieved <= target + 1e-9 if self.unit else achieved >= target - 1e-9


FILL_RATE = Service("fill rate")
CYCLE_SERVICE = Service("cycle service level")
WAIT = Service("mean wait", "days")


@dataclass(frozen=True)
class StockResult:
    levels: pd.DataFrame
    """part, maybe warehouse, level, reason, and whatever else the model knows of each."""
    summary: list[str]
    """Sentences that follow the headline, the most important first."""
    service: Service
    target: float
    curve: pd.DataFrame | None = None
    """The columns of CURVE, a row per method and target. `recommended` marks the one proposed."""
    evidence: str = ""
    """What `achieved` was measured on, as a sentence; or why there is no curve."""
    tables: Tables = field(default_factory=dict)
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    """Those read besides the parts and the demand."""
    case: StockCase | None = None
    """Of a one-warehouse model, in the order of `levels`."""
    shelf: Floats | None = None
    """Each part's mean units on the shelf, had the proposed levels met the past demand."""


def with_money(levels: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """The stock list: a model's levels, and what the parts table (by part) adds to them."""
    table = levels.reset_index(drop=True)
    for name in ("description", "unit_price", "lead_time_days", "current_level"):
        if name in parts and name not in table:
            table[name] = table["part"].map(parts[name])
    for name in ("current_level", "unit_price"):
        table[name] = table.get(name, np.nan)
    table["change"] = table["level"] - table["current_level"]
    table["stock_value"] = table["level"] * table["unit_price"]
    table["value_change"] = table["change"] * table["unit_price"]
    if "on_hand" in parts:
        pipeline = parts.reindex(columns=["on_order", "backorders"]).fillna(0)
        position = table["part"].map(
            parts["on_hand"] + pipeline["on_order"] - pipeline["backorders"]
        )
        table["order_now"] = np.ceil(table["level"] - position).clip(lower=0)
    first = LEVELS.columns
    return table[[*filter(table.__contains__, first), *table.columns.difference(first, sort=False)]]
