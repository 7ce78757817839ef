"""The lists in a stock report. The columns that a buyer acts on come first, to fit a phone."""

import pandas as pd

from hubplan.parts.report_rows import searched_rows
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Table, TableColumn
from hubplan.render.formats import HUNDREDTHS, SIGNED, WHOLE, number

NAMES = ("part", "description")
PART = TableColumn("part", "Part")
DESCRIPTION = TableColumn("description", "Description", optional=True)
ORDER = TableColumn("order", "Order now", WHOLE, optional=True)
CHECK = TableColumn("check", "Check", optional=True)


def checks_table(run: PartsRun) -> Table:
    levels = _levels(run)
    columns = [PART, TableColumn("level", "Proposed", WHOLE), CHECK, ORDER, DESCRIPTION]
    return searched_rows("", levels[levels["check"].ne("")], columns, "stock_levels", NAMES)


def orders_table(run: PartsRun) -> Table:
    if (orders := run.tables.get("orders")) is None:
        return Table("", [], [])
    columns = [
        PART,
        TableColumn("quantity", "Quantity", number(2 * bool((orders["quantity"] % 1).any()))),
        TableColumn("value", "Value", WHOLE, optional=True),
        TableColumn("supplier", "Supplier", optional=True),
        TableColumn("due", "Due"),
        DESCRIPTION,
        CHECK,
    ]
    ordered = _doubts_first(orders, orders["value"].fillna(orders["quantity"]))
    keys = (*NAMES, "supplier")
    return searched_rows(_title(orders, "the most money"), ordered, columns, "orders", keys)


def levels_table(run: PartsRun) -> Table:
    levels = _levels(run)
    known = levels["current_level"].notna().any()
    columns = [
        PART,
        TableColumn("warehouse", "Warehouse", optional=True),
        TableColumn("level", "Proposed", WHOLE),
        *[TableColumn("current_level", "Current", WHOLE)] * bool(known),
        ORDER,
        TableColumn("stock_value", "Money tied up", WHOLE, optional=True),
        TableColumn("value_change", "Change", SIGNED, optional=True),
        TableColumn("unit_price", "Price", HUNDREDTHS, optional=True),
        DESCRIPTION,
        TableColumn("reason", "Reason"),
    ]
    levels["reason"] = (levels["check"] + " " + levels["reason"]).str.strip()
    title = _title(levels, "the largest change" if known else "the most money")
    return searched_rows(title, levels, columns, "stock_levels", NAMES)


def _levels(run: PartsRun) -> pd.DataFrame:
    """With what is really ordered, after minimum quantities and packs."""
    levels = run.tables["stock_levels"]
    levels = levels.assign(check=levels.get("check", ""))
    if (orders := run.tables.get("orders")) is not None:
        ordered = levels["part"].map(orders.set_index("part")["quantity"])
        levels["order"] = ordered.fillna(levels["order_now"])
    moved = levels["value_change"].abs().fillna(levels["stock_value"]).fillna(levels["level"])
    return _doubts_first(levels, moved)


def _doubts_first(table: pd.DataFrame, size: pd.Series) -> pd.DataFrame:
    rank = pd.DataFrame({"doubt": table["check"].ne(""), "size": size})
    return table.loc[rank.sort_values(["doubt", "size"], ascending=False).index]


def _title(table: pd.DataFrame, then: str) -> str:
    if table["check"].ne("").any():
        return f"The parts to check first, then {then}"
    return f"{then.capitalize()} first"
