"""The files of the settings that take one number a month."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.inputs.columns import MONTH, Read, checked, months_skipped
from hubplan.inputs.sums import BEYOND_CHANCE, adds_up, netted
from hubplan.planning.inputs import FileTable
from hubplan.settings.adjust import GrowthFactor
from hubplan.settings.monthly import Minutes, People, SeasonKey
from hubplan.settings.staffing import AbsentShare, Pay, Share, TempFte
from hubplan.tables import Column
from hubplan.tables.small import Warn


@dataclass(frozen=True)
class MonthlyTable:
    """A table of one number a month."""

    headers: tuple[str, ...]
    kind: Any
    roles: tuple[str, ...] = ()
    in_parts: bool = False
    """Whether several rows for a month are parts of it, such as one row for each person."""
    every_month: bool = False
    """Whether a month without a row, between others, is likely to be a slip."""
    seasonal: bool = False
    """Whether months may go without a year, and then hold in every year."""

    def read(self, read: Read) -> pd.DataFrame:
        first, *others = self.headers
        is_ratio = self.kind not in (People, Minutes, Pay, TempFte)
        value = Column(first, "number", aliases=others, under_thousand=is_ratio, roles=self.roles)
        if self.seasonal:
            table = read([replace(MONTH, kind="text"), value])
            if any(text.isalpha() for text in table["month"]):
                return table
        return read([MONTH, value])

    def convert(self, key: str, path: Path, table: pd.DataFrame, warn: Warn) -> FileTable:
        name, values, rows = self.headers[0], dict[str, Any](), dict[str | int, int]()
        if self.every_month and (skipped := months_skipped(table["month"])):
            warn(f"{path} ({key}) has no row for {listing(skipped)}. Check that this is meant.")
        if self.in_parts:
            table = _without_sums(path, table, name, warn)
            sums = table.groupby("month")[name].transform("sum").round(9)
            table = table.assign(**{name: sums}).drop_duplicates("month")
        elif self.kind is People:
            table = netted(table, ["month"], name)
        for label, number, row in zip(table["month"], table[name], table["row"], strict=True):
            month = checked(SeasonKey, str(label), "month", path, row)
            if month in values:
                cause = f"{month} is also in row {rows[month]}. Keep one of them."
                raise InputError(cause, file=path, row=row)
            values[month] = checked(self.kind, float(number), name, path, row)
            rows[month] = int(row)
        return FileTable(values, rows)


def _without_sums(path: Path, table: pd.DataFrame, name: str, warn: Warn) -> pd.DataFrame:
    """Drop a month's first or last row where it is an unlabelled total of the others."""
    months = [rows[name] for _, rows in table.groupby("month") if len(rows) > 2]
    sums = [
        end
        for amounts in months
        for end in amounts.index[[0, -1]]
        if (amounts > 0).all() and adds_up(amounts[end], amounts.drop(end))
    ]
    if not sums:
        return table
    fact = (
        f"{path}: the figure in row {listing(table['row'][sums])} is the sum of its month's others"
    )
    if len(sums) == len(months) and table[name][sums].nunique() >= BEYOND_CHANCE:
        warn(f"{fact}, so it is taken as their total and not added.")
        return table.drop(sums)
    warn(f"{fact}, and is added to them. If it is their total, remove it.")
    return table


_PEOPLE = ("fte", "people", "count", "headcount")
MONTHLY = {
    "staffing.absence": MonthlyTable(
        ("absence", "share"), AbsentShare, every_month=True, seasonal=True
    ),
    "staffing.overtime_share": MonthlyTable(
        ("overtime_share", "overtime", "share"), Share, every_month=True, seasonal=True
    ),
    "staffing.temp_fte": MonthlyTable(
        ("temp_fte", "temps", *_PEOPLE), TempFte, every_month=True, seasonal=True
    ),
    "staffing.fte_month_cost": MonthlyTable(
        ("pay", "fte_month_cost", "cost", "amount"), Pay, seasonal=True
    ),
    "staffing.trainees": MonthlyTable((*_PEOPLE, "trainees"), People, ("fte",), in_parts=True),
    "staffing.leavers": MonthlyTable((*_PEOPLE, "leavers"), People, ("fte",), in_parts=True),
    "staffing.own_plan": MonthlyTable(_PEOPLE, People, ("fte",)),
    "adjust.extra_growth": MonthlyTable(("factor", "extra_growth", "growth"), GrowthFactor),
    "adjust.outlook": MonthlyTable(("factor", "outlook"), GrowthFactor, every_month=True),
    "adjust.booked_minutes": MonthlyTable(
        ("minutes", "booked_minutes"), Minutes, ("minutes",), in_parts=True, every_month=True
    ),
}
