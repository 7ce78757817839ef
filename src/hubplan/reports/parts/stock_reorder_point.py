"""What the report adds for the model `reorder-point`."""

from hubplan.parts.result import PartsRun
from hubplan.reports.blocks import Column, Section, Table
from hubplan.reports.formats import TENTHS, WHOLE, share
from hubplan.reports.parts.rows import rows_of


def sections(run: PartsRun) -> list[Section]:
    columns = [
        Column("method", "Planned on"),
        Column("stock_value", "Stock value", WHOLE),
        Column("promised_fill_rate", "Promised fill rate", share(1)),
        Column("fill_rate", "With returns counted", share(1)),
        Column("stockouts", "Stock-outs a year", TENTHS),
        Column("wait_days", "Mean wait (days)", TENTHS),
        Column("holding_cost", "Holding cost a year", WHOLE),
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
