"""The report of `parts stock`: money against achieved service, and the list of levels."""

from collections.abc import Callable

import pandas as pd

from hubplan.parts.report_rows import first_rows, rows_with_blanks
from hubplan.parts.result import PartsRun
from hubplan.parts.stock.network import report as network_report
from hubplan.parts.stock.reorder_point import report as reorder_point_report
from hubplan.parts.stock.result import CURVE, Service
from hubplan.parts.stock.robust import report as robust_report
from hubplan.render import figures
from hubplan.render.blocks import Chart, Fold, Section, Table, TableColumn
from hubplan.render.figures import Axis, Trace
from hubplan.render.formats import HUNDREDTHS, SIGNED, WHOLE, Format, number, share

TITLE = "Spare parts: stock levels"
OWN_SECTIONS: dict[str, Callable[[PartsRun], list[Section]]] = {
    "base-stock": lambda _: [],
    "lost-sales": robust_report.sections,
    "emergency": robust_report.sections,
    "backorders": robust_report.sections,
    "network": network_report.sections,
    "reorder-point": reorder_point_report.sections,
}


def sections(run: PartsRun) -> list[Section]:
    every_plan = Fold([curve_table(run)], "Every plan tried")
    return [
        Section(
            "Evidence", "What the money bought", [curve_chart(run), promise_table(run), every_plan]
        ),
        *OWN_SECTIONS[run.record.facts["model"]](run),
        Section("Levels", "What to hold", [levels_table(run)]),
    ]


def service_of(run: PartsRun) -> Service:
    return Service(run.record.facts["service"], run.record.facts["service_unit"])


def service_format(service: Service, *, signed: bool = False) -> Format:
    return number(3, signed=signed) if service.unit else share(1, signed=signed)


def curve_chart(run: PartsRun) -> Chart:
    curve, service, facts = _curve(run), service_of(run), run.record.facts
    curve = curve[curve["achieved"].notna()]
    traces = [
        _method_trace(str(method), rows, figures.PALETTE[at % len(figures.PALETTE)], service)
        for at, (method, rows) in enumerate(curve.groupby("method", sort=False))
    ]
    chosen = curve[curve["recommended"]]
    ring = figures.dots(
        "Proposed method", *_points(chosen), figures.INK, size=18, symbol="circle-open"
    )
    traces += [ring | {"hoverinfo": "skip"}] * len(chosen)
    if len(curve) and pd.notna(target := facts["target"]):
        ends = figures.numbers([curve["stock_value"].min(), curve["stock_value"].max()])
        goal = figures.line("Target", ends, [target] * 2, figures.INK, dash="dot", width=1)
        traces.append(goal | {"mode": "lines", "hoverinfo": "skip"})
    x = figures.amount_axis(_value_name(run))
    better = "down" if service.unit else "up"
    return Chart(
        f"Stock value against the {service.name} achieved",
        figures.figure(traces, x, _service_axis(service), hovermode="closest", height=440),
        f"{facts['evidence']} Each dot is one target. Further {better} and to the left is better.",
    )


def promise_table(run: PartsRun) -> Table:
    curve, target = _curve(run), run.record.facts["target"]
    at_target = curve[curve["target"].isna() | curve["target"].eq(target) | curve["recommended"]]
    return _plans("Promised and achieved at your target", at_target, run)


def curve_table(run: PartsRun) -> Table:
    return _plans("", _curve(run), run)


def levels_table(run: PartsRun) -> Table:
    levels = run.tables["stock_levels"]
    moved = levels["value_change"].abs().fillna(levels["stock_value"]).fillna(levels["level"])
    columns = [
        TableColumn("part", "Part"),
        TableColumn("description", "Description", optional=True),
        TableColumn("warehouse", "Warehouse", optional=True),
        TableColumn("current_level", "Current", WHOLE),
        TableColumn("level", "Proposed", WHOLE),
        TableColumn("order_now", "Order now", WHOLE, optional=True),
        TableColumn("unit_price", "Price", HUNDREDTHS, optional=True),
        TableColumn("stock_value", "Money tied up", WHOLE, optional=True),
        TableColumn("value_change", "Change", SIGNED, optional=True),
        TableColumn("reason", "Reason"),
    ]
    if levels["current_level"].isna().all():
        columns = [column for column in columns if column.key != "current_level"]
    ordered = levels.loc[moved.sort_values(ascending=False, kind="stable").index]
    known = levels["value_change"].notna().any()
    title = "The largest change first" if known else "The most money first"
    return first_rows(title, ordered, columns, "stock_levels")


def _curve(run: PartsRun) -> pd.DataFrame:
    return run.tables.get("stock_curve", CURVE.frame().assign(recommended=False))


def _value_name(run: PartsRun) -> str:
    if run.tables["stock_levels"]["unit_price"].isna().all():
        return "Units in stock"
    currency = run.record.facts["currency"]
    return f"Stock value ({currency})" if currency else "Stock value"


def _plans(title: str, plans: pd.DataFrame, run: PartsRun) -> Table:
    service = service_of(run)
    shown, unit = service_format(service), f" ({service.unit})" if service.unit else ""
    plans = plans.assign(miss=plans["achieved"] - plans["target"])
    columns = [
        TableColumn("method", "Method"),
        TableColumn("target", f"Target{unit}", shown, optional=True),
        TableColumn("promised", f"Promised{unit}", shown, optional=True),
        TableColumn("achieved", f"Achieved{unit}", shown),
        TableColumn("miss", "Against target", service_format(service, signed=True), optional=True),
        TableColumn("stock_value", _value_name(run), WHOLE),
        TableColumn("fill_rate", "Units served at once", share(1), optional=True),
        TableColumn("yearly_cost", "Cost a year", WHOLE, optional=True),
    ]
    if service.name == "fill rate":
        columns = [column for column in columns if column.key != "fill_rate"]
    return Table(title, columns, rows_with_blanks(plans))


def _points(rows: pd.DataFrame) -> tuple[list[float | None], list[float | None]]:
    return figures.numbers(rows["stock_value"]), figures.numbers(rows["achieved"])


def _method_trace(method: str, rows: pd.DataFrame, colour: str, service: Service) -> Trace:
    rows = rows.sort_values("target", ascending=not service.unit)
    aims = ["" if pd.isna(aim) else f"aimed at {service.text(aim)}" for aim in rows["target"]]
    hover = {"text": aims, "hovertemplate": "%{y} for %{x}<br>%{text}"}
    if len(rows) == 1:
        return figures.dots(method, *_points(rows), colour, size=11, symbol="diamond") | hover
    return figures.line(method, *_points(rows), colour) | hover


def _service_axis(service: Service) -> Axis:
    if service.unit:
        name = f"Achieved {service.name} ({service.unit})"
        return figures.amount_axis(name, ",.3f", rangemode="tozero")
    return figures.amount_axis(f"Achieved {service.name}", ".1%", tickformat=".1~%")
