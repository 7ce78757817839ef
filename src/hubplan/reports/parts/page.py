"""report.html of a parts run: the summary, the command's own sections, and how input was read."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from hubplan.core.phrasing import day_name
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Block, Bullets, Page, Section, Text
from hubplan.render.html import write_html
from hubplan.reports.parts import (
    backtest,
    demo,
    forecast,
    lifetime,
    maintenance,
    returns,
    shutdown,
    stock,
)


class Report(NamedTuple):
    title: str
    sections: Callable[[PartsRun], list[Section]]


REPORTS = {
    "demo": Report(demo.TITLE, demo.sections),
    "forecast": Report(forecast.TITLE, forecast.sections),
    "backtest": Report(backtest.TITLE, backtest.sections),
    "lifetime": Report(lifetime.TITLE, lifetime.sections),
    "returns": Report(returns.TITLE, returns.sections),
    "stock": Report(stock.TITLE, stock.sections),
    "maintenance": Report(maintenance.TITLE, maintenance.sections),
    "shutdown": Report(shutdown.TITLE, shutdown.sections),
}


def write_report(run: PartsRun, path: Path) -> None:
    record, report = run.record, REPORTS[run.record.command]
    first, *rest = record.summary
    result: list[Block] = [
        Text(first, "headline"),
        Bullets("", rest),
        Bullets("Check these", record.warnings, "alert"),
    ]
    sections = [
        Section("Result", "The result", result),
        *report.sections(run),
        Section("Input", "How the input was read", [Bullets("", record.understood)]),
    ]
    subtitle = f"Made by hubplan on {day_name(record.created.astimezone().date())}"
    labels = ["Simulated data"] if record.simulated else []
    write_html(path, Page(report.title, subtitle, sections, labels))
