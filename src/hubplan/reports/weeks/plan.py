"""For the shift leader: the days, the weeks, the calendar and the month to date."""

from collections.abc import Callable
from datetime import date, timedelta

from hubplan.core.phrasing import chance, hours, month_name
from hubplan.planning.weeks.advice import day_and_month
from hubplan.planning.weeks.people import WEEKDAYS
from hubplan.render import figures as fig
from hubplan.render.blocks import Chart, Choice, Link, Row, Table, TableColumn
from hubplan.render.formats import CHANCE, HOURS, MONTH, TENTHS, WHOLE, YES_NO, Format, is_missing
from hubplan.render.html import page_id
from hubplan.reports.columns import FTE
from hubplan.reports.site_view import pivoted
from hubplan.reports.weeks.view import WeeksView

DAY = Format(
    lambda day: f"{WEEKDAYS[day.weekday()]} {day.day}", "ddd d mmm yyyy", date.fromisoformat
)
WEEK = Format(
    lambda day: f"{day.day} {month_name(f'{day:%Y-%m}')[:3]}", "d mmm yyyy", date.fromisoformat
)
NEEDED = TableColumn("people_needed", "People needed", TENTHS)
AVAILABLE = TableColumn("people_available", "People available", TENTHS)
ROOM = TableColumn("leave_room", "Room for leave", WHOLE)
DETAILS = (
    TableColumn("people_needed_low", "Needed if quiet", TENTHS),
    TableColumn("people_needed_high", "Needed if busy", TENTHS),
    TableColumn("fte", "Team", FTE, on_page=False),
    TableColumn("away", "Away", TENTHS, optional=True, on_page=False),
    TableColumn(
        "overtime_minutes", "Expected overtime (hours)", HOURS, optional=True, on_page=False
    ),
    TableColumn("missed_minutes", "Expected undone (hours)", HOURS, optional=True, on_page=False),
)
NO_END = str(date.max)
RANGE = "Eight times in ten, the need lies between quiet and busy."
CELLS: dict[str, Callable[[Row], str]] = {
    "People needed / available": lambda day: "{people_needed:,.0f}/{people_available:,.0f}".format(
        **day
    ),
    "Temporary staff to book": lambda day: f"{day['temps']:,}",
    "Chance of falling short": lambda day: (
        chance(day["shortage_chance"]).replace("under ", "<").replace("over ", ">")
    ),
    "Room for leave": lambda day: f"{day['leave_room']:,}",
}


def days_table(
    site: WeeksView, first: str = "", last: str = NO_END, title: str = "Each day"
) -> Table:
    """The open days from `first` to `last`."""
    rows = [day for day in site.rows("day_plan") if first <= day["date"] <= last and _open(day)]
    columns = [
        TableColumn("date", "Day", DAY),
        NEEDED,
        AVAILABLE,
        TableColumn("temps", "Temps to book", WHOLE, optional=True),
        TableColumn("shortage_chance", "Chance of falling short", CHANCE),
        ROOM,
        *DETAILS,
    ]
    note = (
        f"{RANGE} The chance is that of work left undone after temporary staff and overtime. Room "
        f"for leave is how many more can be off before it passes {site.advice.limit:.0%}."
    )
    return Table(title, columns, rows, note, cell_marks=_risky(rows, site.advice.limit))


def first_week_table(site: WeeksView) -> Table:
    monday = site.advice.week
    title = f"The week of {day_and_month(monday)}"
    return days_table(site, str(monday), str(monday + timedelta(6)), title)


def weeks_table(site: WeeksView) -> Table:
    rows = site.rows("week_plan")
    columns = [
        TableColumn("week", "Week of", WEEK),
        NEEDED,
        AVAILABLE,
        TableColumn("temp_days", "Temp days to book", WHOLE, optional=True),
        TableColumn("shortage_chance", "Chance of a short day", CHANCE),
        ROOM,
        *DETAILS,
    ]
    note = f"People are full-time, over the whole week. {RANGE} Room for leave holds for every day."
    marks = {} if site.rows("day_plan") else _risky(rows, site.advice.limit)
    return Table("Each week", columns, rows, note, cell_marks=marks)


def flows_table(site: WeeksView, first: str = "", last: str = NO_END) -> Table:
    rows = [row for row in site.rows("day_flows") if first <= row["date"] <= last]
    flows = list(dict.fromkeys(row["flow"] for row in rows))
    keyed = [row | {"key": flows.index(row["flow"])} for row in rows]
    days = pivoted(keyed, "date", "key", "people_needed") if len(flows) > 1 else []
    columns = [TableColumn(str(key), f"For {flow}", TENTHS) for key, flow in enumerate(flows)]
    busy = [day for day in days if any(day[column.key] for column in columns)]
    return Table("People needed by flow", [TableColumn("date", "Day", DAY), *columns], busy)


