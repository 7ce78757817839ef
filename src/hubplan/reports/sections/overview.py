"""Many sites at a glance: which need a decision, the most urgent first."""

from collections import Counter
from collections.abc import Sequence

from hubplan.core.phrasing import counted, day_name, listing
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Block,
    Bullets,
    Chart,
    Link,
    Row,
    Section,
    Table,
    TableColumn,
    Text,
    Tile,
    Tiles,
)
from hubplan.render.formats import CHANCE, DAY, HOURS, MONTH, WHOLE, short_month
from hubplan.render.html import page_id
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE
from hubplan.reports.sections.decision import move
from hubplan.reports.sections.reading import SEARCH_FROM, unplanned_table
from hubplan.reports.sections.team import PEOPLE_AXIS, team_bars
from hubplan.reports.site_view import SiteView, grouped
from hubplan.results.record import Run
from hubplan.staffing.fte import headcount

TOO_LATE = "shortage-in-lead-time"
ALERT_NAMES = {
    TOO_LATE: "short in the meantime",
    "outside-range": "work outside its range",
    "one-sided-errors": "forecast keeps missing",
    "mix-shift": "mix has shifted",
    "forecast-rise": "sudden rise",
    "stale-data": "old data",
    "risk-limit": "risk above your limit",
}


def overview_sections(run: Run, sites: Sequence[SiteView], pages: int) -> list[Section]:
    """`sites` are ranked, and the first `pages` of them have a page of their own."""
    table = sites_table(sites)
    rows = [
        row | {"site": Link(row["site"], page_id(rank))} if rank < pages else row
        for rank, row in enumerate(table.rows)
    ]
    moving = [row for row in rows if row["hires"] or row["releases"] or row["moved_in"]]
    steady = [row for row in rows if not (row["hires"] or row["releases"] or row["moved_in"])]
    ranking = "Ranked by the people moved plus the cost of waiting a month."
    about_moves = ("move", "deadline", "fte_before", "waiting", "money")
    brief = [one for one in table.columns if one.key not in about_moves]
    unlisted = (
        f"The {pages:,} most urgent sites have a page here. plan.xlsx and the CSV files cover all."
    )
    first: list[Block] = [
        Text(headline(sites), "headline"),
        _tiles(run, sites),
        Bullets("Watch out", [*failures(run), *doubts(sites)], "alert"),
        Text("Choose a site for its plan, its assumptions and its evidence.", "note"),
        Text(unlisted if pages < len(sites) else None, "note"),
        _listed("Sites that need a decision, most urgent first", table.columns, moving, ranking),
    ]
    unchanged = _listed("No hires and no releases now", brief, steady)
    return [
        Section("Decisions", "The decisions", first),
        Section("No change", "Sites with nothing to decide", [unchanged]),
        Section("Totals", "All sites together", [totals_chart(sites), totals_table(sites)]),
        unplanned_section(run),
    ]


def unplanned_section(run: Run) -> Section:
    return Section("No plan", "Sites without a plan", [unplanned_table(run)])


def failures(run: Run) -> list[str]:
    if not (failed := run.record.with_status("failed")):
        return []
    return [f"No plan could be made for {listing(failed, 5)}. See 'Sites without a plan'."]


def headline(sites: Sequence[SiteView]) -> str:
    moving = [site.decision for site in sites if site.decision.record.commitment.changes_anything]
    if not moving:
        return f"None of the {len(sites):,} sites needs to hire or release anyone now."
    totals = {
        "hire": sum(decision.hires for decision in moving),
        "release": sum(decision.releases for decision in moving),
        "move": sum(decision.moved_in for decision in moving),
    }
    steps = " and ".join(f"{verb} {headcount(count)}" for verb, count in totals.items() if count)
    deadlines = sorted({decision.deadline for decision in moving})
    due = f"{', the first' * (len(deadlines) > 1)} by {day_name(deadlines[0])}"
    need = "needs" if len(moving) == 1 else "need"
    return f"{len(moving):,} of {len(sites):,} sites {need} a decision{due}: {steps}."


def sites_table(sites: Sequence[SiteView]) -> Table:
    shared = _shared_alerts(sites)
    rows = [_site_row(site, shared) for site in sites]
    currencies = {site.cost_unit for site in sites if site.decision.money_per_minute}
    unit = next(iter(currencies)) if len(currencies) == 1 else "money"
    all_priced = len(currencies) == 1 and all(row["money"] is not None for row in rows)

    def varies(key: str) -> bool:
        return len({row[key] for row in rows}) > 1

    when = "" if varies("month") else f" for {short_month(rows[0]['month'])}"
    columns = [
        TableColumn("site", "Site"),
        TableColumn("move", "To decide"),
        TableColumn("hires", "Hire", FTE, on_page=False),
        TableColumn("releases", "Release", FTE, on_page=False),
        TableColumn("deadline", "Decide by", DAY, on_page=varies("deadline")),
        TableColumn("month", "For", MONTH, on_page=varies("month")),
        TableColumn("fte_before", "People if you do nothing", FTE),
        TableColumn("fte", col.PLANNED.header + when, FTE),
        TableColumn("shortage_chance", "Chance of falling short", CHANCE, optional=True),
        TableColumn("waiting", "Cost of waiting (hours of pay)", HOURS, on_page=not all_priced),
        TableColumn("money", f"Cost of waiting ({unit})", WHOLE, optional=True, on_page=all_priced),
        TableColumn("currency", "Currency", optional=True, on_page=False),
        TableColumn("flags", "Watch out", optional=True),
    ]
    return Table("The decision of each site", columns, rows)


