"""The report of `parts forecast`."""

import numpy as np
import pandas as pd

from hubplan.parts.demand.tracking import LIMIT
from hubplan.parts.lifetime.report import law_blocks
from hubplan.parts.report_rows import first_rows, rows_of
from hubplan.parts.result import PartsRun
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Block,
    Chart,
    Choice,
    Fold,
    Group,
    Section,
    Table,
    TableColumn,
    Text,
)
from hubplan.render.formats import HUNDREDTHS, MONTH, TENTHS, WHOLE, YES_NO, number

TITLE = "Forecast of parts demand"
MOST_FEATURES = 10
PART, METHOD = TableColumn("part", "Part"), TableColumn("method", "Method")
KIND = TableColumn("demand_class", "Demand class")
AMOUNTS = (
    TableColumn("last_12_months", "Last 12 months", WHOLE),
    TableColumn("forecast_total", "Forecast, all months", TENTHS),
)
CONTEST = (
    TableColumn("default", "Default"),
    KIND,
    TableColumn("method", "Best challenger"),
    TableColumn("parts", "Parts", WHOLE),
    TableColumn("error_ratio", "Its error over the default's", HUNDREDTHS),
    TableColumn("standard_errors", "Its lead, in standard errors", TENTHS),
    TableColumn("wins", "Takes over", YES_NO),
)


def sections(run: PartsRun) -> list[Section]:
    parts = run.tables["parts_methods"].sort_values(
        "forecast_total", ascending=False, kind="stable"
    )
    columns = (PART, KIND, METHOD, *AMOUNTS, TableColumn("reason", "Why"))
    everything = first_rows("Largest forecast first", parts, columns, "parts_methods")
    return [
        Section("Total", "All parts together", [_total(run), *_splits(run)]),
        Section("Parts", "Part by part", [_largest(run, parts), Fold([everything], "All parts")]),
        Section("Alerts", "Parts whose forecast keeps missing", [_tracking(parts)]),
        Section("Lifetimes", "What the installed base says", law_blocks(run, "months")),
        Section("Methods", "Which method, and why", [_methods(parts), _contest(run), _shap(run)]),
    ]


def _total(run: PartsRun) -> Chart:
    totals = run.tables["parts_totals"]
    past, ahead = (rows for _, rows in totals.groupby(totals["month"] > run.record.facts["origin"]))
    traces = [
        fig.line("Demand", list(past["month"]), fig.numbers(past["actual"]), fig.INK),
        fig.line(
            "Expected", list(past["month"]), fig.numbers(past["expected"]), fig.SKY, dash="dot"
        ),
        fig.line("Forecast", list(ahead["month"]), fig.numbers(ahead["expected"]), fig.BLUE),
    ]
    return Chart(
        "Units a month",
        fig.figure(
            traces, fig.time_axis(len(totals)), fig.amount_axis("Units", rangemode="tozero")
        ),
        "Expected is what today's models give one month ahead. They were fitted to these months, "
        "so run hubplan parts backtest for a fair test. parts_driver.csv holds this line and the "
        "forecast as a driver for the staffing plan.",
    )


def _splits(run: PartsRun) -> list[Block]:
    tables: list[Block] = []
    for group in ("location", "customer"):
        if (split := run.tables.get(f"parts_by_{group}")) is not None:
            sums = split.pivot_table("mean", group, "month", "sum")
            sums = sums.loc[sums.sum(axis=1).sort_values(ascending=False).index].reset_index()
            months = [TableColumn(month, MONTH.text(month), TENTHS) for month in sums.columns[1:]]
            columns = [TableColumn(group, group.capitalize()), *months]
            tables.append(first_rows(f"Units by {group}", sums, columns, f"parts_by_{group}"))
    return tables


