"""Read the installed base: the fitted units, the planned changes, and facts about the parts."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.history import in_order
from hubplan.parts.inputs.columns import (
    DATE,
    LOCATION,
    PART,
    QUANTITY,
    Source,
    name_of,
    one_spelling,
    optional,
    refuse,
    refuse_fractions,
    refuse_negative,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.lifetime.projection import GROUPS
from hubplan.parts.lifetime.units import Fleet, Units, noon_of
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import quoted, squeezed
from hubplan.tables.numbers import share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.tables.small import open_sheet, table_of

FAILURE, UNKNOWN = "failure", "unknown"
REASONS = {name: name for name in (FAILURE, "upgrade", "decommission", "preventive", UNKNOWN)} | {
    "": UNKNOWN,
    "failed": FAILURE,
    "defect": FAILURE,
    "upgraded": "upgrade",
    "decommissioned": "decommission",
}
SIGNS = {"install": 1, "discard": -1}
MOST_LEVELS = 8
NO_DATE = ("1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")  # how systems write day zero
INSTALL_DATE = Column("install_date", "date", aliases=("installed", "installed_on", "fitted_on"))
LABELS = (LOCATION, optional("customer", "text"))
COUNT = replace(QUANTITY, aliases=("qty", "count", "units"))
UNIT_COLUMNS = (
    PART,
    INSTALL_DATE,
    optional("machine", "text", "machine_id", "machine_number"),
    optional("position", "text", "slot"),
    optional("removal_date", "date", "removed", "removed_on"),
    optional("removal_reason", "text", "reason"),
    replace(COUNT, required=False),
    *LABELS,
)


def read_units(
    source: Source, sheet: Sheet | None, settings: Settings, notes: Notes
) -> pd.DataFrame:
    """A checked row per fitted unit. `sheet` is the source, if it is open already."""
    sheet = open_sheet(source, UNIT_COLUMNS, settings.data) if sheet is None else sheet
    covariates = [_covariate(sheet, name) for name in settings.parts.lifetime_covariates]
    own = [one for one in covariates if one.name not in GROUPS]
    table = table_of(sheet, [*UNIT_COLUMNS, *own], settings.data, warn=notes.understood.append)
    if "removal_date" not in table:
        notes.warnings.append(
            f"{sheet.source} has no removal_date, so every unit counts as in use."
        )
        table["removal_date"] = pd.Series(pd.NaT, table.index, table["install_date"].dtype)
    typed = table.get("removal_reason", pd.Series("", table.index))
    table["reason"] = typed.map({text: REASONS.get(squeezed(text)) for text in typed.unique()})
    table["quantity"] = table.get("quantity", 1.0)
    _refuse_faulty_units(source, table)
    notes.understood.append(
        f"{sheet.source}: {counted(int(table['quantity'].sum()), 'fitted unit')} of "
        f"{counted(table['part'].nunique(), 'part')}, past and present."
    )
    if unknown := int((table["removal_date"].notna() & table["reason"].eq(UNKNOWN)).sum()):
        notes.warnings.append(
            f"{sheet.source} has {counted(unknown, 'removal')} without a known reason, not counted "
            "as failures. Write `failure` in removal_reason for those that were."
        )
    _warn_of_missing_removals(source, table, notes)
    return table


def read_changes(
    source: Source, settings: Settings, cut_off: pd.Timestamp, notes: Notes
) -> pd.DataFrame:
    """The plan from `cut_off` on: part, date, `count` (negative for a discard) and any labels."""
    dated = replace(DATE, aliases=("month",))
    columns = [PART, dated, COUNT, Column("change", "text"), *LABELS]
    table = read_table(source, columns, settings.data, empty_ok=True, warn=notes.warnings.append)
    _refuse_odd_counts(source, table)
    sign = table["change"].map(squeezed).map(SIGNS).astype(float)
    refuse(
        source, table[sign.isna()], "the change {change!q} is unknown. Write install or discard."
    )
    if past := int((table["date"] < cut_off).sum()):
        notes.warnings.append(
            f"{name_of(source)}: {counted(past, 'change')} dated before {cut_off:%Y-%m-%d} left "
            "out. List what has happened among the fitted units, and give what is late a new date."
        )
    return table.assign(count=table["quantity"] * sign)[table["date"] >= cut_off]


def fleet_of(
    units: pd.DataFrame, changes: pd.DataFrame | None, facts: pd.DataFrame, settings: Settings
) -> Fleet:
    if changes is None:
        changes = units[:0].assign(date=units["install_date"][:0], count=0.0)
    covariates = settings.parts.lifetime_covariates
    names = [name for name in dict.fromkeys((*GROUPS, *covariates)) if name in units]
    labels = pd.concat([units[names], changes.filter(names)], ignore_index=True)
    for name in names:
        if labels[name].dtype.kind != "f":
            labels[name] = one_spelling(labels[name].fillna(""))
    since = units["install_date"]
    if "machine" in units:
        first = since.groupby([units["part"], units["machine"]]).transform("min")
        since = first.where(units["machine"] != "", since)
    everything = Units(
        installed=noon_of(units["install_date"]),
        removed=noon_of(units["removal_date"]),
        failed=units["reason"].eq(FAILURE).to_numpy(),
        count=units["quantity"].to_numpy(float),
        position_since=noon_of(since),
        row=np.arange(len(units)),
    )
    rows = defaultdict(lambda: np.zeros(0, int), units.groupby("part").indices)
    parts = in_order(pd.concat([units["part"], changes["part"]]))
    plan = changes[["part", "count"]].assign(
        moment=noon_of(changes["date"]), row=len(units) + np.arange(len(changes))
    )
    rates = facts["failure_rate"].dropna().to_dict() if "failure_rate" in facts else {}
    return Fleet({part: everything.take(rows[part]) for part in parts}, labels, plan, rates)


def _covariate(sheet: Sheet, name: str) -> Column:
    taken = {"row", "reason", *(one.name for one in UNIT_COLUMNS)} - set(GROUPS)
    if (index := sheet.find(name)) is None or name in taken:
        raise InputError(
            f"{sheet.source} has no column {quoted(name)} to use as a covariate: its headers are "
            f"{sheet.header_list()}. Correct parts.lifetime_covariates."
        )
    # Versions 1, 2 and 3 are names, and hours of use are amounts.
    cells = sheet.cells(index)
    numeric = share_of_numbers(cells) == 1 and len(cells.distinct) > MOST_LEVELS
    return Column(name, "number" if numeric else "text", blank_ok=True)


def _refuse_odd_counts(source: Source, table: pd.DataFrame) -> None:
    refuse_negative(source, table, "quantity")
    refuse_fractions(source, table, "quantity")


def _refuse_faulty_units(source: Source, table: pd.DataFrame) -> None:
    _refuse_odd_counts(source, table)
    refuse(
        source,
        table[table["install_date"].isin(pd.to_datetime(NO_DATE))],
        "the install_date {install_date:%Y-%m-%d} stands for an unknown date, and "
        "would distort every age. Enter an estimate.",
    )
    refuse(
        source,
        table[table["removal_date"] < table["install_date"]],
        "the removal on {removal_date:%Y-%m-%d} lies before the install on "
        "{install_date:%Y-%m-%d}. Correct one of the dates.",
    )
    refuse(
        source,
        table[table["reason"].isna()],
        lambda row: (
            f"the removal_reason {quoted(row['removal_reason'])} is unknown. Use one of "
            f"{listing(dict.fromkeys(REASONS.values()))}."
        ),
    )
    refuse(
        source,
        table[table["removal_date"].isna() & table["reason"].ne(UNKNOWN)],
        "the removal_reason is {removal_reason!q}, but there is no "
        "removal_date. Add the date, or empty the reason.",
    )


def _warn_of_missing_removals(source: Source, table: pd.DataFrame, notes: Notes) -> None:
    """Two units of different dates in one position: the first one's removal was never recorded."""
    if "machine" not in table:
        return
    keys = [name for name in ("part", "machine", "position") if name in table]
    active = table[table["removal_date"].isna() & table["machine"].ne("")]
    if "position" not in table:  # units fitted together are in several positions
        active = active.drop_duplicates([*keys, "install_date"])
    if len(twice := active[active.duplicated(keys)]):
        notes.warnings.append(
            f"{name_of(source)}: a machine has two active units of one part, in rows "
            f"{listing(twice['row'], 5)}. A missing removal inflates the base; if the machine does "
            "hold several, tell them apart in a `position` column."
        )
