"""The teams of a site: their people, what they lend, and what cross-training is worth."""

from hubplan.core.phrasing import month_name
from hubplan.core.solver import proof
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Choice, Fold, Row, Section, Table, TableColumn, Text
from hubplan.render.formats import HOURS, SHARE, TENTHS, WHOLE
from hubplan.reports import columns as col
from hubplan.reports.sections.team import PEOPLE_AXIS, status_bars
from hubplan.reports.site_view import SiteView, grouped

TEAM = TableColumn("team", "Team")
MOVES = [
    TableColumn("moved_in", "Moved in", col.FTE, optional=True),
    TableColumn("moved_out", "Moved out", col.FTE, optional=True),
]
LENDING = [
    TableColumn("lent_minutes", "Lent to others (hours)", HOURS, optional=True),
    TableColumn("borrowed_minutes", "Borrowed (hours)", HOURS, optional=True),
]
LENDING_NOTE = "Hours are lent within the month, once the work is known; these are averages."


def teams_section(site: SiteView) -> Section:
    rows = site.rows("team_plan")
    if not rows:
        return Section("", "", [])
    month, teams = site.decision.month, grouped(rows, "team")
    columns = [TEAM, col.NEEDED, col.PLANNED, col.HIRES, col.RELEASES, *MOVES, *LENDING]
    decided = [row for row in rows if row["month"] == month]
    blocks: list[Block] = [
        Table(
            f"The teams in {month_name(month)}",
            [*columns, site.risk_column()],
            decided,
            LENDING_NOTE,
        ),
        col.by_month("People planned, by team", rows, TEAM, "fte", col.FTE),
        Choice("Team", {name: _team_chart(name, own) for name, own in teams.items()}),
        cross_training_table(site),
        Fold([team_plan_table(site), *_proof(site)], "Every team and month in full"),
    ]
    return Section("By team", "The plan by team", blocks)


def _proof(site: SiteView) -> list[Block]:
    """With a gap of 1, the search ran out of time before it proved anything."""
    gap = site.decision.solver_gap
    return [] if gap is None or gap == 1 else [Text(proof(gap, timed_out=False))]


def _team_chart(name: str, rows: list[Row]) -> Chart:
    months = fig.month_names(rows)
    needed = fig.dots(col.NEEDED.header, months, fig.series(rows, "fte_needed"), fig.RED, size=10)
    traces = [*status_bars(rows), needed]
    figure = fig.figure(traces, fig.category_axis(), PEOPLE_AXIS, barmode="overlay", bargap=0.35)
    return Chart(f"{name}: people planned, and people needed for its own flows", figure)


def team_plan_table(site: SiteView) -> Table:
    columns = [
        TEAM,
        col.MONTH,
        TableColumn("status", "Status", on_page=False),
        col.EXPECTED_WORK,
        *col.likely_range(on_page=False),
        col.NEEDED,
        col.PLANNED,
        col.HIRES,
        col.RELEASES,
        *MOVES,
        TableColumn("settled_moves", "Settled before (+ or −)", col.FTE, optional=True),
        TableColumn("learning_fte", "Lost to learning (FTE)", TENTHS, optional=True),
        *LENDING,
        TableColumn("overtime_minutes", "Overtime (hours)", HOURS, optional=True),
        TableColumn("temp_minutes", "Temporary staff (hours)", HOURS, optional=True),
        TableColumn("missed_minutes", "Work left undone (hours)", HOURS),
        site.risk_column(),
    ]
    return Table("The plan by team and month", columns, site.rows("team_plan"), LENDING_NOTE)


def cross_training_table(site: SiteView) -> Table:
    columns = [
        TEAM,
        TableColumn("helps", "Helps"),
        TableColumn("efficiency", "Work done in an hour lent", SHARE),
        TableColumn("months", "Months", WHOLE),
        TableColumn("lent_minutes", "Lent (hours)", HOURS),
        *site.cost_columns("expected_cost", "Cost with it"),
        *site.cost_columns("cost_without", "Cost without it"),
        *site.cost_columns("saved_cost", "It saves"),
    ]
    note = "Each row plans all teams again without that one kind of help. The rows do not add up."
    return Table("What cross-training is worth", columns, site.rows("cross_training"), note)
