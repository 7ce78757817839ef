"""The days on which the team falls short, for a site whose export has days."""

from hubplan.planning.phrases import DAY_NAMES
from hubplan.render.blocks import Table, TableColumn
from hubplan.render.formats import CHANCE, SHARE, WHOLE
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE
from hubplan.reports.site_view import SiteView

NOTE = (
    "The plan treats a month as one pool of work. If work cannot wait for a quieter day, the team "
    "falls short on this many days, after overtime and temporary staff. Each weekday shows its "
    "chance of that."
)


def peak_days_table(site: SiteView) -> Table:
    month = site.decision.month
    rows = [
        row | {"recommended": row["recommended"] and row["month"] == month}
        for row in site.rows("peak_days")
    ]
    columns = [
        col.MONTH,
        TableColumn("fte", "Team", FTE),
        TableColumn("shortage_chance", "Chance that the month falls short", CHANCE),
        TableColumn("open_days", "Working days", WHOLE),
        TableColumn("short_days", "Days short", WHOLE),
        *(TableColumn(day.lower(), day[:3], SHARE, optional=True) for day in DAY_NAMES),
    ]
    return Table("Peak days", columns, rows, NOTE)
