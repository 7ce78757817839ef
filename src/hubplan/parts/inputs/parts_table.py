"""Read the table of parts: a row per part, with its price, lead time and stock."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Mask
from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.history import DAYS_PER_MONTH
from hubplan.parts.inputs.columns import (
    PART,
    Source,
    name_of,
    optional,
    refuse,
    refuse_above,
    refuse_negative,
    refuse_repeats,
    yes_or_no,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.columns import ignored_warning
from hubplan.tables.currencies import CURRENCY_CODES
from hubplan.tables.names import header_key, quoted, squeezed
from hubplan.tables.sheet import Sheet
from hubplan.tables.small import open_sheet, table_of

PRICE = optional("unit_price", "number", "price", "unit_cost", "cost_price", "standard_cost")
_WEEKS = optional("lead_time_weeks", "number", "lead_weeks")
_MONTHS = optional("lead_time_months", "number", "lead_months", "lead_time_periods")
LEAD_TIMES = {
    optional("lead_time_days", "number", "lead_days", "supplier_lead_days"): 1.0,
    replace(_WEEKS, under_thousand=True): 7.0,
    replace(_MONTHS, under_thousand=True): DAYS_PER_MONTH,
}
CURRENT_LEVEL = optional(
    "current_level", "number", "current_stock_level", "base_stock", "stock_level"
)
ON_HAND = optional("on_hand", "number", "stock_on_hand", "in_stock")
STOCK = (ON_HAND, optional("on_order", "number"), optional("backorders", "number", "backordered"))
MIN_LEVEL = optional("min_level", "number", "min_stock")
MIN_ORDER = optional("min_order_quantity", "number", "minimum_order_quantity", "moq")
ORDERING = (
    *STOCK,
    optional("supplier", "text", "vendor", "supplier_name"),
    replace(MIN_ORDER, aliases=("min_order", "minimum_order", *MIN_ORDER.aliases)),
    optional("pack_size", "number", "pack_quantity", "order_multiple"),
)
"""What turns a level into an order."""
MAX_DEMAND = optional("max_demand_lt", "number")
TARGET_VALUE = optional("target_value", "number")
EXPECTED_TO_COUNT = (CURRENT_LEVEL, ON_HAND, MIN_LEVEL, MIN_ORDER, MAX_DEMAND, TARGET_VALUE)
"""Whoever fills in one of these must be told if the model has no use for it."""
OF_OTHER_MODELS = (
    "emergency_cost emergency_days backorder_cost min_demand_lt min_demand_2lt max_demand_2lt "
    "ifr_per_machine_year target_type repair_lead_days failed_return_fraction "
    "failed_scrap_fraction failure_rate on_order backorders"
)
"""One table serves several commands, so it is no surprise that these go unused."""
DESCRIPTION = optional("description", "text", "part_name", "name")
LARGEST = 1e12
LONGEST_LEAD_DAYS = 36_500
_PRICE_IN = re.compile(rf"(?:unit price|price|unit cost) (?:in )?(?P<currency>{CURRENCY_CODES})")
FACTS = (optional("critical", "text"), optional("failure_rate", "number"))


@dataclass(frozen=True)
class PartsTable:
    source: Source
    table: pd.DataFrame
    """In the file's order and indexed by part, which is a column too, like `row`."""
    currency: str
    """From a header such as price_gbp, or a `staffing.currency` that is set; or else empty."""

    def refuse(self, wrong: pd.Series | Mask, fault: str) -> None:
        """Stop at the first part that is `wrong`. `fault` follows its name, with cause and fix."""
        _refuse_cells(self.source, self.table, "", wrong, fault)

    def require(self, parts: Iterable[str], where: str) -> None:
        """Stop unless each of the `parts` that the table `where` names has a row here."""
        missing = pd.Index(list(parts)).unique().difference(self.table.index, sort=False)
        if missing.empty:
            return
        loose = {part.lower().lstrip("0"): part for part in self.table.index}
        alike = loose.get(missing[0].lower().lstrip("0"))
        hint = f" It does have {quoted(alike)}: case and leading zeros count." if alike else ""
        raise InputError(
            f"{name_of(self.source)} has no row for {counted(len(missing), 'part')} of {where}: "
            f"{listing(map(quoted, missing))}.{hint} Add a row for each."
        )


