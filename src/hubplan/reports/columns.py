"""The columns that several of the staffing report's tables share."""

from hubplan.render import formats
from hubplan.render.blocks import Row, Table, TableColumn
from hubplan.render.formats import HOURS, TENTHS, WHOLE, Format
from hubplan.reports.site_view import grouped, pivoted
from hubplan.settings.monthly import plain_number

FTE = Format(lambda fte: f"{plain_number(fte):,}".replace("-", "−"), "General")
"""People, with decimals only where they have them."""
FTE_CHANGE = Format(lambda fte: "+" * (fte > 0) + FTE.show(fte), "+General;-General;0")
MODEL = TableColumn("model", "Model")
FLOW = TableColumn("flow", "Flow")
MONTH = TableColumn("month", "Month", formats.MONTH)
EXPECTED_WORK = TableColumn("p50", "Expected work (hours)", HOURS)
NEEDED = TableColumn("fte_needed", "People needed", TENTHS)
PLANNED = TableColumn("fte", "People planned", FTE)
HIRES = TableColumn("hires", "New hires starting", FTE)
RELEASES = TableColumn("releases", "Released", FTE)
MAE = TableColumn("mae", "MAE (minutes)", WHOLE)


def likely_range(*, on_page: bool) -> list[TableColumn]:
    return [
        TableColumn("p10", "Low end of the likely range (hours)", HOURS, on_page=on_page),
        TableColumn("p90", "High end of the likely range (hours)", HOURS, on_page=on_page),
    ]


def by_month(title: str, rows: list[Row], down: TableColumn, value: str, shown: Format) -> Table:
    """One figure, with a row for each `down` and a column for each month."""
    months = [
        TableColumn(month, formats.short_month(month), shown) for month in grouped(rows, "month")
    ]
    return Table(title, [down, *months], pivoted(rows, down.key, "month", value))
