"""The report of `parts shutdown`."""

import numpy as np
import pandas as pd

from hubplan.parts.report_rows import first_rows, rows_of
from hubplan.parts.result import PartsRun
from hubplan.parts.shutdown.search import BEST
from hubplan.render import figures
from hubplan.render.blocks import Block, Chart, Fold, Section, Table, TableColumn
from hubplan.render.formats import CHANCE, HUNDREDTHS, SIGNED, TENTHS, WHOLE, share

TITLE = "Spare parts: what to buy before the shutdown"
MOST_STEPS = 400
PLANS = {
    BEST: "Recommended",
    "none": "Buy nothing",
    "all": "Buy everything",
    "newsvendor": "Ignore delays",
    "full-penalty": "Any shortage stops all",
    "critical-path": "Critical path only",
    "slack": "One shortage at a time",
    "normal": "Normal project length",
    "removal": "Remove unit by unit",
    "addition": "Add unit by unit",
}


def sections(run: PartsRun) -> list[Section]:
    plans = run.tables["shutdown_plans"].sort_values("total_cost", kind="stable")
    plans = plans.assign(recommended=plans["method"] == BEST, method=plans["method"].map(PLANS))
    return [
        Section("Order", "What to buy", _orders(run.tables["order_list"])),
        Section("Schedule", "When it will be done", [_finish_chart(run), _activities(run)]),
        Section("Evidence", "What other orders would cost", [_cost_chart(plans), _plans(plans)]),
    ]


def _orders(orders: pd.DataFrame) -> list[Block]:
    columns = [
        TableColumn("part", "Part"),
        TableColumn("activity", "Activity"),
        TableColumn("quantity", "Buy", WHOLE),
        TableColumn("units_inspected", "Inspected", WHOLE),
        TableColumn("spend", "Spend", WHOLE, optional=True),
        TableColumn("need_chance", "Needed", CHANCE),
        TableColumn("days_late_if_short", "Days lost if short", TENTHS),
        TableColumn("cost_one_fewer", "One fewer", SIGNED, optional=True),
        TableColumn("cost_one_more", "One more", SIGNED, optional=True),
        TableColumn("reason", "Reason"),
    ]
    bought = orders[orders["quantity"] > 0].sort_values("spend", ascending=False, kind="stable")
    rest = orders[orders["quantity"] == 0].sort_values("cost_one_more", kind="stable")
    note = "One fewer and one more give the change in the expected total cost."
    others = first_rows("", rest, columns, "order_list", "The closest call comes first.")
    return [
        first_rows("The most money first", bought, columns, "order_list", note),
        Fold([others], "Parts not to buy"),
    ]


def _finish_chart(run: PartsRun) -> Chart:
    lengths, deadline = run.tables["shutdown_lengths"], run.record.facts["deadline"]
    lengths = lengths.head(int((lengths["done_chance"] < 0.999).sum()) + 1)
    lengths = lengths.iloc[np.unique(np.linspace(0, len(lengths) - 1, MOST_STEPS).astype(int))]
    days, done = lengths["days"].tolist(), lengths["done_chance"].tolist()
    x = figures.numbers([min(days[0], deadline) - 1, *days, max(days[-1], deadline) + 1])
    y = figures.numbers([0, *done, done[-1]])
    traces = [
        figures.line("Chance of being done", x, y, figures.BLUE, shape="hv"),
        figures.line("Deadline", [deadline] * 2, [0, 1], figures.INK, dash="dot", width=1)
        | {"hoverinfo": "skip"},
    ]
    return Chart(
        "The chance of being done, with this order",
        figures.figure(
            [trace | {"mode": "lines"} for trace in traces],
            figures.amount_axis("Days from the start", ",.1f"),
            figures.amount_axis("Chance", ".1%", tickformat=".0%", range=[0, 1.03]),
        ),
    )


def _activities(run: PartsRun) -> Block:
    columns = [
        TableColumn("activity", "Activity"),
        TableColumn("start_day", "Starts on day", TENTHS),
        TableColumn("duration_days", "Days", TENTHS),
        TableColumn("spare_days", "Days to spare", TENTHS),
        TableColumn("critical_chance", "On the longest path", CHANCE),
    ]
    table = first_rows("", run.tables["shutdown_activities"], columns, "shutdown_activities")
    return Fold([table], "How often each activity is critical")


def _cost_chart(plans: pd.DataFrame) -> Chart:
    kinds = {
        "Purchase less salvage": plans["spend"] - plans["salvage"],
        "Emergency supply": plans["emergency_cost"],
        "Overtime": plans["overtime_cost"],
    }
    rows = list(range(len(plans)))
    traces = [
        figures.bars(name, figures.numbers(costs), rows, colour, orientation="h")
        | {"hovertemplate": "%{x}"}
        for (name, costs), colour in zip(kinds.items(), figures.PALETTE, strict=False)
    ]
    x, y = figures.amount_axis("Expected cost"), figures.names_axis(plans["method"].tolist())
    return Chart("Expected cost of each rule", figures.figure(traces, x, y, barmode="stack"))


def _plans(plans: pd.DataFrame) -> Table:
    columns = [
        TableColumn("method", "Rule"),
        TableColumn("units", "Units", WHOLE),
        TableColumn("spend", "Spend", WHOLE),
        TableColumn("total_cost", "Expected cost", WHOLE),
        TableColumn("standard_error", "Standard error", WHOLE, optional=True),
        TableColumn("gap", "Above the best", share(1)),
        TableColumn("days_late", "Expected days late", HUNDREDTHS),
        TableColumn("late_chance", "Late", CHANCE),
    ]
    return Table("", columns, rows_of(plans))
