"""From stock levels to the orders that a buyer sends."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import counted, listing
from hubplan.core.table_spec import TableSpec
from hubplan.parts.phrases import money, naming
from hubplan.tables.names import quoted

ORDERS = TableSpec(
    "orders",
    "What to order today, by supplier. It needs on_hand, and the model network has none.",
    "part",
    "supplier part quantity:units value:money due needed:units description check",
)
_CRUMB = 1e-9


@dataclass(frozen=True)
class Lots:
    """The quantities in which parts can be bought. 0 is no rule."""

    minimum: Floats
    pack: Floats

    @classmethod
    def of(cls, parts: pd.DataFrame) -> Self:
        rules = parts.reindex(columns=["min_order_quantity", "pack_size"]).fillna(0)
        return cls(*rules.to_numpy(float).T)

    def __bool__(self) -> bool:
        return bool(self.minimum.any() or self.pack.any())

    def rounded(self, needed: Floats) -> Floats:
        """Up to the minimum, and then to whole packs. No need, no order."""
        least = np.maximum(needed, self.minimum)
        packs = np.ceil(least / np.where(self.pack > 0, self.pack, 1) - _CRUMB)
        return np.where(needed > _CRUMB, np.where(self.pack > 0, packs * self.pack, least), 0)


def order_table(levels: pd.DataFrame, parts: pd.DataFrame, today: date) -> pd.DataFrame:
    """A line for each part whose `order_now` is above zero. `parts` is indexed by part."""
    short = levels[levels["order_now"] > 0]
    own = parts.loc[short["part"]]
    texts = own.reindex(columns=["supplier", "description"], fill_value="")
    needed = short["order_now"].to_numpy(float)
    quantity = Lots.of(own).rounded(needed).round(9)
    days = np.ceil(own["lead_time_days"].to_numpy() - _CRUMB).astype("timedelta64[D]")
    table = ORDERS.frame(
        {
            "supplier": texts["supplier"].to_numpy(),
            "part": short["part"].to_numpy(),
            "quantity": quantity if (quantity % 1).any() else quantity.astype(np.int64),
            "value": (quantity * short["unit_price"].to_numpy()).round(6),
            "due": (np.datetime64(today) + days).astype(str),
            "needed": needed.astype(np.int64),
            "description": texts["description"].to_numpy(),
            "check": short.reindex(columns=["check"], fill_value="")["check"].to_numpy(),
        }
    )
    return table.sort_values(["supplier", "value"], ascending=[True, False], ignore_index=True)


def order_summary(orders: pd.DataFrame, currency: str) -> str:
    if orders.empty:
        return "Nothing is to be ordered today."
    text = f"Order {counted(len(orders), 'line')} today"
    if suppliers := len(set(orders["supplier"]) - {""}):
        text += f" from {counted(suppliers, 'supplier')}"
    if orders["value"].notna().all():
        text += f", worth {money(orders['value'].sum(), currency)}"
        if extra := (orders["value"] * (1 - orders["needed"] / orders["quantity"])).sum():
            text += f", of which {money(extra, currency)} is for minimum quantities and packs"
    doubtful = orders[orders["check"].ne("")].sort_values("value", ascending=False)["part"]
    first = f"First check {listing(map(quoted, doubtful), 3)}. " * bool(len(doubtful))
    return f"{first}{text}: see orders.csv."


def order_warnings(orders: pd.DataFrame, parts: pd.DataFrame) -> list[str]:
    unknown = parts.index[parts["on_hand"].isna()]
    nameless = orders["part"][orders["supplier"].eq("") & ("supplier" in parts)]
    return [
        *naming("on_hand is empty, so nothing is ordered. Write 0 for an empty shelf", unknown),
        *naming("These orders have no supplier", nameless),
    ]
