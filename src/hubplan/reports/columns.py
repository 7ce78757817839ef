"""The columns that several of the staffing report's tables share."""

from hubplan.render import formats
from hubplan.render.blocks import TableColumn
from hubplan.render.formats import HOURS, TENTHS, WHOLE

MODEL = TableColumn("model", "Model")
FLOW = TableColumn("flow", "Flow")
MONTH = TableColumn("month", "Month", formats.MONTH)
EXPECTED_WORK = TableColumn("p50", "Expected work (hours)", HOURS)
NEEDED = TableColumn("fte_needed", "People needed", TENTHS)
PLANNED = TableColumn("fte", "People planned", WHOLE)
HIRES = TableColumn("hires", "New hires starting", WHOLE)
RELEASES = TableColumn("releases", "Released", WHOLE)
MAE = TableColumn("mae", "MAE (minutes)", WHOLE)


def likely_range(*, on_page: bool) -> list[TableColumn]:
    return [
        TableColumn("p10", "Low end of the likely range (hours)", HOURS, on_page=on_page),
        TableColumn("p90", "High end of the likely range (hours)", HOURS, on_page=on_page),
    ]
