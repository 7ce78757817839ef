"""The team month by month, against the work."""

from collections.abc import Sequence

from hubplan.core.phrasing import month_name
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Fold, Row, Section, Table, TableColumn, Text
from hubplan.render.formats import HOURS, SHARE, TENTHS, YES_NO, number
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE
from hubplan.reports.sections.peak_days import peak_days_table
from hubplan.reports.site_view import SiteView

STATUS_COLOURS = {"committed": fig.PALE_GREY, "decide now": fig.BLUE, "provisional": fig.PALE_BLUE}
PEOPLE_AXIS = fig.amount_axis("People (full-time)", ",.1~f", rangemode="tozero")
CAUSES = {
    "shortage": "Work left undone",
    "idle": "Idle time",
    "overtime": "Overtime",
    "temp": "Temporary staff",
    "training": "Training",
    "release": "Releases",
    "absence": "Paid absence",
}
COST_NOTE = (
    "Cost is what comes on top of paying for the work itself: work left undone, idle time, "
    "premiums, training, releases and paid absence, which counts a short month and is negative in "
    "a long one. It is not the wage bill."
)


def team_section(site: SiteView) -> Section:
    decision = site.decision
    summary = f"Only the team for {month_name(decision.month)} is decided now"
    if decision.releases and decision.release_month != decision.month:
        summary += f", with the notice for the release in {month_name(decision.release_month)}"
    blocks: list[Block] = [
        Text(f"{summary}. The rest is committed already, or is left to a later run.", "lead"),
        team_chart(site),
        monthly_table(site),
        peak_days_table(site),
        Fold(
            [
                col.by_month(
                    "People needed", site.rows("people_by_flow"), col.FLOW, "fte_needed", TENTHS
                )
            ],
            "People needed, by flow",
        ),
        Fold([_costs_table(site)], "What the cost is made of"),
        Fold([own_plan_table(site)], "Your own plan, month by month"),
        Fold([doubted_plan_table(site)], "The plan without the doubtful last month"),
    ]
    return Section("Team", "The team, month by month", blocks)


def team_chart(site: SiteView) -> Chart:
    rows, months = site.months, fig.month_names(site.months)
    traces = status_bars(rows)
    needed = fig.dots(col.NEEDED.header, months, fig.series(rows, "fte_needed"), fig.RED, size=10)
    needed["marker"]["line"] = {"color": "white", "width": 1.5}
    note = ""
    if not site.is_certain:
        low, high = ([_people_for(row, end) for row in rows] for end in ("p10", "p90"))
        needed["error_y"] = fig.whiskers([row["fte_needed"] for row in rows], low, high)
        note = "The line through each dot spans the people needed over the likely range of work."
    traces.append(needed)
    if own := site.rows("own_plan"):
        typed = fig.line("Your own plan", months, fig.series(own, "fte"), fig.INK, dash="dash")
        traces.append(typed | {"mode": "lines", "line": typed["line"] | {"shape": "hvh"}})
    figure = fig.figure(traces, fig.category_axis(), PEOPLE_AXIS, barmode="overlay", bargap=0.35)
    return Chart("People planned and people needed", figure, note)


def status_bars(rows: list[Row]) -> list[fig.Trace]:
    traces = []
    for status, colour in STATUS_COLOURS.items():
        teams = [row["fte"] if row["status"] == status else None for row in rows]
        if any(team is not None for team in teams):
            traces.append(team_bars(status.capitalize(), fig.month_names(rows), teams, colour))
    return traces


def flow_people_table(site: SiteView) -> Table:
    columns = [col.FLOW, col.MONTH, col.EXPECTED_WORK, col.NEEDED]
    return Table("People needed, by flow", columns, site.rows("people_by_flow"))


def team_bars(
    name: str, months: list[str], teams: Sequence[float | None], colour: str
) -> fig.Trace:
    texts = ["" if team is None else f"<b>{FTE.text(team)}</b>" for team in teams]
    inside = {"textposition": "inside", "insidetextanchor": "start", "textfont": {"size": 14}}
    return fig.bars(name, months, teams, colour, text=texts, hovertemplate="%{y}", **inside)


def monthly_table(site: SiteView) -> Table:
    return _plan_table(site, "The plan by month", site.months)


def own_plan_table(site: SiteView) -> Table:
    return _plan_table(site, "Your own plan", site.rows("own_plan"))


def doubted_plan_table(site: SiteView) -> Table:
    """Only a run of release 1.0.0 kept that month in, and so has another plan without it."""
    rows = site.rows("without_last_month")
    differs = [row["p50"] for row in rows] != [row["p50"] for row in site.months]
    return _plan_table(site, "The plan without the last month", rows if differs else [])


def _plan_table(site: SiteView, title: str, rows: Sequence[Row]) -> Table:
    absence = [
        TableColumn("fte_needed_before_absence", "People needed if nobody were absent", TENTHS),
        TableColumn("fte_after_absence", "People present after absence", TENTHS),
    ]
    absent = any(row["fte_needed"] != row["fte_needed_before_absence"] for row in rows)
    columns = [
        col.MONTH,
        TableColumn("status", "Status"),
        col.EXPECTED_WORK,
        *col.likely_range(on_page=False),
        TableColumn("backlog_to_clear", "Backlog to clear (hours)", HOURS, optional=True),
        TableColumn("capacity", "The team can do (hours)", HOURS),
        col.NEEDED,
        col.PLANNED,
        TableColumn("gap", "People to spare (+) or short (−)", number(1, signed=True)),
        *(absence if absent else ()),
        col.HIRES,
        col.RELEASES,
        TableColumn("joiners", "Joining from training", FTE, optional=True),
        TableColumn("leavers", "Leaving", FTE, optional=True),
        TableColumn("utilisation", "Work as a share of capacity", SHARE),
        site.risk_column(),
        TableColumn("overtime_minutes", "Overtime (hours)", HOURS, optional=True),
        TableColumn("temp_minutes", "Temporary staff (hours)", HOURS, optional=True),
        TableColumn("missed_minutes", "Work left undone, on average (hours)", HOURS),
        TableColumn("idle_minutes", "Idle time, on average (hours)", HOURS),
        TableColumn("backlog_left", "Likely backlog at month end (hours)", HOURS, optional=True),
        *site.cost_columns("expected_cost", "Expected cost"),
        *_cause_columns(site, on_page=False),
    ]
    if site.has_history and not all(row.get("backtested", True) for row in rows):
        columns.append(TableColumn("backtested", "Forecast tested this far ahead", YES_NO))
    return Table(title, columns, rows, COST_NOTE, sideways=True)


def _costs_table(site: SiteView) -> Table:
    total = site.cost_columns("expected_cost", "Total")
    columns = [col.MONTH, *_cause_columns(site, on_page=True), *total]
    return Table("Expected cost by cause", columns, site.months, sideways=True)


def _cause_columns(site: SiteView, *, on_page: bool) -> list[TableColumn]:
    stored = site.rows("monthly_plan", step=1)[0]  # release 1.0.0 did not price absence
    return [
        column
        for cause, name in CAUSES.items()
        if f"{cause}_cost" in stored
        for column in site.cost_columns(
            f"{cause}_cost", f"Cost of {name.lower()}", optional=True, on_page=on_page
        )
    ]


def _people_for(row: Row, work: str) -> float:
    if not row["minutes_per_fte"]:
        return row["fte_needed"]
    return (row[work] + row["backlog_to_clear"]) / row["minutes_per_fte"]
