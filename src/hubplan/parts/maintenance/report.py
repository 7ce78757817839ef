"""The report of `parts maintenance`."""

import pandas as pd

from hubplan.core.phrasing import month_name
from hubplan.parts.maintenance.replay import KINDS
from hubplan.parts.report_rows import first_rows, rows_of
from hubplan.parts.result import PartsRun
from hubplan.render import figures
from hubplan.render.blocks import Beside, Block, Chart, Fold, Section, Table, TableColumn
from hubplan.render.formats import CHANCE, HUNDREDTHS, SHARE, WHOLE, YES_NO, number, share

TITLE = "Spare parts: the order for planned maintenance"
MONTHS_SHOWN = 12
CASES = {
    "all": "All parts, {}",
    "class": "Only {} parts",
    "plan_months": "Months of plan: {}",
    "chance": "With the {} chance",
    "cost": "Cost of {}",
}


def sections(run: PartsRun) -> list[Section]:
    month = month_name(run.record.facts["month"])
    return [
        Section("Order", f"What to order in {month}", _orders(run.tables["order_list"])),
        Section("Demand", "What the work will need", [_demand_chart(run), _chances(run)]),
        Section("Evidence", "What the plan would have saved", _evidence(run)),
    ]


def _orders(orders: pd.DataFrame) -> list[Block]:
    columns = [
        TableColumn("part", "Part"),
        TableColumn("quantity", "Order", WHOLE),
        TableColumn("spend", "Spend", WHOLE, optional=True),
        TableColumn("stock", "Stock", WHOLE),
        TableColumn("tasks_next_month", "Tasks next month", WHOLE),
        TableColumn("demand_next_month", "Expected units", HUNDREDTHS),
        TableColumn("shortage_chance_this_month", "Short this month", CHANCE),
        TableColumn("shortage_chance_next_month", "Short next month", CHANCE),
        TableColumn("quantity_without_plan", "Order on history alone", WHOLE),
        TableColumn("uncertain", "Uncertain", YES_NO, optional=True),
        TableColumn("reason", "Reason"),
    ]
    orders = orders.sort_values(["quantity", "shortage_chance_this_month"], ascending=False)
    wanted = orders["quantity"] > 0
    note = "The order arrives next month, so it cannot change this month's chance of a shortage."
    others = first_rows("", orders[~wanted], columns, "order_list")
    return [
        first_rows("The largest order first", orders[wanted], columns, "order_list", note),
        Fold([others], "Parts that need no order"),
    ]


def _demand_chart(run: PartsRun) -> Chart:
    demand = run.tables["maintenance_demand"]
    sums = demand.pivot_table("mean", "month", "source", "sum", 0).head(MONTHS_SHOWN)
    months = figures.month_names([{"month": month} for month in sums.index])
    traces = [
        figures.bars(f"From the {source}", months, figures.numbers(sums[source]), colour)
        for source, colour in (("plan", figures.BLUE), ("history", figures.PALE_GREY))
        if source in sums
    ]
    y = figures.amount_axis("Units", ",.1f")
    return Chart(
        "Expected demand for all parts",
        figures.figure(traces, figures.category_axis(), y, barmode="stack"),
        "maintenance_demand.csv has each part's mean and 95th percentile.",
    )


def _chances(run: PartsRun) -> Block:
    pairs = run.tables["maintenance_chances"]
    columns = [
        TableColumn("part", "Part"),
        TableColumn("component", "Component"),
        TableColumn("replace_chance", "Chance per task", share(1)),
        TableColumn("pooled_chance", "Over all history", share(1)),
        TableColumn("tasks_seen", "Tasks seen", WHOLE),
        TableColumn("tasks_planned", "Tasks planned", WHOLE),
        TableColumn("monthly_rate", "Units a month, past the plan", HUNDREDTHS),
        TableColumn("flags", "Check", optional=True),
    ]
    flagged_first = pairs.sort_values("flags", key=lambda flag: flag.eq(""), kind="stable")
    table = first_rows("", flagged_first, columns, "maintenance_chances")
    return Fold([table], "The chance that a task needs the part")


def _evidence(run: PartsRun) -> list[Block]:
    if (costs := run.tables.get("maintenance_replay")) is None:
        return []
    whole, policies = costs.iloc[0], {"plan": "From the plan", "history": "On history alone"}
    traces = [
        figures.bars(
            kind.capitalize(),
            list(policies.values()),
            figures.numbers(whole[f"{policy}_{kind}"] for policy in policies),
            colour,
        )
        for kind, colour in zip(KINDS, figures.PALETTE, strict=False)
    ]
    chart = Chart(
        f"Cost of the last {run.record.facts['replayed_months']} months",
        figures.figure(
            traces, figures.category_axis(), figures.amount_axis("Cost"), barmode="stack"
        ),
        "Both start without stock, and scrap what is left at the end.",
    )
    errors = Table(
        "Forecast errors, one month ahead",
        [
            TableColumn("method", "Method"),
            *(TableColumn(e, e.upper(), number(3)) for e in ("rmse", "mae")),
        ],
        [
            row | {"recommended": row["method"] == "plan"}
            for row in rows_of(run.tables["maintenance_scores"])
        ],
        "In units, per component and part, and then averaged.",
    )
    cases = Table(
        "The saving, with one thing changed at a time",
        [
            TableColumn("case", "Case"),
            TableColumn("parts", "Parts", WHOLE),
            TableColumn("plan_total", policies["plan"], WHOLE),
            TableColumn("history_total", policies["history"], WHOLE),
            TableColumn("saving", "Saving", SHARE),
        ],
        [row | {"case": CASES[row["varied"]].format(row["case"])} for row in rows_of(costs)],
        "Very slow parts were used in up to 6% of the earlier months, and slow ones in up to 24%.",
    )
    return [Beside([chart, errors]), cases]
