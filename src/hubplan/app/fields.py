"""The settings that the app offers, in a planner's words."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hubplan.settings.monthly import plain_number

AUTOMATIC = "Automatic"


@dataclass(frozen=True)
class Field:
    """How the app labels, scales and bounds one setting."""

    name: str
    unit: str = ""
    help: str | None = None
    """Unset: the setting's own description."""
    empty: str = "none"
    """What an empty field means, where the setting has no number as its default."""
    whole: bool = False
    scale: float = 1
    zero: float = 0
    """The setting is `zero + scale × the number typed`."""
    bounds: tuple[float, float] | None = None
    """For a converted number, whose setting would explain a fault in another unit."""
    choices: Mapping[str, str] = field(default_factory=dict)
    fte: bool = False
    """People: decimals are allowed, and a whole number is kept as one."""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def shown(self, value: float) -> float:
        if self.fte:
            return plain_number(value)
        return int(value) if self.whole else round((value - self.zero) / self.scale, 7)

    def setting(self, typed: float) -> float:
        if self.fte:
            return plain_number(typed)
        return typed if self.whole else round(self.zero + self.scale * typed, 10)


def _percent(name: str, help: str, most: float = 99, empty: str = "none") -> Field:
    return Field(name, "%", help, empty, scale=0.01, bounds=(0, most))


def _choice(name: str, choices: Mapping[str, str], empty: str = AUTOMATIC) -> Field:
    return Field(name, help="", empty=empty, choices=choices)


def _column(name: str) -> Field:
    return Field(f"{name} column", help="", empty=AUTOMATIC)


