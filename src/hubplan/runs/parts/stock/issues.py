"""What the two stock models that plan on issues share."""

from collections.abc import Sequence

from hubplan.core.errors import InputError, SettingsError
from hubplan.parts.returns.rates import Issues
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.checks import refuse_above
from hubplan.runs.parts.inputs.columns import Source, name_of, optional, yes_or_no
from hubplan.runs.parts.inputs.issues_file import read_issues
from hubplan.runs.parts.inputs.parts_table import PartsTable, read_parts
from hubplan.settings import Settings
from hubplan.tables import Column

MOST_ON_A_LINE = 10_000
MANY_LARGE_LINES = 0.1


def read_parts_and_issues(
    parts: Source,
    demand: Source | None,
    settings: Settings,
    notes: Notes,
    more: Sequence[Column] = (),
    needed: Sequence[str] = ("unit_price",),
) -> tuple[PartsTable, Issues]:
    if demand is None:
        raise SettingsError(
            "This model plans on order lines and what became of them. Give them with --demand: "
            "part, warehouse, issue_date, quantity and disposition."
        )
    table = read_parts(parts, settings, notes, [optional("critical", "text"), *more], needed)
    if "critical" in table.table:
        table.table["critical"] = yes_or_no(parts, table.table, "critical")
    found = read_issues(demand, settings, table.table.reset_index(drop=True))
    lines = found.issues.lines
    table.require(lines["part"], name_of(demand))
    refuse_above(demand, lines, MOST_ON_A_LINE, "Plan bulk items with base-stock", "quantity")
    if not lines["quantity"].any():
        raise InputError(f"{name_of(demand)}: every quantity is 0, so there is nothing to plan on.")
    notes.understood += found.understood
    notes.warnings += found.warnings
    if (large := (lines["quantity"] > 1).mean()) > MANY_LARGE_LINES:
        notes.warnings.append(
            f"{large:.0%} of the lines ask for several units at once. The model takes demand one "
            "unit at a time, so it promises too much; the replay uses the real quantities."
        )
    return table, found.issues
