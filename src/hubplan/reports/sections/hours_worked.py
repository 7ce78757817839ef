"""The norms that the payroll shows. Only a site with `data.worked` has this section."""

from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Bullets, Chart, Section, Table, TableColumn, Text
from hubplan.render.formats import CHANGE, HOURS, HUNDREDTHS, TENTHS, WHOLE, is_missing
from hubplan.reports import columns as col
from hubplan.reports.site_view import SiteView

BASES = {
    "own": "clear",
    "unclear": "cannot tell closely",
    "together": "cannot tell: moves with another flow",
    "fixed": "minutes a month, whatever the work",
}
USED = (
    "No norms are set, so this plan counts the work in norms that are fitted on the hours worked. "
    "They are also the unit of the whole track record, although its early months came before most "
    "of those hours."
)
COMPARED = "The plan counts the work by your own figures. This sets them against the hours worked."
NOTE = (
    "Hours worked include breaks and idle time, so fitted norms hold at the hub's past "
    "utilisation, and lie above a norm for productive time. The range is meant to hold the true "
    "figure nine times in ten."
)


def hours_worked_section(site: SiteView) -> Section:
    if not site.rows("hours_notes"):
        return Section("", "", [])
    summary, cautions = (
        [row["text"] for row in site.rows("hours_notes", kind=kind)]
        for kind in ("summary", "caution")
    )
    blocks: list[Block] = [
        Text(USED if site.rows("norms", used=True) else COMPARED, "lead"),
        Text(" ".join(summary)),
        Bullets("What the hours cannot tell", cautions, "alert"),
        norms_table(site),
        _chart(site),
    ]
    return Section("Hours worked", "What the hours worked say", blocks)


def norms_table(site: SiteView) -> Table:
    rows = [
        row
        | {"basis": BASES[row["basis"]]}
        | {"off": None if is_missing(row["given"]) else row["minutes"] / row["given"] - 1}
        for row in site.rows("norms")
    ]
    columns = [
        col.FLOW,
        TableColumn("minutes", "Fitted norm (minutes)", HUNDREDTHS),
        TableColumn("low", "Could be from", HUNDREDTHS),
        TableColumn("high", "Could be up to", HUNDREDTHS),
        TableColumn("given", "Your norm (minutes)", HUNDREDTHS, optional=True),
        TableColumn("off", "Fitted against yours", CHANGE, optional=True),
        TableColumn("basis", "How well it is known"),
    ]
    return Table("Minutes worked for one line or unit", columns, rows, NOTE)


def hours_table(site: SiteView) -> Table:
    columns = [
        col.MONTH,
        TableColumn("worked_minutes", "Hours worked", HOURS),
        TableColumn(
            "explained_minutes", "The work at the fitted norms (hours)", HOURS, optional=True
        ),
        TableColumn("fte", "FTE", TENTHS, optional=True),
        TableColumn("amount", f"Paid ({site.decision.currency})", WHOLE, optional=True),
    ]
    return Table("The payroll by month", columns, site.rows("hours_worked"))


def _chart(site: SiteView) -> Chart:
    rows = site.rows("hours_worked")
    months = [row["month"] for row in rows]
    traces = [fig.line("Hours worked", months, fig.series(rows, "worked_minutes", 1 / 60), fig.INK)]
    if any(explained := fig.series(rows, "explained_minutes", 1 / 60)):
        traces.append(fig.line("The work at the fitted norms", months, explained, fig.BLUE))
    figure = fig.figure(traces, fig.time_axis(len(rows)), fig.amount_axis("Hours a month"))
    return Chart("Hours worked, and what the work explains", figure)