TEAM, TEAM_MONTH = "staffing.current_fte", "staffing.current_fte_month"
PAY = "× an hour's pay"
FIELDS = {
    "data.columns.date": _column("Date"),
    "data.columns.site": _column("Site"),
    "data.columns.flow": _column("Flow"),
    "data.columns.quantity": _column("Quantity"),
    "data.columns.minutes": _column("Minutes"),
    "data.columns.hours": _column("Hours"),
    "data.columns.order": _column("Order number"),
    "data.columns.line": _column("Line number"),
    "data.columns.id": _column("Line id"),
    "data.columns.status": _column("Status"),
    "data.columns.year": _column("Year"),
    "data.flow_columns": Field("Columns that each hold a flow", help="", empty=AUTOMATIC),
    "data.date_order": _choice(
        "Order of day and month",
        {
            "day-first": "Day first (31/03/2025)",
            "month-first": "Month first (03/31/2025)",
            "year-first": "Year first (25/03/31)",
        },
    ),
    "data.decimal": _choice("Decimal mark", {".": "Point (2.5)", ",": "Comma (2,5)"}),
    "data.shape": _choice("What a row is", {"lines": "One order line", "totals": "A total"}),
    "data.unit": _choice(
        "What the numbers are", {"minutes": "Minutes", "hours": "Hours", "units": "Lines or units"}
    ),
    "data.period": _choice(
        "What a total covers", {"day": "A day", "week": "A week", "month": "A month"}
    ),
    "data.week_date": _choice(
        "The date of a week", {"first": "Its first day", "last": "Its last day"}
    ),
    "data.separator": _choice(
        "Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
    ),
    "data.overlap": _choice(
        "Where files disagree",
        {"stop": "Stop and ask", "latest": "Use the latest", "add": "Add them up"},
        "Stop and ask",
    ),
    "data.duplicates": _choice(
        "Equal lines",
        {"by-id": "Once, if an id says so", "drop": "Always count once", "keep": "Count them all"},
        "Once, if an id says so",
    ),
    "data.missing_months": _choice(
        "A month without rows", {"unknown": "Is unknown", "zero": "Had no work"}
    ),
    "data.norm_per": _choice(
        "A norm is per", {"line": "Order line", "piece": "Piece"}, "Order line"
    ),
    "data.sheet": Field("Sheet", help="The name of the workbook's sheet.", empty=AUTOMATIC),
    "data.header_row": Field("Header row", help="", empty=AUTOMATIC, whole=True),
    "data.encoding": Field("Text encoding", empty=AUTOMATIC),
    "data.max_excluded_share": _percent(
        "Most faulty rows", "hubplan stops when it has to leave out more than this.", 100
    ),
    "data.start": Field("First month to use", empty="such as 2024-01"),
    "data.last_month": Field("Last month to use", empty="such as 2025-12"),
    "data.one_off_months": Field(
        "One-off months", help="Months that will not recur, such as a move or a strike."
    ),
    "data.non_production": Field("Statuses that are not work", help="Separate them by commas."),
    "data.norm_minutes": Field("Norm", "minutes", "", empty=""),
    "calendar.country": Field("Country for public holidays", help="", empty="such as NL"),
    "staffing.current_fte": Field(
        "Team size",
        "full-time people",
        "At work in the month after the data ends, without trainees. Hires that you publish "
        "later are added to it. Left empty, it comes from the last published plan, or else is "
        "estimated from the recent work.",
        "worked out for you",
        fte=True,
    ),
    "staffing.current_fte_month": Field("Month of the team size"),
    "staffing.minutes_per_day": Field(
        "Productive time per working day",
        "hours",
        "Fill this in if the work follows the working days. It replaces the hours a month.",
        "use the hours a month",
        scale=60,
        bounds=(1, 24),
    ),
    "staffing.minutes_per_fte": Field(
        "Productive time per person",
        "hours a month",
        "The time that one full-time person spends on the work, before absence.",
        scale=60,
        bounds=(1, 744),
    ),
    "staffing.lead_months": Field(
        "First month that can change",
        "months after the data ends",
        "With 3 and data up to December, a decision in January changes the team in March.",
        whole=True,
    ),
    "staffing.fte_month_cost": Field(
        "Monthly cost of one person",
        help="Fill this in to see every cost in money too.",
        empty="costs in hours of pay",
    ),
    "staffing.currency": Field("Currency", help=""),
    "staffing.under_cost": Field(
        "Cost of an hour left undone", PAY, "What late orders cost you, as a multiple of pay."
    ),
    "staffing.over_cost": Field("Cost of an idle hour", PAY, "1 if it is lost entirely."),
    "staffing.train_cost": Field("Cost of a hire", "months of pay", "Recruiting and training."),
    "staffing.release_cost": Field("Cost of a release", "months of pay", "Such as severance."),
    "staffing.overtime_share": _percent("Most overtime", "On top of the team's hours.", 100),
    "staffing.overtime_cost": Field("Overtime premium", PAY, "0.5 for time and a half.", ""),
    "staffing.temp_fte": Field("Most temporary staff", "people", ""),
    "staffing.temp_cost": Field(
        "Temporary staff premium", PAY, "0.5 if they cost half as much again.", ""
    ),
    "staffing.absence": _percent("Absence", "The time lost to leave and sickness."),
    "staffing.attrition_rate": _percent(
        "Staff turnover a year", "Besides the leavers whom you know of.", 200
    ),
    "staffing.trainees": Field("Trainees", fte=True),
    "staffing.leavers": Field("Leavers", fte=True),
    "staffing.own_plan": Field("Your own plan", fte=True),
    "staffing.min_fte": Field("Smallest team", help="", fte=True),
    "staffing.max_fte": Field("Largest team", help="", empty="no limit", fte=True),
    "staffing.max_hires": Field("Most hires a month", help="", empty="no limit", fte=True),
    "staffing.allow_releases": Field("People may be released", help=""),
    "staffing.notice_days": Field("Notice before a change", "days", whole=True),
    "staffing.max_shortage_chance": _percent(
        "Highest chance of falling short", "In any month that can still change.", empty="no limit"
    ),
    "adjust.extra_growth": Field(
        "Extra work",
        "%",
        "In every month, on top of the growth that the forecast already holds.",
        scale=0.01,
        zero=1,
        bounds=(-49, 200),
    ),
    "adjust.backlog_minutes": Field(
        "Backlog", "hours", "Work that is overdue today.", scale=60, bounds=(0, 1e9)
    ),
    "adjust.overrides": Field("Overrides"),
    "adjust.events": Field("Events"),
    "teams": Field("Teams"),
    "data.worked": Field("Hours worked"),
    "budget.months": Field("Months to budget", empty="to the end of next year", whole=True),
    "budget.year_starts": Field("First month of the budget year", "1 to 12", whole=True),
    "budget.approved": Field("Approved budget"),
    "weeks.horizon": Field("Weeks to plan", whole=True),
    "weeks.due_days": Field("Days that work may wait", empty="0 (assumed)", whole=True),
    "weeks.leave": Field("People on leave"),
    "parts.budget": Field("Most stock value", "optional"),
    "parts.growth_high": Field("Times the past peak"),
}
TEAM_FIELDS = {
    "current_fte": "People in this team",
    "fte_month_cost": "Monthly cost of one",
    "flows": "Flows of this team",
    "helps": "Work done in an hour lent",
}
"""By the name of the setting under `teams.NAME`."""