def read_parts(
    source: Source,
    settings: Settings,
    notes: Notes,
    more: Sequence[Column] = (),
    needed: Collection[str] = ("unit_price", "lead_time_days"),
    key: Sequence[str] = ("part",),
) -> PartsTable:
    """Price, lead time and description, where the file has them, and a model's own columns.

    Those `needed` must be filled in on every row. No number may be negative.
    """
    sheet = open_sheet(source, [PART, *more, PRICE, *LEAD_TIMES, DESCRIPTION], settings.data)
    price, currency = _price_column(sheet)
    if not currency and "currency" in settings.staffing.model_fields_set:
        currency = settings.staffing.currency
    columns = [PART, *more, price, *LEAD_TIMES, DESCRIPTION]
    table = table_of(sheet, columns, settings.data)
    numbers = [one.name for one in columns if one.kind == "number" and one.name in table]
    refuse_negative(source, table, *numbers)
    refuse_above(source, table, LARGEST, "Correct the cell", *numbers)
    refuse_repeats(source, table, *key)
    notes.understood.append(f"{sheet.source}: {counted(len(table), 'part')}.")
    notes.understood += [*sheet.notes, *_lead_days(source, table)]
    for name in needed:
        if name not in table:
            others = " (or lead_time_weeks or lead_time_months)" * (name == "lead_time_days")
            raise InputError(
                f"{sheet.source} has no column {name!r}{others}: its headers are "
                f"{sheet.header_list()}. Add that column, or rename one."
            )
        _refuse_cells(source, table, name, table[name].isna(), "is empty. Fill it in")
    _note_unread(sheet, columns, notes)
    return PartsTable(source, table.set_axis(pd.Index(table["part"].array)), currency)


def _note_unread(sheet: Sheet, columns: Sequence[Column], notes: Notes) -> None:
    read = {column.find(sheet) for column in columns}
    unread = {at: sheet.column_name(at) for at in range(len(sheet.headers)) if at not in read}
    expected = {column.find(sheet) for column in EXPECTED_TO_COUNT}
    if ignored := [header for at, header in unread.items() if at in expected]:
        notes.warnings.append(
            f"This model takes no account of {listing(ignored, len(ignored))} in {sheet.source}."
        )
    known = set(map(squeezed, OF_OTHER_MODELS.split()))
    strange = [
        at for at in unread if at not in expected and squeezed(sheet.headers[at]) not in known
    ]
    notes.warnings += ignored_warning(sheet, strange)
    if unread:
        others = listing(unread.values(), len(unread))
        notes.understood.append(f"Columns of the parts table that were not used: {others}.")


def _refuse_cells(
    source: Source, table: pd.DataFrame, name: str, wrong: pd.Series | Mask, fault: str
) -> None:
    subject = f"{name} of part" if name else "part"
    refuse(
        source, table[np.asarray(wrong)], lambda row: f"{subject} {quoted(row['part'])} {fault}."
    )


def _price_column(sheet: Sheet) -> tuple[Column, str]:
    priced = {text: _PRICE_IN.fullmatch(header_key(text)) for text in sheet.headers}
    found = {text: match["currency"].upper() for text, match in priced.items() if match}
    if PRICE.find(sheet) is not None or not found:
        return PRICE, ""
    if len(found) > 1:
        raise InputError(
            f"{sheet.source} has several prices: {listing(map(quoted, found))}. Rename the one to "
            "plan with to unit_price."
        )
    return replace(PRICE, aliases=tuple(found)), next(iter(found.values()))


def _lead_days(source: Source, table: pd.DataFrame) -> list[str]:
    """Leave the lead time in days, whichever unit it came in."""
    given = {column.name: days for column, days in LEAD_TIMES.items() if column.name in table}
    if not given:
        return []
    in_days = pd.DataFrame({name: table.pop(name) * days for name, days in given.items()})
    table["lead_time_days"] = days = in_days.bfill(axis=1).iloc[:, 0]
    apart = in_days.max(axis=1) > 1.1 * in_days.min(axis=1) + DAYS_PER_MONTH
    _refuse_cells(source, table, "the lead time", apart, "differs between columns. Keep one")
    too_long = days > LONGEST_LEAD_DAYS
    _refuse_cells(source, table, "the lead time", too_long, "is over a century. Correct it")
    return [f"A month of lead time is {DAYS_PER_MONTH:.2f} days."] * ("lead_time_months" in given)


def read_part_facts(settings: Settings, notes: Notes) -> pd.DataFrame:
    """The table that `parts.table` names, indexed by part. Without one, a table of no columns."""
    if not (path := settings.parts.table):
        return pd.DataFrame()
    own = Notes()  # its warnings are about stock, which a forecast does not plan
    table = read_parts(path, settings, own, FACTS, needed=()).table
    notes.understood += own.understood
    if "critical" in table:
        table["critical"] = yes_or_no(path, table, "critical")
    return table
