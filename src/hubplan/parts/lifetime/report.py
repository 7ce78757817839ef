"""The report of `parts lifetime`."""

import pandas as pd

from hubplan.parts.report_rows import first_rows
from hubplan.parts.result import PartsRun
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Choice, Section, TableColumn
from hubplan.render.formats import HUNDREDTHS, TENTHS, WHOLE, number

TITLE = "Lifetimes of parts"
MOST_DRAWN = 20
LAWS = (
    TableColumn("part", "Part"),
    TableColumn("pattern", "Pattern"),
    TableColumn("shape", "Shape", HUNDREDTHS),
    TableColumn("shape_low", "From", HUNDREDTHS),
    TableColumn("shape_high", "To", HUNDREDTHS),
    TableColumn("scale", "Scale", TENTHS),
    TableColumn("b10_life", "B10 life", TENTHS),
    TableColumn("fit", "Fitted to"),
    TableColumn("failures", "Failures", WHOLE),
    TableColumn("censored", "Not failed", WHOLE),
    TableColumn("units_first_month", "Units, first month", WHOLE, optional=True),
    TableColumn("units_last_month", "Units, last month", WHOLE, optional=True),
    TableColumn("note", "Note", optional=True),
)
EFFECTS = (
    TableColumn("part", "Part"),
    TableColumn("covariate", "Covariate"),
    TableColumn("level", "Level"),
    TableColumn("hazard_factor", "Failure rate, times", number(3)),
    TableColumn("p_value", "p-value", number(3)),
)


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


def law_blocks(run: PartsRun, unit: str) -> list[Block]:
    if "lifetime_laws" not in run.tables:
        return []
    note = (
        f"Ages are in {unit}. A shape above 1 is wear-out, and one below 1 is early failure; a "
        "pattern is named only when the shape's 95% range (from, to) excludes 1. A tenth has "
        "failed by the B10 life."
    )
    blocks: list[Block] = [
        first_rows("Weibull laws", run.tables["lifetime_laws"], LAWS, "lifetime_laws", note)
    ]
    if (effects := run.tables.get("lifetime_effects")) is not None:
        note = "Each level is set against the most common one. Only significant effects are kept."
        blocks.append(first_rows("Covariates", effects, EFFECTS, "lifetime_effects", note))
    return blocks
