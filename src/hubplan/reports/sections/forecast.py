"""The workload to come: its range, the planner's adjustments, and its flows."""

import math
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from hubplan.core.phrasing import hours, month_name
from hubplan.planning.phrases import compared
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Fold, Row, Section, Table, TableColumn, Text
from hubplan.render.formats import CHANGE, HOURS, SIGNED_HOURS, is_missing, short_month
from hubplan.reports import columns as col
from hubplan.reports.site_view import SiteView, grouped, pivoted

RECENT_MONTHS = 36
MOST_LINES = 6
MOST_FLOW_ROWS = 30
IN_HOURS, HOURS_AXIS = 1 / 60, fig.amount_axis("Hours of work a month", rangemode="tozero")


def forecast_section(site: SiteView) -> Section:
    blocks: list[Block] = [
        Text(_summary(site), "lead"),
        forecast_chart(site),
        forecast_table(site),
        adjustments_table(site),
        flows_chart(site),
        Fold([_flows_by_month(site)], "The forecast of each flow"),
    ]
    return Section("Workload", "How much work is coming", blocks)


def history(site: SiteView) -> list[Row]:
    """The total of every month from the first to the last. An unknown month is NaN."""
    by_month = grouped(site.rows("workload"), "month")
    if not by_month:
        return []
    months = pd.period_range(min(by_month), max(by_month), freq="M").strftime("%Y-%m")
    totals = {month: sum(row["minutes"] for row in own) for month, own in by_month.items()}
    return [{"month": month, "minutes": totals.get(month, math.nan)} for month in months]


def forecast_chart(site: SiteView) -> Chart:
    past, ahead = history(site)[-RECENT_MONTHS:], site.months
    months = [row["month"] for row in ahead]

    def coming(key: str) -> list[float | None]:
        return fig.series(ahead, key, IN_HOURS)

    traces = []
    if past:
        done = fig.series(past, "minutes", IN_HOURS)
        traces.append(fig.line("Actual", [row["month"] for row in past], done, fig.INK))
    if not site.is_certain:
        traces += fig.band("Likely range", months, coming("p10"), coming("p90"))
    if any(coming("last_year")):
        earlier = fig.line("A year earlier", months, coming("last_year"), fig.GREY, dash="dot")
        traces.append(earlier | {"mode": "lines"})
    name = "Forecast"
    if _is_adjusted(site):
        name, own = "With your adjustments", coming("model_p50")
        traces.append(fig.line("Before adjustments", months, own, fig.ORANGE, dash="dash"))
    traces.append(fig.line(name, months, coming("p50"), fig.BLUE, width=3))
    other = fig.series(site.rows("without_last_month"), "p50", IN_HOURS)
    if other and other != coming("p50"):
        traces.append(fig.line("Without the last month", months, other, fig.PINK, dash="dash"))
    y = HOURS_AXIS | {"rangemode": "nonnegative"}
    figure = fig.figure(traces, fig.time_axis(len(past) + len(ahead)), y)
    note = "The work should land inside the likely range in 8 months out of 10."
    for score in site.rows("scores", model=site.decision.model):
        inside = round(score["coverage80"] * score["forecasts"])
        note += f" Tried on past months, it did so in {inside} of {score['forecasts']} forecasts."
    title = "Workload so far, and the forecast" if past else "The forecast that you gave"
    return Chart(title, figure, "" if site.is_certain else note)


def forecast_table(site: SiteView) -> Table:
    adjusted = _is_adjusted(site)
    columns = [col.MONTH, col.EXPECTED_WORK]
    if not site.is_certain:
        columns += col.likely_range(on_page=True)
    if adjusted:
        columns.append(TableColumn("model_p50", "Before your adjustments (hours)", HOURS))
    note, rows = "", []
    for row in site.months:
        unknown = is_missing(row["last_year"])
        rows.append(row | dict.fromkeys(("growth", "model_growth") if unknown else ()))
    if not all(is_missing(row["last_year"]) for row in rows):
        columns.append(TableColumn("last_year", "A year earlier (hours)", HOURS))
        columns.append(TableColumn("model_growth", "Growth already in the forecast", CHANGE))
        if adjusted:
            columns.append(TableColumn("growth", "Growth with your adjustments", CHANGE))
        note = "Add only growth that the forecast does not hold yet, or it is counted twice."
    return Table("The forecast by month", columns, rows, note, sideways=True)