def _largest(run: PartsRun, parts: pd.DataFrame) -> Block:
    forecasts, months = run.tables["parts_forecast"], list(run.tables["parts_totals"]["month"])
    about, views = parts.set_index("part"), {}
    for part, history in run.record.facts["largest"].items():
        rows = forecasts[forecasts["part"] == part]
        ahead = list(rows["month"])
        traces = [
            fig.bars("Demand", months[: len(history)], fig.numbers(history), fig.GREY),
            fig.line("Forecast", ahead, fig.numbers(rows["mean"]), fig.BLUE),
            fig.line("p95", ahead, fig.numbers(rows["p95"]), fig.ORANGE, dash="dot"),
        ]
        axes = (
            fig.time_axis(len(months)),
            fig.amount_axis("Units a month", ",.1f", rangemode="tozero"),
        )
        title = f"{part}: {about.at[part, 'demand_class']}, by {about.at[part, 'method']}"
        chart = Chart(title, fig.figure(traces, *axes), about.at[part, "reason"])
        views[part] = Group([chart, _explanation(run, part)])
    return Choice("The largest parts", views)


def _explanation(run: PartsRun, part: str) -> Block:
    shap = run.tables.get("parts_shap")
    if shap is None or (rows := shap[shap["part"] == part]).empty:
        return Text(None)
    top = rows.loc[rows["shap"].abs().nlargest(3).index]
    moves = [f"{row.feature.lower()} ({row.shap:+,.2f})" for row in top.itertuples()]
    return Text(
        f"Next month starts from {rows['base'].iloc[0]:,.2f} units. What moves it most: "
        f"{'; '.join(moves)}.",
        "note",
    )


def _tracking(parts: pd.DataFrame) -> Block:
    flagged = parts[parts["tracking"] != ""].sort_values("tracking", kind="stable")
    signal = TableColumn("tracking_signal", "Signal", number(2, signed=True))
    note = (
        f"Trigg's signal alerts beyond ±{LIMIT:.2f}, and is rising after three moves that way. "
        "Above 0, demand exceeds the forecast. Misses that chance explains are not listed."
    )
    columns = (PART, TableColumn("tracking", "Status"), signal, METHOD, *AMOUNTS)
    return first_rows("", flagged, columns, "parts_methods", note)


def _methods(parts: pd.DataFrame) -> Table:
    counts = parts.groupby(["demand_class", "method"], as_index=False).agg(
        parts=("part", "size"),
        fallback=("fallback", "sum"),
        last_12_months=("last_12_months", "sum"),
        forecast_total=("forecast_total", "sum"),
    )
    fallbacks = TableColumn("fallback", "Fallbacks", WHOLE, optional=True)
    return Table(
        "",
        (KIND, METHOD, TableColumn("parts", "Parts", WHOLE), fallbacks, *AMOUNTS),
        rows_of(counts),
    )


def _contest(run: PartsRun) -> Block:
    if (contest := run.tables.get("parts_contest")) is None:
        return Text(None)
    ranked = contest.sort_values(["wins", "error_ratio"], ascending=[False, True])
    return Table(
        "Did another method clearly win on earlier months?",
        CONTEST,
        rows_of(ranked.drop_duplicates(["default", "demand_class"]).sort_index()),
        "parts_contest.csv has every challenger.",
    )


def _shap(run: PartsRun) -> Block:
    if (shap := run.tables.get("parts_shap")) is None:
        return Text(None)
    weight = np.abs(shap["shap"] / shap["scale"]).groupby(shap["feature"]).mean()
    top = weight.nlargest(MOST_FEATURES)
    bars = fig.bars("Mean size", fig.numbers(top), list(range(len(top))), fig.BLUE, orientation="h")
    axis = fig.amount_axis("Mean size of the SHAP value, in the part's typical months", ".3f")
    return Chart(
        "What moves the pooled forecast",
        fig.figure([bars], axis, fig.names_axis(list(top.index))),
        "The model starts from a part's recent means, and its trees correct that. These are the "
        f"corrections for the {shap['part'].nunique():,} largest parts; parts_shap.csv has each.",
    )
