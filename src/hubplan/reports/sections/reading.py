"""How the input was read: what `hubplan check` says, and the sites that got no plan."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

import pandas as pd

from hubplan.core.phrasing import listing
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Block,
    Bullets,
    Chart,
    Fold,
    Row,
    Section,
    Table,
    TableColumn,
    Text,
)
from hubplan.render.formats import HOURS, HUNDREDTHS, SHARE, WHOLE
from hubplan.reports import columns as col
from hubplan.reports.sections.forecast import HOURS_AXIS, IN_HOURS, RECENT_MONTHS, history
from hubplan.reports.site_view import SiteView, grouped, where
from hubplan.results.record import Run
from hubplan.workload.cleaning.checks import TOTAL

NAME, TITLE = "Data", "How the file was read"
LEVELS = ("day", "week", "month")
ROWS_NAMED = 5
SEARCH_FROM = 15
MOST_FLOWS = 30
PATTERNS = (
    "Smooth: steady work. Erratic: its size varies widely. Intermittent: many periods have none. "
    "Lumpy: both."
)


def reading_section(run: Run, site: SiteView) -> Section:
    """For a run of one site."""
    blocks = [*_about_input(run), *_about_site(site), files_fold(run)]
    return Section(NAME, TITLE, blocks)


def site_reading_section(site: SiteView) -> Section:
    pointer = "The overview says how the columns were understood, and which rows were left out."
    blocks = [*_about_site(site), Text(pointer, "note")]
    return Section(NAME, TITLE, blocks if site.has_history else [])


def network_reading_section(run: Run) -> Section:
    findings = findings_table(run)
    blocks = [
        *_about_input(run),
        _pattern_counts(run),
        Fold([findings], f"Worth a look ({len(findings.rows):,})"),
        files_fold(run),
    ]
    return Section(NAME, TITLE, blocks)


def unplanned_table(run: Run) -> Table:
    rows = [
        {"site": name, "status": status, "reason": site.reason}
        for status in ("failed", "inactive")
        for name, site in run.record.with_status(status).items()
    ]
    columns = [
        TableColumn("site", "Site"),
        TableColumn("status", "Status"),
        TableColumn("reason", "Why"),
    ]
    return Table("Failed and inactive sites", columns, rows, searchable=len(rows) >= SEARCH_FROM)


def rows_left_out(excluded: pd.DataFrame | None) -> Table:
    rows = []
    if excluded is not None:
        for reason, own in excluded.groupby("reason", sort=False, observed=True):
            file = own["file"].iloc[0]
            named = own["row"][own["file"] == file].head(ROWS_NAMED)
            first = f"{PurePath(file).name}, row{'s' * (len(named) > 1)} {listing(named)}"
            rows.append({"reason": reason, "count": len(own), "first": first})
    columns = [
        TableColumn("reason", "Reason"),
        TableColumn("count", "Rows", WHOLE),
        TableColumn("first", "First"),
    ]
    return Table("Rows left out", columns, rows, "excluded.csv lists every one.")


def findings_table(run: Run) -> Table:
    findings = run.tables.get("findings")
    rows = [] if findings is None else findings.to_dict("records")
    columns = [
        TableColumn("site", "Site"),
        TableColumn("kind", "Kind"),
        TableColumn("message", "Remark"),
    ]
    return Table("What deserves a look in the data", columns, rows, searchable=True)


def demand_table(site: SiteView, most: int | None = None) -> Table:
    rows: list[Row] = []
    for own in grouped(site.rows("checks"), "flow").values():
        classes = {row["level"]: row["demand_class"] for row in own}
        rows += [row | classes for row in where(own, level="month")]
    rows.sort(key=lambda row: (row["flow"] != TOTAL, -row["mean"]))
    rows = rows[1:] if len(rows) == 2 else rows  # a single flow is its own total
    note = PATTERNS + " checks.csv has the smaller flows too." * (len(rows[:most]) < len(rows))
    columns = [
        col.FLOW,
        TableColumn("periods", "Months", WHOLE),
        TableColumn("mean", "Average month (hours)", HOURS),
        TableColumn("min", "Lowest (hours)", HOURS),
        TableColumn("max", "Highest (hours)", HOURS),
        TableColumn("std", "Standard deviation (hours)", HOURS, on_page=False),
        TableColumn("zero_share", "Months without work", SHARE),
        TableColumn("autocorrelation", "Autocorrelation", HUNDREDTHS, on_page=False),
        *(TableColumn(level, f"Pattern by {level}", optional=True) for level in LEVELS),
    ]
    return Table("The work in each flow", columns, rows[:most], note)


def history_chart(site: SiteView) -> Chart:
    """Only for a history too long for the forecast's chart."""
    rows = history(site)
    rows = rows if len(rows) > RECENT_MONTHS else []
    months, work = [row["month"] for row in rows], fig.series(rows, "minutes", IN_HOURS)
    traces = [fig.line("Actual", months, work, fig.INK, width=1.5)]
    figure = fig.figure(traces, fig.time_axis(len(rows)), HOURS_AXIS, height=260)
    return Chart("The whole history", figure)


def files_fold(run: Run) -> Fold:
    record = run.record
    files = [{"file": PurePath(path).name, "hash": one[:16]} for path, one in record.inputs.items()]
    columns = [TableColumn("file", "File"), TableColumn("hash", "SHA-256 begins")]
    libraries = ", ".join(f"{name} {version}" for name, version in record.libraries.items())
    note = f"Made with {libraries}. run.json has every setting."
    if record.model_version:
        note += f" The models are stored as version {record.model_version}."
    return Fold([Table("Files read", columns, files), Text(note, "note")], "Files and versions")


def _about_input(run: Run) -> Sequence[Block]:
    given = "The forecast is your own: hubplan read no history and trained no model."
    return [
        Text(given if run.record.kind == "staff" else None),
        Bullets("Understood", run.record.understood),
        rows_left_out(run.tables.get("excluded")),
    ]


def _about_site(site: SiteView) -> Sequence[Block]:
    return [
        Bullets("Worth a look", [row["message"] for row in site.findings], "alert"),
        Fold([demand_table(site, MOST_FLOWS)], "The work in each flow"),
        history_chart(site),
    ]


def _pattern_counts(run: Run) -> Table:
    counts = Counter[tuple[str, str]]()
    if (checks := run.tables.get("checks")) is not None:
        totals = checks[checks["flow"] == TOTAL]
        counts.update(zip(totals["level"], totals["demand_class"], strict=True))
    rows = [
        {"pattern": pattern} | {level: counts[level, pattern] for level in LEVELS}
        for pattern in dict.fromkeys(pattern for _, pattern in counts)
    ]
    columns = [TableColumn("pattern", "Pattern")]
    columns += [TableColumn(level, f"Sites, by {level}", WHOLE, optional=True) for level in LEVELS]
    return Table("The pattern of each site's work", columns, rows, PATTERNS)
