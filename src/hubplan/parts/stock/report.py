"""The report of `parts stock`: what the replay achieved, what to order, and what to hold."""

import re
from collections.abc import Callable

import pandas as pd

from hubplan.core.phrasing import counted
from hubplan.parts.phrases import money
from hubplan.parts.report_rows import rows_with_blanks
from hubplan.parts.result import PartsRun
from hubplan.parts.stock import lists
from hubplan.parts.stock.fill_rate import report as fill_rate_report
from hubplan.parts.stock.network import report as network_report
from hubplan.parts.stock.outcome import replayed
from hubplan.parts.stock.reorder_point import report as reorder_point_report
from hubplan.parts.stock.replay import SHARES
from hubplan.parts.stock.result import CURVE, Service
from hubplan.parts.stock.robust import report as robust_report
from hubplan.render import figures
from hubplan.render.blocks import Block, Chart, Fold, Section, Table, TableColumn, Tile, Tiles
from hubplan.render.figures import Axis, Trace
from hubplan.render.formats import WHOLE, Format, number, share

TITLE = "Spare parts: stock levels"
METHOD_NAMES = {
    "fill-rate": "Cheapest service first",
    "fill-rate within the budget": "Within the budget",
    "empirical": "Past lead times",
    "extreme-value": "Extreme values",
    "sba": "SBA",
    "usage-only": "Usage only",
    "with-returns": "With returns",
    "net": "Net demand",
    "kelle-silver-1": "Kelle-Silver 1",
    "kelle-silver-2": "Kelle-Silver 2",
    "field-time": "Time in the field",
}
OWN_SECTIONS: dict[str, Callable[[PartsRun], list[Section]]] = {
    "fill-rate": fill_rate_report.sections,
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
        Section("Check", "Look at these first", [lists.checks_table(run)]),
        Section("Orders", "What to order", [lists.orders_table(run)]),
        Section("Levels", "What to hold", [lists.levels_table(run)]),
        Section(
            "Evidence", "What the money bought", [curve_chart(run), promise_table(run), every_plan]
        ),
        *OWN_SECTIONS[run.record.facts["model"]](run),
    ]


def key_figures(run: PartsRun) -> list[Block]:
    """What the replay served, counted in each way, and today's orders."""
    chosen, tiles = replayed(run.tables.get("stock_curve")), []
    for by, name in SHARES.items():
        if chosen is not None and pd.notna(served := chosen.get(name)):
            tiles.append(
                Tile(f"{by.capitalize()} served", f"{served:.1%}", "at once, in the replay")
            )
    if (orders := run.tables.get("orders")) is not None:
        value = money(orders["value"].sum(), run.record.facts["currency"])
        worth = f"worth {value}" if orders["value"].notna().all() else ""
        tiles.append(Tile("To order today", counted(len(orders), "line"), worth))
    return [Tiles(tiles)] if tiles else []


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
    x = figures.amount_axis(_value_name(run), tickformat="~s")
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


def _curve(run: PartsRun) -> pd.DataFrame:
    curve = run.tables.get("stock_curve", CURVE.frame().assign(recommended=False))
    return curve.assign(method=curve["method"].map(_method_name))


def _method_name(method: str) -> str:
    """In a buyer's words. The tables keep the name that a setting takes."""
    plain = re.sub(r" with parts\.growth_high = (.+)", r", \1 times the peak", method)
    return METHOD_NAMES.get(method, plain[:1].upper() + plain[1:])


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
        TableColumn("achieved", f"Achieved{unit}", shown),
        TableColumn("miss", "Against target", service_format(service, signed=True), optional=True),
        TableColumn("stock_value", _value_name(run), WHOLE),
        TableColumn("promised", f"Promised{unit}", shown, optional=True),
        TableColumn("fill_rate", "Units served at once", share(1), optional=True),
        TableColumn("value_fill_rate", "Value served", share(1), optional=True),
        TableColumn("line_fill_rate", "Lines served", share(1), optional=True),
        TableColumn("shelf_value", "Value on the shelf", WHOLE, optional=True),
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
