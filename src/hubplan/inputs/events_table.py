"""The file of `adjust.events`."""

import re
from pathlib import Path

import pandas as pd

from hubplan.inputs.columns import FLOW, Read, checked, holds_only_factors
from hubplan.planning.inputs import FileTable
from hubplan.settings.events import Event
from hubplan.tables import Column
from hubplan.tables.columns import Kind
from hubplan.tables.names import is_whole
from hubplan.tables.small import Warn


def read_events(read: Read) -> pd.DataFrame:
    def columns(dates: Kind, value: Kind, factors: bool = False) -> list[Column]:
        return [
            Column("name", "text", aliases=("event", "reason", "description")),
            Column("from", dates, aliases=("start", "since", "start_date")),
            Column(
                "until", dates, required=False, blank_ok=True, aliases=("to", "end", "end_date")
            ),
            FLOW,
            Column("action", "text"),
            Column("value", value, required=False, blank_ok=True, under_thousand=factors),
        ]

    typed = read(columns("text", "text")).reindex(columns=["until", "action", "value"])
    typed = typed.astype(object).fillna("")
    table = read(columns("date", "number", holds_only_factors(typed)))
    return table.assign(names_a_day=[_names_a_day(one) for one in typed["until"]])


def _names_a_day(typed: str) -> bool:
    """In three parts, as a spreadsheet's serial number, or as YYYYMMDD."""
    one_number = re.fullmatch(r"\s*(\d{5}|\d{8})([.,]\d*)?\s*", typed)
    return bool(one_number) or len(re.findall(r"[^\W_]+", typed)) > 2


def as_events(key: str, path: Path, table: pd.DataFrame, warn: Warn) -> FileTable:
    events = []
    for row in table.to_dict("records"):
        start, until, flow = row["from"], row.get("until", pd.NaT), row.get("flow", "")
        # A spreadsheet turns a typed month into its first day.
        whole_months = start.day == 1 and (pd.isna(until) or until.day == 1)
        ends = "%Y-%m-%d" if row["names_a_day"] and not whole_months else "%Y-%m"
        entry = {
            "name": row["name"],
            "from": start.strftime("%Y-%m" if whole_months else "%Y-%m-%d"),
            "until": None if pd.isna(until) else until.strftime(ends),
            "flow": None if is_whole(flow) else flow or None,
            "action": row["action"].lower(),
            "value": None if pd.isna(row.get("value")) else row["value"],
        }
        events.append(checked(Event, entry, key, path, row["row"]))
    return FileTable(tuple(events), dict(enumerate(table["row"].tolist())))
