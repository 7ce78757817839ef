"""What the two stock models that plan on issues share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hubplan.errors import InputError, SettingsError
from hubplan.parts.returns.rates import Issues
from hubplan.parts.stock.case import History, training_months
from hubplan.parts.stock.timeline import Timeline
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.checks import refuse_above
from hubplan.runs.parts.inputs.columns import Source, name_of, optional, yes_or_no
from hubplan.runs.parts.inputs.issues_file import read_issues
from hubplan.runs.parts.inputs.parts_table import PartsTable, read_parts
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.names import listing, quoted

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
    table = read_parts(parts, settings, [optional("critical", "text"), *more], needed)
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


def replay_start(issues: Issues, settings: Settings) -> tuple[pd.Period | None, str]:
    """The first month that is kept back, and that as a sentence; or why none is."""
    units = issues.lines.groupby("month")["quantity"].sum().reindex(issues.months, fill_value=0)
    history = History(issues.months, Timeline(units.to_numpy(float)[None]))
    months, sentence = training_months(history, settings.parts)
    if months and not units.iloc[:months].any():
        return None, f"Nothing was issued before {issues.months[months]}: this plan is untested."
    return issues.months[months] if months else None, sentence


def listed(rule: str, parts: pd.Index, applies: pd.Series | np.ndarray) -> list[str]:
    """A rule with the parts to which it applies, or nothing if there are none."""
    return [f"{rule}: {listing(map(quoted, parts[applies]))}."] if applies.any() else []
