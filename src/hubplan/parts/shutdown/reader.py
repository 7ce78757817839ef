"""Read a shutdown: its activities, their order, its parts and its deadline."""

from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import pandas as pd

from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import counted
from hubplan.parts.inputs.columns import (
    Source,
    name_of,
    optional,
    refuse,
    refuse_above,
    refuse_fractions,
    refuse_negative,
    refuse_repeats,
    refuse_unknown,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import LARGEST, LONGEST_LEAD_DAYS, PartsTable, read_parts
from hubplan.parts.phrases import naming
from hubplan.parts.shutdown.project import Parts, Project
from hubplan.parts.shutdown.schedule import Schedule
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import quoted, squeezed

MOST_ACTIVITIES, MOST_PARTS, MOST_UNITS = 2000, 2000, 1000
ACTIVITY = Column("activity", "text", aliases=("activity_id", "task", "task_id"))
ACTIVITIES = (ACTIVITY, Column("duration_days", "number", aliases=("duration", "days")))
PRECEDENCES = (
    Column("predecessor", "text", aliases=("predecessor_id",)),
    replace(ACTIVITY, aliases=(*ACTIVITY.aliases, "successor", "successor_id")),
    optional("lag", "text", "lag_days"),
    optional("link_type", "text", "type", "relation", "relationship", "relationship_type"),
)
AMOUNTS = (
    Column("units_inspected", "number", aliases=("units", "inspected")),
    Column("replace_chance", "number", aliases=("replace_prob", "replacement_probability")),
    optional("salvage_value", "number", "salvage"),
    Column("emergency_price", "number", aliases=("emergency_unit_cost", "emergency_unit_price")),
    Column("emergency_days", "number", aliases=("emergency_lead_days", "emergency_lead_time")),
)
PROJECT = (
    optional("deadline_days", "number", "deadline"),
    Column("overtime_cost", "number", aliases=("overtime_cost_per_day",)),
)
_OVERLAPPING = "(pr)?(ss|ff|sf)|start(to)?(start|finish)|finish(to)?finish"


@dataclass(frozen=True)
class ShutdownFiles:
    parts: Source
    activities: Source
    precedences: Source
    project: Source | None = None


def read_project(
    files: ShutdownFiles, settings: Settings, notes: Notes
) -> tuple[Project, PartsTable]:
    """The table has a row for each of the project's parts."""
    schedule = _schedule(files, settings, notes)
    read = _parts(files, schedule, settings, notes)
    table = read.table
    parts = Parts(
        activity=pd.Index(schedule.names).get_indexer(table["activity"]),
        inspected=table["units_inspected"].to_numpy(int),
        chance=table["replace_chance"].to_numpy(),
        price=table["unit_price"].to_numpy(),
        salvage=table["salvage_value"].to_numpy(),
        emergency_price=table["emergency_price"].to_numpy(),
        emergency_days=table["emergency_days"].to_numpy(),
    )
    deadline, overtime_cost = _terms(files.project, settings, notes)
    if deadline is None:
        deadline = schedule.planned_length
        notes.warnings.append(
            f"No deadline is given, so it is taken as {deadline:g} days: the length without any "
            "delay. Set parts.shutdown_deadline_days if there are days to spare."
        )
    return Project(schedule, parts, deadline, overtime_cost), read


def _schedule(files: ShutdownFiles, settings: Settings, notes: Notes) -> Schedule:
    table = read_table(files.activities, ACTIVITIES, settings.data, warn=notes.warnings.append)
    _refuse_size(files.activities, len(table), MOST_ACTIVITIES, "activities")
    refuse_negative(files.activities, table, "duration_days")
    refuse_above(files.activities, table, LONGEST_LEAD_DAYS, "Give it in days", "duration_days")
    refuse_repeats(files.activities, table, "activity")
    links = read_table(
        files.precedences, PRECEDENCES, settings.data, empty_ok=True, warn=notes.warnings.append
    )
    _refuse_other_links(files.precedences, links)
    for column in ("predecessor", "activity"):
        refuse_unknown(files.precedences, links, column, table["activity"], files.activities)

    before: dict[str, list[str]] = {name: [] for name in sorted(table["activity"])}
    for first, then in sorted(set(zip(links["predecessor"], links["activity"], strict=True))):
        before[then].append(first)
    try:
        names = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        raise InputError(
            "these activities wait for each other in a cycle: "
            f"{' before '.join(map(quoted, error.args[1]))}. Remove one of those links.",
            file=name_of(files.precedences),
        ) from None
    position = {name: at for at, name in enumerate(names)}
    duration = table.set_index("activity")["duration_days"][names].to_numpy()
    notes.understood.append(
        f"{name_of(files.activities)}: {len(names):,} activities, with "
        f"{counted(sum(map(len, before.values())), 'finish-to-start link')}."
    )
    loose = sorted(set(names) - {*links["predecessor"], *links["activity"]})
    if len(names) > 1:
        notes.warnings += naming("Without any link, work starts on the first day", loose, "row")
    return Schedule(names, duration, [[position[one] for one in before[name]] for name in names])


def _refuse_other_links(source: Source, links: pd.DataFrame) -> None:
    """Scheduling tools export lags and overlaps, and ignoring one would give another length."""
    if "lag" in links:
        refuse(
            source,
            links[links["lag"].str.contains("[1-9]")],
            "this link has a lag of {lag!q}, and a link can have none. Make the "
            "wait an activity of its own.",
        )
    if "link_type" in links:
        refuse(
            source,
            links[links["link_type"].map(squeezed).str.fullmatch(_OVERLAPPING)],
            "this link is {link_type!q}, and only finish-to-start is planned. "
            "Split the activities where they overlap.",
        )


def _parts(
    files: ShutdownFiles, schedule: Schedule, settings: Settings, notes: Notes
) -> PartsTable:
    source, columns = files.parts, [ACTIVITY, *AMOUNTS]
    parts = read_parts(source, settings, notes, columns, ["unit_price"], key=["part", "activity"])
    table = parts.table.reset_index(drop=True)
    table["salvage_value"] = table["salvage_value"].fillna(0) if "salvage_value" in table else 0.0
    _refuse_size(source, len(table), MOST_PARTS, "parts")
    refuse_fractions(source, table, "units_inspected")
    refuse_above(source, table, 1, "Write 5% as 0.05", "replace_chance")
    refuse_above(source, table, MOST_UNITS, "Stock so common a part instead", "units_inspected")
    refuse_above(source, table, LONGEST_LEAD_DAYS, "Give it in days", "emergency_days")
    refuse(
        source,
        table[table["units_inspected"] == 0],
        "no unit of {part!q} is inspected. Remove the row, or correct it.",
    )
    refuse(
        source,
        table[table["salvage_value"] > table["unit_price"]],
        "the salvage_value of {part!q} is above its price of "
        "{unit_price:g}, so buying would earn money. Correct one of them.",
    )
    refuse_unknown(source, table, "activity", schedule.names, files.activities)

    shared = table["part"].duplicated()
    remarks = {
        "The emergency price is the full price and no surcharge, yet it is below the regular "
        "one": table["emergency_price"] < table["unit_price"],
        "A price of zero means buying every unit that may be needed": table["unit_price"] == 0,
        "Each activity gets its own stock, also of a part that others use": shared,
    }
    for remark, rows in remarks.items():
        notes.warnings += naming(remark, table["part"][rows])
    if "lead_time_days" in table and table["lead_time_days"].max() > 0:
        notes.warnings.append(
            "Lead times are not checked against the start, which the tables do not give. The "
            f"longest is {table['lead_time_days'].max():,.0f} days: order in time."
        )
    instant = table["part"][table["emergency_days"] == 0]
    notes.understood += naming("An emergency supply of 0 days delays nothing", instant)
    return replace(parts, table=table.set_axis(parts.table.index))


def _terms(source: Source | None, settings: Settings, notes: Notes) -> tuple[float | None, float]:
    """The deadline and the cost of a day late. A setting overrides the table."""
    deadline, cost = settings.parts.shutdown_deadline_days, settings.parts.shutdown_overtime_cost
    if source is not None:
        table = read_table(source, PROJECT, settings.data, warn=notes.warnings.append)
        refuse_negative(source, table, "deadline_days", "overtime_cost")
        refuse_above(source, table, LARGEST, "Correct the cell", "overtime_cost")
        refuse_above(
            source, table, LONGEST_LEAD_DAYS, "Give it in days, not as a date", "deadline_days"
        )
        second = table["row"] > table["row"].min()
        refuse(source, table[second], "a run plans one shutdown. Keep a single row.")
        row = table.iloc[0]
        if deadline is None and pd.notna(row.get("deadline_days")):
            deadline = float(row["deadline_days"])
        cost = float(row["overtime_cost"]) if cost is None else cost
    if cost is None:
        raise SettingsError(
            "The cost of a day past the deadline is unknown. Set parts.shutdown_overtime_cost, or "
            "give a --project table with deadline_days and overtime_cost."
        )
    return deadline, cost


def _refuse_size(source: Source, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{name_of(source)} has {count:,} {what}, and a shutdown can have {most:,}. Split it "
            "at a milestone that all later work waits for."
        )
