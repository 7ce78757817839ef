"""For data scientists: the combined model's members and the structural model's components."""

from hubplan.forecasting.combined import COMBINED
from hubplan.render import figures as fig
from hubplan.render.blocks import Beside, Block, Chart, Table, TableColumn, Text, Topic
from hubplan.render.formats import SHARE, SIGNED, WHOLE, short_month
from hubplan.reports import columns as col
from hubplan.reports.sections.accuracy import MINUTES_AXIS
from hubplan.reports.site_view import SiteView, grouped, pivoted

COMPONENTS = ("trend", "season", "calendar", "drivers", "swings")


def members_topic(site: SiteView) -> Topic:
    table = members_table(site)
    charts = [members_chart(site), weights_chart(site)] if table else []
    return Topic([table, Beside(charts)], "Inside the combined model")


def components_topic(site: SiteView) -> Topic:
    table = components_table(site)
    text = (
        "The level is where the site stands now, and the trend its growth from there. The "
        "calendar counts days and working days; swings are recent ups and downs that fade."
    )
    blocks: list[Block] = [Text(text), components_chart(site), table] if table else []
    return Topic(blocks, "Inside the structural model")


def members_table(site: SiteView) -> Table:
    members = site.rows("members")
    weights = {row["member"]: row["weight"] for row in members}
    rows = [
        row | {"weight": weights[row["member"]]}
        for row in pivoted(members, "member", "month", "p50")
    ]
    if rows:
        blend = {row["month"]: row["p50"] for row in site.rows("forecast", model=COMBINED)}
        rows.append(blend | {"member": COMBINED, "recommended": True})
    months = [TableColumn(month, short_month(month), WHOLE) for month in grouped(members, "month")]
    columns = [TableColumn("member", "Member"), TableColumn("weight", "Weight", SHARE), *months]
    note = "The weights start from fixed values and move only as far as earlier errors justify."
    return Table("Each member's median forecast (minutes)", columns, rows, note)


def members_chart(site: SiteView) -> Chart:
    members = grouped(site.rows("members"), "member")
    traces = [
        fig.line(name, fig.month_names(rows), fig.series(rows, "p50"), colour, width=1.5)
        for colour, (name, rows) in zip(fig.PALETTE, members.items(), strict=False)
    ]
    blend = site.rows("forecast", model=COMBINED)[: site.settings.forecast.horizon]
    medians = fig.series(blend, "p50")
    traces.append(fig.line(COMBINED, fig.month_names(blend), medians, fig.INK, width=3.5))
    figure = fig.figure(traces, fig.category_axis(), MINUTES_AXIS, height=310)
    return Chart("The members and their blend", figure)


def weights_chart(site: SiteView) -> Chart:
    weights = site.rows("weights")
    by_member = dict.fromkeys(grouped(site.rows("members"), "member")) | grouped(weights, "member")
    traces = [
        fig.bars(name, [row["origin"] for row in rows], fig.series(rows, "weight"), colour)
        for colour, (name, rows) in zip(fig.PALETTE, by_member.items(), strict=False)
        if rows
    ]
    x = fig.time_axis(len(grouped(weights, "origin")))
    y = fig.amount_axis("Weight", ".0%", tickformat=".0%")
    return Chart(
        "The weights at each origin", fig.figure(traces, x, y, barmode="stack", height=310)
    )


def components_table(site: SiteView) -> Table:
    rows = [
        row | {"total": sum(row[part] for part in ("level", *COMPONENTS))}
        for row in pivoted(site.rows("forecast_components"), "month", "component", "minutes")
    ]
    columns = [
        col.MONTH,
        TableColumn("level", "Level (minutes)", WHOLE),
        *(
            TableColumn(part, f"{part.capitalize()} (minutes)", SIGNED, optional=part == "drivers")
            for part in COMPONENTS
        ),
        TableColumn("total", "Structural median (minutes)", WHOLE),
    ]
    return Table("The parts add up to the structural median", columns, rows, sideways=True)


def components_chart(site: SiteView) -> Chart:
    rows = components_table(site).rows
    traces = [
        fig.bars(part.capitalize(), fig.month_names(rows), values, colour)
        for colour, part in zip(fig.PALETTE, COMPONENTS, strict=False)
        if any(values := fig.series(rows, part))
    ]
    net = fig.numbers(row["total"] - row["level"] for row in rows)
    traces.append(fig.dots("Together", fig.month_names(rows), net, fig.INK, symbol="diamond"))
    y = fig.amount_axis("Minutes from the level")
    figure = fig.figure(traces, fig.category_axis(), y, barmode="relative", height=300, bargap=0.4)
    return Chart("What moves each month away from the level", figure)
