"""The index of the demo's results."""

from hubplan.parts.result import PartsRun
from hubplan.reports.blocks import Column, Section, Table
from hubplan.reports.formats import HOURS, MONTH, WHOLE
from hubplan.reports.parts.rows import rows_of

TITLE = "Spare parts: a demonstration"
CHAIN = (
    Column("month", "Month", MONTH),
    Column("machines", "Machines in the field", WHOLE),
    Column("parts_demand", "Parts demand, units", WHOLE),
    Column("minutes", "Workload, hours", HOURS),
    Column("fte", "Team", WHOLE),
    Column("minutes_from_history", "Workload from its history alone", HOURS),
    Column("fte_from_history", "Team from that history alone", WHOLE),
)


def sections(run: PartsRun) -> list[Section]:
    table = Table(
        "Each folder holds its own report",
        [Column("folder", "Folder"), Column("command", "Command")],
        rows_of(run.tables["examples"]),
        "Run a command in the folder simulated-input to get its results again.",
    )
    chain = Table(
        "",
        CHAIN,
        rows_of(run.tables["fleet_to_team"]),
        "The parts forecast enters the staffing plan as a driver of the workload.",
        sideways=True,
    )
    return [
        Section("Chain", "From a growing fleet to the size of the team", [chain]),
        Section("Commands", "What was run", [table]),
    ]