def adjustments_table(site: SiteView) -> Table:
    shown = {row["month"] for row in site.months}
    rows = [
        row | {"change": row["minutes_after"] - row["minutes_before"]}
        for row in site.rows("adjustments")
        if row["month"] in shown
    ]
    columns = [
        col.MONTH,
        TableColumn("kind", "Adjustment"),
        TableColumn("flow", "Flow", optional=True),
        TableColumn("reason", "Reason"),
        TableColumn("minutes_before", "Before (hours)", HOURS),
        TableColumn("change", "Change (hours)", SIGNED_HOURS),
        TableColumn("minutes_after", "After (hours)", HOURS),
    ]
    return Table("Your adjustments, in the order applied", columns, rows)


def flows_table(site: SiteView) -> Table:
    columns = [col.FLOW, col.MONTH, col.EXPECTED_WORK]
    note = "The flows add up to the forecast before your adjustments."
    return Table("The forecast of each flow", columns, site.rows("flow_forecast"), note)


def history_table(site: SiteView) -> Table:
    columns = [col.MONTH, TableColumn("minutes", "Work (hours)", HOURS)]
    return Table("The workload so far", columns, history(site))


def flows_chart(site: SiteView) -> Chart:
    """The largest flows each get a line, and the rest share one. A single flow needs no chart."""
    ahead = [row | {"minutes": row["p50"]} for row in site.rows("flow_forecast")]
    flows = _largest_first(ahead)
    past = [row["month"] for row in history(site)[-RECENT_MONTHS:]]
    coming = list(grouped(ahead, "month"))
    by_flow = grouped([*site.rows("workload"), *ahead], "flow")
    lines = {flow: [flow] for flow in flows if len(flows) > 1}
    if len(flows) > MOST_LINES + 1:
        lines = {flow: [flow] for flow in flows[:MOST_LINES]}
        lines[f"{len(flows) - MOST_LINES:,} other flows"] = flows[MOST_LINES:]
    traces = []
    for colour, (name, members) in zip(fig.PALETTE, lines.items(), strict=False):
        totals = Counter[str]()
        for row in (row for flow in members for row in by_flow[flow]):
            totals[row["month"]] += row["minutes"]
        for months, dash in ((past, "solid"), (coming, "dot")):
            values = fig.numbers(map(totals.get, months), IN_HOURS)
            style = {"mode": "lines", "legendgroup": colour, "showlegend": months is past}
            traces.append(fig.line(name, months, values, colour, dash=dash) | style)
    figure = fig.figure(traces, fig.time_axis(len(past) + len(coming)), HOURS_AXIS, height=300)
    return Chart("Workload by flow", figure, "Dotted: the forecast, before any adjustments.")


def _flows_by_month(site: SiteView) -> Table:
    table = flows_table(site)
    flows, months = _largest_first(table.rows), grouped(table.rows, "month")
    by_flow = {row["flow"]: row for row in pivoted(table.rows, "flow", "month", "p50")}
    rows = [by_flow[flow] for flow in flows[:MOST_FLOW_ROWS] if len(flows) > 1]
    columns = [col.FLOW, *(TableColumn(one, short_month(one), HOURS) for one in months)]
    rest = f" These are the largest of {len(flows):,}; flow_forecast.csv has them all."
    note = table.note + (rest if len(flows) > MOST_FLOW_ROWS else "")
    return Table("Expected work by flow (hours)", columns, rows, note)


def _largest_first(forecast: Sequence[Row]) -> list[str]:
    by_flow = grouped(forecast, "flow")
    return sorted(by_flow, key=lambda flow: -sum(row["p50"] for row in by_flow[flow]))


def _is_adjusted(site: SiteView) -> bool:
    keys = ("p10", "p50", "p90")
    return any(row[key] != row[f"model_{key}"] for row in site.months for key in keys)


def _summary(site: SiteView) -> str:
    (month,) = (row for row in site.months if row["recommended"])
    text = f"Expect {hours(month['p50'])} of work in {month_name(month['month'])}"
    if HOURS.text(month["p10"]) != HOURS.text(month["p90"]):
        text += f", most likely between {HOURS.text(month['p10'])} and {HOURS.text(month['p90'])}"
    if is_missing(growth := month["growth"]):
        return f"{text}."
    return f"{text}. That is {compared(1 + growth)} a year earlier."