def calendar(site: WeeksView) -> Choice:
    days = site.rows("day_plan")
    booked = any(day["temps"] for day in days)
    options = {name: cell for name, cell in CELLS.items() if booked or "Temporary" not in name}
    return Choice("Show", {name: calendar_table(site, name, days) for name in options})


def calendar_table(site: WeeksView, shows: str, days: list[Row]) -> Table:
    weeks: dict[date, Row] = {}
    marks: dict[tuple[int, str], str] = {}
    for day in filter(_open, days):
        when = date.fromisoformat(day["date"])
        monday, name = date.fromordinal(when.toordinal() - when.weekday()), WEEKDAYS[when.weekday()]
        weeks.setdefault(monday, {"week": str(monday)})[name] = CELLS[shows](day)
        if (risky := day["shortage_chance"] > site.advice.limit) or day["temps"]:
            marks[len(weeks) - 1, name] = "above" if risky else "recommended"
    columns = [TableColumn(name, name, optional=True) for name in WEEKDAYS]
    note = f"Amber: the chance of falling short is over {site.advice.limit:.0%}. "
    note += "Blue: temporary staff keep it below that. " * ("recommended" in marks.values())
    columns.insert(0, TableColumn("week", "Week of", WEEK))
    return Table(
        shows, columns, list(weeks.values()), f"{note}A dash: shut or past.", cell_marks=marks
    )


def weeks_chart(site: WeeksView) -> Chart:
    rows = site.rows("week_plan")
    weeks = [row["week"] for row in rows]
    low, high = (fig.series(rows, f"people_needed_{end}") for end in ("low", "high"))
    traces = [
        *fig.band("Quiet to busy", weeks, low, high),
        fig.line("Needed", weeks, fig.series(rows, NEEDED.key), fig.BLUE),
        fig.line("Available", weeks, fig.series(rows, AVAILABLE.key), fig.ORANGE, shape="hvh"),
    ]
    ticks = {"tick0": weeks[0], "dtick": 7 * 86_400_000 * (len(weeks) // 7 + 1)}
    x = {"type": "date", "tickformat": "%-d<br>%b", "hoverformat": "Week of %-d %B"} | ticks
    y = fig.amount_axis("People (full-time)", ",.1f", rangemode="tozero")
    return Chart("People needed and available, by week", fig.figure(traces, x, y))


def months_table(site: WeeksView) -> Table:
    rows = site.rows("month_to_date")
    columns = [
        TableColumn("month", "Month", MONTH),
        TableColumn("so_far", "So far", HOURS, optional=True),
        TableColumn("p50", "Expected", HOURS),
        TableColumn("published_p50", "Published plan", HOURS, optional=True),
        TableColumn("p10", "If quiet", HOURS),
        TableColumn("p90", "If busy", HOURS),
        TableColumn("differs", "Outside both ranges", YES_NO, optional=True),
    ]
    marks = {(at, "published_p50"): "above" for at, row in enumerate(rows) if row["differs"]}
    return Table("Hours of work by month", columns, rows, cell_marks=marks)


def month_sentence(site: WeeksView) -> str | None:
    if not (rows := site.rows("month_to_date")):
        return None
    month, name = rows[0], month_name(rows[0]["month"])
    so_far = f" has had {hours(month['so_far'])} of work so far, and" if month["so_far"] else ""
    opening = f"{name}{so_far} is heading for {hours(month['p50'])}."
    if is_missing(month["published_p50"]):
        return f"{opening} No published plan covers it."
    expected = hours(month["published_p50"])
    return f"{opening} Published plan {month['version']:.0f} expects {expected}."


def sites_table(sites: list[WeeksView], pages: int = 0) -> Table:
    rows = [
        {"site": Link(site.name, page_id(at)) if at < pages else site.name}
        | {
            "cautions": len(site.cautions),
            "words": f"{site.advice.sentence} {site.advice.sooner}".strip(),
        }
        | site.advice.model_dump(include={"temp_days", "shortage_chance"})
        for at, site in enumerate(sites)
    ]
    columns = [
        TableColumn("site", "Site"),
        TableColumn("temp_days", "Temp days to book", WHOLE, optional=True),
        TableColumn("shortage_chance", "Chance of a short day", CHANCE),
        TableColumn("cautions", "Warnings", WHOLE, optional=True),
        TableColumn("words", "In words"),
    ]
    return Table("The week ahead at each site", columns, rows, searchable=len(rows) > 10)


def _open(day: Row) -> bool:
    return bool(day["people_available"] or day["people_needed_high"])


def _risky(rows: list[Row], limit: float) -> dict[tuple[int, str], str]:
    key = "shortage_chance"
    return {(at, key): "above" for at, row in enumerate(rows) if row[key] > limit}
