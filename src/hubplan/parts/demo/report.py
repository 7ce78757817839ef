"""The index of the demo's results."""

from hubplan.core.table_spec import TableSpec
from hubplan.parts.report_rows import rows_of
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Section, Table, TableColumn
from hubplan.render.formats import HOURS, MONTH, WHOLE

TITLE = "Spare parts: a demonstration"
CHAIN = (
    TableColumn("month", "Month", MONTH),
    TableColumn("machines", "Machines in the field", WHOLE),
    TableColumn("parts_demand", "Parts demand, units", WHOLE),
    TableColumn("minutes", "Workload, hours", HOURS),
    TableColumn("fte", "Team", WHOLE),
    TableColumn("minutes_from_history", "Workload from its history alone", HOURS),
    TableColumn("fte_from_history", "Team from that history alone", WHOLE),
)

FLEET_TO_TEAM = TableSpec(
    "fleet_to_team",
    "From the simulated fleet to the team, with and without the parts forecast.",
    "month",
    "month machines parts_demand:units minutes:minutes fte:FTE minutes_from_history:minutes "
    "fte_from_history:FTE",
)
INDEX = TableSpec("examples", "What the demo ran.", "folder", "folder command result")


def sections(run: PartsRun) -> list[Section]:
    table = Table(
        "Each folder holds its own report",
        [TableColumn("folder", "Folder"), TableColumn("command", "Command")],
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
