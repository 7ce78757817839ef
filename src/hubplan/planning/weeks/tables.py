"""The tables that `hubplan weeks` writes. Weekly totals give no rows by day."""

from hubplan.core.deciles import DECILES_LAYOUT
from hubplan.core.table_spec import TableSpec

DAY_FORECAST = TableSpec(
    "day_forecast",
    "By day: each model's forecast, with events.",
    "model date",
    f"model date {DECILES_LAYOUT}",
)
WEEK_FORECAST = TableSpec(
    "week_forecast",
    "By day: the totals of its sampled days. A week is named by its Monday.",
    "model week",
    f"model week {DECILES_LAYOUT}",
)
DAY_PLAN = TableSpec(
    "day_plan",
    "By day: people needed and available, temporary staff to book, and room for leave.",
    "date",
    "date people_needed,people_available,temps:people shortage_chance:share leave_room:people "
    "people_needed_low,people_needed_high,fte,away:people "
    "overtime_minutes,missed_minutes:minutes",
)
DAY_FLOWS = TableSpec(
    "day_flows",
    "By day: each flow's part of the median, and the people that it takes.",
    "flow date",
    "flow date p50:minutes people_needed:people",
)
WEEK_PLAN = TableSpec(
    "week_plan",
    "By day: the plan for each whole week. `shortage_chance` is that of any day being short.",
    "week",
    "week people_needed,people_available:FTE temp_days shortage_chance:share leave_room:people "
    "people_needed_low,people_needed_high,fte:FTE overtime_minutes,missed_minutes:minutes",
)
MONTH_TO_DATE = TableSpec(
    "month_to_date",
    "By day: each month's work so far plus its forecast days, against the published plan.",
    "month",
    "month so_far,p10,p50,p90,published_p10,published_p50,published_p90:minutes version differs",
)
