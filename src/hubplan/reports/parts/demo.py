"""The index of the demo's results."""

from hubplan.parts.result import PartsRun
from hubplan.reports.blocks import Column, Section, Table
from hubplan.reports.parts.page import rows_of

TITLE = "Spare parts: a demonstration"


def sections(run: PartsRun) -> list[Section]:
    table = Table(
        "Each folder holds its own report",
        [Column("folder", "Folder"), Column("command", "Command")],
        rows_of(run.tables["examples"]),
        "Run a command in the folder simulated-input to get its results again.",
    )
    return [Section("Commands", "What was run", [table])]
