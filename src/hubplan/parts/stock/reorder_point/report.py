"""What the report adds for the model `reorder-point`."""

from hubplan.parts.report_rows import rows_of
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Section, Table, TableColumn
from hubplan.render.formats import TENTHS, WHOLE, share


def sections(run: PartsRun) -> list[Section]:
    columns = [
        TableColumn("method", "Planned on"),
        TableColumn("stock_value", "Stock value", WHOLE),
        TableColumn("promised_fill_rate", "Promised fill rate", share(1)),
        TableColumn("fill_rate", "With returns counted", share(1)),
        TableColumn("stockouts", "Stock-outs a year", TENTHS),
        TableColumn("wait_days", "Mean wait (days)", TENTHS),
        TableColumn("holding_cost", "Holding cost a year", WHOLE),
    ]
    rows = [
        row | {"recommended": row["method"] == run.record.facts["method"]}
        for row in rows_of(run.tables["stock_promises"])
    ]
    note = (
        "These figures take the recent rates as true, which the replay does not. Holding is "
        "charged on the mean stock on the shelf."
    )
    return [Section("Promise", "What ignoring returns costs", [Table("", columns, rows, note)])]
