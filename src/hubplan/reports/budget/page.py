"""The budget's report.html."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hubplan.core.phrasing import counted, month_name
from hubplan.planning.budget.months import ACTUAL
from hubplan.planning.scenarios import BASE
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Beside,
    Block,
    Bullets,
    Chart,
    Fold,
    Link,
    Page,
    Section,
    Table,
    TableColumn,
    Text,
    Tile,
    Tiles,
)
from hubplan.render.formats import HOURS, HUNDREDTHS, SIGNED, WHOLE, is_missing
from hubplan.render.html import page_id, write_html
from hubplan.reports import columns as col
from hubplan.reports.budget.view import (
    FTE,
    MEAN_FTE,
    MONEY,
    SUMMED,
    BudgetView,
    budget_views,
    records,
)
from hubplan.reports.titles import page_about
from hubplan.results.record import Run
from hubplan.tables.names import WHOLE as ALL

YEAR, STATUS = TableColumn("year", "Year"), TableColumn("status", "Status")
MONTHS = TableColumn("months", "Months", WHOLE)
RANGE = [TableColumn("low", "Likely from", WHOLE), TableColumn("high", "Likely up to", WHOLE)]
UNDONE = TableColumn("missed_minutes", "Work left undone (hours)", HOURS)
LEFT_OUT = "Sites without a budget"
COLOURS = (fig.PALE_BLUE, fig.ORANGE, fig.PINK, fig.BLUE, fig.GREY)


def write_budget_report(run: Run, path: Path) -> None:
    sites = budget_views(run)
    warnings = Section(
        "Warnings", "Worth a look", [Bullets("Warnings", run.record.warnings, "alert")]
    )
    lacking = Section("Left out", LEFT_OUT, [Bullets("", left_out(run), "alert")])
    if len(sites) == 1:
        write_html(path, titled(run, sites, [lacking, *site_sections(sites[0]), warnings]))
    else:
        pages = (titled(run, [site], site_sections(site)) for site in sites)
        write_html(path, titled(run, sites, [lacking, _overview(sites), warnings]), pages)


def titled(run: Run, sites: Sequence[BudgetView], sections: Sequence[Section] = ()) -> Page:
    last = month_name(max(site.record.origin or "" for site in sites))
    return page_about("Budget", run, [site.name for site in sites], sections, data_up_to=last)


def left_out(run: Run) -> list[str]:
    """The sites that no figure of the budget includes, each with the reason."""
    sites = run.record.sites.items()
    return [f"{name}: {site.reason}" for name, site in sites if site.status != "done"]


def _overview(sites: Sequence[BudgetView]) -> Section:
    years = pd.DataFrame([year for site in sites for year in site.years])
    groups = years.groupby(["year", "currency"])
    totals = groups[["fte", *SUMMED]].sum(min_count=1).assign(sites=groups.size()).reset_index()
    rows = [
        year | {"site": Link(site.name, page_id(number)), "doubts": len(site.record.doubts)}
        for number, site in enumerate(sites)
        for year in site.years
    ]
    currency = TableColumn("currency", "Currency")
    doubts = TableColumn("doubts", "Open doubts", WHOLE, optional=True)
    by_site = [
        TableColumn("site", "Site"),
        YEAR,
        MONTHS,
        currency,
        MEAN_FTE,
        *MONEY[-3:],
        *RANGE,
        doubts,
    ]
    together = [YEAR, currency, TableColumn("sites", "Sites", WHOLE), MEAN_FTE, *MONEY]
    note = "The sites' ranges do not add up to a range for all of them, so none is given."
    blocks = [
        Table("All sites together", together, records(totals), note),
        Table("Each site", by_site, rows, searchable=True),
    ]
    return Section("Budget", "The budget of all sites", blocks)


def site_sections(site: BudgetView) -> list[Section]:
    first, *later = site.sentences("summary")
    summary: list[Block] = [
        Bullets("Settle this first", [str(doubt) for doubt in site.record.doubts], "alert"),
        Text(first, "lead"),
        *(Text(text) for text in later),
        _tiles(site),
        Beside([_cost_chart(site), _team_chart(site)]),
        Table(f"By budget year ({site.currency})", [YEAR, MONTHS, MEAN_FTE, *MONEY], site.years),
        unit_costs_table(site),
    ]
    by_team = [YEAR, TableColumn("team", "Team"), MONTHS, MEAN_FTE, *MONEY]
    teams = Table(f"By team ({site.currency})", by_team, site.team_years * site.has_teams)
    folds = [
        Fold([_months_table(site, records(own))], f"{team}, by month")
        for team, own in site.months.groupby("team")
        if site.has_teams and team != ALL
    ]
    rests_on = Bullets("Assumed", [*site.sentences("decision"), *site.sentences("assumption")])
    return [
        Section("Budget", "What the team will cost", summary),
        Section("Teams", "Each team", [teams, *folds]),
        Section("Months", "Month by month", [_months_table(site, site.site_months)]),
        Section("Scenarios", "If things go otherwise", [scenarios_table(site)]),
        Section("Assumptions", "What this rests on", [rests_on]),
    ]


def _tiles(site: BudgetView) -> Tiles:
    tiles = []
    for year in site.years[:2]:
        span = counted(year["months"], "month")
        ranged = f"likely {year['low']:,.0f} to {year['high']:,.0f}"
        detail = f"{span}, {ranged}" if year["high"] - year["low"] >= 1 else span
        tiles.append(
            Tile(f"Cost in {year['year']} ({site.currency})", WHOLE.text(year["total"]), detail)
        )
        if not is_missing(year["variance"]):
            against = f"against {year['approved']:,.0f} approved"
            tiles.append(
                Tile(f"Variance in {year['year']}", SIGNED.text(year["variance"]), against)
            )
    return Tiles(tiles)


def _months_table(site: BudgetView, rows: list[dict[str, object]]) -> Table:
    rows = [row | {"recommended": row["status"] == "decide now"} for row in rows]
    approved = TableColumn("approved_fte", "Approved FTE", FTE.format, optional=True)
    note = "Overtime and temporary staff are averages over the work that may come."
    return Table(
        f"Cost by month ({site.currency})", [col.MONTH, STATUS, FTE, approved, *MONEY], rows, note
    )


def unit_costs_table(site: BudgetView) -> Table:
    columns = [
        YEAR,
        TableColumn("work_minutes", "Work (hours)", HOURS),
        TableColumn("per_hour", f"Cost per hour of work ({site.currency})", HUNDREDTHS),
        TableColumn(
            "per_unit", f"Cost per line or unit ({site.currency})", HUNDREDTHS, optional=True
        ),
        UNDONE,
        TableColumn("missed_minutes_high", "Likely up to (hours)", HOURS),
        TableColumn(
            "held_missed_minutes",
            "Further undone at the approved FTE (hours)",
            HOURS,
            optional=True,
        ),
    ]
    note = "Work left undone is for the months to come. A likely range holds four times in five."
    return Table("What the money buys", columns, site.years, note)


def scenarios_table(site: BudgetView) -> Table:
    base = {year["year"]: year["total"] for year in site.years}
    rows = [
        row | {"change": row["total"] - base[row["year"]], "recommended": row["scenario"] == BASE}
        for row in records(site.all_years.sort_values("year", kind="stable"))
        if len(site.scenario_months)
    ]
    change = TableColumn("change", "Against the plan", SIGNED)
    columns = [
        YEAR,
        TableColumn("scenario", "Scenario"),
        MEAN_FTE,
        MONEY[-3],
        change,
        MONEY[-1],
        *RANGE,
        UNDONE,
    ]
    return Table(
        f"Each scenario ({site.currency})", columns, rows, "The plan itself is called base."
    )


def _cost_chart(site: BudgetView) -> Chart:
    rows = site.site_months
    months = [row["month"] for row in rows]
    past = [row if row["status"] == ACTUAL else {} for row in rows]
    coming = [{} if row["status"] == ACTUAL else row for row in rows]
    parts = [("Actual", fig.series(past, "total"), fig.PALE_GREY)]
    parts += [
        (column.header, fig.series(coming, column.key), colour)
        for column, colour in zip(MONEY, COLOURS, strict=False)
    ]
    traces = [
        fig.bars(name, months, values, colour) for name, values, colour in parts if any(values)
    ]
    if any(approved := fig.series(rows, "approved")):
        traces.append(
            fig.line("Approved", months, approved, fig.INK, shape="hvh") | {"mode": "lines"}
        )
    axes = fig.time_axis(len(rows)), fig.amount_axis(f"{site.currency} a month")
    return Chart("Cost by month", fig.figure(traces, *axes, barmode="stack", showlegend=True))


def _team_chart(site: BudgetView) -> Chart:
    rows = site.site_months
    months = [row["month"] for row in rows]
    traces = [fig.line("Team", months, fig.series(rows, "fte"), fig.BLUE, shape="hvh", width=3)]
    if any(approved := fig.series(rows, "approved_fte")):
        traces.append(fig.line("Approved", months, approved, fig.INK, shape="hvh", dash="dash"))
    y = fig.amount_axis("FTE", ",.1f", rangemode="tozero")
    lines = [trace | {"mode": "lines"} if len(rows) > 1 else trace for trace in traces]
    return Chart("FTE by month", fig.figure(lines, fig.time_axis(len(rows)), y, showlegend=True))
