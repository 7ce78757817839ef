"""The report of `parts returns`."""

import pandas as pd

from hubplan.parts.report_rows import first_rows
from hubplan.parts.result import PartsRun
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Choice, Fold, Group, Section, TableColumn
from hubplan.render.formats import HUNDREDTHS, SHARE, TENTHS, WHOLE, YES_NO

TITLE = "Demand with returns"
MOST_BARS = 15
RATES = {
    "gross_rate": "All issues",
    "usage_only": "Usage only",
    "net": "Net demand",
    "kelle_silver_1": "Kelle-Silver 1",
    "kelle_silver_2": "Kelle-Silver 2",
}
COLUMNS = (
    TableColumn("part", "Part"),
    TableColumn("warehouse", "Warehouse"),
    *(TableColumn(key, name, HUNDREDTHS) for key, name in RATES.items()),
    TableColumn("order_lines", "Order lines", WHOLE),
    TableColumn("thin", "Thin", YES_NO, optional=True),
    TableColumn("clipped", "Clipped at 0", YES_NO, optional=True),
)
UNUSED = (
    TableColumn("order_lines", "Order lines", WHOLE),
    TableColumn("unused_lines", "Unused", WHOLE),
    TableColumn("unused_share", "Share unused", SHARE),
    TableColumn("unused_units", "Units unused", TENTHS),
    TableColumn("cumulative_share", "Share of all unused so far", SHARE),
    TableColumn("unused_emergencies", "Unused emergencies", WHOLE, optional=True),
    TableColumn("unused_emergency_cost", "Their cost", WHOLE, optional=True),
)


def sections(run: PartsRun) -> list[Section]:
    rates = run.tables["demand_rates"].sort_values("net", ascending=False, kind="stable")
    colours = [fig.BLUE if key == "net" else fig.PALE_GREY for key in RATES]
    totals = fig.numbers(rates[list(RATES)].sum())
    bars = fig.bars("Units a quarter", totals, list(range(len(RATES))), colours, orientation="h")
    chart = Chart(
        "All parts and warehouses together",
        fig.figure(
            [bars], fig.amount_axis("Units a quarter"), fig.names_axis(list(RATES.values()))
        ),
        "Net demand is all issues less what went back on the shelf. Plan on it: usage alone "
        "understocks, and all issues overstock.",
    )
    table = first_rows("Units a quarter, largest first", rates, COLUMNS, "demand_rates")
    groups = run.tables["unused_orders"].groupby("by", sort=False)
    paretos = {by.replace("_", " "): _pareto(by.replace("_", " "), rows) for by, rows in groups}
    return [
        Section(
            "Rates", "What drains each warehouse", [chart, Fold([table], "By part and warehouse")]
        ),
        Section("Unused", "Where the unused orders come from", [Choice("By", paretos)]),
    ]


def _pareto(kind: str, rows: pd.DataFrame) -> Block:
    top = rows.head(MOST_BARS)
    lines = fig.numbers(top["unused_lines"])
    shares = {"text": [f"{share:.0%}" for share in top["cumulative_share"]], "textposition": "auto"}
    bars = fig.bars(
        "Unused lines", lines, list(range(len(top))), fig.BLUE, orientation="h", **shares
    )
    figure = fig.figure([bars], fig.amount_axis("Order lines"), fig.names_axis(list(top["name"])))
    columns = (TableColumn("name", kind.capitalize()), *UNUSED)
    return Group(
        [
            Chart(
                f"Unused order lines by {kind}", figure, "Each bar shows the share reached so far."
            ),
            Fold([first_rows("", rows, columns, "unused_orders")], "The figures"),
        ]
    )
