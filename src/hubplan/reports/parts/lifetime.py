"""The report of `parts lifetime`."""

import pandas as pd

from hubplan.parts.result import PartsRun
from hubplan.render import figures as fig
from hubplan.render.blocks import Chart, Choice, Section
from hubplan.reports.parts.laws import law_blocks

TITLE = "Lifetimes of parts"
MOST_DRAWN = 20


def sections(run: PartsRun) -> list[Section]:
    unit, survival = run.record.facts["unit"], run.tables["survival"]
    most_failures = run.tables["lifetime_laws"].nlargest(MOST_DRAWN, "failures")["part"]
    charts = {part: _chart(survival[survival["part"] == part], unit) for part in most_failures}
    drawn = Choice("Part", charts) if len(charts) > 1 else next(iter(charts.values()))
    return [
        Section("Laws", "How long each part lasts", law_blocks(run, unit)),
        Section("Fit", "How well the law fits", [drawn]),
    ]


def _chart(rows: pd.DataFrame, unit: str) -> Chart:
    ages = fig.numbers(rows["age"])
    traces = [
        fig.dots("Observed", ages, fig.numbers(rows["observed"]), fig.INK, size=7),
        fig.line("Weibull law", ages, fig.numbers(rows["fitted"]), fig.BLUE) | {"mode": "lines"},
    ]
    y = fig.amount_axis("Still working", ".1%", tickformat=".1~%")
    return Chart(
        "Units still working, by age",
        fig.figure(traces, fig.amount_axis(f"Age, in {unit}", rangemode="tozero"), y),
        "The dots are Kaplan-Meier estimates from the recorded failures, and assume no law.",
    )