def totals_table(sites: Sequence[SiteView]) -> Table:
    columns = [col.MONTH, col.EXPECTED_WORK, col.NEEDED, col.PLANNED, col.HIRES, col.RELEASES]
    by_month = grouped((row for site in sites for row in site.months), "month")
    rows = [
        {"month": month} | {one.key: sum(row[one.key] for row in own) for one in columns[1:]}
        for month, own in sorted(by_month.items())
        if len(own) == len(sites)
    ]
    note = (
        "The months that every planned site covers. Spare people at one site do not help another."
    )
    return Table("Totals by month", columns, rows, note, sideways=True)


def totals_chart(sites: Sequence[SiteView]) -> Chart:
    rows = totals_table(sites).rows
    months = fig.month_names(rows)
    traces = [
        team_bars(col.PLANNED.header, months, [row["fte"] for row in rows], fig.PALE_BLUE),
        fig.dots(col.NEEDED.header, months, fig.series(rows, "fte_needed"), fig.RED, size=10),
    ]
    figure = fig.figure(traces, fig.category_axis(), PEOPLE_AXIS, bargap=0.35, height=300)
    return Chart("People planned and people needed", figure)


def _listed(title: str, columns: Sequence[TableColumn], rows: list[Row], note: str = "") -> Table:
    return Table(title, columns, rows, note, searchable=len(rows) >= SEARCH_FROM)


def _shared_alerts(sites: Sequence[SiteView]) -> list[str]:
    """The stale-data messages that most sites share. The overview shows them once, not by site."""
    alerts = (alert for site in sites for alert in site.record.alerts)
    counts = Counter(alert.message for alert in alerts if alert.kind == "stale-data")
    return [message for message, count in counts.items() if count > max(len(sites) / 2, 1)]


def _site_row(site: SiteView, shared: Sequence[str]) -> Row:
    decision, rate = site.decision, site.decision.money_per_minute
    flags = {
        "open doubt": bool(site.record.doubts),
        "simpler model": site.uses_fallback,
    }
    kinds = [alert.kind for alert in site.record.alerts if alert.message not in shared]
    flags |= {ALERT_NAMES.get(kind, kind.replace("-", " ")): True for kind in kinds}
    kept = {"hires", "releases", "moved_in", "deadline", "month", "fte", "fte_before"}
    return decision.model_dump(include=kept) | {
        "site": site.name,
        "move": move(decision),
        "shortage_chance": None if site.is_certain else decision.shortage_chance,
        "waiting": decision.cost_of_waiting,
        "money": decision.cost_of_waiting * rate if rate else None,
        "currency": decision.currency if rate else None,
        "flags": ", ".join(text for text, applies in flags.items() if applies),
    }


def doubts(sites: Sequence[SiteView]) -> list[str]:
    notes = _shared_alerts(sites)
    if doubted := [site.name for site in sites if site.record.doubts]:
        notes.insert(0, f"A doubt changes the decision at {listing(doubted, 5)}. Settle it first.")
    if guessed := sum(site.decision.record.team_was_estimated for site in sites):
        notes.append(
            f"At {counted(guessed, 'site')}, today's team is an estimate from the workload. Set "
            "staffing.current_fte per site before anyone is hired or released."
        )
    return notes


def _tiles(run: Run, sites: Sequence[SiteView]) -> Tiles:
    decisions = [site.decision for site in sites]
    hires = [decision.hires for decision in decisions if decision.hires]
    releases = [decision.releases for decision in decisions if decision.releases]
    short = sum(any(alert.kind == TOO_LATE for alert in site.record.alerts) for site in sites)
    counts = {status: len(run.record.with_status(status)) for status in ("failed", "inactive")}
    others = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
    return Tiles(
        [
            Tile("To hire", headcount(sum(hires)), f"at {counted(len(hires), 'site')}"),
            Tile("To release", headcount(sum(releases)), f"at {counted(len(releases), 'site')}"),
            Tile("Likely to fall short", counted(short, "site"), "before the team can change"),
            Tile("Planned", counted(len(sites), "site"), f"besides {others}" if others else "all"),
        ]
    )
